// Joins the slider, the buttons and the pointer to the player, and keeps the picture moving.

import { Bench } from "./bench.js";
import { byId, drawMarks, number, Panels } from "./panels.js";
import { Player } from "./player.js";

const data = JSON.parse(byId("data").textContent);
const player = new Player(data);
const bench = new Bench(byId("bench"), data);
const panels = new Panels(data);
const slider = byId("drive");
const inputButtons = [...document.querySelectorAll("button.input")];
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

let untouched = true;
let lastFrame = null;

function draw() {
  bench.draw(player, untouched ? "drag me" : `γ = ${number(player.drive)}`);
  panels.draw(player);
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
  untouched = false;
  act(() => player.follow(Math.min(Math.max(slider.valueAsNumber, low), high)));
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

let grip = null;
bench.svg.addEventListener("pointerdown", (event) => {
  grip = { x: event.clientX, drive: slider.valueAsNumber };
  bench.svg.setPointerCapture(event.pointerId);
});
bench.svg.addEventListener("pointermove", (event) => {
  if (grip && !slider.disabled) {
    slider.value = grip.drive + (event.clientX - grip.x) * bench.scale;
    followSlider();
  }
});
bench.svg.addEventListener("lostpointercapture", () => {
  grip = null;
});

inputButtons.forEach((button, index) => {
  button.addEventListener("click", () => act(() => player.queue(data.inputs[index])));
});
byId("play").addEventListener("click", () => act(() => player.playRun()));
byId("restart").addEventListener("click", () => act(() => player.restart()));

addEventListener("resize", () => {
  bench.build();
  draw();
});
drawMarks(data);
draw();
