// The recording's rows of the edits table. Any of them can be taken back here.

import { ask, merged } from "../api.js";
import { make, placeholder } from "../dom.js";
import { timeOf } from "../format.js";

/** @param {import("../session.js").Session} session */
export function editsPanel(session) {
  const element = make("div", { className: "panel list", id: "edits" }, placeholder("Loading…"));
  /** @param {EditRow} edit */
  const line = ({ row, action, time_s, details, note }) => {
    const visit = () => {
      session.show("Beats");
      session.visit(time_s ?? 0);
    };
    const remove = () => {
      element.inert = true; // the numbers of the rows are about to change
      session.edit({ action: "remove", row });
    };
    const cells = [
      String(row + 1),
      time_s === null
        ? ""
        : make("button", { onclick: visit }, timeOf(session.recording, time_s, 3)),
      time_s?.toFixed(3) ?? "",
      action,
      details,
      note ?? "",
      make("button", { onclick: remove }, "Remove"),
    ];
    return make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
  };
  const load = async () => {
    /** @type {{rows: EditRow[], total: number}} */
    const { rows, total } = await ask(`${session.path}/edits`);
    element.inert = false;
    if (!total) return element.replaceChildren(placeholder("This recording has no edits yet."));
    const titles = ["Edit", "Time", "time_s", "Action", "Details", "Note", ""];
    const head = make("tr", {}, ...titles.map((title) => make("th", {}, title)));
    const table = make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows.map(line)));
    element.replaceChildren(table);
    if (total > rows.length) {
      element.append(
        placeholder(`These are the last ${rows.length} of ${total}; the file has all.`),
      );
    }
  };
  const update = merged(load, (message) => element.replaceChildren(placeholder(`✕ ${message}`)));
  session.on(["beats", "tab"], () => session.tab === "Edits" && update());
  return { element, commands: [] };
}
