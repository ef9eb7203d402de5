"""Sample imperfect builds of a rig, and tell which of them work.

A *build* is the rig with an error in each of its parameters. It is held as a row of *sigmas*, which
are those errors in standard deviations. Lengths and angles err by an amount. Stiffnesses, inertias
and dampings err by a factor, so they stay positive.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sim.analytic.required import fulfils
from sim.analytic.variants import Variants
from sim.engine.simulate import simulate
from sim.errors import ImpossibleRig, InputError
from sim.hardware.stops import Stops, as_driven
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.tools.arrays import Flags, Floats

CELLS = 500_000
"""The most builds times parameters that are held at once, which bounds the memory."""


@dataclass(frozen=True)
class Errors:
    """The standard deviations of a build's errors.

    `length` is in cm, and `angle`, of a post, is in degrees. The rest are those of logarithms.
    """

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
        """The standard deviation of a parameter, by the parameter's unit."""
        return {
            "cm": self.length,
            "°": self.angle,
            "N/cm": self.stiffness,
            "N·cm·s²": self.inertia,
            "/s": self.damping,
        }


def unpaired(rig: Rig) -> Rig:
    """Return the rig with each coupling as two single springs, which can then err apart."""
    springs_of_pairs = rig.links[: 2 * len(rig.couplings)]
    return replace(rig, couplings=(), springs=(*rig.springs, *springs_of_pairs))


@dataclass(frozen=True)
class Builds:
    """The possible builds of one rig. Each is a row of sigmas, one for each of `parameters`."""

    rig: Rig
    errors: Errors

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The parameters that err.

        Inertias and dampings come last, if they err at all. Only the engine can judge such builds.
        """
        keys = [key for key in ("inertia", "damping") if getattr(self.errors, key)]
        dynamics = [Parameter("rotor", i, key) for i in range(len(self.rig.rotors)) for key in keys]
        return every_parameter(self.rig) + dynamics

    @cached_property
    def drawn(self) -> Floats:
        """Each parameter's value with no error, of shape (parameters,)."""
        return np.array([value_of(self.rig, parameter) for parameter in self.parameters])

    @cached_property
    def deviations(self) -> Floats:
        """Each parameter's standard deviation, of shape (parameters,)."""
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
        """The number of builds in one batch."""
        return max(CELLS // len(self.parameters), 1)

    def sample(self, seed: int, numbers: Sequence[int]) -> Floats:
        """Return the sigmas of the builds with these numbers, of shape (builds, parameters).

        Each build has a seed of its own, so it is the same in any batch.
        """
        count = len(self.parameters)
        return np.array([np.random.default_rng([seed, n]).normal(size=count) for n in numbers])

    def values(self, sigmas: Floats) -> Floats:
        """Turn sigmas into the values of the parameters, in an array of the same shape."""
        errors = sigmas * self.deviations
        values = np.where(self._errs_by_a_factor, self.drawn * np.exp(errors), self.drawn + errors)
        return np.where(self._has_no_sign, np.abs(values), values)

    def built(self, sigmas: Floats) -> Rig:
        """Return one build. Raises `ImpossibleRig` if it is none, as with posts that cross."""
        values = self.values(sigmas).tolist()
        return with_values(self.rig, dict(zip(self.parameters, values, strict=True)))

    def fulfil(
        self,
        sigmas: Floats,
        asked: Sequence[Drive | Transition],
        in_engine: bool = False,
        stops: Stops | None = None,
    ) -> Flags:
        """Tell which builds have the states that each drive expects, and take each edge.

        With no `stops`, the rod stops exactly at each point of a drive.
        """
        stops = stops or {}
        # The model cannot judge a timed drive.
        if in_engine or any(isinstance(drive, Drive) and drive.times for drive in asked):
            verdicts = [
                self._fulfils_in_engine(row, as_driven(asked, stops, build))
                for build, row in enumerate(sigmas)
            ]
            return np.array(verdicts, bool)

        passes = np.ones(len(sigmas), bool)
        for first in range(0, len(sigmas), self.at_once):
            batch = slice(first, first + self.at_once)
            variants = Variants(self.rig, self.values(sigmas[batch]))
            for index, requirement in enumerate(asked):
                paths = stops[index][batch] if index in stops else None
                passes[batch] &= variants.fulfil(requirement, paths)
        return passes

    def _fulfils_in_engine(self, sigmas: Floats, asked: Sequence[Drive | Transition]) -> bool:
        try:
            return fulfils(self.built(sigmas), asked, simulate)
        except ImpossibleRig:
            return False
