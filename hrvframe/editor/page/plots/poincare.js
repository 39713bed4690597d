// Each interval against the next. A point leads to the beat between the two.

import { make } from "../dom.js";
import { axis, chart, INK, segment } from "./chart.js";
import { follow } from "./pointer.js";
import { usualRange } from "./tachogram.js";

const REACH_PX = 12;

/** @param {import("../session.js").Session} session */
export function poincare(session) {
  const host = make("div", {
    className: "plot",
    id: "poincare",
    role: "img",
    ariaLabel: "Poincaré plot",
  });
  /** @type {import("./chart.js").Range} */
  let range = [0, 1];
  /** A beat's place as shares of the width and height; a wild one lies on the edge.
   * @param {number} beat */
  const share = (beat) =>
    Math.min(0.99, Math.max(0.01, (session.beats.rr[beat] - range[0]) / (range[1] - range[0])));
  const plot = chart(host, session.signal, {
    x: () => range,
    y: () => range,
    padding: [6, 14, 0, 0],
    axes: [axis({ space: 40 }), axis({ size: 42, space: 30 })],
    over: (pen) => {
      const { rr, outcome, outcomes } = session.beats;
      const measured = outcomes.indexOf("measured");
      const [crosses, dots, drawn] = [
        new Path2D(),
        /** @type {number[]} */ ([]),
        new Uint8Array(1 << 18),
      ];
      pen.stroke(INK.grid, (path) => segment(path, 0, pen.height, pen.width, 0));
      for (let beat = 0; beat + 1 < rr.length; beat++) {
        const across = share(beat);
        const up = share(beat + 1);
        const used = outcome[beat] === measured && outcome[beat + 1] === measured;
        const cell = ((across * 255) << 9) | ((up * 255) << 1) | Number(used);
        if (Number.isNaN(across + up) || drawn[cell]) continue;
        drawn[cell] = 1;
        const [x, y] = [across * pen.width, (1 - up) * pen.height];
        if (used) {
          dots.push(x, y);
        } else {
          segment(crosses, x - 2, y - 2, x + 2, y + 2);
          segment(crosses, x - 2, y + 2, x + 2, y - 2);
        }
      }
      pen.stroke("#9aa5b0", (path) => path.addPath(crosses));
      pen.context.fillStyle = INK.trace;
      for (let at = 0; at < dots.length; at += 2)
        pen.context.fillRect(dots[at] - 1, dots[at + 1] - 1, 2, 2);
    },
  });
  const ring = make("div", { className: "ring" });
  plot.over.append(ring);
  session.on(["beats"], () => {
    range = usualRange(session.beats.rr);
    plot.setData([range, [null, null]]);
  });
  session.on(["beats", "cursor"], () => {
    const [across, up] = [share(session.beat), share(session.beat + 1)];
    ring.hidden = Number.isNaN(across + up);
    Object.assign(ring.style, { left: `${100 * across}%`, top: `${100 * (1 - up)}%` });
  });
  follow(plot, {
    click: ({ x, y }) => {
      const { clientWidth, clientHeight } = plot.over;
      let [nearest, least] = [-1, REACH_PX];
      for (let beat = 0; beat + 1 < session.beats.rr.length; beat++) {
        const far = Math.hypot(
          share(beat) * clientWidth - x,
          (1 - share(beat + 1)) * clientHeight - y,
        );
        if (far < least) [nearest, least] = [beat, far];
      }
      if (nearest < 0) return;
      session.show("Beats");
      session.visit(session.beats.time[nearest]);
    },
  });
  const title = make(
    "h2",
    {},
    "Poincaré ",
    make("small", {}, "next RR against RR, ms; × not used"),
  );
  return make("section", {}, title, host);
}
