"""The energy balance of a rig.

This module only adds up. Forces and energies come from the `Springs` of the engine or of the model.

A stepper notes what moved in the `Ledger`'s journal, which costs almost nothing. The entries are
added to the totals when a balance is asked for, or when the journal is full.

The rod's work is ∫ F dγ, where γ is the rod's position, or `drive`, and F is a sum over the drive
springs. While a rotor rests, its spring's force depends on γ alone. So its share is integrated only
when the rotor next moves, from where the rod was when it last moved, by Gauss–Legendre quadrature.
While it moves, each stride counts by the midpoint rule. No energy of a spring enters the work, and
no force enters the stored energy, so the balance is a true check.

All else that a script does, such as placing a rotor or putting a torque on it, is work *by hand*.

Energies are in N·cm, angles in degrees clockwise, and rotors are given by index.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import asinh, ceil, radians, sinh
from typing import NamedTuple, Protocol

from sim.results.balance import Balance
from sim.rig.parts import Rig

JOURNAL_LENGTH = 512
"""The totals are brought up to date at this many entries, so that memory does not grow."""

PANEL = 0.6
"""The width of the panels into which the integral of a drive spring's force is cut.

They are equally wide in asinh(x / h). Here x is how far along the rod the spring's end is from the
rotor's pivot, and h is the distance from the pivot to the rod. The force is far from linear only
at small x, so panels are short there and long far away. Each is then right to 10⁻¹⁰.
"""

_GAUSS = (
    (0.2386191860831969, 0.4679139345726910),
    (0.6612093864662645, 0.3607615730481386),
    (0.9324695142031521, 0.1713244923791704),
)
"""The positive nodes of six-point Gauss–Legendre quadrature, each with its weight."""


# The springs


class Springs(Protocol):
    """A rig's springs, at any angles (degrees) and drive (cm). Rotors and links count from 0."""

    def pull(self, rotor: int, angle: float, drive: float) -> float:
        """Return the force in N, toward larger γ, that holds the rod against one drive spring."""

    def drive_energy(self, rotor: int, angle: float, drive: float) -> float:
        """Return the energy of one drive spring, in N·cm."""

    def link_energy(self, index: int, first_angle: float, second_angle: float) -> float:
        """Return the energy of one of the rig's `links`, in N·cm."""

    def load_work(self, rotor: int, start: float, end: float) -> float:
        """Return the work in N·cm done on a rotor's load as it turns from one angle to another."""


def force_of(springs: Springs, angles: Iterable[float], drive: float) -> float:
    """Return the force of the hand on the rod, in N toward larger γ."""
    return sum(springs.pull(rotor, angle, drive) for rotor, angle in enumerate(angles))


def energy_of(rig: Rig, springs: Springs, angles: Sequence[float], drive: float) -> float:
    """Return the energy of all the springs, in N·cm."""
    return _energy_of_some(rig, springs, angles, drive, range(len(angles)), range(len(rig.links)))


def _energy_of_some(
    rig: Rig,
    springs: Springs,
    angles: Sequence[float],
    drive: float,
    rotors: Iterable[int],
    links: Iterable[int],
) -> float:
    """Return the energy of the drive springs of these rotors, and of these links."""
    energy = sum(springs.drive_energy(rotor, angles[rotor], drive) for rotor in rotors)
    for index in links:
        first, second = rig.links[index].rotors  # A link names its rotors by number, from 1.
        energy += springs.link_energy(index, angles[first - 1], angles[second - 1])
    return energy


def gauss_integral(function: Callable[[float], float], left: float, right: float) -> float:
    """Integrate a smooth function by six-point Gauss–Legendre quadrature."""
    middle = (left + right) / 2
    half_width = (right - left) / 2
    total = 0.0
    for node, weight in _GAUSS:
        offset = node * half_width
        total += weight * (function(middle - offset) + function(middle + offset))
    return half_width * total


# The entries of the journal

Moved = Sequence[tuple[int, float]]
"""The index and the new angle, in degrees, of some rotors."""


class Glide(NamedTuple):
    """The rod went from `start` to `drive` while some rotors moved a little.

    `damping`, `friction` and `posts` are the energies that were lost to each meanwhile.
    """

    start: float
    drive: float
    moved: Moved
    damping: float = 0.0
    friction: float = 0.0
    posts: float = 0.0


class Drop(NamedTuple):
    """The rod stood at `drive` while some rotors fell to rest. All that they gave up is lost."""

    drive: float
    moved: Moved


class Handling(NamedTuple):
    """A hand changed the rig, the drive, the angles or the motion, while the rod was at `start`."""

    start: float
    rig: Rig
    drive: float
    angles: Sequence[float]
    kinetic: float = 0.0
    """The kinetic energy that the rotors in flight gained by it."""


class Torque(NamedTuple):
    """A hand puts this torque on a rotor from now on, beside its load. It is in N·cm, clockwise."""

    rotor: int
    torque: float
    turn_at_old_torque: float
    """In radians clockwise: how far a rotor in flight still turns before the new torque acts."""


class EventEnd(NamedTuple):
    """An event has ended. All that has been lost since the last one belongs to it."""


Entry = Glide | Drop | Handling | Torque | EventEnd


# The ledger


class Bookmark(NamedTuple):
    """A moment to which a ledger can return."""

    totals: "_Totals | None"
    journal: list[Entry]
    length: int
    """How many entries that journal had. It may have grown since."""


class Ledger:
    """A journal of what moved, and the totals that are made from it.

    The rig begins at these angles and this drive. `springs_of` makes the `Springs` of a rig.
    """

    def __init__(
        self,
        rig: Rig,
        springs_of: Callable[[Rig], Springs],
        angles: Sequence[float],
        drive: float,
    ) -> None:
        self.released: list[float] | None = None
        """A caller that wants the energy lost in each event sets this to a list.

        It is filled as the totals are made. It counts every kind of loss, whereas the `released` of
        a `Balance` counts only what is lost in a `Drop`.
        """
        self._beginning = rig, springs_of, angles, drive
        self._totals: _Totals | None = None
        """They are made only when they are first needed, since a short script may never ask."""
        self._journal: list[Entry] = []

    def note(self, entry: Entry) -> None:
        """Add an entry to the journal."""
        self._journal.append(entry)
        if len(self._journal) >= JOURNAL_LENGTH:
            self._update_totals()

    def balance(self, drive: float, kinetic: float = 0.0) -> Balance:
        """Return the balance, with the rod now at `drive` and this energy in the rotors' motion."""
        totals = self._update_totals()
        return replace(totals.balance(drive), kinetic=kinetic)

    def bookmark(self) -> Bookmark:
        """Mark this moment for `return_to`. Stored totals never change, so nothing is copied."""
        return Bookmark(self._totals, self._journal, len(self._journal))

    def return_to(self, bookmark: Bookmark) -> None:
        """Forget all that has been noted since a bookmark was made."""
        self._totals = bookmark.totals
        self._journal = bookmark.journal[: bookmark.length]

    def copy(self) -> "Ledger":
        """Return a ledger with the same past, which then goes on by itself."""
        duplicate = copy(self)
        duplicate._journal = self._journal.copy()
        return duplicate

    def _update_totals(self) -> "_Totals":
        """Empty the journal into new totals, and return them. A bookmark may hold the old ones."""
        totals = self._totals.copy() if self._totals else _Totals(*self._beginning)
        for entry in _join_handlings(self._journal):
            released = totals.enter(entry)
            if released is not None and self.released is not None:
                self.released.append(released)
        self._totals = totals
        self._journal = []
        return totals


def _join_handlings(entries: Iterable[Entry]) -> list[Entry]:
    """Merge handlings in a row if the later ones turn no rotor, since only the end matters."""
    joined: list[Entry] = []
    for entry in entries:
        last = joined[-1] if joined else None
        if isinstance(entry, Handling) and isinstance(last, Handling) and _continues(last, entry):
            joined[-1] = entry._replace(start=last.start, kinetic=last.kinetic + entry.kinetic)
        else:
            joined.append(entry)
    return joined


def _continues(last: Handling, entry: Handling) -> bool:
    """Tell whether a handling begins where the last one left the rod, and turns no rotor."""
    return last.drive == entry.start and last.angles == entry.angles


class _Totals:
    """The running sums of a `Balance`, and where the entries so far have left the rotors."""

    def __init__(
        self, rig: Rig, springs_of: Callable[[Rig], Springs], angles: Sequence[float], drive: float
    ) -> None:
        self._springs_of = springs_of
        self._set_rig(rig)
        self._set_pose(angles, drive)
        self._first_energy = self._energy(drive)
        self._hand_torques: Mapping[int, float] = {}
        self._lost_until_last_event = 0.0

        # `Balance` says what each of these is.
        self.work = 0.0
        self.by_hand = 0.0
        self.damping = 0.0
        self.friction = 0.0
        self.posts = 0.0
        self.released = 0.0
        self.loads = 0.0

    def copy(self) -> "_Totals":
        duplicate = copy(self)
        duplicate._angles = self._angles.copy()
        duplicate._counted_to = self._counted_to.copy()
        return duplicate

    def enter(self, entry: Entry) -> float | None:
        """Add an entry to the sums. At the end of an event, return the energy that it released."""
        match entry:
            case Glide():
                self._enter_glide(entry)
            case Drop():
                self._enter_drop(entry)
            case Handling():
                self._enter_handling(entry)
            case Torque():
                self._enter_torque(entry)
            case EventEnd():
                return self._end_event()
        return None

    def balance(self, drive: float) -> Balance:
        """Return the balance with the rod at `drive`. The sums are left as they are."""
        uncounted = sum(self._resting_work(rotor, drive) for rotor in range(len(self._angles)))
        return Balance(
            work=self.work + uncounted,
            by_hand=self.by_hand,
            stored=self._energy(drive) - self._first_energy,
            damping=self.damping,
            friction=self.friction,
            posts=self.posts,
            released=self.released,
            loads=self.loads,
        )

    def _enter_glide(self, glide: Glide) -> None:
        start = glide.start
        end = glide.drive
        for rotor, angle in glide.moved:
            self._count_resting_work((rotor,), start)
            if end != start:
                middle_angle = (self._angles[rotor] + angle) / 2
                pull = self._springs.pull(rotor, middle_angle, (start + end) / 2)
                self.work += pull * (end - start)
            self._counted_to[rotor] = end
            self._turn(rotor, angle)
        self.damping += glide.damping
        self.friction += glide.friction
        self.posts += glide.posts

    def _enter_drop(self, drop: Drop) -> None:
        rotors = [rotor for rotor, angle in drop.moved if angle != self._angles[rotor]]
        links = {index for rotor in rotors for index in self._links_of[rotor]}
        self._count_resting_work(rotors, drop.drive)

        def potential() -> float:
            """Return all the potential energy that this drop can change, up to a constant."""
            in_springs = _energy_of_some(
                self._rig, self._springs, self._angles, drop.drive, rotors, links
            )
            # Work on a load is stored, as in a lifted weight, and a hand's steady torque is such a
            # weight going down. `_turn` keeps both sums up to date.
            return in_springs + self.loads - self.by_hand

        before = potential()
        for rotor, angle in drop.moved:
            self._turn(rotor, angle)
        self.released += before - potential()

    def _enter_handling(self, handling: Handling) -> None:
        """Count as the hand's work all that the springs, the motion and the loads have gained."""
        self._count_resting_work(range(len(self._angles)), handling.start)
        energy_before = self._energy(handling.start)
        turns = zip(self._angles, handling.angles, strict=True)
        work_on_loads = sum(
            self._springs.load_work(rotor, old_angle, new_angle)
            for rotor, (old_angle, new_angle) in enumerate(turns)
            if old_angle != new_angle
        )
        if handling.rig is not self._rig:
            self._set_rig(handling.rig)
        self._set_pose(handling.angles, handling.drive)
        gained_by_springs = self._energy(handling.drive) - energy_before
        self.loads += work_on_loads
        self.by_hand += gained_by_springs + handling.kinetic + work_on_loads

    def _enter_torque(self, entry: Torque) -> None:
        # `_turn` will count all turning from here at the new torque, so correct the first part.
        old_torque = self._hand_torques.get(entry.rotor, 0.0)
        self.by_hand += (old_torque - entry.torque) * entry.turn_at_old_torque
        # A copy of these totals shares the old mapping, so it is replaced and not changed.
        self._hand_torques = {**self._hand_torques, entry.rotor: entry.torque}

    def _end_event(self) -> float:
        lost = self.damping + self.friction + self.posts + self.released
        lost_in_event = lost - self._lost_until_last_event
        self._lost_until_last_event = lost
        return lost_in_event

    def _set_rig(self, rig: Rig) -> None:
        self._rig = rig
        self._springs = self._springs_of(rig)
        self._links_of: list[list[int]] = [[] for _ in rig.rotors]
        """For each rotor, the indices of the links that are hooked on it."""
        for index, link in enumerate(rig.links):
            for number in link.rotors:
                self._links_of[number - 1].append(index)

    def _set_pose(self, angles: Sequence[float], drive: float) -> None:
        self._angles = list(angles)
        self._counted_to = [drive] * len(angles)
        """For each rotor, the drive up to which the rod's work on its spring has been counted."""

    def _energy(self, drive: float) -> float:
        return energy_of(self._rig, self._springs, self._angles, drive)

    def _turn(self, rotor: int, angle: float) -> None:
        """Turn a rotor to an angle, and count the work of the hand's torque and on the load."""
        old_angle = self._angles[rotor]
        self.by_hand += self._hand_torques.get(rotor, 0.0) * radians(angle - old_angle)
        self.loads += self._springs.load_work(rotor, old_angle, angle)
        self._angles[rotor] = angle

    def _count_resting_work(self, rotors: Iterable[int], drive: float) -> None:
        """Count the rod's work on these rotors' springs up to `drive`, before they move."""
        for rotor in rotors:
            self.work += self._resting_work(rotor, drive)
            self._counted_to[rotor] = drive

    def _resting_work(self, rotor: int, drive: float) -> float:
        """Return the rod's work on a rotor's spring since that rotor last moved."""
        start = self._counted_to[rotor]
        if drive == start:
            return 0.0

        # Cut the way into panels that are equally wide in the units of `PANEL`.
        offset = self._rig.rotors[rotor].offset
        height = self._rig.bench.rod_distance
        first = asinh((start + offset) / height)
        last = asinh((drive + offset) / height)
        panels = max(ceil(abs(last - first) / PANEL), 1)
        edges = [start]
        for n in range(1, panels):
            edges.append(height * sinh(first + (last - first) * n / panels) - offset)
        edges.append(drive)

        pull_at = partial(self._springs.pull, rotor, self._angles[rotor])
        return sum(gauss_integral(pull_at, left, right) for left, right in pairwise(edges))
