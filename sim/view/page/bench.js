// Paints the bench as its description says. Units are cm, with rotor 1's pivot at the origin and y
// down.

import {
  ALERT,
  add,
  arrow,
  GOOD,
  GRID,
  INK,
  lookOf,
  MUTED,
  onState,
  PANEL,
  STEEL,
  set,
  signs,
  tieColour,
} from "./shapes.js";

/** In pixels for each cm. A bench that would be smaller is shown in part, where the action is. */
const LEAST_SCALE = 5.5;

export class Bench {
  constructor(svg, { bench, stops }) {
    Object.assign(this, bench, { svg, stops });
    this.build();
  }

  /** In cm for each pixel of the screen. A picture that is too tall is shrunk to fit. */
  get scale() {
    const { width, height } = this.svg.getBoundingClientRect();
    const box = this.svg.viewBox.baseVal;
    return Math.max(box.width / (width || 1), box.height / (height || 1));
  }

  /** Text must stay legible on a phone, so this is done again whenever the width changes. */
  build() {
    this.svg.replaceChildren();
    const pixels = Math.max(this.svg.clientWidth, 200);
    const [low, high] = this.stops;
    const feet = this.rotors.map((rotor) => rotor.foot);
    const [first, last] = [Math.min(...feet), Math.max(...feet)];
    this.amidFeet = (first + last) / 2;
    // The picture holds the bars and the whole way of the feet. The rod may run out of it.
    const spare = Math.max(this.rod.block[0] + 2, (high - low) * (50 / (pixels - 100)));
    const left = Math.min(first + low - spare, -this.reach - 1);
    const width = Math.max(last + high + spare, this.rotors.at(-1).pivot + this.reach + 1) - left;
    // A part of a long rig still has room for the whole way of the handle.
    const least = Math.max(3 * this.spacing, high - low + 2 * spare);
    const shown = Math.min(width, Math.max(pixels / LEAST_SCALE, least));
    this.text = Math.max((12 * shown) / pixels, 0.9);
    const top = this.reach + 5 * this.text;
    const below = Math.max(this.rod.block[1] / 2, 1 + 2 * this.text);
    const height = top + Math.max(this.rodDistance + 0.2 + below, this.reach + 1);
    this.frame = { left, width, shown, top, height };
    /** The rotor that the picture keeps in its middle, and the last flight that chose it. */
    this.actor ??= 0;
    this.flight ??= null;
    // The glows come first, so that they lie behind all the parts.
    const glow = { class: "glow", "stroke-width": this.barWidth + 1.2 * this.text };
    this.rotorGlows = this.rotors.map(() => add(this.svg, "line", glow));
    this.springGlows = this.links.map(() => add(this.svg, "polyline", { class: "glow" }));
    this.buildRod();
    this.badgeRow = 2.5 * this.text - top;
    this.walls = add(this.svg, "g", { class: "walls" });
    this.parts = this.rotors.map((rotor, index) => this.buildRotor(rotor, index));
    this.driveSprings = this.rotors.map(() => add(this.svg, "polyline", { stroke: MUTED }));
    this.couplings = this.links.map(({ sign, mark }) => {
      const wire = add(this.svg, "polyline", { stroke: tieColour(sign) });
      const badge = add(this.svg, "g", { visibility: mark ? "visible" : "hidden" });
      const [half, fill] = [0.5 * this.text, tieColour(sign)];
      add(badge, "rect", { x: -half, y: -half, width: 2 * half, height: 2 * half, fill });
      add(badge, "text", { "font-size": this.text, fill: PANEL }, mark);
      return { wire, badge };
    });
    this.deadLine = add(this.svg, "path", { class: "dead-line", stroke: ALERT });
    this.drivePull = add(this.svg, "path", { class: "pull", stroke: ALERT });
    this.otherPulls = add(this.svg, "path", { class: "pull", stroke: GOOD });
    this.follow(this.flight, false);
  }

  /** In cm: how much of the bench is seen. A picture that is shrunk shows more than was meant. */
  get seen() {
    return this.svg.clientWidth * this.scale;
  }

  /** The numbers of the rotors that are out of sight, to the left and to the right. */
  get outOfSight() {
    const middle = this.edge + this.frame.shown / 2;
    const half = this.seen / 2;
    const numbers = this.rotors.map((_, index) => index + 1);
    const fromMiddle = (number) => this.rotors[number - 1].pivot - middle;
    return [
      numbers.filter((number) => fromMiddle(number) < -half),
      numbers.filter((number) => fromMiddle(number) > half),
    ];
  }

  /** Brings in the nearest rotor that is out of sight on one side, −1 or 1, until the next flip. */
  look(side) {
    const [before, after] = this.outOfSight;
    const number = side < 0 ? before.at(-1) : after[0];
    if (number !== undefined) {
      this.actor = number - 1;
    }
  }

  /** Bring the rotor that flies, or flew last, to the middle, as far as the other rotors allow. */
  follow(film, glides) {
    const { left, width, shown, top, height } = this.frame;
    if (film !== this.flight) {
      this.flight = film;
      this.actor = Number(Object.keys(film?.angles ?? {})[0] ?? this.actor);
    }
    const [first, last] = [-this.reach - 2, this.rotors.at(-1).pivot + this.reach + 2];
    const within = (x, low, high) =>
      low < high ? Math.min(Math.max(x, low), high) : (low + high) / 2;
    const amid = within(this.rotors[this.actor].pivot - shown / 2, first, last - shown);
    const wanted = within(amid, left, left + width - shown);
    this.edge = glides ? this.edge + 0.2 * (wanted - this.edge) : wanted;
    set(this.svg, { viewBox: [this.edge, -top, shown, height].join(" ") });
    // The handle of a long rig goes along with the picture, so that it can always be reached.
    const [low, high] = this.stops;
    this.handle = shown < width ? this.edge + (shown - low - high) / 2 : this.amidFeet;
    set(this.handleStops, { transform: `translate(${this.handle})` });
    set(this.handleParts, { transform: `translate(${this.handle})` });
  }

  buildRod() {
    const { ends, diameter, bearings, block } = this.rod;
    const [low, high] = this.stops;
    const y = this.rodDistance;
    const box = (parent, x, half, top, height, fill) =>
      add(parent, "rect", { x: x - half, width: 2 * half, y: y + top, height, fill, rx: 0.15 });
    for (const x of bearings) {
      set(box(this.svg, x, block[0] / 2, -block[1] / 2, block[1], STEEL), { class: "bearing" });
    }
    const half = 3.2 * this.text;
    this.handleStops = add(this.svg, "g", {});
    for (const x of [low - half - 0.3, high + half + 0.3]) {
      box(this.handleStops, x, 0.3, 1, 1.8 * this.text, INK);
    }
    this.moving = add(this.svg, "g", {});
    const [middle, length] = [(ends[0] + ends[1]) / 2, ends[1] - ends[0]];
    const shaft = box(this.moving, middle, length / 2, -diameter / 2, diameter, GRID);
    set(shaft, { stroke: MUTED, "stroke-width": 0.1 });
    this.handleParts = add(this.moving, "g", {});
    box(this.handleParts, 0, 0.35, -diameter / 2, 1.2 + diameter / 2, ALERT);
    for (const { foot } of this.rotors) {
      set(box(this.moving, foot, 0.4, -0.7, 1.4, MUTED), { class: "foot" });
    }
    this.tab = box(this.handleParts, 0, half, 1, 1.8 * this.text, ALERT);
    const look = { y: y + 1 + 0.9 * this.text, "font-size": this.text };
    this.hint = add(this.handleParts, "text", { ...look, fill: PANEL });
  }

  buildRotor({ pivot, tail, tip, mounts, hub, posts, load }, index) {
    const width = this.barWidth;
    const turning = add(this.svg, "g", {});
    const shape = { x: -width / 2, width, y: -tip, height: tip - tail, rx: width / 2 };
    const bar = add(turning, "rect", shape);
    for (const arm of mounts) {
      add(turning, "circle", { class: "mount", cy: -arm, r: 0.2 * width, fill: INK });
    }
    for (const [cx, y] of posts) {
      add(this.svg, "circle", { class: "post", cx, cy: -y, r: this.postRadius, fill: INK });
    }
    add(this.svg, "circle", { cx: pivot, r: hub, fill: INK });
    add(this.svg, "circle", { cx: pivot, r: 0.25 * width, fill: PANEL });
    if (load) {
      const look = { x: pivot, y: hub + this.text, "font-size": this.text, fill: ALERT };
      add(this.svg, "text", { ...look, class: "load" }, load);
    }
    const size = Math.min(0.95 * this.text, 0.45 * this.spacing);
    const y = this.badgeRow;
    const name = { x: pivot, y: y - 1.7 * this.text, "font-size": 1.1 * size, fill: INK };
    add(this.svg, "text", name, index + 1);
    const badge = add(this.svg, "circle", { cx: pivot, cy: y, r: size });
    const sign = add(this.svg, "text", { x: pivot, y, "font-size": 1.6 * size });
    return { turning, bar, badge, sign };
  }

  point(index, arm, degrees) {
    const angle = (degrees * Math.PI) / 180;
    return [this.rotors[index].pivot + arm * Math.sin(angle), -arm * Math.cos(angle)];
  }

  /**
   * The springs on one rotor, its drive spring first. Each has its mount, the pull on that in N,
   * and its energy in N·cm. This is only Hooke's law: it explains a flip, and never decides one.
   */
  springsOn(index, angles, drive) {
    const own = this.rotors[index];
    const hooked = (spring, arm, other) => {
      const mount = this.point(index, arm, angles[index]);
      const span = [other[0] - mount[0], other[1] - mount[1]];
      const length = Math.hypot(...span) || 1e-9;
      const tension = spring.stiffness * (length - spring.slack);
      const pull = span.map((part) => (part * tension) / length);
      return { mount, pull, energy: tension ** 2 / (2 * spring.stiffness) };
    };
    const ties = this.links.filter((link) => link.rotors.includes(index));
    return [
      hooked(own, own.arm, [own.foot + drive, this.rodDistance]),
      ...ties.map((link) => {
        const far = 1 - link.rotors.indexOf(index);
        const other = this.point(link.rotors[far], link.arms[far], angles[link.rotors[far]]);
        return hooked(link, link.arms[1 - far], other);
      }),
    ];
  }

  draw({ drive, angles, film, rest, isBusy, way }, chosen, hint) {
    this.follow(film ?? way.at(-1)?.exit ?? null, isBusy);
    set(this.moving, { transform: `translate(${drive})` });
    this.hint.textContent = hint;
    this.rotors.forEach(({ pivot, arm, foot, tail, tip, angles: posts }, index) => {
      const look = lookOf(posts, angles[index], film);
      const { turning, bar, badge, sign } = this.parts[index];
      const fill = this.colours[look];
      set(turning, { transform: `translate(${pivot}) rotate(${angles[index]})` });
      set(bar, { fill });
      const [[x1, y1], [x2, y2]] = [tail, tip].map((end) => this.point(index, end, angles[index]));
      set(this.rotorGlows[index], { x1, y1, x2, y2 });
      set(badge, { fill });
      set(sign, { fill: onState(look) }).textContent = signs(look);
      const ends = [this.point(index, arm, angles[index]), [foot + drive, this.rodDistance]];
      set(this.driveSprings[index], { points: coil(...ends, ...this.driveCoil) });
    });
    this.links.forEach((link, index) => {
      const ends = link.rotors.map((rotor, n) => this.point(rotor, link.arms[n], angles[rotor]));
      const { wire, badge } = this.couplings[index];
      const points = coil(...ends, ...link.coil);
      set(wire, { points });
      set(this.springGlows[index], { points });
      const at = ends[0].map((from, n) => from + link.markAt * (ends[1][n] - from));
      set(badge, { transform: `translate(${at})` });
    });
    this.drawPulls(chosen, angles, drive);
    this.drawWalls(rest.walls);
  }

  /** Lights the rotors and the springs that a caption names. It numbers the rotors from 1. */
  light({ rotors = [], pairs = [] } = {}) {
    this.rotorGlows.forEach((glow, index) => {
      glow.classList.toggle("lit", rotors.includes(index + 1));
    });
    this.links.forEach((link, index) => {
      const isNamed = pairs.some((pair) => link.rotors.every((end) => pair.includes(end + 1)));
      this.springGlows[index].classList.toggle("lit", isNamed);
    });
  }

  /** The dashed line is where the drive spring pulls along the bar, and so turns it neither way. */
  drawPulls(index, angles, drive) {
    const { pivot, arm, stiffness } = this.rotors[index];
    const y = this.rodDistance;
    const foot = pivot - y * Math.tan((angles[index] * Math.PI) / 180);
    set(this.deadLine, { d: `M${pivot},0L${foot},${y}` });
    const springs = this.springsOn(index, angles, drive);
    const strongest = Math.max(...springs.map(({ pull }) => Math.hypot(...pull) / 1.3));
    const scale = arm / Math.max(stiffness * (y + arm), strongest);
    const [own, ...others] = springs.map(({ mount: [x, top], pull }) =>
      arrow([x, top], [x + scale * pull[0], top + scale * pull[1]], 0.8 * this.text),
    );
    set(this.drivePull, { d: own });
    set(this.otherPulls, { d: others.join("") });
  }

  drawWalls(walls) {
    this.walls.replaceChildren();
    for (const pair of walls) {
      const [left, right] = pair.map((rotor) => this.rotors[rotor].pivot);
      const under = this.badgeRow + 1.4 * this.text;
      add(this.walls, "path", {
        stroke: ALERT,
        d: `M${left},${this.badgeRow}V${under}H${right}V${this.badgeRow}`,
      });
      const look = { x: (left + right) / 2, y: under + 0.7 * this.text, "font-size": this.text };
      add(this.walls, "text", { ...look, fill: ALERT }, "wall");
    }
  }
}

/** A spring between two points: wire, with a zigzag between two shares of its length. */
function coil([x, y], [toX, toY], start, stop) {
  const [dx, dy] = [toX - x, toY - y];
  const across = 0.42 / (Math.hypot(dx, dy) || 1);
  const corners = Array.from({ length: 16 }, (_, n) => {
    const along = start + ((stop - start) * n) / 15;
    const aside = n % 15 ? across * (-1) ** n : 0;
    return [x + along * dx - aside * dy, y + along * dy + aside * dx];
  });
  return [[x, y], ...corners, [toX, toY]].join(" ");
}
