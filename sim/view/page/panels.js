// All that is said in words and tables. Names and labels only ever go in as text.

import { drawGraph } from "./graph.js";
import { byId, number, signs, tieColour } from "./shapes.js";

/** A screen reader would pass over a state's signs, or call them dashes. */
function spoken(state) {
  const words = { "+": "plus", "-": "minus", "?": "between" };
  return [...state].map((side) => words[side]).join(", ");
}

/** Text that is written again is read aloud again, so only a change is written. */
function write(id, text) {
  if (byId(id).textContent !== text) {
    byId(id).textContent = text;
  }
}

function append(parent, tag, text = "", className = "") {
  return parent.appendChild(
    Object.assign(document.createElement(tag), { textContent: text, className }),
  );
}

/** The slider's stops, and the points that the machine's inputs visit. */
export function drawMarks({ stops, marks }) {
  const all = byId("marks");
  all.replaceChildren();
  const named = [...new Map([...stops.map((stop) => [stop, ""]), ...marks])];
  // Each stands on the first row in which it has room, with a line up to its place.
  const rowEnds = [];
  for (const [drive, name] of named.sort((a, b) => a[0] - b[0])) {
    const mark = append(all, "span", signs(String(Number(drive.toFixed(2)))));
    append(mark, "b", name).dir = "auto";
    const x = (all.clientWidth * (drive - stops[0])) / (stops[1] - stops[0]);
    const width = mark.offsetWidth;
    const left = Math.min(Math.max(x - width / 2, -15), all.clientWidth + 15 - width);
    const free = rowEnds.findIndex((end) => end + 6 < left);
    const row = free < 0 ? rowEnds.length : free;
    rowEnds[row] = left + width;
    Object.assign(mark.style, { left: `${left}px`, top: `${0.3 + 2.3 * row}rem` });
    Object.assign(append(all, "i").style, { left: `${x}px`, height: `${0.3 + 2.3 * row}rem` });
  }
  all.style.height = `${(marks.length ? 0.4 : -0.8) + 2.3 * rowEnds.length}rem`;
}

export class Panels {
  constructor(data) {
    this.data = data;
    const [low, high] = data.stops;
    this.low = low - 0.15 * (high - low);
    this.span = 1.3 * (high - low);
    this.drawInteractions();
  }

  percent(drive) {
    return 100 * Math.min(Math.max((drive - this.low) / this.span, 0), 1);
  }

  draw(player, notice) {
    const { rest, drive } = player;
    byId("position").textContent = `${number(drive)} cm`;
    byId("holds").style.setProperty("--rod", `${this.percent(drive)}%`);
    if (rest !== this.rest) {
      this.rest = rest;
      byId("spoken").textContent = `The rotors are ${spoken(rest.state)}.`;
      byId("state").dataset.state = rest.state;
      this.drawThresholds(rest);
      this.drawNext(rest);
      drawGraph(this.data, player);
    }
    const label = player.lastLabel ?? this.data.noLabel;
    write("readout", label ?? signs(rest.state));
    byId("readout").ariaHidden = String(player.lastLabel === null);
    const { playing, waiting } = player.inputs;
    const isStale = rest.label === null && playing === null && label !== null;
    const isLeftBehind = playing !== null && rest.label !== label;
    byId("readout").classList.toggle("stale", isStale || isLeftBehind);
    byId("readout").style.setProperty("--letters", byId("readout").textContent.length);
    const cycles = Math.floor(player.visits / 2);
    let below = this.data.cycleEnds ? `after ${cycles} cycle${cycles === 1 ? "" : "s"}` : "";
    if (below && player.isFull) {
      below = `full, ${below}`;
    } else if (!below && player.inputsInWords) {
      below = `after \u2068${player.inputsInWords}\u2069`;
    }
    if (playing !== null) {
      below = `input: \u2068${playing}\u2069${waiting ? `, ${waiting} waiting` : ""}`;
    } else if (isStale) {
      below = `${player.lastLabel === null ? "" : "the last label; "}this state has none`;
    }
    write("playing", below);
    const stopped =
      `Here ${rest.between}. This page can only follow rotors that rest on their posts, so the ` +
      "rod stops. Press “Start again”.";
    write("notice", rest.between ? stopped : notice);
    byId("state").setAttribute("aria-busy", player.isBusy);
  }

  /** Each J. How a flip moves a threshold is for the caption to say. */
  drawInteractions() {
    const list = byId("interactions");
    if (!list) {
      return;
    }
    list.replaceChildren();
    for (const [i, j, strength] of this.data.interactions) {
      const words = `Rotor ${j + 1} ${strength > 0 ? "helps" : "hinders"} rotor ${i + 1}: ${number(strength, 2)}`;
      append(list, "li", words).style.color = tieColour(strength);
    }
    if (!list.children.length) {
      append(list, "li", "No rotor feels another.");
    }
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
