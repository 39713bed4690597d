// Stretches of time behind a plot. Each kind has a pattern or a name, and not only a colour.

import { RHYTHM_NAMES } from "../format.js";
import { INK, segment } from "./chart.js";

/** @typedef {import("./chart.js").Pen} Pen */
/** @typedef {import("../session.js").Session} Session */

export const BAND_PX = 15;
/** @type {Record<string, string>} */
const FILLS = { sinus: "#edf1f4", af: "#f6d9ae", paced: "#d9d3f0", other: "#f3d2dc" };

/** @param {Pen} pen @param {Span[]} spans @param {(span: Span, x: number, width: number) => void} draw */
function eachSeen(pen, spans, draw) {
  for (const span of spans) {
    const [left, right] = [Math.max(pen.x(span.from), 0), Math.min(pen.x(span.to), pen.width)];
    if (right >= left) draw(span, left, Math.max(right - left, 1));
  }
}

/** @param {Pen} pen @param {string} name @param {number} x @param {number} width @param {number} y */
function caption(pen, name, x, width, y) {
  const text = [name, name.split(" ")[0], name[0]].find((one) => 7 * one.length + 4 <= width);
  if (text) pen.text(INK.trace, text, x + 3, y, "left");
}

/** Gaps are grey, and excluded stretches are hatched. @param {Pen} pen @param {Session} session */
export function drawHoles(pen, { beats }) {
  const y = pen.height - BAND_PX - 12;
  eachSeen(pen, beats.gaps, (_, x, width) => {
    pen.box("#5b677326", x, 0, width, pen.height);
    if (width > 30) caption(pen, "Gap", x, width, y);
  });
  eachSeen(pen, beats.excluded, (_, x, width) => {
    pen.box("#5b677314", x, 0, width, pen.height);
    pen.stroke("#5b677355", (path) => {
      for (let start = -pen.height; start < width; start += 10) {
        const [left, right] = [Math.max(start, 0), Math.min(start + pen.height, width)];
        segment(path, x + left, left - start, x + right, right - start);
      }
    });
    if (width > 60) caption(pen, "Excluded", x, width, y);
  });
}

/** The rhythm along the foot, and the phases along the top. @param {Pen} pen @param {Session} session */
export function drawBands(pen, { beats, recording }) {
  const top = pen.height - BAND_PX;
  eachSeen(pen, beats.rhythms, ({ name }, x, width) => {
    pen.box(FILLS[name] ?? "#d8dde2", x, top, width, BAND_PX);
    caption(pen, RHYTHM_NAMES[name] ?? name, x, width, top + BAND_PX / 2);
  });
  eachSeen(pen, recording.phases, ({ name }, x, width) => {
    pen.box("#dcebe4", x, 0, Math.max(width - 2, 1), BAND_PX);
    caption(pen, name, x, width, BAND_PX / 2);
  });
}

/** @param {Pen} pen @param {Session} session */
export function drawCursor(pen, { stretch, cursor, beat }) {
  if (stretch) {
    const [left, right] = stretch.map((time) => pen.x(time));
    pen.box("#e0b0003a", left, 0, right - left, pen.height);
    for (const x of [left, right]) pen.upright(INK.doubt, x, 1, [6, 3]);
  }
  if (beat >= 0) pen.box(INK.wash, pen.x(cursor) - 5, 0, 10, pen.height);
  pen.upright(beat >= 0 ? "#17558c66" : INK.accent, pen.x(cursor), 1, beat >= 0 ? [] : [3, 3]);
}
