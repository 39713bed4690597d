// The list of recordings, which fills in as the server reads them.

import { ask, poll } from "./api.js";
import { byId, make, placeholder } from "./dom.js";
import { counted, duration, MISSING } from "./format.js";
import { listen } from "./keys.js";
import { alarm, heading } from "./notices.js";
import { severity, sorted } from "./ranking.js";

const PAGE_ROWS = 200;

/** @typedef {import("./ranking.js").Key & {cell: (entry: Entry) => Node | string, text?: boolean}} Column */

/** @param {string} name @param {string} column @param {(value: number) => string} shown
 * @returns {Column} */
function measure(name, column, shown = (value) => (value ? value.toFixed(1) : "0")) {
  const of = (/** @type {Entry} */ entry) => entry.values[column] ?? null;
  const cell = (/** @type {Entry} */ entry) => {
    const value = of(entry);
    return value === null ? (entry.ready && !entry.error ? MISSING : "") : shown(value);
  };
  return { name, of, cell };
}

/** @param {Entry} entry */
function concerns(entry) {
  if (!entry.ready) return make("span", { className: "quiet" }, "Waiting to be read…");
  if (entry.error)
    return make("span", { className: "error brief", title: entry.error }, `✕ ${entry.error}`);
  if (entry.values.coverage === 0) return make("span", { className: "chip" }, "no usable interval");
  if (!entry.concerns.length) return make("span", { className: "quiet" }, "None");
  const chips = entry.concerns.map(({ code, meaning }) =>
    make("span", { className: "chip", title: meaning }, code),
  );
  return make("span", {}, ...chips);
}

/** @type {Column[]} */
const COLUMNS = [
  {
    name: "Recording",
    text: true,
    rising: true,
    of: (entry) => entry.name,
    cell: (entry) => make("a", { href: `#/${entry.id}` }, entry.name),
  },
  { name: "Concerns", text: true, of: severity, cell: concerns },
  measure("Length", "span_s", duration),
  { ...measure("Coverage %", "coverage", (share) => (100 * share).toFixed(1)), rising: true },
  measure("Corrected %", "corrected_pct"),
  measure("AF %", "af_pct"),
  measure("Paced %", "paced_pct"),
  measure("V %", "ventricular_pct"),
  measure("S %", "supraventricular_pct"),
  { name: "Edits", of: (entry) => entry.edits, cell: (entry) => entry.edits.toLocaleString("en") },
  {
    name: "Reviewed",
    text: true,
    of: (entry) => Number(entry.reviewed),
    cell: (entry) => (entry.reviewed ? `✓ ${entry.note ?? "Yes"}` : "No"),
  },
];

// These outlast a visit to a recording.
const choice = { column: COLUMNS[1], rising: false, search: "", rows: PAGE_ROWS };

/** @param {Entry} entry */
function matches(entry) {
  const words = [entry.name, entry.error, entry.note, ...entry.concerns.map((one) => one.code)];
  return words.join(" ").toLowerCase().includes(choice.search.trim().toLowerCase());
}

/** @param {Column} column @param {() => void} draw */
function header(column, draw) {
  const chosen = column === choice.column;
  const onclick = () => {
    Object.assign(choice, { column, rising: chosen ? !choice.rising : Boolean(column.rising) });
    draw();
  };
  const [sign, order] = choice.rising ? [" ▲", "ascending"] : [" ▼", "descending"];
  const button = make("button", { onclick, id: `by-${COLUMNS.indexOf(column)}` }, column.name);
  button.append(chosen ? sign : "");
  return make("th", { className: alignment(column), ariaSort: chosen ? order : null }, button);
}

/** @param {Column} column */
function alignment(column) {
  return column.text ? "" : "number";
}

/** @param {Entry} entry */
function row(entry) {
  const cells = COLUMNS.map((one) => make("td", { className: alignment(one) }, one.cell(entry)));
  cells[0].children[0].id = `entry-${entry.id}`;
  return make("tr", { onclick: () => location.assign(`#/${entry.id}`) }, ...cells);
}

/** @param {Entry[]} entries @param {() => void} draw */
function table(entries, draw) {
  const found = sorted(entries.filter(matches), choice.column.of, choice.rising);
  if (!found.length) return [placeholder("No recording matches the search.")];
  const head = make("tr", {}, ...COLUMNS.map((column) => header(column, draw)));
  const body = make("tbody", {}, ...found.slice(0, choice.rows).map(row));
  const onclick = () => {
    choice.rows += 5 * PAGE_ROWS;
    draw();
  };
  const hidden = found.length - choice.rows;
  const more = hidden > 0 ? [make("button", { onclick }, `Show more (${hidden} are left)`)] : [];
  return [make("table", {}, make("thead", {}, head), body), ...more];
}

/** @param {Entry[]} entries */
function progress(entries) {
  const count = (/** @type {(entry: Entry) => unknown} */ test) => entries.filter(test).length;
  const [ready, failed] = [count((one) => one.ready), count((one) => one.error)];
  return [
    ready < entries.length ? `Read ${ready} of ${entries.length}…` : counted(ready, "recording"),
    `${count((one) => one.concerns.length)} with concerns`,
    ...(failed ? [`${failed} failed`] : []),
    `${count((one) => one.reviewed)} reviewed`,
  ].join(" · ");
}

/** @param {AbortSignal} signal */
export function showCohort(signal) {
  /** @type {Entry[]} */
  let entries = [];
  let version = "";
  const list = make("div", { className: "list" }, placeholder("Listing the recordings…"));
  const summary = make("span", { id: "progress" });
  const problem = make("div", { className: "alarm", role: "alert", hidden: true });
  const hint = "Search names, concerns and notes  ( / )";
  const search = make("input", { type: "search", placeholder: hint, ariaLabel: "Search" });
  const draw = () => {
    const focused = list.contains(document.activeElement) && document.activeElement?.id;
    list.replaceChildren(...table(entries, draw));
    summary.textContent = progress(entries);
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  };
  const step = (/** @type {number} */ by) => {
    const links = [...list.querySelectorAll("a")];
    const at = links.findIndex((link) => link.matches(":focus"));
    links[Math.max(at + by, 0)]?.focus();
  };
  search.value = choice.search;
  search.oninput = () => {
    choice.search = search.value;
    draw();
  };
  search.onkeyup = (event) => {
    if (event.key === "Enter") step(1);
  };
  heading("Recordings", "");
  const bar = make("div", { className: "bar" }, search, summary);
  byId("screen").replaceChildren(make("div", { className: "cohort" }, problem, bar, list));
  const group = "Recordings";
  const open = () => list.querySelector("a")?.click();
  listen(
    [
      { group, keys: ["ArrowDown", "J"], name: "Next row", run: () => step(1) },
      { group, keys: ["ArrowUp", "Shift+J"], name: "Previous row", run: () => step(-1) },
      { group, keys: ["Enter"], name: "Open the chosen row, or the first", run: open },
      { group, keys: ["/"], name: "Search", run: () => search.focus() },
    ],
    signal,
  );
  const refresh = async () => {
    /** @type {Cohort} */
    const cohort = await ask(`cohort?version=${version}`);
    if (signal.aborted) return;
    heading("Recordings", `Edits are saved to ${cohort.path}`);
    Object.assign(problem, { hidden: !cohort.problem, textContent: cohort.problem });
    if (!cohort.entries) return;
    entries = cohort.entries;
    version = cohort.version;
    draw();
  };
  poll(refresh, 400, signal, alarm);
}
