"""A rig on the bench. It can be set up, slid, watched and nudged, and tells nothing else."""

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
"""In distances of the rod from the pivots. No rotor can resist a foot that is this far out."""


class Sight(NamedTuple):
    """What is seen when a rotor goes."""

    rotor: int
    """Its number."""
    hangs: bool


class Pupil:
    """`settings` is the rig as a teacher sees it. The one that moves may have hidden errors."""

    def __init__(
        self, simulation: Simulation, settings: Rig, sloppiness: float, rng: Random
    ) -> None:
        """Each nudge errs by up to the share `sloppiness` of itself."""
        self.settings, self._first = settings, settings
        self._simulation, self._sloppiness, self._rng = simulation, sloppiness, rng
        self._numbers = set(range(1, len(settings.rotors) + 1))

    @property
    def rod(self) -> float:
        """Where the rod stands, in cm."""
        return self._simulation.drive

    @property
    def far(self) -> float:
        """In cm. With the rod this far back from 0, no rotor is ready to go."""
        furthest_foot = max(abs(rotor.offset) for rotor in self.settings.rotors)
        return min(furthest_foot + FAR * self.settings.bench.rod_distance, MAX_LENGTH)

    def slide(self, state: str, start: float, end: float, free: Collection[int]) -> Sight | None:
        """Put the rotors in a state, hold all but the free ones, and slide the rod until one
        goes."""
        if not free:
            return None
        simulation, held = self._simulation, self._numbers.difference(free)
        for number in held.symmetric_difference(simulation.held):
            (simulation.hold if number in held else simulation.release)(number)
        simulation.place(state, start)
        for event in simulation.move_to(end, until_event=True):
            if event.flips:
                return Sight(event.flips[0], event.after[event.flips[0] - 1] == "?")
        return None

    def nudge(self, changes: Mapping[str, float]) -> None:
        """Add to some parameters, as far as each part can be moved."""
        moved: dict[Parameter, float] = {}
        for name, change in changes.items():
            if not isfinite(change):
                raise InputError(f"the rule asks to change {name} by {change}")
            for parameter in select(self.settings, name) if change else ():
                old, first = value_of(self.settings, parameter), value_of(self._first, parameter)
                new = old + change * (1 + self._sloppiness * self._rng.uniform(-1, 1))
                if ends := RANGES.get(parameter.key):
                    new = min(max(new, min(ends[0], first)), max(ends[1], first))
                real = value_of(require_rig(self._simulation.rig), parameter)
                # A part stays where it is if something is in its way, as one post may be of
                # another.
                with suppress(ImpossibleRig):
                    self._simulation.adjust(str(parameter), real + new - old)
                    moved[parameter] = new
        self.settings = with_values(self.settings, moved)
