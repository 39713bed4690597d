// The template of like beats. A mark that is moved here moves by as much on each of them.

import { merged } from "../api.js";
import { commandsOf } from "../commands.js";
import { make, menu } from "../dom.js";
import { counted, MARK_NAMES, MARKS } from "../format.js";
import { axis, chart, INK } from "../plots/chart.js";
import { drawOverlay, extents } from "../plots/overlay.js";
import { drawPaper, drawScale } from "../plots/paper.js";
import { follow } from "../plots/pointer.js";
import { fetchGroups, fetchOverlay, nameOf, stepGroup } from "./groups.js";

const LEADS_AT_ONCE = 3;
const REACH_PX = 8;
const FLAG_OFFSET_PX = { qrs_onset_s: -40, t_end_s: 40 };
const HELP =
  "Drag a mark, or press Q or T (with Shift: earlier). Each beat's own mark moves by as much.";

/** @param {Group | null} group */
function summary(group) {
  if (!group) return "There are no like beats to make a template of.";
  const { qrs_onset_s, t_end_s } = group.marks;
  if (qrs_onset_s === null || t_end_s === null) return "These beats have no QT.";
  const qt = (1000 * (t_end_s - qrs_onset_s)).toFixed(0);
  return `QT ${qt} ms between the median marks of ${counted(group.marked, "beat")}`;
}

/** @param {import("../session.js").Session} session */
export function wavesPanel(session) {
  const { leads: names, calibrated } = session.recording;
  const host = make("div", {
    className: "plot",
    id: "template",
    role: "img",
    ariaLabel: "Template",
  });
  const top = make("div", { className: "bar" }, "Making the template…");
  const element = make(
    "div",
    { className: "panel" },
    top,
    host,
    make("p", { className: "quiet" }, HELP),
  );
  const pages = Array.from({ length: Math.ceil(names.length / LEADS_AT_ONCE) }, (_, page) =>
    names.map((_, lead) => lead).slice(page * LEADS_AT_ONCE, (page + 1) * LEADS_AT_ONCE),
  );
  const namesOn = (/** @type {number[]} */ leads) => leads.map((lead) => names[lead]);
  let page = 0;
  /** @type {Group[]} */
  let groups = [];
  /** @type {{group: Group, overlay: Overlay, names: string[]} | null} */
  let template = null;
  /** @type {Partial<Record<Mark, number>>} */
  let dragged = {};

  const plot = chart(host, session.signal, {
    x: () => [template?.overlay.time[0] ?? 0, template?.overlay.time.at(-1) ?? 1],
    y: () => [0, 1],
    padding: [4, 24, 0, 24],
    axes: [
      axis({
        grid: { show: false },
        values: (_, times) => times.map((s) => `${Math.round(1000 * s)} ms`),
        space: 80,
      }),
      { show: false },
    ],
    over: (pen) => {
      if (!template) return;
      const lanes = extents(template.overlay);
      const size = Math.max(0.01, ...lanes.map(({ low, high }) => high - low));
      const pixelsPerMv = (0.9 * pen.height) / lanes.length / size;
      drawPaper(pen, pixelsPerMv, calibrated);
      drawOverlay(pen, template.overlay, pixelsPerMv, template.names);
      if (calibrated) drawScale(pen, pixelsPerMv);
      for (const mark of MARKS) {
        const x = pen.x(dragged[mark] ?? template.group.marks[mark] ?? Number.NaN);
        pen.upright(INK.wave, x, 2);
        pen.box(INK.wave, x + FLAG_OFFSET_PX[mark] - 40, 0, 80, 20);
        pen.text("#fff", MARK_NAMES[mark], x + FLAG_OFFSET_PX[mark], 10, "center", "600 12px");
      }
    },
  });
  follow(plot, {
    handle: (start) => {
      if (!template) return undefined;
      const { label, shape, marks } = template.group;
      const place = (/** @type {Mark} */ mark) => marks[mark] ?? Number.NaN;
      const reach = start.y < 20 ? 80 : REACH_PX;
      const mark = MARKS.find((one) => Math.abs(plot.valToPos(place(one), "x") - start.x) < reach);
      return (
        mark && {
          move: ({ time }) => {
            dragged = { [mark]: place(mark) + time - start.time };
            plot.redraw(false);
          },
          drop: ({ time }) =>
            session.edit({
              action: "mark_like",
              of_label: label,
              shape,
              mark,
              by_s: time - start.time,
            }),
        }
      );
    },
  });

  const load = async () => {
    groups = (await fetchGroups(session)).filter((group) => group.shape >= 0);
    const group = groups.find((one) => one === session.group) ?? groups.at(0) ?? null;
    session.group = group;
    const leads = pages[page];
    template = group && {
      group,
      overlay: await fetchOverlay(session, group, leads),
      names: namesOn(leads),
    };
    dragged = {};
    const shapes = menu("Shape", groups.map(nameOf), (index) => {
      session.group = groups[index];
      update();
    });
    const sets = menu(
      "Leads",
      pages.map((one) => namesOn(one).join(", ")),
      turnTo,
    );
    shapes.selectedIndex = group ? groups.indexOf(group) : -1;
    sets.selectedIndex = page;
    top.replaceChildren(shapes, sets, make("b", { id: "template-qt" }, summary(group)));
    plot.setData([
      [0, 1],
      [null, null],
    ]);
  };
  const update = merged(load, (message) => top.replaceChildren(`✕ ${message}`));
  const turnTo = (/** @type {number} */ index) => {
    page = index % pages.length;
    update();
  };
  const shown = () => session.tab === "Waves";
  session.on(["beats", "tab", "group"], () => shown() && update());
  const commands = commandsOf("Waves", shown, [
    ["ArrowLeft", "Previous template", () => stepGroup(session, groups, -1)],
    ["ArrowRight", "Next template", () => stepGroup(session, groups, 1)],
    ["F", "Further leads of the template", () => turnTo(page + 1)],
  ]);
  return { element, commands };
}
