// Shows the latest step of the story, or an earlier one that the reader has turned back to.

import { byId } from "./shapes.js";

const INVITATION = "Move the rod or play the run, and this says why each rotor flips, or does not.";

export class Caption {
  /** `onChange` is called when the caption changes with no move of the rod. */
  constructor(onChange) {
    this.onChange = onChange;
    this.told = [];
    /** The step that is shown, if any. */
    this.step = undefined;
    /** The newest step that has been shown. */
    this.newest = undefined;
    /** Runs for as long as the step that is shown takes to be read. */
    this.timer = null;
    byId("earlier").addEventListener("click", () => this.turnBy(-1));
    byId("later").addEventListener("click", () => this.turnBy(1));
    this.show(undefined);
  }

  draw({ told, captions }) {
    this.told = told;
    const newest = told.at(-1);
    const mustWait = newest?.canWait && this.timer !== null && this.step === told.at(-2);
    if (newest !== this.newest && !(mustWait && this.step)) {
      this.newest = newest;
      this.show(newest);
    }
    const place = told.indexOf(this.step);
    byId("caption").classList.toggle("past", this.step !== this.newest);
    byId("earlier").setAttribute("aria-disabled", place <= 0);
    byId("later").setAttribute("aria-disabled", place === told.length - 1);
    byId("telling").style.visibility = captions ? "visible" : "hidden";
  }

  turnBy(steps) {
    const step = this.told[this.told.indexOf(this.step) + steps];
    if (step) {
      this.newest = this.told.at(-1);
      this.show(step);
      this.onChange();
    }
  }

  show(step) {
    this.step = step;
    byId("caption").textContent = step?.text ?? INVITATION;
    byId("caption").classList.toggle("inviting", !step);
    byId("caption").scrollTop = 0;
    clearTimeout(this.timer);
    const onRead = () => {
      this.timer = null;
      this.onChange();
    };
    this.timer = step ? setTimeout(onRead, 1000 * step.seconds) : null;
  }
}
