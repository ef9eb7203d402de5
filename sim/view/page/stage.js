// The stage is the readout, the bench and the rod's slider. On a small screen it is pinned to the
// top, and the rest of the page scrolls under it.

import { byId } from "./shapes.js";

/** In pixels: the room that is left between the stage and the ring of the keyboard's focus. */
const FOCUS_ROOM = 12;

/** A browser takes whatever lies under the stage to be in view, and would not scroll to it. */
export function keepFocusInSight() {
  const stage = byId("stage");
  addEventListener("focusin", ({ target }) => {
    const isPinned = getComputedStyle(stage).position === "sticky";
    if (isPinned && !stage.contains(target) && target.matches(":focus-visible")) {
      target.style.scrollMargin = `${stage.offsetHeight + FOCUS_ROOM}px 0 ${FOCUS_ROOM}px`;
      target.scrollIntoView({ block: "nearest" });
    }
  });
}

/** Lays the element that takes a touch over the rod's handle, wherever that is now drawn. */
export function placeHandle(bench) {
  const view = byId("view").getBoundingClientRect();
  const { left, top, width, height } = bench.tab.getBoundingClientRect();
  Object.assign(byId("handle").style, {
    left: `${left + width / 2 - view.left}px`,
    top: `${top + height / 2 - view.top}px`,
    width: `${width}px`,
  });
}

/** Names the rotors of a long rig that are out of sight, on the buttons that bring them in. */
export function drawBeyond(bench) {
  const [before, after] = bench.outOfSight;
  const named = (numbers) => {
    const link = numbers.length === 2 ? "and" : "to";
    const [first, last] = [numbers[0], numbers.at(-1)];
    return first === last ? `rotor ${first}` : `rotors ${first} ${link} ${last}`;
  };
  const show = (id, numbers, label) => {
    const text = label(numbers.length ? named(numbers) : "no more");
    const button = byId(id);
    if (button.textContent !== text) {
      button.textContent = text;
    }
    button.setAttribute("aria-disabled", numbers.length === 0);
  };
  // If all the rotors can be seen together, the row is left out. It does not come and go.
  byId("beyond").hidden &&= before.length + after.length === 0;
  show("look-left", before, (words) => `‹ ${words}`);
  show("look-right", after, (words) => `${words} ›`);
}
