// The main indices with and without the edits, and the concerns that are left.

import { ask, merged } from "../api.js";
import { make, menu, placeholder } from "../dom.js";

const LONG_BEATS = 20_000;
const PAUSE_MS = 700;

/** @param {Index} index */
function row({ column, name, unit, now, before, why }) {
  const changed = now !== before;
  const cells = [
    make("th", { scope: "row" }, `${name} `, make("small", {}, unit)),
    make("td", { className: "number quiet" }, before),
    make("td", { className: changed ? "number changed" : "number" }, now),
  ];
  return make("tr", { id: `index-${column}`, title: why ?? "" }, ...cells);
}

/** @param {Indices["rows"][number]} phase */
function tables({ indices, concerns }) {
  const titles = ["No edits", "Now"].map((text) => make("th", { className: "number" }, text));
  const head = make("thead", {}, make("tr", {}, make("td"), ...titles));
  const listed = concerns.map(({ code, meaning, remedy }) =>
    make(
      "p",
      { title: remedy },
      make("span", { className: "chip" }, code),
      meaning,
      code.startsWith("qt_") && " The Waves tab shows the marks.",
    ),
  );
  const causes = new Set(indices.flatMap(({ why }) => why ?? []));
  const missing = [...causes].map((why) => make("p", { className: "quiet" }, `– ${why}`));
  return [...listed, make("table", {}, head, make("tbody", {}, ...indices.map(row))), ...missing];
}

/** @param {import("../session.js").Session} session */
export function indicesPanel(session) {
  const body = make("div", {}, placeholder("Computing…"));
  const state = make("small");
  const element = make("section", { id: "indices" }, make("h2", {}, "Indices ", state), body);
  let phase = 0;
  let shown = ""; // the revision of what is shown
  const busy = (/** @type {boolean} */ is) => {
    element.ariaBusy = String(is);
    state.textContent = is ? "updating…" : "";
  };
  const update = merged(
    async () => {
      if (session.signal.aborted) return;
      /** @type {Indices} */
      const { revision, rows } = await ask(`${session.path}/indices`);
      if (!rows.length) throw new Error("There are no beats to measure.");
      phase = Math.min(phase, rows.length - 1);
      const figures = make("div", {}, ...tables(rows[phase]));
      const choice = menu(
        "Phase",
        rows.map((one) => one.phase || "Whole recording"),
        (index) => {
          phase = index;
          figures.replaceChildren(...tables(rows[phase]));
        },
      );
      Object.assign(choice, { selectedIndex: phase, hidden: rows.length < 2 });
      body.replaceChildren(choice, figures);
      shown = revision;
      busy(session.busy || shown !== session.revision);
    },
    (message) => {
      body.replaceChildren(make("p", { className: "error" }, `✕ ${message}`));
      shown = asked;
      busy(false);
    },
  );
  let asked = "";
  let timer = 0;
  session.on(["beats", "queue"], () => {
    clearTimeout(timer);
    if (!session.busy && asked === session.revision) return busy(shown !== asked);
    busy(true);
    if (session.busy) return;
    // The indices of a long recording take a while, and would slow the next edit of a series.
    const pause = asked && session.beats.time.length > LONG_BEATS ? PAUSE_MS : 0;
    timer = setTimeout(() => {
      asked = session.revision;
      update();
    }, pause);
  });
  return element;
}
