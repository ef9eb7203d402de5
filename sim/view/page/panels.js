// All that is said in words and tables. Names and labels only ever go in as text.

import { signs } from "./bench.js";

export const byId = (id) => document.getElementById(id);

export function number(value, decimals = 1) {
  return signs((Number(value.toFixed(decimals)) + 0).toFixed(decimals));
}

/** A screen reader would pass over a state's signs, or call them dashes. */
function spoken(state) {
  const words = { "+": "plus", "-": "minus", "?": "between" };
  return [...state].map((side) => words[side]).join(", ");
}

function append(parent, tag, text = "", className = "") {
  return parent.appendChild(
    Object.assign(document.createElement(tag), { textContent: text, className }),
  );
}

/** The slider's stops, and the points that the machine's inputs visit. */
export function drawMarks({ stops, marks }) {
  for (const [drive, name] of new Map([...stops.map((stop) => [stop, ""]), ...marks])) {
    const mark = append(byId("marks"), "span", signs(String(Number(drive.toFixed(2)))));
    mark.style.left = `${(100 * (drive - stops[0])) / (stops[1] - stops[0])}%`;
    append(mark, "b", name);
  }
}

export class Panels {
  constructor(data) {
    this.data = data;
    const [low, high] = data.stops;
    this.low = low - 0.15 * (high - low);
    this.span = 1.3 * (high - low);
  }

  percent(drive) {
    return 100 * Math.min(Math.max((drive - this.low) / this.span, 0), 1);
  }

  draw(player) {
    const { rest, drive, isAway } = player;
    byId("position").textContent = `${number(drive)} cm`;
    byId("holds").style.setProperty("--rod", `${this.percent(drive)}%`);
    // A machine's readout keeps its word until the rod is back at rest.
    const read = isAway && !rest.between ? player.atHome : rest;
    // Text that is written again is read aloud again, so only a change is written.
    if (rest !== this.rest || read !== this.read) {
      Object.assign(this, { rest, read });
      byId("readout").textContent = read.label ?? signs(read.state);
      byId("readout").ariaHidden = String(read.label === null);
      byId("spoken").textContent = `The rotors are ${spoken(rest.state)}.`;
      byId("state").dataset.state = rest.state;
      this.drawThresholds(rest);
      this.drawNext(rest);
      for (const shape of document.querySelectorAll("#graph g")) {
        shape.classList.toggle("present", shape.dataset.of === rest.state);
      }
      byId("notice").textContent = rest.between
        ? `Here ${rest.between}. This page can only follow rotors that rest on their posts, so ` +
          "the rod stops. Press “Start again”."
        : "";
    }
    byId("waiting").hidden = !isAway || Boolean(rest.between);
    byId("state").setAttribute("aria-busy", player.isBusy);
  }

  drawThresholds({ state, holds = [] }) {
    byId("holds").replaceChildren();
    holds.forEach(([low, high], rotor) => {
      const row = append(byId("holds"), "tr");
      append(row, "th", rotor + 1).scope = "row";
      append(row, "td", signs(state[rotor]));
      const track = append(append(row, "td", "", "range"), "div");
      Object.assign(append(track, "span").style, {
        left: `${this.percent(low ?? -Infinity)}%`,
        right: `${100 - this.percent(high ?? Infinity)}%`,
        background: this.data.bench.colours[state[rotor]],
      });
      append(track, "span", "", "rod");
      const above = low === null ? [] : [`γ ≥ ${number(low, 2)}`];
      const below = high === null ? [] : [`γ ≤ ${number(high, 2)}`];
      append(row, "td", [...above, ...below].join(", "));
    });
  }

  drawNext(rest) {
    byId("next").replaceChildren();
    for (const [exit, verb] of rest.between || rest.passing
      ? []
      : [
          [rest.up, "rises"],
          [rest.down, "falls"],
        ]) {
      const item = append(byId("next"), "li");
      if (exit) {
        const after = this.data.rests[exit.to].state;
        item.append(`If γ ${verb} past ${number(exit.at, 2)} cm, the state becomes `);
        append(item, "b", signs([...after].join("\u2060"))).ariaHidden = "true";
        append(item, "span", spoken(after), "unseen");
        item.append(".");
      } else {
        item.append(`If γ ${verb} to its stop, nothing flips.`);
      }
    }
  }
}
