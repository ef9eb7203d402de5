"""The paper's measurements beside the engine. `measurements/README.md` gives their credit."""

import csv
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sim
from scenes import latch, mod2_measured
from scenes.paper import rigs
from sim.files.columns import Choice
from sim.files.threshold_table import read_measured
from sim.rig.parameters import with_parameter

FOLDER = Path(__file__).parent / "measurements"


class Point(NamedTuple):
    """One threshold or splitting in cm, as it was measured and as the engine gives it."""

    state: str
    rotor: int
    """The rotor's index, from 0."""
    measured: float
    simulated: float
    arm: float = 0.0

    @property
    def residual(self) -> float:
        return self.measured - self.simulated


class Agreement(NamedTuple):
    """How far the engine is from one figure's measurements, in cm, and what was `fitted`."""

    what: str
    points: int
    rms: float
    worst: float
    fitted: str
    figure: str


def springs() -> tuple[sim.Calibration, ...]:
    """Fit a line to the readings of each of the paper's springs."""
    return sim.calibrate(FOLDER / "springs.csv").springs


def pair_points(pair_at: Callable[[float], sim.Rig] = rigs.pair_at) -> list[Point]:
    """Return the thresholds of Fig. 2. `pair_at` builds the rig for a coupling arm."""
    with (FOLDER / "pair.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    arms = {float(row["arm"]) for row in rows}
    tables = {arm: sim.thresholds(pair_at(arm), engine=True) for arm in arms}
    points = []
    for row in rows:
        arm = float(row["arm"])
        state = row["state"].lstrip("'")
        rotor = int(row["rotor"]) - 1
        points.append(Point(state, rotor, float(row["threshold"]), tables[arm][state][rotor], arm))
    return points


def splitting_points() -> list[Point]:
    """Return the splittings 2J of Fig. 2C: how far the other rotor's rise lowers each threshold."""
    thresholds = {(point.arm, point.state, point.rotor): point for point in pair_points()}
    points = []
    for (arm, state, rotor), other_down in thresholds.items():
        other = 1 - rotor
        if state[other] == "+":
            continue
        other_up = thresholds[arm, state[:other] + "+" + state[other + 1 :], rotor]
        measured = other_down.measured - other_up.measured
        simulated = other_down.simulated - other_up.simulated
        points.append(Point(state, rotor, measured, simulated, arm))
    return points


def latch_points() -> list[Point]:
    """Return the thresholds of Fig. 3B."""
    table = sim.thresholds(latch.build(), engine=True)
    points = []
    for row in read_measured(FOLDER / "latch.csv", 2, Choice()).thresholds:
        rotor = row.rotor - 1
        points.append(Point(row.state, rotor, row.drive, table[row.state][rotor]))
    return points


def mod2_points() -> list[Point]:
    """Return a point for each event of Fig. 5, with the state in which it ends.

    Raise `ValueError` if the engine goes through other states.
    """
    log = read_measured(FOLDER / "mod2.csv", 4, Choice()).log
    # The flips of an avalanche share a position, and the last of them ends the event.
    ends = [list(flips)[-1] for _, flips in groupby(log, key=lambda entry: entry.drive)]
    events = sim.simulate(mod2_measured.build()).events
    if [event.after for event in events] != [entry.after for entry in ends]:
        raise ValueError("the engine does not go through the measured states")
    pairs = zip(ends, events, strict=True)
    return [
        Point(entry.after, event.flips[0] - 1, entry.drive, event.drive) for entry, event in pairs
    ]


def agreements() -> list[Agreement]:
    """Compare the engine with each figure that has measured thresholds."""
    swapped = pair_points(partial(with_parameter, rigs.swapped_pair(), rigs.ARMS))
    other_order = _agreement("2A", "", swapped, "").rms
    chosen = (
        "no number. But the paper does not say which coupling spring is on top, and we took the "
        f"order that fits better; the other misses by {other_order:.2f} cm"
    )
    return [
        _agreement("2A", "thresholds of the pair", pair_points(), chosen),
        _agreement("2C", "splittings of the pair", splitting_points(), "as for Fig. 2A"),
        _agreement("3B", "thresholds of the latch", latch_points(), "nothing"),
        _agreement(
            "5D",
            "events of the mod-2 counter",
            mod2_points(),
            "its posts, offsets and arms, so this agreement proves nothing",
        ),
    ]


def _agreement(figure: str, what: str, points: Sequence[Point], fitted: str) -> Agreement:
    misses = np.abs([point.residual for point in points])
    rms = float(np.sqrt(np.mean(misses**2)))
    return Agreement(f"Fig. {figure}: {what}", len(points), rms, misses.max(), fitted, figure)
