// The bench, to scale. Its units are cm, with rotor 1's pivot at the origin and y down.

const INK = "#1f2933";
const MUTED = "#5f6b78";
const STEEL = "#8a949e";
const HANDLE = "#c24e00";

/** In pixels. */
const PHONE = 600;

export function signs(text) {
  return text.replaceAll("-", "−");
}

export class Bench {
  constructor(svg, { bench, stops }) {
    Object.assign(this, bench, { svg, stops });
    const arms = [...this.rotors.map((r) => r.arm), ...this.links.flatMap((link) => link.arms)];
    this.reach = Math.max(...arms.map(Math.abs));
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
    const end = (this.rotors.length - 1) * this.spacing;
    // The handle travels under the middle of the bench, if the rod reaches there.
    const middle = (end - low - high) / 2;
    this.handle = Math.min(Math.max(middle, this.rodEnds[0] + 1), this.rodEnds[1] - 1);
    // On a phone the rod's ends may leave the picture, so that the rotors are larger.
    const spare = (high - low) * (50 / (pixels - 100));
    const ends = pixels < PHONE ? [this.handle - spare, this.handle + spare] : this.rodEnds;
    const left = Math.min(ends[0] + low, -this.reach) - 2;
    const width = Math.max(ends[1] + high, end + this.reach) + 2 - left;
    this.text = Math.max((12 * width) / pixels, 1.1);
    const top = this.reach + 1 + 2.6 * this.text;
    const height = top + Math.max(this.rodDistance + 1.2 + 2 * this.text, this.reach + 1);
    set(this.svg, { viewBox: [left, -top, width, height].join(" ") });
    this.buildRod();
    this.parts = this.rotors.map((rotor, index) => this.buildRotor(rotor, index, -top));
    this.driveSprings = this.rotors.map(() => add(this.svg, "polyline", { stroke: MUTED }));
    this.couplings = this.links.map((link) => add(this.svg, "polyline", { stroke: link.colour }));
  }

  buildRod() {
    const [left, right] = this.rodEnds;
    const [low, high] = this.stops;
    const y = this.rodDistance;
    const box = (parent, x, half, top, height, fill) =>
      add(parent, "rect", { x: x - half, width: 2 * half, y: y + top, height, fill, rx: 0.15 });
    // Each bearing lies where the rod covers it at both of its stops.
    for (const x of [left + high + 2, right + low - 2]) {
      box(this.svg, x, 1.3, -0.8, 1.6, STEEL);
    }
    const handle = this.handle;
    const half = 3.2 * this.text;
    for (const x of [handle + low - half - 0.3, handle + high + half + 0.3]) {
      box(this.svg, x, 0.3, 1, 1.8 * this.text, INK);
    }
    this.rod = add(this.svg, "g", {});
    const shaft = box(this.rod, (left + right) / 2, (right - left) / 2, -0.3, 0.6, "#e9ebee");
    set(shaft, { stroke: MUTED, "stroke-width": 0.1 });
    for (const x of [left, right]) {
      box(this.rod, x, 0.2, -0.45, 0.9, INK);
    }
    this.rotors.forEach(({ offset }, index) => {
      box(this.rod, index * this.spacing + offset, 0.35, -0.5, 1, MUTED);
    });
    box(this.rod, handle, 0.35, -0.3, 1.5, HANDLE);
    box(this.rod, handle, half, 1, 1.8 * this.text, HANDLE);
    const middle = y + 1 + 0.9 * this.text;
    this.hint = add(this.rod, "text", {
      x: handle,
      y: middle,
      fill: "#fff",
      "font-size": this.text,
    });
  }

  buildRotor({ arm, posts }, index, top) {
    const width = arm / 7;
    const aside = (Math.asin((0.92 * width) / (0.55 * arm)) * 180) / Math.PI;
    for (const angle of [posts[0] - aside, posts[1] + aside]) {
      const [cx, cy] = this.point(index, 0.55 * arm, angle);
      add(this.svg, "circle", { cx, cy, r: 0.4 * width, fill: INK });
    }
    const mounts = this.links.flatMap((link) =>
      link.arms.filter((_, n) => link.rotors[n] === index),
    );
    const above = Math.max(arm, ...mounts) + width / 2;
    const below = -Math.min(-0.8 * arm, ...mounts) + width / 2;
    const bar = add(this.svg, "rect", { x: -width / 2, width, y: -above, height: above + below });
    const x = index * this.spacing;
    add(this.svg, "circle", {
      cx: x,
      r: width / 2,
      fill: "#fff",
      stroke: INK,
      "stroke-width": width / 2,
    });
    const size = Math.min(1.1 * this.text, 0.45 * this.spacing);
    const badge = add(this.svg, "circle", { cx: x, cy: top + 1.3 * this.text, r: size });
    const sign = add(this.svg, "text", { x, y: top + 1.3 * this.text, "font-size": 1.6 * size });
    return { bar, badge, sign };
  }

  point(index, arm, degrees) {
    const angle = (degrees * Math.PI) / 180;
    return [index * this.spacing + arm * Math.sin(angle), -arm * Math.cos(angle)];
  }

  draw({ drive, angles, film }, hint) {
    set(this.rod, { transform: `translate(${drive})` });
    this.hint.textContent = hint;
    this.rotors.forEach(({ arm, offset, posts }, index) => {
      const angle = angles[index];
      const post = posts.findIndex((one) => Math.abs(one - angle) < 0.06);
      const look = "-+"[post] ?? (film ? "~" : "?");
      const { bar, badge, sign } = this.parts[index];
      const fill = this.colours[look];
      set(bar, { fill, transform: `translate(${index * this.spacing}) rotate(${angle})` });
      set(badge, { fill });
      set(sign, { fill: "-?".includes(look) ? "#fff" : INK }).textContent = signs(look);
      const foot = [index * this.spacing + offset + drive, this.rodDistance];
      const points = coil(this.point(index, arm, angle), foot, 0.52, 0.93);
      set(this.driveSprings[index], { points });
    });
    this.links.forEach(({ rotors, arms }, index) => {
      const ends = rotors.map((rotor, n) => this.point(rotor, arms[n], angles[rotor]));
      ends.sort((a, b) => a[0] - b[0]);
      // The coil lies in the last gap, and to one side of where crossed springs meet.
      const gaps = Math.abs(rotors[0] - rotors[1]);
      const shares = arms[0] * arms[1] < 0 ? [0.08, 0.42] : [0.25, 0.75];
      const points = coil(...ends, ...shares.map((share) => (gaps - 1 + share) / gaps));
      set(this.couplings[index], { points });
    });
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

function add(parent, tag, attributes) {
  return parent.appendChild(set(document.createElementNS(parent.namespaceURI, tag), attributes));
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  return element;
}
