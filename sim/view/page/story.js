// Remembers what the reader has seen, and looks up the explainer's step for it. The words and the
// cases are in the page's data, as captions.py describes. Rotors are numbered from 1 here.

/** How many steps the reader can turn back through. */
const MOST_TOLD = 200;

/** The post from which a rod that goes this way takes a rotor. */
const POST_LEFT = { up: "-", down: "+" };

export class Story {
  constructor({ captions, tie }) {
    Object.assign(this, { captions, tie });
    /** The steps so far, each with its text, the parts that it names and the seconds to read it. */
    this.told = [];
    this.direction = null;
    /** A stroke is the rod's travel from one turn to the next. */
    this.stroke = 0;
    /** The states in which this stroke and the two before it began. */
    this.beginnings = [];
    /** By a rotor and a post: the stroke and the state in which it last left that post. */
    this.left = {};
    /** The stroke of each rotor's latest flip. */
    this.lastFlip = {};
    /** The step of the rod's last stop, unless a rotor has flipped since. */
    this.lastHold = undefined;
    if (captions?.opening !== undefined) {
      this.tell(captions.opening);
    }
  }

  copy() {
    const own = { left: { ...this.left }, lastFlip: { ...this.lastFlip } };
    return Object.assign(Object.create(Story.prototype), this, own);
  }

  /** Begins a stroke, if the rod has turned. */
  head(direction, state) {
    if (direction !== this.direction) {
      this.direction = direction;
      this.stroke += 1;
      this.beginnings = [...this.beginnings.slice(-2), state];
    }
  }

  /** Tells why the rest of this index ends, and notes the state in which each rotor left. */
  event(index, state) {
    if (!this.captions) {
      return;
    }
    const { flips, cases } = this.captions.rests[index][this.direction];
    const [, step] = cases.find(([pattern]) => this.fits(pattern, flips[0], state));
    this.tell(step);
    this.lastHold = undefined;
    const sides = [...state];
    for (const rotor of flips) {
      const side = sides[rotor - 1];
      if (side === POST_LEFT[this.direction]) {
        this.left[rotor + side] = { stroke: this.stroke, state: sides.join("") };
      }
      this.lastFlip[rotor] = this.stroke;
      sides[rotor - 1] = side === "+" ? "-" : "+";
    }
  }

  /** Tells why a rotor holds where the rod has stopped, if there is a case for that. */
  stop(index, state, drive, byHand) {
    const sign = this.direction === "up" ? 1 : -1;
    const holds = this.captions?.rests[index][this.direction]?.holds ?? [];
    const found = holds.find(
      ([pattern, , rotor, past]) =>
        sign * (drive - past) > this.tie && this.fits(pattern, rotor, state),
    );
    // The rod may stop many times on its way, and the same reason is told only once.
    if (found && found[1] !== this.lastHold) {
      this.tell(found[1], byHand);
    }
    this.lastHold = found?.[1];
  }

  /** Tells the steps of a run in time that come after one share of it, and up to another. */
  play(from, to) {
    for (const [share, step] of this.captions?.timed ?? []) {
      if (from < share && share <= to) {
        this.tell(step);
      }
    }
  }

  /** A step that `canWait` is not shown until the one before it has had time to be read. */
  tell(index, canWait = false) {
    const [phrases, rotors, pairs, seconds] = this.captions.steps[index];
    const text = phrases.map((phrase) => this.captions.phrases[phrase]).join("");
    const step = { index, text, rotors, pairs, seconds, canWait };
    this.told = [...this.told.slice(1 - MOST_TOLD), step];
  }

  /** The state of the last time that the rod came this way with a rotor on its present post. */
  lastTime(rotor, state) {
    const side = state[rotor - 1];
    const left = this.left[rotor + side];
    const isRecent = left && left.stroke >= this.stroke - 2;
    if (!isRecent && this.beginnings.length === 3 && this.beginnings[0][rotor - 1] === side) {
      return this.beginnings[0];
    }
    return left?.state;
  }

  /** Whether what the reader has seen of a rotor's neighbours is as a case's pattern says. */
  fits(pattern, rotor, state) {
    if (!pattern) {
      return true;
    }
    const earlier = this.lastTime(rotor, state);
    if (!earlier) {
      return false;
    }
    return [...pattern].every((letter, n) => {
      const hasMoved = earlier[n] !== state[n];
      const hasStayed = (this.lastFlip[n + 1] ?? 0) < this.stroke - 1;
      return { ".": true, "=": !hasMoved, m: hasMoved, s: hasMoved && hasStayed }[letter];
    });
  }
}
