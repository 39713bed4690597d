import { byId, make } from "./dom.js";

const SIGNS = { saving: "…", saved: "✓", failed: "✕", hint: "" };

/** The line in the header that says what became of the last action.
 * @param {keyof typeof SIGNS} state @param {string} text */
export function status(state, text) {
  const line = byId("saved");
  line.dataset.state = state;
  line.textContent = line.title = `${SIGNS[state]} ${text}`.trim();
}

/** A message that stays until it is dismissed. @param {string} text */
export function alarm(text) {
  const dismiss = make("button", { onclick: clearAlarm }, "Dismiss ", make("kbd", {}, "Esc"));
  byId("alarm").replaceChildren(make("span", {}, text), dismiss);
  byId("alarm").hidden = false;
}

export function clearAlarm() {
  byId("alarm").hidden = true;
}

/** @param {string} title @param {string} facts */
export function heading(title, facts) {
  byId("title").textContent = title;
  byId("facts").textContent = byId("facts").title = facts;
}
