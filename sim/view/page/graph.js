// The transition graph: whole if it is legible, or else the states near the present one.

import { add, arrow, byId, number, set, signs } from "./shapes.js";

/** In pixels. A graph whose text would be smaller shows only the states near the present one. */
const LEGIBLE = 9;

function node(svg, state, look, [halfWidth, halfHeight]) {
  const group = add(svg, "g", look);
  const size = { width: 2 * halfWidth, height: 2 * halfHeight, rx: 0.4 };
  add(group, "rect", { x: -halfWidth, y: -halfHeight, ...size });
  add(group, "text", {}, signs(state));
}

export function drawGraph({ graph, rests }, { rest, way }) {
  const scale = graph && Math.min(byId("graphs").clientWidth / graph.box[2], 544 / graph.box[3]);
  const isLegible = scale >= LEGIBLE;
  const count = new Set(rests.map((one) => one.state)).size;
  byId("graph").classList.toggle("gone", !isLegible);
  byId("nearby").hidden = isLegible || count < 2;
  let words = "A solid arrow is taken as the rod moves right, and a dashed one as it moves left.";
  if (isLegible) {
    const taken = way.map(({ from, exit }) => from.state + rests[exit.to].state);
    drawWhole(graph, rest.state, taken);
    words += " The way so far is lit.";
  } else if (count < 2) {
    words = "Between these stops the rod flips no rotor.";
  } else {
    drawNearby(rests, rests.find((one) => one.state === rest.state) ?? rest);
    words += ` The rod can reach ${count} states, and these are near the present one.`;
  }
  byId("graph-key").textContent = words;
}

function drawWhole({ box, arrows, states }, present, taken) {
  const svg = set(byId("graph"), { viewBox: box.join(" ") });
  svg.style.maxWidth = `${1.1 * box[2]}rem`;
  svg.replaceChildren();
  for (const [before, after, direction, shaft, head, label] of arrows) {
    const group = add(svg, "g", { class: direction });
    group.classList.toggle("present", before === present);
    group.classList.toggle("taken", taken.includes(before + after));
    add(group, "polyline", { points: shaft });
    add(group, "polygon", { points: head });
    if (label) {
      add(group, "text", { x: label[0], y: label[1] }, label[2]);
    }
  }
  for (const [state, [x, y, ...halves]] of Object.entries(states)) {
    const kind = state === present ? "node present" : "node";
    node(svg, state, { class: kind, transform: `translate(${x} ${-y})` }, halves);
  }
}

/** The present state, with the next two on the way up above it and those on the way down below. */
function drawNearby(rests, present) {
  const halves = [0.31 * present.state.length + 0.5, 0.75];
  const box = Math.max(2 * halves[0] + 2, 16);
  const svg = set(byId("near"), { viewBox: `${-box / 2} -7.5 ${box} 15` });
  svg.replaceChildren();
  node(svg, present.state, { class: "node present" }, halves);
  for (const [direction, sign] of Object.entries({ up: -1, down: 1 })) {
    let rest = present;
    for (let y = 0; Math.abs(y) < 6 && rest[direction]; y += 3.2 * sign) {
      const group = add(svg, "g", { class: y ? direction : `${direction} present` });
      add(group, "path", { d: arrow([0, y + 0.9 * sign], [0, y + 2.3 * sign], 0.5) });
      add(group, "text", { x: 2.8, y: y + 1.6 * sign }, `at ${number(rest[direction].at, 2)} cm`);
      rest = rests[rest[direction].to];
      node(svg, rest.state, { class: "node", transform: `translate(0 ${y + 3.2 * sign})` }, halves);
    }
  }
}
