// The groups of like beats, which the Shapes and Waves tabs share.

import { ask } from "../api.js";
import { counted, LETTERS } from "../format.js";

/** @typedef {import("../session.js").Session} Session */

/** Fetch the groups, and keep the choice on the same beats as far as they still form one.
 * @param {Session} session @returns {Promise<Group[]>} */
export async function fetchGroups(session) {
  /** @type {Group[]} */
  const groups = await ask(`${session.path}/groups`);
  const alike = groups.filter((group) => group.shape === session.group?.shape);
  const same = alike.find((group) => group.label === session.group?.label);
  session.group = same ?? alike[0] ?? groups[0] ?? null;
  return groups;
}

/** @param {Session} session @param {Group} group @param {number[]} leads @returns {Promise<Overlay>} */
export function fetchOverlay(session, { label, shape }, leads) {
  return ask(`${session.path}/overlay?label=${label}&shape=${shape}&leads=${leads}`);
}

/** @param {Group} group */
export function nameOf({ label, shape, count }) {
  const kind = shape < 0 ? "mixed" : `shape ${shape + 1}`;
  return `${LETTERS[label]} · ${kind} · ${counted(count, "beat")}`;
}

/** @param {Session} session @param {Group[]} groups @param {number} by */
export function stepGroup(session, groups, by) {
  const at = session.group ? groups.indexOf(session.group) : 0;
  session.group = groups[at + by] ?? session.group;
  session.tell("group");
}
