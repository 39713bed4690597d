// The places that "next" leads to. A run of beats with one cause is one stop.

import { counted } from "./format.js";
import { status } from "./notices.js";
import { firstFrom } from "./session.js";

/** @typedef {import("./session.js").Session} Session */

/** @type {[noun: string, cause: (session: Session, beat: number) => number | boolean][]} */
const KINDS = [
  ["doubt", ({ beats }, beat) => beats.doubt[beat]],
  ["ectopic beat or run", (session, beat) => session.labelOf(beat).endsWith("ventricular")],
  ["unclear T end", ({ beats }, beat) => beats.unclear_t[beat]],
  ["edited beat", ({ beats }, beat) => beats.edited[beat]],
];
export const STOP_NAMES = ["Doubts", "Ectopic beats", "Unclear T ends", "Edited beats"];

export class Stops {
  kind = 0;
  /** @type {number[]} */
  times = [];

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    session.on(["beats"], () => this.#find());
  }

  /** @param {number} kind */
  choose(kind) {
    this.kind = kind % KINDS.length;
    this.session.tell("beats");
  }

  /** @param {1 | -1} direction */
  go(direction) {
    const { session, times } = this;
    const after = firstFrom(times, session.cursor + direction * 0.001);
    const time = times[direction > 0 ? after : after - 1];
    if (time !== undefined) return session.visit(time);
    status("hint", `There is no ${direction > 0 ? "later" : "earlier"} ${KINDS[this.kind][0]}.`);
  }

  /** Such as "3 of 17". */
  get place() {
    const at = firstFrom(this.times, this.session.cursor - 0.001);
    const on = Math.abs(this.times[at] - this.session.cursor) < 0.001;
    return on ? `${at + 1} of ${this.times.length}` : counted(this.times.length, "place");
  }

  #find() {
    const cause = KINDS[this.kind][1];
    let previous = 0;
    this.times = [];
    const { time } = this.session.beats;
    for (let beat = 0; beat < time.length; beat++) {
      const own = Number(cause(this.session, beat));
      if (own && own !== previous) this.times.push(time[beat]);
      previous = own;
    }
  }
}
