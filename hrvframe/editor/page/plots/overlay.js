// Like beats laid over each other, with their median, in a lane for each lead.

import { INK } from "./chart.js";

/** The lowest and highest value of each lead's median. @param {Overlay} overlay */
export function extents({ time, values, beats }) {
  const block = time.length * (beats + 1);
  return Array.from({ length: values.length / block }, (_, lane) => {
    const median = values
      .subarray(lane * block, lane * block + time.length)
      .filter(Number.isFinite);
    return { low: Math.min(0, ...median), high: Math.max(0, ...median) };
  });
}

/**
 * @param {import("./chart.js").Pen} pen @param {Overlay} overlay @param {number} pixelsPerMv
 * @param {string[]} names
 */
export function drawOverlay(pen, overlay, pixelsPerMv, names) {
  const { time, values, beats } = overlay;
  const lanes = extents(overlay);
  const across = time.map((at) => pen.x(at));
  lanes.forEach(({ low, high }, lane) => {
    const baseline = (pen.height * (lane + 0.5)) / lanes.length + ((low + high) / 2) * pixelsPerMv;
    const line = (/** @type {number} */ row) => (/** @type {Path2D} */ path) => {
      const start = (lane * (beats + 1) + row) * time.length;
      across.forEach((x, at) => {
        path.lineTo(x, baseline - values[start + at] * pixelsPerMv);
      });
    };
    for (let row = 1; row <= beats; row++) pen.stroke("#17558c30", line(row));
    pen.stroke(INK.trace, line(0), 1.6);
    pen.text(INK.quiet, names[lane], 4, (pen.height * lane) / lanes.length + 10, "left");
  });
}
