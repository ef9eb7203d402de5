"""Synthetic builds of the latch and the mod-2, and the force curves that a gauge reads of them.

Nothing here uses the engine, the model or the errors that `fit` assumes. To look into one seed:

    trial = write_curve("latch", 7, "curve.csv")
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import scenes
import sim
from tests.slow_rod import SlowRod

LENGTH, ANGLE, STIFFNESS = 0.1, 0.5, 0.05
"""A careful builder's standard deviations: in cm, in degrees, and of a logarithm."""

ROUGHNESS = {"latch": 1.2, "mod2": 0.75}
"""How many times those errors a build has. With the blunders, about a third of each then break."""

BLUNDERS = "spring", "foot", "post", "kind", "friction"
BLUNDER_SHARE, SHEET_SHARE = 0.25, 0.6

OTHER_PATHS = {
    "latch": {
        "major loop": (-10, 40, -10),
        "set only": (0, 10, 0),
        "no return": (0, 10, 0, 32),
    },
    "mod2": {
        "major loop": (-30, 30, -30),
        "one cycle": (-15, 15, -15),
        "short strokes": (-12, 12, -12, 12, -12),
    },
}
"""Paths that leave out some of what the rig must do."""

SPACING = 0.1
"""In cm, between readings."""

drawing = cache(scenes.build)


class Trial(NamedTuple):
    name: str
    seed: int
    built: sim.Rig
    blunder: str
    """Its kind and its place, or "none"."""
    path_name: str
    path: tuple[float, ...]
    compliance: float
    """In cm/N."""
    noise: float
    drag: float
    """Both in N."""
    is_gauge_driven: bool
    """Whether the readings are evenly spaced in the gauge's position, or else in the rod's."""

    def __str__(self):
        return (
            f"{self.name} {self.seed}: blunder {self.blunder}, path {self.path_name}, compliance "
            f"{self.compliance:.2f} ({'gauge' if self.is_gauge_driven else 'rod'} driven), "
            f"noise {self.noise:.3f}, drag {self.drag:.2f}"
        )


def trial_of(name, seed):
    rng, drawn = np.random.default_rng([seed, *name.encode()]), drawing(name)
    rig, blunder = drawn, "none"
    if rng.random() < BLUNDER_SHARE:
        rig, blunder = _with_blunder(drawn, str(rng.choice(BLUNDERS)), rng)
    paths = {"sheet": drawn.drive.path} | OTHER_PATHS[name]
    path_name = "sheet" if rng.random() < SHEET_SHARE else str(rng.choice([*OTHER_PATHS[name]]))
    return Trial(
        name,
        seed,
        with_errors(rig, ROUGHNESS[name], rng),
        blunder,
        path_name,
        paths[path_name],
        compliance=rng.uniform(0, 0.3) if rng.random() < 0.7 else 0.0,
        noise=rng.uniform(0.005, 0.03),
        drag=rng.uniform(0, 0.4),
        is_gauge_driven=rng.random() < 0.5,
    )


def write_curve(name, seed, file, path=None):
    """Write one seed's curve, along its own path or another, and return its `Trial`."""
    trial = trial_of(name, seed)
    rng, parts = np.random.default_rng([seed, 1]), []
    last_drag = 0.0
    for drives, forces in SlowRod(trial.built).strokes(path or trial.path):
        way = np.sign(drives[-1] - drives[0])
        drags = np.full(len(drives), way * trial.drag)
        drags[0], last_drag = last_drag, drags[-1]  # the rod sticks until the drag has turned round
        parts.append(_readings(trial, drives, forces + drags, way))
    positions, forces = np.hstack(parts)
    forces = rng.choice([-1, 1]) * forces + rng.uniform(-1, 1)
    forces += rng.normal(0, trial.noise, len(forces))
    heading = "position (cm),force (N)"
    np.savetxt(file, np.c_[positions, forces], "%.4f", ",", header=heading, comments="")
    return trial


def _readings(trial, drives, forces, way):
    """The positions and the forces that the gauge reports on one stroke."""
    positions = drives + trial.compliance * forces
    if not trial.is_gauge_driven:
        rows = np.linspace(0, len(drives) - 1, round(np.ptp(drives) / SPACING) + 1)[1:]
        return np.array([positions, forces])[:, rows.round().astype(int)]
    # A gauge that is moved steadily never goes back. When the force drops, the rod leaps ahead.
    is_reached = way * positions >= np.maximum.accumulate(way * positions)
    positions, forces = positions[is_reached], forces[is_reached]
    read_at = np.linspace(positions[0], positions[-1], round(np.ptp(positions) / SPACING) + 1)[1:]
    return np.array([read_at, np.interp(way * read_at, way * positions, forces)])


def _singly(rig):
    return replace(rig, couplings=(), springs=rig.links)


def _with_blunder(drawn, kind, rng):
    """The rig with one large mistake, and the words for that."""
    if kind == "friction":
        friction = rng.uniform(0.06, 0.15)
        physics = replace(drawn.physics, friction=friction)
        return replace(drawn, physics=physics), f"friction {friction:.2f}"
    if kind == "kind":
        pairs = list(drawn.couplings)
        n = rng.integers(len(pairs))
        other = "crossed" if pairs[n].kind == "parallel" else "parallel"
        pairs[n] = replace(pairs[n], kind=other)
        return replace(drawn, couplings=pairs), f"kind of coupling {n + 1}"
    rig, sign = _singly(drawn), rng.choice([-1, 1])
    table = "springs" if kind == "spring" and rng.random() < 0.5 else "rotors"
    parts = list(getattr(rig, table))
    part = parts[n := rng.integers(len(parts))]
    if kind == "spring":
        others = [k for k in (0.07, 0.19, 0.46) if k != part.stiffness]
        key, value = "stiffness", float(rng.choice(others))
    elif kind == "foot":
        key, value = "offset", round(float(part.offset + sign * rng.uniform(2, 6)), 2)
    else:
        posts = list(part.posts)
        posts[rng.integers(2)] += sign * rng.uniform(6, 12)
        key, value = "posts", tuple(round(float(post), 1) for post in posts)
    parts[n] = replace(part, **{key: value})
    return replace(rig, **{table: parts}), f"{kind} ({table[:-1]} {n + 1} has {key} {value})"


def with_errors(rig, roughness, rng):
    """Each hole is drilled once, so springs that share a pin share its error."""

    def off(length):
        return length + rng.normal(0, roughness * LENGTH)

    @cache
    def pin(rotor, arm):
        return off(arm)

    def wound(spring):
        factor = float(np.exp(rng.normal(0, roughness * STIFFNESS)))
        return {
            "stiffness": factor * spring.stiffness,
            "rest_length": off(spring.rest_length),
            "coil": None,
        }

    rotors = [
        replace(
            rotor,
            posts=[post + rng.normal(0, roughness * ANGLE) for post in rotor.posts],
            arm=pin(number, rotor.arm),
            offset=off(rotor.offset),
            **wound(rotor),
        )
        for number, rotor in enumerate(rig.rotors, 1)
    ]
    springs = [
        replace(one, arms=list(map(pin, one.rotors, one.arms)), **wound(one)) for one in rig.links
    ]
    bench = sim.Bench(rod_distance=off(rig.bench.rod_distance), spacing=off(rig.bench.spacing))
    return replace(rig, bench=bench, rotors=rotors, couplings=(), springs=springs)
