"""Imperfect builds of a rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sim.analytic.required import fulfils
from sim.analytic.variants import Variants
from sim.engine.simulate import simulate
from sim.errors import ImpossibleRig, InputError
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.tools.arrays import Flags, Floats

CELLS = 500_000
"""Builds times parameters that are held at once, which bounds the memory."""


@dataclass(frozen=True)
class Errors:
    """Standard deviations of a length (cm) and a post (degrees); the rest are of logarithms."""

    length: float = 0.1
    angle: float = 0.5
    stiffness: float = 0.05
    inertia: float = 0.0
    damping: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.length <= 100 and 0 <= self.angle <= 90 and 0 <= self.stiffness <= 1):
            raise InputError("errors must be from 0 up to 100 cm, 90° and the whole of a stiffness")
        if not (0 <= self.inertia <= 1 and 0 <= self.damping <= 1):
            raise InputError("the error of an inertia or a damping must be from 0 up to the whole")

    @property
    def by_unit(self) -> Mapping[str, float]:
        dynamics = {"N·cm·s²": self.inertia, "/s": self.damping}
        return {"cm": self.length, "°": self.angle, "N/cm": self.stiffness} | dynamics


def unpaired(rig: Rig) -> Rig:
    """The same rig, with each coupling as two single springs that can err apart."""
    return replace(rig, couplings=(), springs=(*rig.springs, *rig.links[: 2 * len(rig.couplings)]))


@dataclass(frozen=True)
class Builds:
    """A build is a row of errors, one for each parameter, in standard deviations."""

    rig: Rig
    errors: Errors

    @cached_property
    def parameters(self) -> list[Parameter]:
        """Inertias and dampings come last, if they err. Only the engine can judge such builds."""
        keys = [key for key in ("inertia", "damping") if getattr(self.errors, key)]
        rotors = range(len(self.rig.rotors))
        return every_parameter(self.rig) + [Parameter("rotor", i, k) for i in rotors for k in keys]

    @cached_property
    def drawn(self) -> Floats:
        return np.array([value_of(self.rig, parameter) for parameter in self.parameters])

    @cached_property
    def deviations(self) -> Floats:
        by_unit = self.errors.by_unit
        return np.array([by_unit[parameter.unit] for parameter in self.parameters])

    @cached_property
    def _errs_by_a_factor(self) -> Flags:
        return np.array([p.key in ("stiffness", "inertia", "damping") for p in self.parameters])

    @cached_property
    def _has_no_sign(self) -> Flags:
        return np.array([p.key in ("arm", "rest_length") for p in self.parameters])

    @property
    def at_once(self) -> int:
        return max(CELLS // len(self.parameters), 1)

    def sample(self, seed: int, numbers: Sequence[int]) -> Floats:
        """Each build has a seed of its own, so it is the same in any batch."""
        count = len(self.parameters)
        return np.array([np.random.default_rng([seed, n]).normal(size=count) for n in numbers])

    def values(self, sigmas: Floats) -> Floats:
        errors = sigmas * self.deviations
        values = np.where(self._errs_by_a_factor, self.drawn * np.exp(errors), self.drawn + errors)
        return np.where(self._has_no_sign, np.abs(values), values)

    def built(self, sigmas: Floats) -> Rig:
        """One build. Raises `ImpossibleRig` if it is none, as with posts that passed each other."""
        values = self.values(sigmas).tolist()
        return with_values(self.rig, dict(zip(self.parameters, values, strict=True)))

    def fulfil(
        self, sigmas: Floats, asked: Sequence[Drive | Transition], in_engine: bool = False
    ) -> Flags:
        """Which of these builds have the states that each drive expects, and take each edge.

        The model cannot judge a timed drive.
        """
        if in_engine or any(isinstance(one, Drive) and one.times for one in asked):
            return np.array([self._fulfils_in_engine(row, asked) for row in sigmas], bool)
        found = []
        for part in np.split(sigmas, range(self.at_once, len(sigmas), self.at_once)):
            variants = Variants(self.rig, self.values(part))
            found.append(np.all([variants.fulfil(one) for one in asked], axis=0))
        return np.concatenate(found)

    def _fulfils_in_engine(self, sigmas: Floats, asked: Sequence[Drive | Transition]) -> bool:
        try:
            return fulfils(self.built(sigmas), asked, simulate)
        except ImpossibleRig:
            return False
