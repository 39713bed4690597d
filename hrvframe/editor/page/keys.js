// One list of commands gives the keys, the buttons and the help.

import { byId, make } from "./dom.js";

/** @type {Record<string, string>} */
const SHOWN = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };

/** @param {KeyboardEvent} event */
function nameOf(event) {
  const letter = /^[a-z]$/i.test(event.key);
  // Whether a sign needs Shift depends on the keyboard.
  const shift = event.shiftKey && (letter || event.key.length > 1);
  const key = letter ? event.key.toUpperCase() : event.key;
  return (event.ctrlKey || event.metaKey ? "Ctrl+" : "") + (shift ? "Shift+" : "") + key;
}

/** @param {Command} command */
function keyOf(command) {
  return make(
    "kbd",
    {},
    command.keys[0].replace(/Arrow\w+|Escape/, (key) => SHOWN[key]),
  );
}

/** @param {Command} command */
export function applies(command) {
  return command.applies?.() ?? true;
}

/** @param {Command} command */
export function buttonFor(command) {
  const button = make("button", { title: command.name, onclick: command.run });
  button.onmousedown = (event) => event.preventDefault(); // the keys stay with the screen
  button.append(command.button ? `${command.button} ` : "", keyOf(command));
  return button;
}

/** @param {Command[]} commands @param {AbortSignal} signal */
export function listen(commands, signal) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("keys"));
  const showHelp = () => {
    const close = make("button", { onclick: () => dialog.close() }, "Close");
    dialog.replaceChildren(make("div", {}, ...help(commands)), close);
    dialog.showModal();
  };
  byId("show-keys").onclick = showHelp;
  /** @param {KeyboardEvent} event */
  const pressed = (event) => {
    const target = /** @type {HTMLElement} */ (event.target);
    if (dialog.open || event.altKey) return;
    if (target.matches("input:not([type=checkbox]), select")) {
      if (event.key === "Escape") target.blur();
      return;
    }
    if (event.key === "Enter" && target.matches("a, button")) return;
    const name = nameOf(event);
    const command = commands.find((one) => one.keys.includes(name) && applies(one));
    const run = name === "?" ? showHelp : command?.run;
    if (run) event.preventDefault();
    run?.();
  };
  document.addEventListener("keydown", pressed, { signal });
}

/** @param {Command[]} commands */
function help(commands) {
  return [...new Set(commands.map((command) => command.group))].map((group) => {
    const own = commands.filter((command) => command.group === group);
    const lines = own.map((one) => make("p", {}, make("span", {}, keyOf(one)), one.name));
    return make("section", {}, make("h2", {}, group), ...lines);
  });
}
