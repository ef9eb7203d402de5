"""Find at which height each spring runs, so that none meets another spring or a pin.

Springs run above the bars, each on a *level*. A spring ends on two *pins*. Each is a mount on a
bar, or a drive spring's foot on the rod. A pin rises to the level of its highest spring.

1. A spring that ever passes close to a pin that is not its own must run above that pin.
2. Two springs that ever cross, or that share a pin, must be on different levels.

The first rule gives a directed graph of the springs. A cycle in it is a *knot*, which no levels can
satisfy. If there is none, a backtracking search fits the springs into as few levels as it can.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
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
"""The least distance from a spring's axis to the middle of a thin pin, in cm."""
THIN_PIN = 0.2
"""The diameter of a thin pin, in cm. A thicker one adds its extra radius to the clearance."""

MAX_BACKTRACKING_STEPS = 3000
"""The steps that a search may take, beyond one for each spring, before a level is added."""


class Pin(NamedTuple):
    """The place at which one or more springs end."""

    rotor: int
    """The index of its rotor, from 0."""
    arm: float | None
    """Its place along the bar in cm, or `None` for the foot of the rotor's drive spring."""


class Passing(NamedTuple):
    """A pose in which a spring is over a pin that is not its own."""

    pin: Pin
    drive: float
    angles: Floats
    """The rotors' angles in radians, of shape (rotors,)."""


def pins_of(rig: Rig) -> list[tuple[Pin, Pin]]:
    """List the two ends of each drive spring, and then of each spring in `rig.links`."""
    # Arms are rounded so that springs on one pin compare equal. Adding zero turns −0.0 into 0.0.
    ends = [(Pin(i, round(rotor.arm, 6)), Pin(i, None)) for i, rotor in enumerate(rig.rotors)]
    for link in rig.links:
        first = Pin(link.rotors[0] - 1, round(link.arms[0], 6) + 0.0)
        second = Pin(link.rotors[1] - 1, round(link.arms[1], 6) + 0.0)
        ends.append((first, second))
    return ends


class Stacking:
    """The constraints that a motion puts on the levels. Springs are numbered as in `pins_of`."""

    def __init__(
        self,
        rig: Rig,
        poses: Poses,
        clearance: float = CLEARANCE,
        diameters: Mapping[Pin, float] | None = None,
    ) -> None:
        """Find the constraints. The pins' `diameters` are in cm, by default `pin_diameter`."""
        self._rig = rig
        springs = pins_of(rig)
        self._springs_on: dict[Pin, list[int]] = {}
        for spring, ends in enumerate(springs):
            for pin in ends:
                self._springs_on.setdefault(pin, []).append(spring)

        pins = list(self._springs_on)
        self.diameters = diameters or dict.fromkeys(pins, rig.hardware.pin_diameter)
        self._radii = np.array([self.diameters[pin] for pin in pins]) / 2
        self._clearances = clearance + (self._radii - THIN_PIN / 2).clip(min=0)
        """How far a spring must stay from each pin, in cm, of shape (pins,)."""
        self._places = np.array([places_of(rig, pin, poses) for pin in pins])
        """Where each pin is, as x + iy, of shape (pins, poses)."""
        self._ends = np.array(
            [[pins.index(first), pins.index(second)] for first, second in springs]
        )
        """The indices of each spring's pins, of shape (springs, 2)."""

        # How far to the left and right each spring ever gets. Most never come near each other.
        xs = self._places.real[self._ends]
        self._lefts = xs.min(axis=(1, 2))
        self._rights = xs.max(axis=(1, 2))

        self.lower_to_upper: networkx.DiGraph[int] = networkx.DiGraph()
        """An edge from one spring to another says that the second must run above the first."""
        self.lower_to_upper.add_nodes_from(range(len(springs)))
        self.passings = dict(self._passings(self._places, poses))
        """For each edge that a pin causes: where the spring comes closest to that pin."""
        self.lower_to_upper.add_edges_from(self.passings)
        # A drive spring passes over its whole bar, and so over every other spring on that bar.
        # Drive springs are listed first, so that of rotor `number` is spring `number - 1`.
        for spring, link in enumerate(rig.links, len(rig.rotors)):
            self.lower_to_upper.add_edges_from((spring, number - 1) for number in link.rotors)

    def admit(self, poses: Poses) -> bool:
        """Add the edges that further poses cause. If they would tie a knot, return False instead.

        Only `lower_to_upper` changes. Crossings and `passings` are still those of the first poses.
        """
        places = np.array([places_of(self._rig, pin, poses) for pin in self._springs_on])
        edges = [edge for edge, _ in self._passings(places, poses)]
        new_edges = [edge for edge in edges if edge not in self.lower_to_upper.edges]
        if not new_edges:
            return True
        knots_before = self.knots()
        self.lower_to_upper.add_edges_from(new_edges)
        if self.knots() == knots_before:
            return True
        self.lower_to_upper.remove_edges_from(new_edges)
        return False

    def _passings(
        self, places: NDArray[np.complex128], poses: Poses
    ) -> Iterator[tuple[tuple[int, int], Passing]]:
        """Yield each (lower, upper) pair of springs in which the upper passes the lower's pin.

        Each comes with the closest pose. `places` has the pins, in the shape (pins, poses).
        """
        pins = list(self._springs_on)
        clearances = self._clearances
        lefts = places.real.min(axis=1)
        rights = places.real.max(axis=1)
        for spring, ends in enumerate(self._ends):
            require_time()
            # Only pins whose range of x overlaps the spring's need to be measured.
            is_near = rights > lefts[ends].min() - clearances
            is_near &= lefts < rights[ends].max() + clearances
            is_near[ends] = False

            distances = distance_to_segment(places[is_near], *places[ends])  # (near pins, poses)
            is_passed = distances.min(axis=1) < clearances[is_near]
            passed = np.flatnonzero(is_near)[is_passed]
            for index, by_pose in zip(passed, distances[is_passed], strict=True):
                pin = pins[index]
                closest = by_pose.argmin()
                passing = Passing(pin, float(poses.drives[closest]), poses.angles[closest])
                for lower in self._springs_on[pin]:
                    yield (lower, spring), passing

    def knots(self) -> list[list[int]]:
        """List each group of springs that would all have to run above each other."""
        groups = networkx.strongly_connected_components(self.lower_to_upper)
        return sorted(sorted(group) for group in groups if len(group) > 1)

    def levels(self) -> list[int] | None:
        """Give each spring a level, from 1 at the bar, using few levels. A knot gives `None`."""
        if self.knots():
            return None
        bottom_up = list(networkx.lexicographical_topological_sort(self.lower_to_upper))
        must_differ: networkx.Graph[int] = networkx.Graph(list(self._must_differ()))
        must_differ.add_nodes_from(bottom_up)

        # The levels to leave free over each spring: the longest chain that must lie above it.
        headroom: dict[int, int] = {}
        for spring in reversed(bottom_up):
            uppers = self.lower_to_upper.successors(spring)
            headroom[spring] = max((headroom[upper] + 1 for upper in uppers), default=0)

        def stack_up_to(top: int) -> list[int] | None:
            """Search depth first, from the lowest springs up, with each as low as it can be."""
            levels = [0] * len(bottom_up)  # A spring that has no level yet has 0.
            placed = 0
            for _ in range(MAX_BACKTRACKING_STEPS + len(bottom_up)):
                spring = bottom_up[placed]
                lowers = self.lower_to_upper.predecessors(spring)
                # After a step back the spring still has the level that failed, and must go higher.
                lowest = 1 + max(levels[n] for n in (spring, *lowers))
                highest = top - headroom[spring]
                taken = {levels[rival] for rival in must_differ[spring]}
                free = (level for level in range(lowest, highest + 1) if level not in taken)
                levels[spring] = next(free, 0)
                if levels[spring]:
                    placed += 1
                else:
                    placed -= 1  # Go back, and raise the spring before it.
                if placed == len(bottom_up):
                    return levels
                if placed < 0:
                    return None
            return None

        top = 1 + max(headroom.values())
        while True:
            levels = stack_up_to(top)
            if levels:
                return levels
            top += 1

    def thickest_coils(self, levels: Sequence[int]) -> list[float]:
        """Return each spring's greatest diameter, in cm, that clears other levels and all pins."""
        step = self._rig.hardware.level_step
        pin_levels = np.array([_pin_level(levels, on_pin) for on_pin in self._springs_on.values()])
        xs = self._places.real
        diameters = []
        for level, ends in zip(levels, self._ends, strict=True):
            # The pins that matter are near the spring, rise to its level, and are not its own.
            matters = xs.max(axis=1) > xs[ends].min() - step
            matters &= xs.min(axis=1) < xs[ends].max() + step
            matters &= pin_levels >= level
            matters[ends] = False

            distances = distance_to_segment(self._places[matters], *self._places[ends]).min(axis=1)
            diameter = (2 * (distances - self._radii[matters])).min(initial=step)
            # Round down to half a mm. The inner rounding keeps 5.9999999 from falling to 5.
            half_millimetres = floor(round(20 * diameter, 6))
            diameters.append(half_millimetres / 20)
        return diameters

    def _must_differ(self) -> Iterator[tuple[int, int]]:
        """Yield the pairs of springs that share a pin, and those that ever cross."""
        for sharing in self._springs_on.values():
            yield from combinations(sharing, 2)
        for spring, ends in enumerate(self._ends):
            is_near = (self._rights > self._lefts[spring]) & (self._lefts < self._rights[spring])
            is_near[: spring + 1] = False  # Each pair is looked at once.
            first_pins, second_pins = self._ends[is_near].T
            starts = self._places[first_pins]  # (near springs, poses)
            stops = self._places[second_pins]
            crosses = segments_cross(starts, stops, *self._places[ends]).any(axis=1)
            for crossed in np.flatnonzero(is_near)[crosses]:
                yield spring, int(crossed)


def _pin_level(levels: Sequence[int], springs: Sequence[int]) -> int:
    """Return the level to which a pin rises, if these springs end on it."""
    return max(levels[spring] for spring in springs)


def places_of(rig: Rig, pin: Pin, poses: Poses) -> NDArray[np.complex128]:
    """Return where a pin is in each pose, as x + iy in cm, of shape (poses,)."""
    if pin.arm is not None:
        return np.asarray(bar_point(rig, pin.rotor, pin.arm, poses.angles[:, pin.rotor]))
    foot = pin.rotor * rig.bench.spacing + rig.rotors[pin.rotor].offset
    return np.asarray(foot + poses.drives - 1j * rig.bench.rod_distance)
