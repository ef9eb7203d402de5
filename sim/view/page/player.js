// Follows the rod from one state to the next. There is no physics here: every threshold and every
// flight was worked out by the engine, and is in the page's data.

/** The seconds in which a rod that moves by itself goes from one stop to the other. */
const SWEEP = 2.5;

/** A rod that follows a hand is this many times as fast. */
const BY_HAND = 12;

export class Player {
  constructor(data) {
    this.data = data;
    this.restart();
  }

  restart() {
    this.drive = this.data.first;
    /** The points at which the rod has yet to turn or stop, each with its speed in cm/s. */
    this.moves = [];
    /** The flight that is being played, or the whole of a run in time. */
    this.film = null;
    this.elapsed = 0;
    this.arriveAt(0);
    /** The state in which the rod was last at its machine's rest. The readout keeps to that. */
    this.atHome = this.rest;
  }

  get isBusy() {
    return this.film !== null || this.moves.length > 0;
  }

  get isAway() {
    const home = this.data.home;
    return home !== null && Math.abs(this.drive - home.drive) > home.within;
  }

  /** Every turn of the hand is kept, since the states depend on where the rod turns. */
  follow(target) {
    this.moves = this.moves.filter((move) => move.byHand);
    const last = this.moves.at(-1);
    const before = this.moves.at(-2)?.target ?? this.drive;
    if (last && (target - last.target) * (last.target - before) >= 0) {
      last.target = target;
    } else {
      this.queue([target], true);
    }
  }

  queue(path, byHand = false) {
    const [low, high] = this.data.stops;
    const speed = ((high - low) / SWEEP) * (byHand ? BY_HAND : 1);
    if (!this.rest.between) {
      this.moves = this.moves.concat(path.map((target) => ({ target, speed, byHand })));
    }
  }

  playRun() {
    this.restart();
    if (this.data.timed) {
      this.film = this.data.timed;
    } else {
      this.queue(this.data.path);
    }
  }

  /** Let this many seconds pass. With `Infinity`, all that is waiting happens at once. */
  advance(seconds) {
    // The further the rod has fallen behind a hand, the faster it catches up.
    let left = seconds * Math.max(this.moves.filter((move) => move.byHand).length, 1);
    while (left > 0 && this.isBusy) {
      left -= this.film ? this.playFilm(left) : this.moveRod(left);
    }
  }

  /** Returns the seconds that it used. */
  playFilm(seconds) {
    const film = this.film;
    const used = Math.min(seconds, film.seconds - this.elapsed);
    this.elapsed += used;
    const share = used < seconds ? 1 : this.elapsed / film.seconds;
    for (const [rotor, angles] of Object.entries(film.angles)) {
      this.angles[rotor] = between(angles, share);
    }
    if (film.drives) {
      const from = this.drive;
      this.drive = between(film.drives, share);
      this.rest = film.landings.findLast((landing) => landing.share <= share);
      this.noteHome(from);
    }
    if (used < seconds) {
      this.film = null;
      this.elapsed = 0;
      this.arriveAt(film.to);
      this.noteHome(this.drive);
    }
    return used;
  }

  /** Goes as far as the next threshold or turn, and returns the seconds that it used. */
  moveRod(seconds) {
    const { target, speed } = this.moves[0];
    const from = this.drive;
    const sign = Math.sign(target - from);
    const exit = { 1: this.rest.up, "-1": this.rest.down }[sign];
    const flips = exit !== undefined && sign * (target - exit.at) > this.data.tie;
    const end = flips ? exit.at : target;
    const needed = Math.abs(end - from) / speed;
    this.drive = needed > seconds ? from + sign * speed * seconds : end;
    this.noteHome(from);
    if (needed > seconds) {
      return seconds;
    }
    if (flips) {
      this.film = exit;
    } else {
      this.moves.shift();
    }
    return needed;
  }

  arriveAt(index) {
    this.rest = this.data.rests[index];
    this.angles = this.data.bench.rotors.map(({ posts }, rotor) => {
      const side = this.rest.state[rotor];
      return side === "?" ? this.angles[rotor] : posts[side === "+" ? 1 : 0];
    });
    if (this.rest.between) {
      this.moves = [];
    }
  }

  noteHome(from) {
    const home = this.data.home;
    if (home && (!this.isAway || (from - home.drive) * (this.drive - home.drive) < 0)) {
      this.atHome = this.rest;
    }
  }
}

/** The value at a share of the way through evenly spaced frames. */
function between(frames, share) {
  const place = share * (frames.length - 1);
  const before = frames[Math.floor(place)];
  return before + (place % 1) * (frames[Math.ceil(place)] - before);
}
