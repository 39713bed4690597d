// A uPlot chart that fills its element, and a pen for what is drawn over and under its lines.

import { timeOf } from "../format.js";
import uPlot from "../vendor/uPlot.esm.js";

export const INK = {
  trace: "#14202b",
  quiet: "#5b6773",
  grid: "#e6eaee",
  accent: "#17558c",
  wash: "#17558c1f",
  doubt: "#a85400",
  ectopic: "#a01f4b",
  wave: "#0b6e62",
};
export const AXIS_WIDTH = 52;
const FAMILY = "system-ui, sans-serif";
const TICKS_S = [0.04, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800];
const TICKS_H = [1, 2, 3, 6, 12, 24, 48, 168, 720];

/** @typedef {[number, number]} Range */

/** @param {uPlot.Axis} [own] @returns {uPlot.Axis} */
export function axis(own) {
  const line = { stroke: INK.grid, width: 1 };
  const ticks = { ...line, size: 4 };
  return { stroke: INK.quiet, font: `11px ${FAMILY}`, grid: line, ticks, gap: 2, size: 22, ...own };
}

/** Ticks at round times of the clock. @param {Recording} recording @param {uPlot.Axis} [own] */
export function timeAxis(recording, own) {
  const offset = ((recording.clock_ms ?? 0) / 1000) % 86_400;
  return axis({
    space: 85,
    incrs: [...TICKS_S, ...TICKS_H.map((hours) => 3600 * hours)],
    splits: (_plot, _axis, from, to, step) =>
      multiples(step, from + offset, to + offset).map((at) => at - offset),
    values: (_plot, times, _axis, _space, step) =>
      times.map((time) => timeOf(recording, time, Number(step < 1) + Number(step < 0.1))),
    ...own,
  });
}

/** @param {number} step @param {number} from @param {number} to */
export function multiples(step, from, to) {
  const first = Math.ceil(from / step);
  const length = Math.max(Math.floor(to / step) - first + 1, 0);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

/** Draws in CSS pixels, from the top left of the plotting area. */
export class Pen {
  /** @param {uPlot} plot */
  constructor(plot) {
    this.plot = plot;
    this.context = plot.ctx;
    this.width = plot.bbox.width / uPlot.pxRatio;
    this.height = plot.bbox.height / uPlot.pxRatio;
  }

  /** @param {number} value */
  x(value) {
    return this.plot.valToPos(value, "x");
  }

  /** @param {number} value */
  y(value) {
    return this.plot.valToPos(value, "y");
  }

  /** @param {string} colour @param {(path: Path2D) => void} trace */
  stroke(colour, trace, width = 1, dash = /** @type {number[]} */ ([])) {
    const path = new Path2D();
    trace(path);
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
    this.context.setLineDash(dash);
    this.context.stroke(path);
  }

  /** @param {string} colour @param {number} x */
  upright(colour, x, width = 1, dash = /** @type {number[]} */ ([])) {
    this.stroke(colour, (path) => segment(path, x, 0, x, this.height), width, dash);
  }

  /** @param {string | CanvasPattern} fill @param {number} x @param {number} y @param {number} width @param {number} height */
  box(fill, x, y, width, height) {
    this.context.fillStyle = fill;
    this.context.fillRect(x, y, width, height);
  }

  /** @param {string} colour @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} textAlign */
  text(colour, text, x, y, textAlign = "center", font = "11px") {
    const style = {
      fillStyle: colour,
      textAlign,
      textBaseline: "middle",
      font: `${font} ${FAMILY}`,
    };
    Object.assign(this.context, style);
    this.context.fillText(text, x, y);
  }
}

/** @param {Path2D} path @param {number} x0 @param {number} y0 @param {number} x1 @param {number} y1 */
export function segment(path, x0, y0, x1, y1) {
  path.moveTo(x0, y0);
  path.lineTo(x1, y1);
}

/** uPlot takes null, not NaN, for a hole. @param {ArrayLike<number>} values */
export function withHoles(values, scale = 1, shift = 0) {
  const result = new Array(values.length);
  for (let at = 0; at < values.length; at++) {
    result[at] = Number.isNaN(values[at]) ? null : values[at] * scale + shift;
  }
  return /** @type {(number | null)[]} */ (result);
}

/**
 * @typedef {object} Design
 * @property {() => Range} x
 * @property {() => Range} y
 * @property {uPlot.Axis[]} axes
 * @property {uPlot.Series[]} [lines]
 * @property {uPlot.Padding} [padding]
 * @property {(pen: Pen) => void} [under]
 * @property {(pen: Pen) => void} [over]
 */

/** @param {HTMLElement} host @param {AbortSignal} signal @param {Design} design */
export function chart(host, signal, design) {
  const { x, y, axes, lines = [{}], padding = [4, 24, 0, 0], under, over } = design;
  const layer = (/** @type {Design["over"]} */ draw) => (/** @type {uPlot} */ plot) => {
    const pen = new Pen(plot);
    pen.context.save();
    pen.context.translate(plot.bbox.left, plot.bbox.top);
    pen.context.scale(uPlot.pxRatio, uPlot.pxRatio);
    pen.context.beginPath();
    pen.context.rect(0, 0, pen.width, pen.height);
    pen.context.clip();
    draw?.(pen);
    pen.context.restore();
  };
  /** @type {uPlot.Options} */
  const options = {
    width: 400,
    height: 200,
    padding,
    pxAlign: false,
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: x }, y: { range: y } },
    axes,
    series: [{}, ...lines.map((line) => ({ stroke: INK.trace, points: { show: false }, ...line }))],
    hooks: { drawAxes: [layer(under)], draw: [layer(over)] },
  };
  const plot = new uPlot(options, [[], ...lines.map(() => [])], host);
  const observer = new ResizeObserver(() => {
    if (!host.clientWidth) return;
    plot.setSize({ width: host.clientWidth, height: host.clientHeight });
    plot.setData(plot.data);
  });
  observer.observe(host);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    plot.destroy();
  });
  return plot;
}
