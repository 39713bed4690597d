// Elements are built from nodes and strings, never from HTML, so users' text stays text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} [properties]
 * @param {(Node | string | null | false)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** A line that stands in for content. @param {string} text */
export function placeholder(text) {
  return make("p", { className: "placeholder" }, text);
}

/**
 * @param {string} label
 * @param {string[]} choices
 * @param {(index: number) => void} chosen
 */
export function menu(label, choices, chosen) {
  const options = choices.map((choice) => make("option", {}, choice));
  const select = make("select", { ariaLabel: label }, ...options);
  select.onchange = () => chosen(select.selectedIndex);
  // After a choice by mouse the keys belong to the screen again.
  select.onpointerdown = () =>
    select.addEventListener("change", () => select.blur(), { once: true });
  return select;
}
