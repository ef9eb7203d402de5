"""The pupil: a rig on the bench, which can be set up, slid, watched and nudged.

It tells its teacher nothing else, so no threshold and no hidden error can guide the learning.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from math import isfinite
from random import Random
from typing import NamedTuple

from sim.api.simulation import Simulation
from sim.errors import ImpossibleRig, InputError
from sim.rig.fields import MAX_LENGTH
from sim.rig.parameters import SIGNED_ARM, Parameter, select, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.subject import require_rig

RANGES = {
    "offset": (-40.0, 40.0),
    "lower_post": (-55.0, -3.0),
    "upper_post": (3.0, 55.0),
    "arm": (2.5, 6.3),
    SIGNED_ARM: (-6.3, 6.3),
}
"""How far a part can be moved, in cm or degrees. One that begins further out may stay there."""


FAR = 16
"""No rotor can resist a foot that is this far out, in distances of the rod from the pivots."""


class Sight(NamedTuple):
    """What is seen when a rotor leaves its post."""

    rotor: int
    """The rotor's number."""
    hangs: bool
    """Whether it comes to rest between its posts."""


class PupilSimulation(Simulation):
    """A simulation with no energy balance, which would cost nearly as much as the lessons."""

    _counts_energy = False


class Pupil:
    """A rig that is being taught. The one that moves may have errors that `settings` lacks."""

    def __init__(
        self, simulation: Simulation, settings: Rig, sloppiness: float, rng: Random
    ) -> None:
        """Take a rig to teach. Each nudge will err by up to the share `sloppiness` of itself."""
        self.settings = settings
        """The rig as the teacher sees it."""
        self._first_settings = settings
        self._simulation = simulation
        self._sloppiness = sloppiness
        self._rng = rng
        self._numbers = set(range(1, len(settings.rotors) + 1))

    @property
    def rod(self) -> float:
        """Where the rod stands, in cm."""
        return self._simulation.drive

    @property
    def far_distance(self) -> float:
        """A distance in cm. With the rod this far back from 0, no rotor is ready to go."""
        furthest_foot = max(abs(rotor.offset) for rotor in self.settings.rotors)
        return min(furthest_foot + FAR * self.settings.bench.rod_distance, MAX_LENGTH)

    def slide(self, state: str, start: float, end: float, free: Collection[int]) -> Sight | None:
        """Put the rotors in a state, hold all but the free ones, and slide until one goes.

        Returns `None` if none has gone by the time that the rod is at `end`.
        """
        if not free:
            return None
        simulation = self._simulation
        held = self._numbers.difference(free)
        for number in held.symmetric_difference(simulation.held):
            if number in held:
                simulation.hold(number)
            else:
                simulation.release(number)

        simulation.place(state, start)
        for event in simulation.move_to(end, until_event=True):
            if event.flips:
                first = event.flips[0]
                return Sight(first, hangs=event.after[first - 1] == "?")
        return None

    def nudge(self, changes: Mapping[str, float]) -> None:
        """Add to some parameters, as far as each part can be moved."""
        moved: dict[Parameter, float] = {}
        for name, change in changes.items():
            if not isfinite(change):
                raise InputError(f"the rule asks to change {name} by {change}")
            if not change:
                continue
            for parameter in select(self.settings, name):
                old = value_of(self.settings, parameter)
                slip = self._sloppiness * self._rng.uniform(-1, 1)
                new = self._within_range(parameter, old + change * (1 + slip))
                # The real part moves by the same amount, and so keeps its hidden error.
                real = value_of(require_rig(self._simulation.rig), parameter)
                # A part stays put if something is in its way, as one post may be of another.
                with suppress(ImpossibleRig):
                    self._simulation.adjust(str(parameter), real + new - old)
                    moved[parameter] = new
        self.settings = with_values(self.settings, moved)

    def _within_range(self, parameter: Parameter, value: float) -> float:
        """Limit a value to its part's range, which is widened to take in where the part began."""
        if parameter.key not in RANGES:
            return value
        low, high = RANGES[parameter.key]
        first = value_of(self._first_settings, parameter)
        low = min(low, first)
        high = max(high, first)
        return min(max(value, low), high)
