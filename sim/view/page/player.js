// Follows the rod from one state to the next. No physics decides anything here: every threshold and every
// flight was worked out by the engine, and is in the page's data.

import { Story } from "./story.js";

/** Stands first in a list of inputs, for what came before them and is not listed. */
const EARLIER = "…";

/** The inputs that are written as digits. */
const DIGITS = new Map([
  ["zero", "0"],
  ["one", "1"],
]);

/** How many inputs are listed, if they are digits and if they are not. */
const MOST_DIGITS = 16;
const MOST_NAMES = 3;

const isDigit = (name) => name === EARLIER || /^\d$/.test(name);

/** The seconds in which a rod that moves by itself goes from one stop to the other. */
const SWEEP = 2.5;

/** A rod that follows a hand is this many times as fast. */
const BY_HAND = 12;

/** An input that would take longer than this many seconds is played faster. */
const INPUT = 2;

export class Player {
  /** `onMove` is called with the angles and the drive whenever either has changed. */
  constructor(data, onMove) {
    Object.assign(this, { data, onMove });
    this.restart();
  }

  restart() {
    this.drive = this.data.first;
    /** The points at which the rod has yet to turn or stop, each with its speed in cm/s. */
    this.moves = [];
    /** The flight that is being played, or the whole of a run in time. */
    this.film = null;
    this.elapsed = 0;
    /** The last label that a state had. The readout shows it, greyed, while the state has none. */
    this.lastLabel = null;
    /** The last few transitions, each with the rest that it left. */
    this.way = [];
    /** The end of a counter's cycle at which the rod was last, and how often it has come to one. */
    this.end = this.endAt(this.drive);
    this.visits = 0;
    /** The names of the last inputs that have ended. The list is replaced, since copies share it. */
    this.inputsHad = [];
    this.story = new Story(this.data);
    /** Whether the rod waits for each caption to be read, and the seconds that it has yet to wait. */
    this.waitsForReader = false;
    this.reading = 0;
    this.arriveAt(0);
  }

  /** A copy that can go its own way, or be put back with `Object.assign`. */
  copy() {
    const own = { moves: this.moves.map((move) => ({ ...move })), angles: [...this.angles] };
    return Object.assign(Object.create(Player.prototype), this, own, { story: this.story.copy() });
  }

  endAt(drive) {
    const [low, high] = this.data.cycleEnds ?? [-Infinity, Infinity];
    return (drive > high - (high - low) / 20) - (drive < low + (high - low) / 20);
  }

  /** Whether the rod can go all the way to this end of a counter's cycle, 1 or −1, with no flip. */
  holdsUntil(end) {
    const [low, high] = this.data.cycleEnds;
    const exit = end > 0 ? this.rest.up : this.rest.down;
    return exit === undefined || end * ((end > 0 ? high : low) - exit.at) <= this.data.tie;
  }

  /** A stroke counts from its last flip, so that the count changes together with the label. */
  countStroke(end) {
    if (this.data.cycleEnds && end !== this.end && this.holdsUntil(end)) {
      this.end = end;
      this.visits += 1;
    }
  }

  /** Whether a counter's label is a number that has risen, and that no cycle will raise again. */
  get isFull() {
    const { label } = this.rest;
    const hasCounted = /^\d+$/.test(label ?? "") && label !== this.data.rests[0].label;
    return hasCounted && this.holdsUntil(1) && this.holdsUntil(-1);
  }

  noteInput(name) {
    const names = [...this.inputsHad, DIGITS.get(name) ?? name];
    const most = names.every(isDigit) ? MOST_DIGITS : MOST_NAMES;
    this.inputsHad = names.length > most ? [EARLIER, ...names.slice(-most)] : names;
  }

  /** The inputs so far, in words. Digits stand side by side, as in a number. */
  get inputsInWords() {
    const names = this.inputsHad;
    if (names.every((name) => name === EARLIER)) {
      return "";
    }
    return names.join(names.every(isDigit) ? "" : ", ").replace(`${EARLIER}, `, `${EARLIER} `);
  }

  get isBusy() {
    return this.film !== null || this.moves.length > 0;
  }

  /** The name of the input that is playing, and how many wait behind it. */
  get inputs() {
    const queued = new Set(this.moves.map((move) => move.turn).filter(Boolean));
    return { playing: this.moves[0]?.input ?? null, waiting: Math.max(queued.size - 1, 0) };
  }

  /** Every turn of the hand is kept, since the states depend on where the rod turns. */
  follow(target) {
    if (this.moves[0]?.turn) {
      this.inputsHad = [EARLIER]; // An input is broken off.
    }
    this.stopWaiting();
    this.moves = this.moves.filter((move) => move.byHand);
    this.lastLabel = this.rest.label ?? this.lastLabel;
    const last = this.moves.at(-1);
    const before = this.moves.at(-2)?.target ?? this.drive;
    if (last && (target - last.target) * (last.target - before) >= 0) {
      last.target = target;
    } else {
      this.queue([target], { byHand: true });
    }
  }

  stopWaiting() {
    this.waitsForReader = false;
    this.reading = 0;
  }

  queue(path, kind = {}) {
    const [low, high] = this.data.stops;
    const speed = ((high - low) / SWEEP) * (kind.byHand ? BY_HAND : 1);
    if (!this.rest.between) {
      this.moves.push(...path.map((target) => ({ target, speed, ...kind })));
    }
  }

  /** All the moves of one input share a `turn`, which comes to hold their pace. */
  give({ name, path }) {
    this.stopWaiting();
    this.queue(path, { input: name, turn: {} });
  }

  /** How much faster than usual the move under way is played. */
  get pace() {
    const turn = this.moves[0]?.turn;
    if (turn && !turn.pace) {
      // A twin plays the input at once, to find how long it would take.
      const moves = this.moves.filter((move) => move.turn === turn);
      const twin = Object.assign(this.copy(), { moves, onMove: () => {} });
      let seconds = 0;
      while (twin.isBusy) {
        seconds += twin.step(Infinity);
      }
      turn.pace = Math.max(seconds / INPUT, 1);
    }
    // The further the rod has fallen behind a hand, the faster it catches up.
    return turn?.pace ?? Math.max(this.moves.filter((move) => move.byHand).length, 1);
  }

  playRun() {
    this.restart();
    if (this.data.timed) {
      this.film = this.data.timed;
      // The run in time tells its own first event.
      this.story.told = [];
    } else {
      let next = 0;
      for (const [name, first, last] of this.data.pathInputs) {
        this.queue(this.data.path.slice(next, first + 1));
        this.give({ name, path: this.data.path.slice(first + 1, last + 1) });
        next = last + 1;
      }
      this.queue(this.data.path.slice(next));
      this.waitsForReader = true;
    }
  }

  /** Let this many seconds pass. With `Infinity`, all that is waiting happens at once. */
  advance(seconds) {
    let left = seconds;
    while (left > 1e-9 && this.isBusy) {
      if (this.reading > 0 && !this.film) {
        const waited = Math.min(this.reading, left);
        this.reading -= waited;
        left -= waited;
        continue;
      }
      const [pace, before] = [this.pace, this.story.told.at(-1)];
      left -= this.step(left * pace) / pace;
      const latest = this.story.told.at(-1);
      if (this.waitsForReader && latest !== before) {
        this.reading = latest.seconds;
      }
    }
  }

  /** Returns the seconds that it used. */
  step(seconds) {
    const used = this.film ? this.playFilm(seconds) : this.moveRod(seconds);
    const end = this.endAt(this.drive);
    if (end !== 0 && end !== this.end && (this.film?.drives || this.holdsUntil(end))) {
      this.end = end;
      this.visits += 1;
    }
    this.onMove(this.angles, this.drive);
    return used;
  }

  /** Returns the seconds that it used. */
  playFilm(seconds) {
    const film = this.film;
    const used = Math.min(seconds, film.seconds - this.elapsed);
    const shareBefore = this.elapsed ? this.elapsed / film.seconds : -1;
    this.elapsed += used;
    const share = used < seconds ? 1 : this.elapsed / film.seconds;
    for (const [rotor, angles] of Object.entries(film.angles)) {
      this.angles[rotor] = between(angles, share);
    }
    if (film.drives) {
      this.story.play(shareBefore, share);
      this.drive = between(film.drives, share);
      this.rest = film.landings.findLast((landing) => landing.share <= share);
      this.lastLabel = this.rest.label ?? this.lastLabel;
    }
    if (used < seconds) {
      this.film = null;
      this.elapsed = 0;
      this.way = film.drives ? [] : [...this.way.slice(-60), { from: this.rest, exit: film }];
      const heading = film === this.rest.up ? 1 : -1;
      if (!this.moves[0]?.turn) {
        this.inputsHad = [EARLIER]; // This flip came of no input.
      }
      this.arriveAt(film.to);
      if (!film.drives) {
        this.countStroke(heading);
      }
    }
    return used;
  }

  /** Goes as far as the next threshold or turn, and returns the seconds that it used. */
  moveRod(seconds) {
    const { target, speed, byHand } = this.moves[0];
    const from = this.drive;
    const sign = Math.sign(target - from);
    if (sign) {
      this.story.head(sign > 0 ? "up" : "down", this.rest.state);
    }
    const exit = { 1: this.rest.up, "-1": this.rest.down }[sign];
    const flips = exit !== undefined && sign * (target - exit.at) > this.data.tie;
    const end = flips ? exit.at : target;
    const needed = Math.abs(end - from) / speed;
    this.drive = needed > seconds ? from + sign * speed * seconds : end;
    if (needed > seconds) {
      return seconds;
    }
    if (flips) {
      this.story.event(this.restIndex, this.rest.state);
      this.film = exit;
    } else {
      if (sign) {
        this.story.stop(this.restIndex, this.rest.state, this.drive, byHand);
      }
      const { turn, input } = this.moves.shift();
      if (turn !== this.moves[0]?.turn) {
        if (turn) {
          this.noteInput(input);
        }
        this.lastLabel = this.rest.label ?? this.lastLabel;
      }
    }
    return needed;
  }

  arriveAt(index) {
    this.restIndex = index;
    this.rest = this.data.rests[index];
    // The states on an input's way mean nothing, so the readout waits for its end.
    if (!this.moves[0]?.turn) {
      this.lastLabel = this.rest.label ?? this.lastLabel;
    }
    this.angles = this.data.bench.rotors.map(({ angles: posts }, rotor) => {
      const side = this.rest.state[rotor];
      return side === "?" ? this.angles[rotor] : posts[side === "+" ? 1 : 0];
    });
    if (this.rest.between) {
      this.moves = [];
    }
  }
}

/** The value at a share of the way through evenly spaced frames. */
export function between(frames, share) {
  const place = share * (frames.length - 1);
  const before = frames[Math.floor(place)];
  return before + (place % 1) * (frames[Math.ceil(place)] - before);
}
