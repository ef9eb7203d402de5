// Joins the slider, the buttons and the pointer to the player, and keeps the picture moving.

import { Bench } from "./bench.js";
import { Caption } from "./caption.js";
import { onSidewaysDrag, placeGrip } from "./drag.js";
import { drawGraph } from "./graph.js";
import { Knob } from "./knob.js";
import { drawMarks, Panels } from "./panels.js";
import { Player } from "./player.js";
import { EnergyPlot, ForcePlot } from "./plots.js";
import { byId, number } from "./shapes.js";
import { drawBeyond, keepFocusInSight, placeHandle } from "./stage.js";

/** In pixels. A slider that is dragged this near a mark snaps to it. */
const SNAP = 8;

const { places, knobs: knobData } = JSON.parse(byId("data").textContent);
const knobs = knobData.map((one, index) => new Knob(index + 1, one, turn, undoing));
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
  placeHandle(bench);
  drawBeyond(bench);
  caption.draw(player.story);
  bench.light(caption.step);
  panels.draw(player, refusal || cutShort);
  energy.draw(player, chosen);
  force.draw(player);
  // While the rod is catching up with a hand, the slider stays where the hand put it.
  if (!player.moves.some((move) => move.byHand)) {
    slider.value = player.drive;
  }
  placeGrip(slider);
  slider.setAttribute("aria-valuetext", `${number(slider.valueAsNumber)} cm`);
  // A control that is truly disabled would drop the keyboard's focus.
  for (const control of [slider, ...inputButtons]) {
    control.setAttribute("aria-disabled", Boolean(refusal || player.rest.between));
  }
  for (const id of ["play", "restart"]) {
    byId(id).setAttribute("aria-disabled", Boolean(refusal));
  }
}

/** Take up the rig at the knobs' places, from its start. */
function turn() {
  const index = knobs.reduce((sum, knob) => sum * knob.words.length + knob.place, 0);
  const why = places[index].refusal;
  refusal = why ? `${why}. Turn a knob to another place, or press “Original”.` : "";
  document.body.classList.toggle("refused", Boolean(why));
  // The page opens on the rig's own place, which is never refused.
  data = why ? data : places[index];
  bench = new Bench(byId("bench"), data);
  energy = new EnergyPlot(byId("energy"), bench, data.leastHeights);
  force = new ForcePlot(byId("force"), bench, data);
  player = new Player(data, (angles, drive) => force.note(angles, drive));
  panels = new Panels(data);
  byId("saving").hidden = Boolean(why);
  if (why) {
    byId("file").removeAttribute("href");
  } else {
    byId("file").href = `data:application/toml;charset=utf-8,${encodeURIComponent(data.file)}`;
  }
  afresh(() => {});
}

/** Returns what puts the rig back as it now is, with any inputs that wait. */
function undoing() {
  const [saved, points, notice] = [player.copy(), [...force.points], cutShort];
  const stood = knobs.map((knob) => knob.place);
  return () => {
    if (knobs.some((knob, n) => knob.place !== stood[n])) {
      knobs.forEach((knob, n) => {
        knob.standAt(stood[n]);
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

onSidewaysDrag(byId("view"), () => {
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
for (const [id, side] of Object.entries({ "look-left": -1, "look-right": 1 })) {
  byId(id).addEventListener("click", () => {
    bench.look(side);
    draw();
  });
}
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
  byId("beyond").hidden = true;
  bench.build();
  drawMarks(data);
  drawGraph(data, player);
  draw();
});
turn();
drawMarks(data);
keepFocusInSight();
