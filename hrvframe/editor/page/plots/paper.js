// ECG paper: its lines are at round seconds and millivolts, whatever the zoom.

import { INK, multiples, segment } from "./chart.js";

/** @typedef {import("./chart.js").Pen} Pen */

const LEAST_PX = 4;
const RULINGS = [
  { seconds: 0.04, millivolts: 0.1, colour: "#fbeeec" },
  { seconds: 0.2, millivolts: 0.5, colour: "#eec9c4" },
];

/** Draw the grid, and say what its large box is; nothing if it would be too fine to see.
 * @param {Pen} pen @param {number} pixelsPerMv @param {boolean} calibrated */
export function drawPaper(pen, pixelsPerMv, calibrated) {
  const [from, to] = [pen.plot.posToVal(0, "x"), pen.plot.posToVal(pen.width, "x")];
  const seen = RULINGS.filter(({ seconds }) => (seconds * pen.width) / (to - from) >= LEAST_PX);
  for (const { seconds, millivolts, colour } of seen) {
    const rise = millivolts * pixelsPerMv;
    pen.stroke(colour, (path) => {
      for (const time of multiples(seconds, from, to)) {
        const x = Math.round(pen.x(time)) + 0.5;
        segment(path, x, 0, x, pen.height);
      }
      for (const at of calibrated && rise >= LEAST_PX ? multiples(rise, 0, pen.height) : []) {
        const y = Math.round(pen.height - at) - 0.5;
        segment(path, 0, y, pen.width, y);
      }
    });
  }
  if (!seen.length) return "";
  return calibrated ? "Large box 0.2 s × 0.5 mV" : "Large box 0.2 s; the file gives no unit";
}

/** A bar of known height at the right edge. @param {Pen} pen @param {number} pixelsPerMv */
export function drawScale(pen, pixelsPerMv) {
  const millivolts = [1, 0.5, 0.1].find((one) => one * pixelsPerMv < pen.height / 3) ?? 0.1;
  const [x, foot] = [pen.width - 8, pen.height - 6];
  const top = foot - millivolts * pixelsPerMv;
  pen.box("#ffffffd9", x - 46, foot - 13, 40, 14);
  pen.text(INK.quiet, `${millivolts} mV`, x - 8, foot - 6, "right");
  const bracket = (/** @type {Path2D} */ path) => {
    segment(path, x - 4, top, x, top);
    path.lineTo(x, foot);
    path.lineTo(x - 4, foot);
  };
  pen.stroke(INK.quiet, bracket, 1.5);
}
