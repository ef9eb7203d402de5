// Joins the slider, the buttons and the pointer to the player, and keeps the picture moving.

import { Bench } from "./bench.js";
import { onSidewaysDrag } from "./drag.js";
import { drawMarks, Panels } from "./panels.js";
import { Player } from "./player.js";
import { EnergyPlot, ForcePlot } from "./plots.js";
import { byId, number } from "./shapes.js";

/** In pixels. A slider that is dragged this near a mark snaps to it. */
const SNAP = 8;

const data = JSON.parse(byId("data").textContent);
const bench = new Bench(byId("bench"), data);
const energy = new EnergyPlot(byId("energy"), bench, data.leastHeights);
const force = new ForcePlot(byId("force"), bench, data);
const player = new Player(data, (angles, drive) => force.note(angles, drive));
const panels = new Panels(data);
const slider = byId("drive");
const inputButtons = [...document.querySelectorAll("button.input")];
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

let untouched = true;
let lastFrame = null;
let cutShort = "";

function draw() {
  const chosen = byId("chosen").selectedIndex;
  bench.draw(player, chosen, untouched ? "drag me" : `γ = ${number(player.drive)}`);
  panels.draw(player, cutShort);
  energy.draw(player, chosen);
  force.draw();
  // While the rod is catching up with a hand, the slider stays where the hand put it.
  if (!player.moves.some((move) => move.byHand)) {
    slider.value = player.drive;
  }
  slider.setAttribute("aria-valuetext", `${number(slider.valueAsNumber)} cm`);
  for (const control of [slider, ...inputButtons]) {
    control.disabled = Boolean(player.rest.between);
  }
}

function frame(now) {
  player.advance(Math.min(Math.max(now - lastFrame, 0) / 1000, 0.25));
  draw();
  lastFrame = player.isBusy ? now : null;
  if (player.isBusy) {
    requestAnimationFrame(frame);
  }
}

function act(action) {
  action();
  player.advance(reducedMotion.matches ? Infinity : 0);
  draw();
  if (player.isBusy && lastFrame === null) {
    lastFrame = performance.now();
    requestAnimationFrame(frame);
  }
}

function followSlider() {
  const [low, high] = data.stops;
  const { playing, waiting } = player.inputs;
  if (playing !== null) {
    const dropped = waiting ? `, and dropped the ${waiting} that waited` : "";
    cutShort = `Moving the rod by hand cut the input “\u2068${playing}\u2069” short${dropped}.`;
  }
  untouched = false;
  act(() => player.follow(Math.min(Math.max(slider.valueAsNumber, low), high)));
}

/** `scale` is in cm for each pixel of the drag. */
function dragTo(drive, scale) {
  const marks = [...data.stops, ...data.marks.map(([mark]) => mark)];
  const [nearest] = marks.toSorted((a, b) => Math.abs(a - drive) - Math.abs(b - drive));
  if (!slider.disabled) {
    slider.value = Math.abs(nearest - drive) <= SNAP * scale ? nearest : drive;
    followSlider();
  }
}

/** The drive under a column of the screen, and the cm for each pixel there. */
function onSlider(x) {
  const { left, width } = byId("marks").getBoundingClientRect();
  const scale = (data.stops[1] - data.stops[0]) / width;
  return [data.stops[0] + (x - left) * scale, scale];
}

function afresh(action) {
  cutShort = "";
  force.points = [];
  act(() => {
    action();
    force.note(player.angles, player.drive);
  });
}

slider.addEventListener("input", followSlider);
slider.addEventListener("change", followSlider);

// However fine the slider's own step is, an arrow key moves the rod by a millimetre.
slider.addEventListener("keydown", (event) => {
  const sign = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (sign && !(event.altKey || event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    slider.valueAsNumber += sign * (event.shiftKey ? 1 : 0.1);
    followSlider();
  }
});

onSidewaysDrag(bench.svg, () => {
  const from = slider.valueAsNumber;
  return (shift) => dragTo(from + shift * bench.scale, bench.scale);
});
// The slider itself takes only keys, since a browser would move it for a tap or a scroll too.
onSidewaysDrag(
  byId("track"),
  (x) => {
    slider.focus({ preventScroll: true });
    return (shift) => dragTo(...onSlider(x + shift));
  },
  (x) => {
    slider.focus({ preventScroll: true });
    dragTo(...onSlider(x));
  },
);

inputButtons.forEach((button, index) => {
  button.addEventListener("click", () => {
    cutShort = "";
    act(() => player.give(data.inputs[index]));
  });
});
byId("play").addEventListener("click", () => afresh(() => player.playRun()));
byId("restart").addEventListener("click", () => afresh(() => player.restart()));
byId("chosen").addEventListener("change", draw);

addEventListener("resize", () => {
  bench.build();
  drawMarks(data);
  panels.drawGraph();
  draw();
});
drawMarks(data);
afresh(() => {});
