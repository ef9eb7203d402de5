// A slider for a parameter. It stands only at its places, one of which is the rig's own.

import { onSidewaysDrag, placeGrip } from "./drag.js";
import { byId } from "./shapes.js";

/** In pixels: the width of a slider's thumb, as in the style sheet. */
const THUMB = 30;

/** How many places each key moves a knob by. */
const KEY_STEPS = {
  ArrowRight: 1,
  ArrowUp: 1,
  ArrowLeft: -1,
  ArrowDown: -1,
  PageUp: 3,
  PageDown: -3,
  End: Infinity,
  Home: -Infinity,
};

export class Knob {
  /**
   * `scale` has the value of each place, and `words` its text. The rig's own place, `own`, may be
   * one past the end of `scale`. `onTurn` is called when the reader takes the knob to a new place,
   * and `undoing` returns what takes back a drag that turns out to be a scroll.
   */
  constructor(number, { scale, words, own, opening }, onTurn, undoing) {
    Object.assign(this, { scale, words, own, opening, onTurn });
    this.slider = byId(`knob-${number}`);
    this.output = byId(`value-${number}`);
    this.button = byId(`own-${number}`);
    this.standAt(own);

    this.slider.addEventListener("input", () => this.turnTo(this.nearest(this.value)));
    this.slider.addEventListener("keydown", (event) => this.press(event));
    this.button.addEventListener("click", () => this.turnTo(own));
    const begin = (x) => {
      this.slider.focus({ preventScroll: true });
      return { move: (shift) => this.turnTo(this.placeUnder(x + shift)), undo: undoing() };
    };
    onSidewaysDrag(this.slider.parentNode, begin, true);
  }

  get value() {
    return this.slider.valueAsNumber;
  }

  get isOffScale() {
    return this.place === this.scale.length;
  }

  /** The index of the place on the scale that is nearest to a value. */
  nearest(value) {
    const distances = this.scale.map((one) => Math.abs(one - value));
    return distances.indexOf(Math.min(...distances));
  }

  /** The index of the place that is nearest to a column of the screen. */
  placeUnder(x) {
    const { left, width } = this.slider.getBoundingClientRect();
    const share = (x - left - THUMB / 2) / (width - THUMB);
    return this.nearest(this.scale[0] + share * (this.scale.at(-1) - this.scale[0]));
  }

  /** The browser's own steps are even, so they would pass over the rig's own value. */
  press(event) {
    const steps = KEY_STEPS[event.key];
    if (steps === undefined || event.altKey || event.ctrlKey || event.metaKey) {
      return;
    }
    event.preventDefault();
    // From off the scale, an arrow first goes to the place at which the thumb waits.
    const waits = this.isOffScale && Math.abs(steps) === 1;
    const wanted = this.nearest(this.value) + (waits ? 0 : steps);
    this.turnTo(Math.min(Math.max(wanted, 0), this.scale.length - 1));
  }

  turnTo(place) {
    const isNew = place !== this.place;
    this.standAt(place);
    if (isNew) {
      this.onTurn();
    }
  }

  /** Shows the knob at a place, and leaves the rig to the caller. */
  standAt(place) {
    this.place = place;
    const isOwn = place === this.own;
    const remark = this.isOffScale ? "original, off the scale" : "original";
    const text = isOwn ? `${this.words[place]} (${remark})` : this.words[place];
    this.slider.value = this.scale[place] ?? this.opening;
    this.slider.setAttribute("aria-valuetext", text);
    this.slider.classList.toggle("off-scale", this.isOffScale);
    this.output.textContent = text;
    this.button.setAttribute("aria-disabled", isOwn);
    placeGrip(this.slider);
  }
}
