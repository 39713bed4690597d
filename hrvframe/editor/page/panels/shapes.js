// Like beats overlaid, class by class. A label key relabels all beats of the chosen card.

import { merged } from "../api.js";
import { commandsOf } from "../commands.js";
import { make, placeholder } from "../dom.js";
import { chart } from "../plots/chart.js";
import { drawOverlay, extents } from "../plots/overlay.js";
import { drawPaper } from "../plots/paper.js";
import { fetchGroups, fetchOverlay, nameOf, stepGroup } from "./groups.js";

const HELP =
  "Choose a card with ← → or a click. A label key relabels all its beats; Enter shows one of them.";

/** @param {import("../session.js").Session} session */
export function shapesPanel(session) {
  const cards = make("div", { className: "cards" }, placeholder("Sorting the beats by shape…"));
  const element = make(
    "div",
    { className: "panel" },
    make("p", { className: "quiet" }, HELP),
    cards,
  );
  const names = session.recording.leads.slice(0, 2);
  /** @type {Group[]} */
  let groups = [];
  let drawn = new AbortController();
  const visit = () => {
    if (!session.group) return;
    session.show("Beats");
    session.visit(session.group.example_s);
  };
  /** @param {Group} group @param {Overlay} overlay @param {number} size The same for all cards. */
  const card = (group, overlay, size) => {
    const host = make("div", { className: "plot" });
    const plot = chart(host, AbortSignal.any([session.signal, drawn.signal]), {
      x: () => [-0.25, 0.5],
      y: () => [0, 1],
      padding: [2, 0, 0, 0],
      axes: [{ show: false }, { show: false }],
      over: (pen) => {
        const pixelsPerMv = (0.85 * pen.height) / names.length / size;
        drawPaper(pen, pixelsPerMv, session.recording.calibrated);
        drawOverlay(pen, overlay, pixelsPerMv, names);
      },
    });
    plot.setData([
      [0, 1],
      [null, null],
    ]);
    const onclick = () => {
      session.group = group;
      session.tell("group");
    };
    const title = make("b", {}, nameOf(group));
    return make(
      "div",
      { className: "card", role: "option", onclick, ondblclick: visit },
      title,
      host,
    );
  };
  const load = async () => {
    const found = await fetchGroups(session);
    const leads = names.map((_, lead) => lead);
    const overlays = await Promise.all(found.map((group) => fetchOverlay(session, group, leads)));
    const common = overlays.filter((_, at) => at === 0 || found[at].count >= 5);
    const size = Math.max(0.01, ...common.flatMap(extents).map(({ low, high }) => high - low));
    drawn.abort();
    drawn = new AbortController();
    groups = found;
    cards.replaceChildren(...groups.map((group, at) => card(group, overlays[at], size)));
    if (!groups.length) cards.append(placeholder("There are no beats to show."));
    session.tell("group");
  };
  const update = merged(load, (message) => cards.replaceChildren(placeholder(`✕ ${message}`)));
  const shown = () => session.tab === "Shapes";
  Object.assign(cards, { role: "listbox", ariaLabel: "Shapes" });
  session.on(["beats", "tab"], () => shown() && update());
  session.on(["group"], () => {
    groups.forEach((group, at) => {
      cards.children[at].ariaSelected = String(group === session.group);
      if (group === session.group) cards.children[at].scrollIntoView({ block: "nearest" });
    });
  });
  const commands = commandsOf("Shapes", shown, [
    ["ArrowLeft", "Previous shape", () => stepGroup(session, groups, -1)],
    ["ArrowRight", "Next shape", () => stepGroup(session, groups, 1)],
    ["Enter", "Show one of its beats", visit],
  ]);
  return { element, commands };
}
