"""The exact thresholds of many variants of one rig at once, for the optimiser."""

from collections.abc import Sequence
from dataclasses import replace
from math import copysign, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.analytic.torque import coupling_force, coupling_torque
from sim.analytic.variants import balancing_shifts
from sim.rig.parameters import KEYS, every_parameter, value_of
from sim.rig.parts import Bench, Rig

Floats = NDArray[np.float64]


STATIONS = np.array([0, 0.05, 0.35, 0.65, 0.95, 1])
"""Places along a rotor's swing, from its lower post to its upper one."""

Threshold = tuple[int, str, int]
"""A rotor's index, the state of the others, and a station. It stands for the drive that would
balance the rotor there, which at a post is its threshold."""


class Geometry:
    """Rigs with the springs of `template`, each a vector in the order of `every_parameter`.

    A coupling's arm stands there as ℓ², negative if crossed. Thresholds are nearly linear in that,
    and a pair can pass through zero to the other kind.
    """

    def __init__(self, template: Rig) -> None:
        self.template, self.parameters = template, every_parameter(template)
        self._size = len(template.rotors)
        self._cuts = np.cumsum([2, 6 * self._size, 3 * len(template.couplings)])
        pairs = [pair.rotors for pair in template.couplings] * 2
        pairs += [spring.rotors for spring in template.springs]
        ends = np.array(pairs, dtype=int).reshape(-1, 2) - 1
        self._own, self.other = np.concatenate([ends, ends[:, ::-1]]).T
        on = [np.flatnonzero(self._own == rotor) for rotor in range(self._size)]
        self._ends = np.full((self._size, max(map(len, on))), len(self._own))  # padded with a zero
        for rotor, found in enumerate(on):
            self._ends[rotor, : len(found)] = found

    def vector(self) -> Floats:
        values = [value_of(self.template, parameter) for parameter in self.parameters]
        return np.asarray(self.vectors(np.array([values], float))[0])

    def vectors(self, values: Floats) -> Floats:
        """From rows of the parameters' plain values."""
        vectors = values.copy()
        signs = [1 if pair.kind == "parallel" else -1 for pair in self.template.couplings]
        arms = vectors[:, self._cuts[1] : self._cuts[2] : 3]
        arms *= arms * signs
        return vectors

    def rig(self, vector: Floats) -> Rig:
        """Raises `ValueError` if the vector is no rig."""
        bench, rotors, couplings, springs = (part[0].tolist() for part in self._parts(vector[None]))
        old = self.template
        return replace(
            old,
            bench=Bench(**dict(zip(KEYS["bench"], bench, strict=True))),
            rotors=[
                replace(
                    rotor, posts=(lower, upper), arm=arm, offset=x, stiffness=k, rest_length=rest
                )
                for rotor, (x, lower, upper, arm, k, rest) in zip(old.rotors, rotors, strict=True)
            ],
            couplings=[
                replace(
                    pair,
                    kind=("parallel" if square > 0 else "crossed") if square else pair.kind,
                    arm=round(sqrt(abs(square)), 12),
                    stiffness=k,
                    rest_length=rest,
                )
                for pair, (square, k, rest) in zip(old.couplings, couplings, strict=True)
            ],
            springs=[
                replace(spring, arms=(first, second), stiffness=k, rest_length=rest)
                for spring, (first, second, k, rest) in zip(old.springs, springs, strict=True)
            ],
        )

    def _parts(self, vectors: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        bench, rotors, couplings, springs = np.split(vectors, self._cuts, axis=1)
        count = len(vectors)
        return (
            bench,
            rotors.reshape(count, -1, 6),
            couplings.reshape(count, -1, 3),
            springs.reshape(count, -1, 4),
        )

    def index(self, wanted: Sequence[Threshold]) -> tuple[NDArray[np.intp], ...]:
        """Where `Batch.thresholds` finds these."""
        rotors, states, stations = zip(*wanted, strict=True)
        sides = np.frombuffer("".join(states).encode(), np.uint8).reshape(len(wanted), -1) == 43
        ends, station = self._ends[list(rotors)], np.array(stations)
        others = np.take_along_axis(sides, np.append(self.other, 0)[ends], axis=1)
        cells = (ends * len(STATIONS) + station[:, None]) * 2 + others
        return np.array(rotors), station, cells, 1 - 2 * sides[np.arange(len(wanted)), rotors]

    def batch(self, vectors: Floats) -> "Batch":
        bench, rotors, couplings, singles = self._parts(vectors)
        square, spring = couplings[..., :1], couplings[..., 1:]
        arm = np.sqrt(np.abs(square))
        top = np.concatenate([arm, np.copysign(arm, square), spring], axis=2)
        links = np.concatenate([top, top * [-1, -1, 1, 1], singles], axis=1)
        links = np.concatenate([links, links[..., [1, 0, 2, 3]]], axis=1)
        own_arm, other_arm, k, rest = np.moveaxis(links, 2, 0)[..., None, None]
        lower, upper = np.radians(rotors[..., 1:2]), np.radians(rotors[..., 2:3])
        angles = lower + (upper - lower) * STATIONS
        theta, other = angles[:, self._own, :, None], angles[:, self.other][:, :, None, [0, -1]]
        apart = (bench[:, 1:] * (self.other - self._own))[..., None, None]
        springs = theta, other, own_arm, other_arm, apart, k, rest
        half = slice(len(self._own) // 2)
        span = apart + other_arm * np.sin(other) - own_arm * np.sin(theta)
        rise = other_arm * np.cos(other) - own_arm * np.cos(theta)
        extension = np.hypot(span[:, half], rise[:, half]) - rest[:, half]
        frictions = np.array(self.template.frictions)
        return Batch(
            bench[:, :1],
            bench[:, 1:],
            rotors,
            angles,
            springs,
            padded(coupling_torque(*springs, np)),
            padded(coupling_force(*springs, np)) if frictions.any() else None,
            frictions,
            extension.min(axis=(2, 3)),
            extension.max(axis=(2, 3)),
        )


def padded(table: Floats) -> Floats:
    return np.pad(table.reshape(len(table), -1), ((0, 0), (0, 2 * len(STATIONS))))


class Batch(NamedTuple):
    """Every coupling torque of some rigs.

    `links` has the arguments of `coupling_torque`. `stretch` and `longest` are each coupling
    spring's least and greatest extension.
    """

    y: Floats
    spacing: Floats
    rotors: Floats
    angles: Floats
    links: tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats]
    torques: Floats
    forces: Floats | None
    frictions: Floats
    stretch: Floats
    longest: Floats

    def thresholds(self, index: tuple[NDArray[np.intp], ...]) -> Floats:
        rotor, station, cells, way = index
        offset, _, _, arm, k, rest = np.moveaxis(self.rotors[:, rotor], 2, 0)
        spring = self.angles[:, rotor, station], arm, k, rest, self.y
        pull, grip = None, None
        if self.forces is not None:
            pull, grip = self.forces[:, cells].sum(axis=2), way * self.frictions[rotor]
        shifts = balancing_shifts(spring, self.torques[:, cells].sum(axis=2), pull, grip)
        return np.asarray(np.nan_to_num(shifts) - offset)


def squared(arm: float) -> float:
    """A signed coupling arm as it stands in a vector."""
    return copysign(arm * arm, arm)
