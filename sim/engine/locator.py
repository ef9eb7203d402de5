"""Finding where the rod will lift a rotor off its post, by trial steps.

With every rotor held, the torque on one of them is a function of the drive alone, and `probing`
reads it from pymunk. The rotor stays on its post while that torque presses it there, so its
thresholds are the drives at which the torque changes sign. They are found in three stages.

1. Sample the torque, to find the *breaks*: drives between which it only rises or only falls.
2. Between two breaks at which the signs differ, find the *crossing* by Brent's method.
3. Pair the crossings into the *stable ranges* of the drive. Usually a rotor has one range, which
   runs from its threshold to infinity.

The ranges depend only on the sides of the rotor and of its neighbours, so they are remembered by
those. An `EventQueue` keeps each rotor's present range, and tells which the rod will leave first.
"""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from itertools import pairwise
from math import asinh, cos, sin, sinh
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.optimize.elementwise import bracket_root, find_root

from sim.engine.holding import direction_off_post
from sim.engine.mechanism import Mechanism
from sim.engine.probing import Probe, probe, probe_together
from sim.rig.parts import zero_force_length
from sim.rig.state import BETWEEN, MINUS
from sim.stepping.handover import ThresholdCache
from sim.stepping.queue import (
    ANYWHERE,
    EventQueue,
    StableRange,
    nearest_range,
    outermost,
    ranges_between,
)
from sim.tools.arrays import Floats

ROOT_TOLERANCE = 1e-11
"""In cm: far below the 1e-6 cm to which engine and model are compared."""

COARSE_SAMPLES = (-1.8, -1.0, -0.35, 0.35, 1.0, 1.8)
"""The first places at which the drive spring's foot is tried. Each is how far the foot is to the
right of the spring's mount on the bar, divided by the mount's height above the rod."""

EVEN_RISE = 0.45
"""The torque is taken to have no turning point if it rises evenly from sample to sample: the least
rise must be at least this share of the greatest."""

FINE_SAMPLES = 200
"""A close scan takes this many samples to either side of the mount."""

CROWDED = 12
"""From this many neighbours on, trial steps are shared. Below it that costs more than it saves."""

FALL_SAMPLES = 24
"""The number of angles at which a fall is tried."""


class EventLocator:
    """The stable range of each rotor of a mechanism. It moves the mechanism's rod as it searches.

    `held` lists the rotors that a script has pinned with `Simulation.hold`. They never leave their
    places, whether on a post or between. `known` has what earlier searches on this rig have found.
    """

    def __init__(
        self, mechanism: Mechanism, held: Collection[int] = (), known: ThresholdCache | None = None
    ) -> None:
        self.queue = EventQueue(len(mechanism.sides))
        self.known = known or ThresholdCache(len(mechanism.sides))
        self._mechanism = mechanism
        self._held = held

    def update(self, rotors: Iterable[int], drive: float) -> None:
        """Put the present ranges of these rotors in the queue, for a rod that is at `drive`."""
        rotors = sorted(rotor for rotor in rotors if rotor not in self._held)
        self.prepare(rotors)
        for rotor in rotors:
            ranges = self.stable_ranges(rotor)
            if ranges:
                self.queue.set(rotor, nearest_range(ranges, drive))
            else:
                self.queue.set(rotor, ANYWHERE)

    def stable_ranges(self, rotor: int) -> list[StableRange]:
        """Find the ranges of the drive in which a rotor stays on its post, with the others held.

        There are none if it or a neighbour is loose between its posts, since that one moves.
        """
        sides = self._sides_around(rotor)
        if BETWEEN in sides and self._is_near_a_loose_rotor(rotor):
            return []
        known_ranges = self.known.ranges[rotor]
        if sides not in known_ranges:
            crossings = _find_crossings(probe(self._mechanism, rotor), self._breaks_of(rotor))
            known_ranges[sides] = ranges_between(crossings, sides[0] == MINUS)
        return known_ranges[sides]

    def threshold(self, rotor: int, state: str) -> float:
        """Put a rotor and its neighbours as they are in a state, and find where it lifts."""
        for nearby in self._mechanism.around((rotor,)):
            self._mechanism.place(nearby, ord(state[nearby]))
        return outermost(self.stable_ranges(rotor))

    def falls_through(self, rotor: int, drive: float) -> bool:
        """Tell whether a rotor is pushed all the way to its other post, with the others held."""
        mechanism = self._mechanism
        torque_at = probe(mechanism, rotor)
        side = mechanism.sides[rotor]
        if side == MINUS:
            start, end = mechanism.high[rotor], mechanism.low[rotor]
        else:
            start, end = mechanism.low[rotor], mechanism.high[rotor]
        forward = -direction_off_post(side)  # A probe's torque is clockwise.
        clear_of_far_post = (start - end) * 1e-9

        pushes = []
        for angle in np.linspace(start, end, FALL_SAMPLES + 1)[1:].tolist():
            mechanism.bodies[rotor].angle = angle + clear_of_far_post
            pushes.append(torque_at(drive) * forward)
        mechanism.place(rotor, side)
        return min(pushes) > 0

    def prepare(self, rotors: Iterable[int]) -> None:
        """Find at once the ranges of those of these rotors that have many neighbours.

        This only saves time. A trial step is slow for such a rotor, so each step serves them all.
        """
        mechanism = self._mechanism
        unknown: dict[int, bytes] = {}
        for rotor in rotors:
            if len(mechanism.neighbours[rotor]) >= CROWDED:
                sides = self._sides_around(rotor)
                if BETWEEN not in sides and sides not in self.known.ranges[rotor]:
                    unknown[rotor] = sides

        # With only its two outer breaks, a torque rises all the way and has a single crossing.
        rising = [rotor for rotor in unknown if len(self._breaks_of(rotor)) == 2]
        if len(rising) < CROWDED:
            return
        low, high = np.array([self._breaks_of(rotor) for rotor in rising]).T
        crossings = _find_crossings_together(partial(probe_together, mechanism, rising), low, high)
        for rotor, crossing in zip(rising, crossings, strict=True):
            sides = unknown[rotor]
            self.known.ranges[rotor][sides] = ranges_between([crossing], sides[0] == MINUS)

    def _sides_around(self, rotor: int) -> bytes:
        """Return the side of a rotor, and then those of its neighbours."""
        sides = self._mechanism.sides
        of_neighbours = [sides[neighbour] for neighbour in self._mechanism.neighbours[rotor]]
        return bytes([sides[rotor], *of_neighbours])

    def _is_near_a_loose_rotor(self, rotor: int) -> bool:
        sides = self._mechanism.sides
        near = self._mechanism.around((rotor,))
        return any(sides[nearby] == BETWEEN and nearby not in self._held for nearby in near)

    def _breaks_of(self, rotor: int) -> list[float]:
        """Return a rotor's breaks on its present post."""
        side = self._mechanism.sides[rotor]
        known_breaks = self.known.breaks[rotor]
        if side not in known_breaks:
            known_breaks[side] = _find_breaks(self._mechanism, rotor)
        return known_breaks[side]


def _find_breaks(mechanism: Mechanism, rotor: int) -> list[float]:
    """Find drives between which the torque on a rotor only rises or only falls.

    A taut spring's torque rises all the way. A few samples around the spring's mount show whether
    it does so briskly, and only if not is it scanned closely.
    """
    torque_at = probe(mechanism, rotor)
    part = mechanism.rig.rotors[rotor]
    angle = mechanism.angles[rotor]
    under_mount = -part.arm * sin(angle) - part.offset  # At this drive the spring is upright.
    height = mechanism.rig.bench.rod_distance + part.arm * cos(angle)

    drives = [under_mount + share * height for share in COARSE_SAMPLES]
    rises = _rises(torque_at, drives)
    if min(rises) > EVEN_RISE * max(rises):
        return [drives[0], drives[-1]]

    # Spaced by sinh, the samples lie close together under the mount and far apart away from it.
    extent = asinh((2 + 2 * abs(zero_force_length(part)) / height) / cos(angle))
    samples = range(-FINE_SAMPLES, FINE_SAMPLES + 1)
    drives = [under_mount + height * sinh(extent * n / FINE_SAMPLES) for n in samples]
    turning_points = []
    for n, (before, after) in enumerate(pairwise(_rises(torque_at, drives))):
        if (before > 0) != (after > 0):
            extreme = _find_extreme(torque_at, drives[n], drives[n + 2], is_maximum=before > 0)
            turning_points.append(extreme)
    return [drives[0], *sorted(turning_points), drives[-1]]


def _rises(torque_at: Probe, drives: list[float]) -> list[float]:
    """Return by how much the torque rises from each drive to the next."""
    return [after - before for before, after in pairwise(map(torque_at, drives))]


def _find_extreme(torque_at: Probe, left: float, right: float, is_maximum: bool) -> float:
    """Find the drive between two others at which the torque is greatest, or least."""
    sign = -1 if is_maximum else 1
    result = minimize_scalar(
        lambda drive: sign * torque_at(drive), bounds=(left, right), method="bounded"
    )
    return float(result.x)


def _find_crossings(torque_at: Probe, breaks: list[float]) -> list[float]:
    """Find every drive at which the torque changes sign, in rising order."""
    torque_at = _remembering(torque_at)  # brentq begins with two drives that have been tried.
    drives = list(breaks)
    is_clockwise = [torque_at(drive) > 0 for drive in drives]

    # A rod that is far enough out always wins, so double the range until it does at both ends.
    while is_clockwise[0]:
        drives.insert(0, 2 * drives[0] - drives[-1])
        is_clockwise.insert(0, torque_at(drives[0]) > 0)
    while not is_clockwise[-1]:
        drives.append(2 * drives[-1] - drives[0])
        is_clockwise.append(torque_at(drives[-1]) > 0)

    crossings = []
    for n in range(len(drives) - 1):
        if is_clockwise[n] != is_clockwise[n + 1]:
            crossing = brentq(torque_at, drives[n], drives[n + 1], xtol=ROOT_TOLERANCE, maxiter=500)
            crossings.append(crossing)
    return crossings


def _remembering(torque_at: Probe) -> Probe:
    """Return a probe that tries each drive only once.

    `functools.cache` would do the same, but takes longer to set up than the steps that it saves.
    """
    torques: dict[float, float] = {}

    def remembered(drive: float) -> float:
        if drive not in torques:
            torques[drive] = torque_at(drive)
        return torques[drive]

    return remembered


def _find_crossings_together(
    torques_at: Callable[[Iterable[float]], list[float]], low: Floats, high: Floats
) -> list[float]:
    """Find the one crossing of each of many rising torques, which are read in shared steps.

    `torques_at` takes a drive for each torque. The search for each begins from `low` and `high`.
    """

    def evaluate(drives: Any, which: Any) -> Any:
        """Return, for each n, the torque with the index `which[n]` at `drives[n]`."""
        torques = np.empty(len(drives))
        # A bracket grows to both sides at once, so a torque may be asked for twice. One trial step
        # answers only one request for each.
        waiting = np.arange(len(drives))
        while len(waiting):
            _, first_requests = np.unique(which[waiting], return_index=True)
            served = waiting[first_requests]
            indices = which[served].astype(int)
            all_drives = low.copy()
            all_drives[indices] = drives[served]
            torques[served] = np.array(torques_at(all_drives.tolist()))[indices]
            waiting = np.setdiff1d(waiting, served)
        return torques

    # SciPy drops each search that has ended, and these indices tell which ones are left.
    arguments = (np.arange(len(low)),)
    brackets = bracket_root(evaluate, low, high, args=arguments).bracket
    roots = find_root(evaluate, brackets, args=arguments, tolerances={"xatol": ROOT_TOLERANCE})
    return [float(root) for root in roots.x]
