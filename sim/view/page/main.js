// Joins the slider, the buttons and the pointer to the player, and keeps the picture moving.

import { Bench } from "./bench.js";
import { Caption } from "./caption.js";
import { onSidewaysDrag } from "./drag.js";
import { drawGraph } from "./graph.js";
import { drawChanges, drawMarks, Panels } from "./panels.js";
import { Player } from "./player.js";
import { EnergyPlot, ForcePlot } from "./plots.js";
import { byId, number, signs } from "./shapes.js";

/** In pixels. A slider that is dragged this near a mark snaps to it. */
const SNAP = 8;
/** In pixels: the width of a slider's grip, as in the style sheet. */
const THUMB = 30;

const { places, knobs, changes } = JSON.parse(byId("data").textContent);
const knobSliders = knobs.map((_, index) => byId(`knob-${index + 1}`));
const slider = byId("drive");
const inputButtons = [...document.querySelectorAll("button.input")];
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
const caption = new Caption(draw);

/** These belong to the rig at the present place of the knobs. */
let data, bench, energy, force, player, panels;
/** Why that rig cannot be followed, if so. The last one that could stays in the picture, faded. */
let refusal = "";
let untouched = true;
let lastFrame = null;
let cutShort = "";

function draw() {
  const chosen = byId("chosen").selectedIndex;
  bench.draw(player, chosen, untouched ? "drag me" : `γ = ${number(player.drive)}`);
  caption.draw(player.story);
  bench.light(caption.step);
  panels.draw(player, refusal || cutShort);
  energy.draw(player, chosen);
  force.draw(player);
  // While the rod is catching up with a hand, the slider stays where the hand put it.
  if (!player.moves.some((move) => move.byHand)) {
    slider.value = player.drive;
  }
  slider.setAttribute("aria-valuetext", `${number(slider.valueAsNumber)} cm`);
  // A control that is truly disabled would drop the keyboard's focus.
  for (const control of [slider, ...inputButtons]) {
    control.setAttribute("aria-disabled", Boolean(refusal || player.rest.between));
  }
}

/** Take up the rig at the knobs' places, from its start. */
function turn() {
  let index = 0;
  knobs.forEach(({ places: values, step, unit }, n) => {
    const place = Math.round((knobSliders[n].valueAsNumber - values[0]) / step);
    index = index * values.length + place;
    byId(`value-${n + 1}`).textContent = `${signs(String(values[place]))} ${unit}`.replace(
      " °",
      "°",
    );
  });
  const why = places[index].refusal;
  refusal = why ? `The rig cannot be followed at this place of the knob: ${why}.` : "";
  document.body.classList.toggle("refused", Boolean(why));
  data = why ? (data ?? places.find((one) => !one.refusal)) : places[index];
  bench = new Bench(byId("bench"), data);
  energy = new EnergyPlot(byId("energy"), bench, data.leastHeights);
  force = new ForcePlot(byId("force"), bench, data);
  player = new Player(data, (angles, drive) => force.note(angles, drive));
  panels = new Panels(data);
  byId("file").href = `data:application/toml;charset=utf-8,${encodeURIComponent(data.file)}`;
  afresh(() => {});
}

/** Returns what puts the rig back as it now is, with any inputs that wait. */
function undoing() {
  const [saved, points, notice] = [player.copy(), [...force.points], cutShort];
  const values = knobSliders.map((knob) => knob.value);
  return () => {
    if (knobSliders.some((knob, n) => knob.value !== values[n])) {
      knobSliders.forEach((knob, n) => {
        knob.value = values[n];
      });
      turn();
    }
    [force.points, cutShort] = [points, notice];
    act(() => Object.assign(player, saved));
  };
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
  if (!refusal) {
    action();
  }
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
  const [nearest] = marks.sort((a, b) => Math.abs(a - drive) - Math.abs(b - drive));
  slider.value = Math.abs(nearest - drive) <= SNAP * scale ? nearest : drive;
  followSlider();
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
  force.note(
    data.bench.rotors.map((own, n) => own.angles[Number(data.rests[0].state[n] === "+")]),
    data.first,
  );
  panels.rest = null;
  act(action);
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

onSidewaysDrag(byId("bench"), () => {
  const from = slider.valueAsNumber;
  return { move: (shift) => dragTo(from + shift * bench.scale, bench.scale), undo: undoing() };
});
// A slider itself takes only keys, since a browser would move it for a scroll too.
onSidewaysDrag(
  byId("track"),
  (x) => {
    slider.focus({ preventScroll: true });
    return { move: (shift) => dragTo(...onSlider(x + shift)), undo: undoing() };
  },
  true,
);
knobSliders.forEach((knob, n) => {
  knob.addEventListener("input", turn);
  const [low, high] = [knobs[n].places[0], knobs[n].places.at(-1)];
  const begin = (x) => {
    knob.focus({ preventScroll: true });
    const { left, width } = knob.getBoundingClientRect();
    const move = (shift) => {
      const was = knob.value;
      knob.value = low + ((x + shift - left - THUMB / 2) / (width - THUMB)) * (high - low);
      if (knob.value !== was) {
        turn();
      }
    };
    return { move, undo: undoing() };
  };
  onSidewaysDrag(knob.parentNode, begin, true);
});
inputButtons.forEach((button, index) => {
  button.addEventListener("click", () => {
    cutShort = "";
    act(() => player.give(data.inputs[index]));
  });
});
byId("play").addEventListener("click", () => afresh(() => player.playRun()));
byId("restart").addEventListener("click", () => afresh(() => player.restart()));
byId("chosen").addEventListener("change", draw);

// In a frame, the page that the link leads back to is the one around it.
if (window.parent !== window) {
  document.querySelector("nav")?.remove();
}

addEventListener("resize", () => {
  bench.build();
  drawMarks(data);
  drawGraph(data, player);
  draw();
});
turn();
drawMarks(data);
if (changes.length) {
  drawChanges(knobs[0], changes);
}
