// A mouse drags from anywhere on an element, but a finger only from the element's grip, and only
// sideways. Any other touch is left to the browser, which scrolls or zooms.

/** In pixels: how far a pointer goes before it is clear what it means. */
const SLOP = { mouse: 2, other: 10 };
/** In pixels. A finger that goes further than this up or down, and never so far sideways, scrolls. */
const HOOK = 40;

/** The drag that is under way, of which there is only ever one. */
let grip = null;

/** The gesture has turned out to be another, so what it did is undone. */
function abandon() {
  grip?.drag?.undo();
  grip = null;
}

// A pointer that is not the primary one is a second finger. No list of pointers is kept, so one
// that never reports its end cannot block those after it.
addEventListener("pointerdown", (event) => !event.isPrimary && abandon(), true);
addEventListener("pointercancel", abandon, true);

/**
 * `begin` is called with the pointer's column as a drag starts. It returns `move`, which takes each
 * shift in pixels, and `undo`. With `takesTaps`, a tap or a click is a drag of no length.
 */
export function onSidewaysDrag(element, begin, takesTaps = false) {
  element.addEventListener("pointerdown", (event) => {
    if (event.isPrimary && event.button === 0) {
      const mayDrag = event.pointerType === "mouse" || event.target.classList.contains("grip");
      const [x, y] = [event.clientX, event.clientY];
      grip = { element, id: event.pointerId, x, y, mayDrag, widest: 0 };
      element.setPointerCapture(event.pointerId);
    }
  });
  const isOurs = (event) => grip?.element === element && grip.id === event.pointerId;
  element.addEventListener("pointermove", (event) => {
    if (!isOurs(event)) {
      return;
    }
    const isMouse = event.pointerType === "mouse";
    if (isMouse && !event.buttons) {
      grip = null;
      return;
    }
    const [dx, dy] = [event.clientX - grip.x, event.clientY - grip.y];
    if (!grip.drag && Math.hypot(dx, dy) > (SLOP[event.pointerType] ?? SLOP.other)) {
      const isSideways = Math.abs(dx) >= 2 * Math.abs(dy);
      if (!grip.mayDrag || !(isMouse || isSideways)) {
        grip = null;
        return;
      }
      grip.drag = begin(grip.x);
    }
    grip.widest = Math.max(grip.widest, Math.abs(dx));
    if (!isMouse && Math.abs(dy) > Math.max(HOOK, grip.widest)) {
      abandon();
    }
    grip?.drag?.move(dx);
  });
  element.addEventListener("pointerup", (event) => {
    // A finger that only rests on a grip means no move, though it is never at the very middle.
    const isResting = event.pointerType !== "mouse" && grip?.mayDrag;
    if (isOurs(event) && !grip.drag && takesTaps && !isResting) {
      begin(grip.x).move(0);
    }
    grip = null;
  });
}

/** Puts the grip of a slider's track over its thumb. */
export function placeGrip(slider) {
  const share = (slider.valueAsNumber - slider.min) / (slider.max - slider.min);
  slider.parentNode.querySelector(".grip").style.setProperty("--share", share);
}
