"""The paper's measurements beside the engine. `measurements/README.md` gives their credit."""

import csv
from collections.abc import Callable, Sequence
from functools import partial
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
    """One threshold in cm, as it was measured and as the engine gives it."""

    state: str
    rotor: int
    """An index."""
    measured: float
    simulated: float
    arm: float = 0.0

    @property
    def residual(self) -> float:
        return self.measured - self.simulated


class Agreement(NamedTuple):
    what: str
    points: int
    rms: float
    worst: float
    fitted: str
    figure: str


def springs() -> tuple[sim.Calibration, ...]:
    return sim.calibrate(FOLDER / "springs.csv").springs


def pair_points(pair_at: Callable[[float], sim.Rig] = rigs.pair_at) -> list[Point]:
    with (FOLDER / "pair.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    arms = {float(row["arm"]) for row in rows}
    tables = {arm: sim.thresholds(pair_at(arm), engine=True) for arm in arms}
    points = []
    for row in rows:
        arm, state, rotor = float(row["arm"]), row["state"].lstrip("'"), int(row["rotor"]) - 1
        points.append(Point(state, rotor, float(row["threshold"]), tables[arm][state][rotor], arm))
    return points


def latch_points() -> list[Point]:
    table = sim.thresholds(latch.build(), engine=True)
    rows = read_measured(FOLDER / "latch.csv", 2, Choice()).thresholds
    return [Point(r.state, r.rotor - 1, r.drive, table[r.state][r.rotor - 1]) for r in rows]


def mod2_points() -> list[Point]:
    """One for each event, with the state in which it ends. Raises if the engine's states differ."""
    log = read_measured(FOLDER / "mod2.csv", 4, Choice()).log
    ends = [
        entry
        for entry, after in zip(log, [*log[1:], None], strict=True)
        if not after or after.drive != entry.drive
    ]
    events = sim.simulate(mod2_measured.build()).events
    if [event.after for event in events] != [entry.after for entry in ends]:
        raise ValueError("the engine does not go through the measured states")
    pairs = zip(ends, events, strict=True)
    return [
        Point(entry.after, event.flips[0] - 1, entry.drive, event.drive) for entry, event in pairs
    ]


def agreements() -> list[Agreement]:
    swapped = pair_points(partial(with_parameter, rigs.swapped_pair(), rigs.ARMS))
    other_order = _agreement("2A", "", swapped, "").rms
    chosen = (
        "no number. But the paper does not say which coupling spring is on top, and we took the "
        f"order that fits better; the other misses by {other_order:.2f} cm"
    )
    return [
        _agreement("2A", "thresholds of the pair", pair_points(), chosen),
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
