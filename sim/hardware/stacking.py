"""At which height each spring runs, so that none meets another spring or a pin.

Springs run above the bars, each on a level. A mount or a foot is a pin, which rises to the level of
its highest spring. A spring that ever passes close to a pin that is not its own must run above that
pin. Two springs that ever cross, or that share a pin, must be on different levels.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, count
from math import floor
from typing import NamedTuple

import networkx
import numpy as np
from numpy.typing import NDArray

from sim.hardware.motion import Poses
from sim.hardware.plane import bar_point, distance_to_segment, segments_cross
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.deadline import require_time

CLEARANCE = 0.25
"""In cm, from a spring's axis to the middle of a thin pin."""
THIN_PIN = 0.2
"""In cm. A thicker pin needs as much more clearance as its radius is greater."""

MAX_TRIES = 3000
"""For each number of levels. If no stacking is found in this many tries, one more is allowed."""


class Pin(NamedTuple):
    rotor: int
    """An index."""
    arm: float | None
    """In cm along the bar, or `None` for the foot of the rotor's drive spring."""


class Passing(NamedTuple):
    """A pose in which a spring is over a pin that is not its own."""

    pin: Pin
    drive: float
    angles: Floats
    """In radians, of shape (rotors,)."""


def pins_of(rig: Rig) -> list[tuple[Pin, Pin]]:
    """The two ends of each drive spring, and then of each spring in `rig.links`."""
    ends = [(Pin(i, round(rotor.arm, 6)), Pin(i, None)) for i, rotor in enumerate(rig.rotors)]
    for link in rig.links:
        first, second = (
            Pin(n - 1, round(a, 6) + 0.0) for n, a in zip(link.rotors, link.arms, strict=True)
        )
        ends.append((first, second))
    return ends


class Stacking:
    """The demands that a motion makes on the levels. Springs are numbered as in `pins_of`."""

    def __init__(
        self,
        rig: Rig,
        poses: Poses,
        clearance: float = CLEARANCE,
        diameters: Mapping[Pin, float] | None = None,
    ) -> None:
        """`diameters` has each pin's, in cm. Without it, they are the least of the rig's."""
        springs, self._rig = pins_of(rig), rig
        self._on_pin: dict[Pin, list[int]] = {}
        for spring, ends in enumerate(springs):
            for pin in ends:
                self._on_pin.setdefault(pin, []).append(spring)
        pins = list(self._on_pin)
        self.diameters = diameters or dict.fromkeys(pins, rig.hardware.pin_diameter)
        self._radii = np.array([self.diameters[pin] for pin in pins]) / 2
        self._clearances = clearance + (self._radii - THIN_PIN / 2).clip(min=0)  # (pins,)
        self._places = np.array([places_of(rig, pin, poses) for pin in pins])  # (pins, poses)
        # (springs, 2)
        self._ends = np.array([[pins.index(pin) for pin in ends] for ends in springs])
        # How far to the left and right each spring ever gets. Most never come near.
        xs = self._places.real[self._ends]
        self._lefts, self._rights = xs.min(axis=(1, 2)), xs.max(axis=(1, 2))

        self.above: networkx.DiGraph[int] = networkx.DiGraph()
        """An edge from one spring to another says that the second must run above the first."""
        self.above.add_nodes_from(range(len(springs)))
        self.passings = dict(self._passings(self._places, poses))
        """For each edge that a pin causes: where the spring comes closest to that pin."""
        self.above.add_edges_from(self.passings)
        # A drive spring passes over its whole bar.
        for spring, link in enumerate(rig.links, len(rig.rotors)):
            self.above.add_edges_from((spring, number - 1) for number in link.rotors)

    def admit(self, poses: Poses) -> bool:
        """Take on the demands of further poses, unless they would tie a knot. Returns which."""
        places = np.array([places_of(self._rig, pin, poses) for pin in self._on_pin])
        new = [edge for edge, _ in self._passings(places, poses) if edge not in self.above.edges]
        if not new:
            return True
        knots = self.knots()
        self.above.add_edges_from(new)
        if self.knots() == knots:
            return True
        self.above.remove_edges_from(new)
        return False

    def _passings(
        self, places: NDArray[np.complex128], poses: Poses
    ) -> Iterator[tuple[tuple[int, int], Passing]]:
        """`places` has each pin in each pose, with the shape (pins, poses)."""
        pins, clearance = list(self._on_pin), self._clearances
        lefts, rights = places.real.min(axis=1), places.real.max(axis=1)
        for spring, ends in enumerate(self._ends):
            require_time()
            near = (rights > lefts[ends].min() - clearance) & (
                lefts < rights[ends].max() + clearance
            )
            near[ends] = False
            distances = distance_to_segment(places[near], *places[ends])  # (near pins, poses)
            is_close = distances.min(axis=1) < clearance[near]
            for pin, row in zip(np.flatnonzero(near)[is_close], distances[is_close], strict=True):
                pose = row.argmin()
                passing = Passing(pins[pin], float(poses.drives[pose]), poses.angles[pose])
                yield from (((lower, spring), passing) for lower in self._on_pin[pins[pin]])

    def knots(self) -> list[list[int]]:
        """Each group of springs that would all have to run above each other."""
        groups = networkx.strongly_connected_components(self.above)
        return sorted(sorted(group) for group in groups if len(group) > 1)

    def levels(self) -> list[int] | None:
        """One for each spring, from 1 at the bar, with few in all. `None` if there is a knot."""
        if self.knots():
            return None
        order = list(networkx.lexicographical_topological_sort(self.above))
        apart: networkx.Graph[int] = networkx.Graph(list(self._must_differ()))
        apart.add_nodes_from(order)
        # The longest chain of springs that must lie above each one.
        headroom: dict[int, int] = {}
        for spring in reversed(order):
            headroom[spring] = max((headroom[upper] + 1 for upper in self.above[spring]), default=0)

        def stack(top: int) -> list[int] | None:
            """Depth first, from the lowest springs up, with each as low as it can be."""
            levels, place = [0] * len(order), 0
            for _ in range(MAX_TRIES + len(order)):
                spring = order[place]
                lowest = 1 + max(levels[n] for n in (spring, *self.above.predecessors(spring)))
                taken = {levels[other] for other in apart[spring]}
                free = (n for n in range(lowest, top - headroom[spring] + 1) if n not in taken)
                levels[spring] = next(free, 0)
                place += 1 if levels[spring] else -1
                if not 0 <= place < len(order):
                    break
            return levels if place == len(order) else None

        return next(filter(None, map(stack, count(1 + max(headroom.values())))))

    def thickest_coils(self, levels: Sequence[int]) -> list[float]:
        """For each spring, the diameter in cm that clears the next level and every pin as high."""
        tops = np.array([max(levels[n] for n in springs) for springs in self._on_pin.values()])
        found = []
        for level, ends in zip(levels, self._ends, strict=True):
            step = self._rig.hardware.level_step
            xs = self._places.real
            near = (xs.max(axis=1) > xs[ends].min() - step) & (
                xs.min(axis=1) < xs[ends].max() + step
            )
            near &= tops >= level
            near[ends] = False
            distances = distance_to_segment(self._places[near], *self._places[ends]).min(axis=1)
            room = (2 * (distances - self._radii[near])).min(initial=step)
            found.append(floor(round(20 * room, 6)) / 20)
        return found

    def _must_differ(self) -> Iterator[tuple[int, int]]:
        for sharing in self._on_pin.values():
            yield from combinations(sharing, 2)
        for spring, ends in enumerate(self._ends):
            near = (self._rights > self._lefts[spring]) & (self._lefts < self._rights[spring])
            near[: spring + 1] = False
            starts, stops = self._places[self._ends[near].T]  # each (near springs, poses)
            crosses = segments_cross(starts, stops, *self._places[ends]).any(axis=1)
            yield from ((spring, int(other)) for other in np.flatnonzero(near)[crosses])


def places_of(rig: Rig, pin: Pin, poses: Poses) -> NDArray[np.complex128]:
    if pin.arm is not None:
        return np.asarray(bar_point(rig, pin.rotor, pin.arm, poses.angles[:, pin.rotor]))
    foot = pin.rotor * rig.bench.spacing + rig.rotors[pin.rotor].offset
    return np.asarray(foot + poses.drives - 1j * rig.bench.rod_distance)
