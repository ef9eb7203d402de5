// Only a sideways drag by one pointer counts. A scroll, a tap and a pinch are left to the browser.

/** In pixels: how far a pointer goes before it is clear what it means. */
const SLOP = { mouse: 2, other: 10 };

/** The pointers that are down anywhere on the page. */
const down = new Set();
addEventListener("pointerdown", (event) => down.add(event.pointerId), true);
for (const kind of ["pointerup", "pointercancel"]) {
  addEventListener(kind, (event) => down.delete(event.pointerId), true);
}

/** `begin` is called as a drag starts, and returns what to call with each shift in pixels. */
export function onSidewaysDrag(element, begin, click = () => {}) {
  let grip = null;
  element.addEventListener("pointerdown", (event) => {
    const isAlone = down.size === 1 && event.button === 0;
    grip = isAlone ? { id: event.pointerId, x: event.clientX, y: event.clientY } : null;
    if (grip) {
      element.setPointerCapture(event.pointerId);
    }
  });
  element.addEventListener("pointermove", (event) => {
    if (down.size > 1) {
      grip = null;
    }
    if (grip?.id !== event.pointerId) {
      return;
    }
    const [dx, dy] = [event.clientX - grip.x, event.clientY - grip.y];
    if (!grip.move && Math.hypot(dx, dy) > (SLOP[event.pointerType] ?? SLOP.other)) {
      if (event.pointerType !== "mouse" && Math.abs(dx) < 2 * Math.abs(dy)) {
        grip = null;
        return;
      }
      grip.move = begin(grip.x);
    }
    grip.move?.(dx);
  });
  element.addEventListener("pointerup", (event) => {
    if (grip && !grip.move && event.pointerType === "mouse") {
      click(event.clientX);
    }
  });
  element.addEventListener("lostpointercapture", () => {
    grip = null;
  });
}
