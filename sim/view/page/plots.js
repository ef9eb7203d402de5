// Why a rotor flips: its energy against its angle, and the force on the rod against its position.

import { between } from "./player.js";
import {
  ALERT,
  add,
  byId,
  GRID,
  INK,
  lookOf,
  MUTED,
  number,
  onState,
  set,
  signs,
} from "./shapes.js";

/** Both plots are this many units wide and high. */
const [WIDE, HIGH] = [320, 150];

const BALL = 9;

/** Shares of the way from post to post. They crowd at the posts, where a barrier vanishes. */
const SHARES = Array.from({ length: 65 }, (_, n) => (1 - Math.cos((Math.PI * n) / 64)) / 2);

/** The most points of the force's curve. Older ones are let go. */
const MOST_POINTS = 1500;

export class EnergyPlot {
  constructor(svg, bench, leastHeights) {
    Object.assign(this, { svg, bench, leastHeights });
    set(svg, { viewBox: `0 0 ${WIDE} ${HIGH}` });
  }

  draw({ angles, drive, film }, rotor) {
    const { angles: posts, hasFriction, tilt } = this.bench.rotors[rotor];
    const energyAt = (angle) => {
      const share = Math.min(Math.max((angle - posts[0]) / (posts[1] - posts[0]), 0), 1);
      const turned = angles.map((own, index) => (index === rotor ? angle : own));
      return this.bench
        .springsOn(rotor, turned, drive)
        .reduce((sum, spring) => sum + spring.energy, tilt.length ? between(tilt, share) : 0);
    };
    const tried = SHARES.map((share) => posts[0] + share * (posts[1] - posts[0]));
    const energies = tried.map(energyAt);
    const least = Math.min(...energies);
    const height = Math.max(Math.max(...energies) - least, this.leastHeights[rotor]);
    // The walls stand a ball's radius out, so that the ball touches one at the angle of a post.
    const [left, right, floor] = [6, WIDE - 6, HIGH - 20];
    const across = (right - left - 2 * BALL) / (posts[1] - posts[0]);
    const place = (angle, energy) => [
      left + BALL + (angle - posts[0]) * across,
      floor - 5 - ((energy - least) / height) * (floor - 8 - 2 * BALL),
    ];
    const ground = tried.map((angle, n) => place(angle, energies[n]));
    const edge = [[left, ground[0][1]], ...ground, [right, ground.at(-1)[1]]];
    const svg = this.svg;
    svg.replaceChildren();
    add(svg, "polygon", { points: [[left, floor], ...edge, [right, floor]].join(" "), fill: GRID });
    add(svg, "polyline", { points: edge.join(" "), stroke: INK });
    for (const x of [0, right]) {
      add(svg, "rect", { x, width: 6, height: floor, fill: INK });
    }
    const labels = [`${number(posts[0], 0)}°`, "angle θ", `${number(posts[1], 0)}°`];
    labels.forEach((words, n) => {
      add(svg, "text", { x: 16 + (n * (WIDE - 32)) / 2, y: HIGH - 8, fill: MUTED }, words);
    });
    const look = lookOf(posts, angles[rotor], film);
    const [x, y] = place(angles[rotor], energyAt(angles[rotor]));
    let words = look === "~" ? "It rolls." : "It rests in a well between the posts.";
    let barrier = 0;
    if ("-+".includes(look)) {
      const way = look === "-" ? energies : [...energies].reverse();
      const top = way[1] > way[0] ? way.indexOf(Math.max(...way)) : 0;
      const [peakX, peakY] = ground.at(look === "-" ? top : -1 - top);
      barrier = way[top] - way[0];
      add(svg, "polyline", { points: `${x},${y} ${peakX},${y} ${peakX},${peakY}`, stroke: ALERT });
      const gone = hasFriction ? "The barrier is gone; friction holds it." : "The barrier is gone.";
      const standing = `A barrier of ${number(barrier, 2)} N·cm keeps it on its post.`;
      words = barrier >= 0.005 ? standing : barrier > 0 ? "The barrier is nearly gone." : gone;
    }
    add(svg, "circle", { cx: x, cy: y - BALL, r: BALL, fill: this.bench.colours[look] });
    add(svg, "text", { x, y: y - BALL, fill: onState(look) }, signs(look));
    Object.assign(byId("barrier"), { textContent: words }).dataset.value = barrier;
  }
}

export class ForcePlot {
  constructor(svg, bench, { stops, rests }) {
    Object.assign(this, { svg, bench, stops, points: [] });
    set(svg, { viewBox: `0 0 ${WIDE} ${HIGH}` });
    // A state's force is at its extremes where the state ends.
    const forces = rests
      .filter((rest) => !rest.between)
      .flatMap((rest) => {
        const angles = bench.rotors.map((own, n) => own.angles[rest.state[n] === "+" ? 1 : 0]);
        const ends = [rest.down?.at ?? stops[0], rest.up?.at ?? stops[1]];
        return ends.map((drive) => this.force(angles, drive));
      });
    this.range = [Math.min(...forces), Math.max(...forces)];
  }

  /** Of the hand on the rod, in N. */
  force(angles, drive) {
    const pullOn = (_, index) => this.bench.springsOn(index, angles, drive)[0].pull[0];
    return this.bench.rotors.map(pullOn).reduce((sum, pull) => sum + pull);
  }

  /** The player calls this wherever the rod or a rotor has moved to, drawn or not. */
  note(angles, drive) {
    const last = this.points.at(-1);
    if (last?.angles.every((angle, n) => angle === angles[n])) {
      const steps = Math.ceil(
        (40 * Math.abs(drive - last.drive)) / (this.stops[1] - this.stops[0]),
      );
      for (let n = 1; n < steps; n++) {
        this.keep(angles, last.drive + ((drive - last.drive) * n) / steps);
      }
    }
    this.keep(angles, drive);
    this.points = this.points.slice(-MOST_POINTS);
  }

  keep(angles, drive) {
    const force = this.force(angles, drive);
    this.range = [Math.min(this.range[0], force), Math.max(this.range[1], force)];
    const last = this.points.at(-1) ?? { drive, force, work: 0 };
    const work = last.work + ((force + last.force) / 2) * (drive - last.drive);
    this.points.push({ angles: [...angles], drive, force, work });
  }

  draw({ way }) {
    const [[low, high], [least, most]] = [this.stops, this.range];
    const place = ({ drive, force }) => [
      44 + ((drive - low) / (high - low)) * (WIDE - 60),
      HIGH - 26 - ((force - least) / (most - least || 1)) * (HIGH - 36),
    ];
    const svg = this.svg;
    svg.replaceChildren();
    for (const force of least < 0 && most > 0 ? [least, 0, most] : [least, most]) {
      const ends = this.stops.map((drive) => place({ drive, force }));
      add(svg, "polyline", { points: ends.join(" "), stroke: GRID });
      if (force || Math.min(-least, most) > 0.12 * (most - least) || least * most === 0) {
        add(svg, "text", { x: 20, y: ends[0][1], fill: MUTED }, number(force));
      }
    }
    for (const drive of this.stops) {
      const x = place({ drive, force: 0 })[0];
      add(svg, "text", { x, y: HIGH - 8, fill: MUTED }, number(drive, 0));
    }
    add(svg, "text", { x: WIDE / 2 + 14, y: HIGH - 8, fill: MUTED }, "γ (cm)");
    add(svg, "polyline", { points: this.points.map(place).join(" "), stroke: INK });
    const now = this.points.at(-1);
    const [cx, cy] = place(now);
    add(svg, "circle", { cx, cy, r: 4.5, fill: ALERT });
    const released = way.at(-1)?.exit.released;
    const words =
      `The force on the rod is ${number(now.force, 2)} N (right is +). It has done ${number(now.work, 2)} N·cm of work.` +
      (released === undefined ? "" : ` The last flip released ${number(released, 2)} N·cm.`);
    Object.assign(byId("pushing"), { textContent: words }).dataset.value = now.force;
  }
}
