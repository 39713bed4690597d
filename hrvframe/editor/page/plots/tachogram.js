// The intervals around the view, with what cleaning did to them, and the whole recording above.

import { make } from "../dom.js";
import { LETTERS } from "../format.js";
import { firstFrom } from "../session.js";
import { AXIS_WIDTH, axis, chart, INK, segment, timeAxis, withHoles } from "./chart.js";
import { follow, panning } from "./pointer.js";
import { BAND_PX, drawBands, drawCursor, drawHoles } from "./spans.js";

/** @typedef {import("../session.js").Session} Session */
/** @typedef {import("./chart.js").Pen} Pen */
/** @typedef {import("./chart.js").Range} Range */

const CONTEXT_S = 90; // the least that is shown around a strip of ECG
const LINE_COLUMNS = 1000;
const MOST_DETAILED = 600;

/** Limits that a few wild intervals do not stretch. @param {Float32Array} values @returns {Range} */
export function usualRange(values) {
  const step = Math.ceil(values.length / 4000);
  const spread = Float32Array.from({ length: values.length / step }, (_, at) => values[at * step]);
  const some = spread.filter((value) => value > 0).sort();
  if (!some.length) return [400, 1400];
  const median = some[some.length >> 1];
  const [low, high] = [some[0], Math.min(some[some.length - 1], 2.6 * median)];
  const margin = Math.max(0.08 * (high - low), 0.02 * median);
  return [low - margin, high + margin];
}

/** The line through these beats; of very many, through the extremes of each few.
 * @param {Float64Array} time @param {Float32Array} values @param {Range} beats
 * @returns {[number[], (number | null)[]]} */
function line(time, values, [first, end]) {
  const step = Math.floor((end - first) / LINE_COLUMNS);
  if (step < 3) {
    const [from, to] = [Math.max(first - 1, 0), end + 1];
    return [Array.from(time.subarray(from, to)), withHoles(values.subarray(from, to))];
  }
  const times = [];
  const extremes = [];
  for (let start = first; start < end; start += step) {
    const stop = Math.min(start + step, end);
    let [low, high] = [Number.NaN, Number.NaN];
    for (let beat = start; beat < stop; beat++) {
      if (values[beat] < low || Number.isNaN(low)) low = values[beat];
      if (values[beat] > high || Number.isNaN(high)) high = values[beat];
    }
    times.push(time[start], time[stop - 1]);
    extremes.push(low, high);
  }
  return [times, withHoles(extremes)];
}

/** Leave room for the bands. @param {Range} range @returns {Range} */
function padded([low, high], share = 0.15) {
  return [low - share * (high - low), high + share * (high - low)];
}

/** @param {Session} session @returns {Range} */
function shown({ from, to, span, hasEcg, recording }) {
  if (!hasEcg || span >= CONTEXT_S) return [from, to];
  const start = Math.min((from + to - CONTEXT_S) / 2, recording.to - CONTEXT_S);
  const first = Math.max(start, recording.from);
  return [first, Math.min(first + CONTEXT_S, recording.to)];
}

/** @param {Session} session @returns {Range} */
function beatsShown(session) {
  const [from, to] = shown(session);
  return [firstFrom(session.beats.time, from), firstFrom(session.beats.time, to + 0.001)];
}

/** @param {Pen} pen @param {Session} session */
function drawIntervals(pen, session) {
  const { time, rr, clean, outcome, outcomes, inserted_time, inserted_rr } = session.beats;
  const [first, end] = beatsShown(session);
  const detailed = end - first < MOST_DETAILED;
  const size = detailed ? 3 : 1.5;
  const height = (/** @type {number} */ ms) =>
    Math.max(4, Math.min(pen.y(ms), pen.height - BAND_PX - 4));
  const measured = outcomes.indexOf("measured");
  const [crosses, rings, drawn] = [new Path2D(), new Path2D(), new Set()];
  for (let beat = first; beat < end; beat++) {
    const used = outcome[beat] === measured;
    if (Number.isNaN(rr[beat]) || (used && !detailed)) continue;
    const [x, y] = [pen.x(time[beat]), height(rr[beat])];
    const cell = (x >> 1) * 4096 + (y >> 1);
    if (drawn.has(cell)) continue;
    drawn.add(cell);
    if (used) {
      pen.box(INK.trace, x - 1.5, y - 1.5, 3, 3);
    } else if (Number.isNaN(clean[beat])) {
      segment(crosses, x - size, y - size, x + size, y + size);
      segment(crosses, x - size, y + size, x + size, y - size);
    } else {
      segment(rings, x, height(clean[beat]), x, y);
      rings.moveTo(x + size + 1, y);
      rings.arc(x, y, size + 1, 0, 2 * Math.PI);
    }
    const label = session.labelOf(beat);
    if (end - first < 300 && label.endsWith("ventricular")) {
      pen.text(INK.ectopic, LETTERS[label], x, y < 18 ? y + 11 : y - 10, "center", "600 10px");
    }
  }
  inserted_time.forEach((at, index) => {
    pen.text(INK.doubt, "+", pen.x(at), height(inserted_rr[index]), "center", "600 14px");
  });
  pen.stroke(INK.quiet, (path) => path.addPath(crosses));
  pen.stroke(INK.doubt, (path) => path.addPath(rings), 1.3);
}

/** @param {Session} session */
export function tachogram(session) {
  const host = make("div", {
    className: "plot",
    id: "tachogram",
    role: "img",
    ariaLabel: "Tachogram",
  });
  const plot = chart(host, session.signal, {
    x: () => shown(session),
    y: () => padded(usualRange(session.beats.rr.subarray(...beatsShown(session)))),
    axes: [timeAxis(session.recording), axis({ size: AXIS_WIDTH, space: 24 })],
    under: (pen) => {
      drawHoles(pen, session);
      drawBands(pen, session);
      const [left, right] = [pen.x(session.from), pen.x(session.to)];
      if (right - left > pen.width - 1) return;
      pen.box("#17558c12", left, 0, right - left, pen.height);
      pen.stroke(INK.accent, (path) => path.rect(left, 0.5, right - left, pen.height - 1));
    },
    over: (pen) => {
      drawIntervals(pen, session);
      drawCursor(pen, session);
    },
  });
  session.on(["beats", "view"], () =>
    plot.setData(line(session.beats.time, session.beats.clean, beatsShown(session))),
  );
  session.on(["cursor"], () => plot.setData(plot.data));
  follow(plot, {
    click: ({ time }) => session.point(session.beats.time[session.nearest(time)] ?? time),
    drag: panning(plot, session),
  });
  return host;
}

/** @param {Session} session @param {import("../stops.js").Stops} stops */
export function overview(session, stops) {
  const host = make("div", {
    className: "plot",
    id: "overview",
    role: "img",
    ariaLabel: "The whole recording",
  });
  const { from, to, phases } = session.recording;
  host.classList.toggle("phased", phases.length > 0);
  const plot = chart(host, session.signal, {
    x: () => [from, to],
    y: () => padded(usualRange(session.beats.rr), 0.5),
    axes: [timeAxis(session.recording), axis({ size: AXIS_WIDTH, splits: [] })],
    lines: [{ stroke: INK.quiet }],
    under: (pen) => {
      drawHoles(pen, session);
      drawBands(pen, session);
    },
    over: (pen) => {
      const top = phases.length ? BAND_PX : 0;
      for (const time of stops.times) pen.box(INK.doubt, pen.x(time) - 0.75, top, 1.5, 6);
    },
  });
  const frame = make("div", { className: "frame" });
  plot.over.append(frame);
  session.on(["beats"], () => {
    const { time, rr } = session.beats;
    plot.setData(line(time, rr, [0, time.length]));
  });
  session.on(["view"], () => {
    frame.style.left = `${(100 * (session.from - from)) / (to - from)}%`;
    frame.style.width = `${(100 * session.span) / (to - from)}%`;
  });
  /** @param {import("./pointer.js").Spot} spot */
  const move = ({ time }) => {
    session.look(time - session.span / 2, session.span);
    session.point(session.beats.time[session.nearest(time)] ?? time);
  };
  follow(plot, {
    click: move,
    drag: (start, { shiftKey }) => ({
      move: shiftKey ? (end) => session.select([start.time, end.time]) : move,
    }),
  });
  return host;
}
