// The leads of the view, one under the other, on ECG paper.

import { ask, merged } from "../api.js";
import { make } from "../dom.js";
import { alarm } from "../notices.js";
import { Annotations, HEAD_PX } from "./annotations.js";
import { AXIS_WIDTH, axis, chart, INK, timeAxis, withHoles } from "./chart.js";
import { drawPaper, drawScale } from "./paper.js";
import { follow, panning, spotOf } from "./pointer.js";
import { drawCursor, drawHoles } from "./spans.js";

const SQUARE_S = 8; // over so many seconds, a gain of 1 gives the square boxes of paper
const STRIP_S = 100; // in a longer view the trace is a band, which would be too dark
const GAINS = [0.125, 0.25, 0.5, 1, 2, 4, 8];

export class Ecg {
  element = make("div", { className: "plot", id: "ecg", role: "img", ariaLabel: "ECG" });
  caption = make("span", { className: "quiet" });
  /** @type {Trace} */
  #trace = { leads: [], time: new Float64Array(), values: new Float32Array() };
  #louder = 0;

  /** @param {import("../session.js").Session} session */
  constructor(session) {
    const { recording } = session;
    const annotations = new Annotations(session, () => this.plot.redraw(false));
    const bare = { grid: { show: false } };
    this.session = session;
    this.leads = recording.leads.map((_, lead) => lead).slice(0, 3);
    this.plot = chart(this.element, session.signal, {
      x: () => [session.from, session.to],
      y: () => [0, 1],
      axes: [
        timeAxis(recording, bare),
        axis({
          ...bare,
          size: AXIS_WIDTH,
          splits: () => this.#trace.leads.map((_, lane) => this.#middle(lane)),
          values: () => this.#trace.leads.map((lead) => recording.leads[lead].slice(0, 7)),
        }),
      ],
      lines: recording.leads.map(() => ({
        width: 1,
        stroke: () => (session.span > STRIP_S ? "#6b7a89" : INK.trace),
      })),
      under: (pen) => {
        this.caption.textContent = drawPaper(pen, this.#pixelsPerMv, recording.calibrated);
        drawHoles(pen, session);
        drawCursor(pen, session);
      },
      over: (pen) => {
        annotations.draw(
          pen,
          this.#trace.leads.map((_, lane) => pen.y(this.#middle(lane))),
        );
        if (recording.calibrated) drawScale(pen, this.#pixelsPerMv);
      },
    });
    this.fetch = merged(() => this.#fetch(), alarm);
    new ResizeObserver(() => this.#fill()).observe(this.plot.over);
    session.on(["view"], () => {
      this.plot.setData(this.plot.data);
      this.fetch();
    });
    session.on(["beats", "cursor"], () => this.plot.setData(this.plot.data));
    follow(this.plot, {
      click: (spot) => session.point(annotations.beatNear(this.plot, spot) ?? spot.time),
      handle: (spot) => annotations.handleAt(this.plot, spot),
      drag: panning(this.plot, session),
    });
    this.plot.over.ondblclick = (event) => {
      if (session.beat < 0) session.edit({ action: "add", time_s: spotOf(this.plot, event).time });
    };
  }

  /** @param {number[]} leads */
  choose(leads) {
    this.leads = leads;
    this.fetch();
  }

  /** @param {1 | -1} by */
  amplify(by) {
    if (GAINS[this.#gain + by] || !this.session.recording.calibrated) this.#louder += by;
    this.#fill();
  }

  get #height() {
    return this.plot?.over.clientHeight || 300;
  }

  get #paperPixelsPerMv() {
    return (0.4 * (this.plot?.over.clientWidth || 1000)) / SQUARE_S;
  }

  /** The usual height of the tallest lead that is shown. */
  get #size() {
    const heights = this.leads.map((lead) => this.session.recording.extents[lead]);
    return Math.max(...heights.map(([low, high]) => high - low)) || 1;
  }

  /** The place in `GAINS` of the largest at which a complex fits, moved by the user's steps. */
  get #gain() {
    const lane = (this.#height - HEAD_PX) / this.leads.length;
    const size = this.#size * this.#paperPixelsPerMv;
    const fits = GAINS.findLastIndex((gain) => gain <= 2 && gain * size <= lane);
    return Math.max(0, Math.min(Math.max(fits, 1) + this.#louder, GAINS.length - 1));
  }

  get #pixelsPerMv() {
    const { calibrated } = this.session.recording;
    const gain = calibrated ? GAINS[this.#gain] : 2 ** this.#louder / this.#size;
    return gain * this.#paperPixelsPerMv;
  }

  /** A lane's baseline, as a share of the height. @param {number} lane */
  #middle(lane) {
    const { leads } = this.#trace;
    const [low, high] = this.session.recording.extents[leads[lane]] ?? [0, 0];
    const room = (this.#height - HEAD_PX) / leads.length;
    const offset = Math.max(-0.35, Math.min(((low + high) * this.#pixelsPerMv) / 2 / room, 0.35));
    return (room * (leads.length - lane - 0.5 - offset)) / this.#height;
  }

  /** A page is fetched on each side as well, so that a pan finds its samples there. */
  async #fetch() {
    const { from, to, span, path } = this.session;
    const columns = 3 * Math.ceil(this.plot.over.clientWidth || 1000);
    const query = `from=${from - span}&to=${to + span}&columns=${columns}&leads=${this.leads}`;
    this.element.ariaBusy = "true";
    this.#trace = await ask(`${path}/ecg?${query}`);
    this.#fill();
    this.element.ariaBusy = String(from !== this.session.from || to !== this.session.to);
  }

  #fill() {
    if (this.session.signal.aborted) return;
    const { leads, time, values } = this.#trace;
    const scale = this.#pixelsPerMv / this.#height;
    const lines = this.session.recording.leads.map((_, lane) => {
      const own = values.subarray(lane * time.length, (lane + 1) * time.length);
      return lane < leads.length ? withHoles(own, scale, this.#middle(lane)) : [];
    });
    this.plot.setData([time, ...lines]);
    this.plot.redraw(false, true); // else the axis keeps the names of the leads that were there
  }
}
