// The mouse on a plot.

/** @typedef {import("../vendor/uPlot.esm.js")} Plot */
/** @typedef {{x: number, y: number, time: number}} Spot */
/** @typedef {{move: (to: Spot) => void, drop?: (to: Spot) => void}} Drag */

const SLACK_PX = 3;

/** @param {Plot} plot @param {MouseEvent} event @returns {Spot} */
export function spotOf(plot, event) {
  const { left, top } = plot.over.getBoundingClientRect();
  const x = event.clientX - left;
  return { x, y: event.clientY - top, time: plot.posToVal(x, "x") };
}

/**
 * @param {Plot} plot
 * @param {object} handlers
 * @param {(at: Spot) => void} [handlers.click]
 * @param {(at: Spot) => Drag | undefined} [handlers.handle] What can be dragged here.
 * @param {(at: Spot, event: PointerEvent) => Drag} [handlers.drag] Any other drag.
 */
export function follow(plot, { click, handle, drag }) {
  const area = plot.over;
  /** @type {{start: Spot, drag: Drag | undefined, moved: boolean} | null} */
  let held = null;
  area.onpointerdown = (event) => {
    if (event.button !== 0) return;
    const start = spotOf(plot, event);
    const own = event.shiftKey ? undefined : handle?.(start);
    held = { start, drag: own ?? drag?.(start, event), moved: false };
    area.setPointerCapture(event.pointerId);
  };
  area.onpointermove = (event) => {
    const at = spotOf(plot, event);
    if (!held) return void area.classList.toggle("handle", Boolean(handle?.(at)));
    held.moved ||= Math.abs(at.x - held.start.x) > SLACK_PX;
    if (held.moved) held.drag?.move(at);
  };
  area.onpointerup = (event) => {
    if (held?.moved) held.drag?.drop?.(spotOf(plot, event));
    else if (held) click?.(held.start);
    held = null;
  };
}

/** The wheel zooms, a drag pans, and a drag with Shift chooses a stretch.
 * @param {Plot} plot @param {import("../session.js").Session} session */
export function panning(plot, session) {
  const secondsPerPixel = () => plot.posToVal(1, "x") - plot.posToVal(0, "x");
  /** @param {WheelEvent} event */
  const turned = (event) => {
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      return session.look(session.from + event.deltaX * secondsPerPixel(), session.span);
    }
    const share = spotOf(plot, event).x / plot.over.clientWidth;
    session.zoom(2 ** (event.deltaY / 300), session.from + share * session.span);
  };
  plot.over.addEventListener("wheel", turned, { passive: false });
  /** @type {(start: Spot, event: PointerEvent) => Drag} */
  return (start, event) => {
    if (event.shiftKey) return { move: (to) => session.select([start.time, to.time]) };
    const [from, scale] = [session.from, secondsPerPixel()];
    return { move: (to) => session.look(from - (to.x - start.x) * scale, session.span) };
  };
}
