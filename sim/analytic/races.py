"""Races. A race is a moment of an avalanche at which two or more hysterons are unstable.

The model settles one by a rule. A real rig settles it by its dynamics, so a race matters when
another order of flips would end the avalanche in another state.

The other orders are found by a depth-first search over states. Hysterons that cannot feel each
other are searched in separate groups, so that their orders do not multiply.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sim.analytic.linear import Linear, Unlisted
from sim.analytic.switching import SwitchingFields
from sim.results.run import Event
from sim.rig.state import MINUS, PLUS
from sim.stepping.ties import TIE, allowance

MAX_STATES = 5000
"""The most states of one avalanche that are visited in the search for another end."""


class Ending(NamedTuple):
    """A stable state in which an avalanche can end, with one order of flips that leads there."""

    state: str
    flips: tuple[int, ...]


class TooManyOrders(Exception):
    """The search for another end was cut short, by its limit or by the end of a table."""


@dataclass(eq=False, slots=True)
class _Group:
    """Some of the hysterons that are unstable at first, and the ways in which they can settle."""

    seeds: set[int]
    orders: list[tuple[int, ...]]
    """Orders of flips, to at most two different ends."""


class Avalanche:
    """Every order in which the unstable hysterons of an event could flip.

    The event's `flips` are one order that is known. Whatever is unstable at first either flips in
    it, or is made stable by a neighbour that does, so the rest of a long chain is never looked at.
    `direction` is the rod's: 1, −1, or 0 for a state that was unstable where the rod stood.
    """

    def __init__(self, fields: SwitchingFields, event: Event, direction: int) -> None:
        self._fields = fields
        self._allowed = allowance(direction)
        self._drive = event.drive + direction * TIE
        self._start = event.before.encode()
        self._known_order = [number - 1 for number in event.flips]
        self._first_unstable = self._unstable(self._start, self._near(self._known_order))

    def racers(self) -> tuple[int, ...]:
        """Return the numbers of the hysterons that race at some moment of the known order."""
        sides = bytearray(self._start)
        unstable = self._first_unstable
        racing: set[int] = set()
        for rotor in self._known_order[:-1]:
            if len(unstable) > 1:
                racing |= unstable
            try:
                unstable = self._flip(sides, unstable, rotor)
            except Unlisted:  # flips that are made all at once pass through no state
                break
        if len(unstable) > 1:
            racing |= unstable
        return tuple(rotor + 1 for rotor in sorted(racing))

    def other_ending(self, own: str, limit: int = MAX_STATES) -> Ending | None:
        """Find an end other than the state `own`. Raises `TooManyOrders` past `limit` states."""
        try:
            if self._is_abelian() or not self.racers():
                return None
            return self._search(own, limit)
        except Unlisted:
            raise TooManyOrders from None

    def _search(self, own: str, limit: int) -> Ending | None:
        self._states_left = limit
        groups = self._independent_groups()
        if not all(group.orders for group in groups):
            return None  # One group never settles, so the avalanche has no end at all.
        # If any group has two ends, these two choices differ, and so one of them is not `own`.
        for choice in (0, -1):
            ending = self._ending([group.orders[choice] for group in groups])
            if ending.state != own:
                return ending
        return None

    def _independent_groups(self) -> list[_Group]:
        """Split the first unstable hysterons into groups that cannot feel each other.

        Each begins alone. Groups whose flips reach the same hysteron are joined, and searched anew.
        """
        unsearched = [{rotor} for rotor in sorted(self._first_unstable)]
        group_of: dict[int, _Group] = {}  # for each hysteron that a searched group reaches
        while unsearched:
            seeds = unsearched.pop()
            orders, moved = self._settle(seeds)
            reached = self._near(moved)
            met = {group_of[rotor] for rotor in reached if rotor in group_of}
            if met:
                group_of = {rotor: group for rotor, group in group_of.items() if group not in met}
                unsearched.append(seeds.union(*(group.seeds for group in met)))
            else:
                group_of |= dict.fromkeys(reached, _Group(seeds, orders))
        return list(dict.fromkeys(group_of.values()))

    def _settle(self, seeds: set[int]) -> tuple[list[tuple[int, ...]], set[int]]:
        """Search depth first for the ends that a group can reach, and stop at the second.

        Returns an order of flips to each end, and the seeds with all that flipped in the search.
        """
        ignored = self._first_unstable - seeds
        orders: list[tuple[int, ...]] = []
        moved = set(seeds)
        sides = bytearray(self._start)
        flips: list[int] = []  # the way from the start to `sides`
        # A state is known by the hysterons in which it differs from the start.
        start: frozenset[int] = frozenset()
        seen = {start}
        # Each entry has a state on that way, its unstable hysterons, and those not yet tried.
        stack = [(start, seeds, iter(sorted(seeds)))]
        while stack and len(orders) < 2:
            changed, unstable, untried = stack[-1]
            rotor = next(untried, None)
            if rotor is None:
                if not unstable:
                    orders.append(tuple(flips))
                if flips:
                    sides[flips.pop()] ^= MINUS ^ PLUS
                stack.pop()
                continue

            changed_after = changed ^ {rotor}
            if changed_after in seen:
                continue
            # A lone seed's own flip is free, or a long chain of them would use up the limit.
            if len(seeds) > 1 or len(changed_after) > 1:
                self._states_left -= 1
            if self._states_left < 0:
                raise TooManyOrders
            seen.add(changed_after)
            moved.add(rotor)
            flips.append(rotor)
            unstable_after = self._flip(sides, unstable, rotor) - ignored
            stack.append((changed_after, unstable_after, iter(sorted(unstable_after))))
        return orders, moved

    def _ending(self, orders: list[tuple[int, ...]]) -> Ending:
        """Return the end that is reached by these orders of flips, one after another."""
        sides = bytearray(self._start)
        flips = [rotor for order in orders for rotor in order]
        for rotor in flips:
            sides[rotor] ^= MINUS ^ PLUS
        return Ending(sides.decode(), tuple(rotor + 1 for rotor in flips))

    def _is_abelian(self) -> bool:
        """Tell whether all orders must end alike, as cooperative flips that go one way do."""
        first_sides = {self._start[rotor] for rotor in self._first_unstable}
        go_one_way = len(first_sides) == 1
        return go_one_way and isinstance(self._fields, Linear) and self._fields.cooperative

    def _flip(self, sides: bytearray, unstable: set[int], rotor: int) -> set[int]:
        """Flip a hysteron in `sides`, and return those that are then unstable."""
        sides[rotor] ^= MINUS ^ PLUS
        near = self._near([rotor])
        return (unstable - near) | self._unstable(sides, near)

    def _near(self, rotors: Iterable[int]) -> set[int]:
        """Return these hysterons, and all whose thresholds depend on them."""
        group = set(rotors)
        return group.union(*(self._fields.affected[rotor] for rotor in group))

    def _unstable(self, sides: bytes | bytearray, among: set[int]) -> set[int]:
        """Find those `among` some hysterons that are unstable in a state."""
        fields = self._fields
        if isinstance(fields, Linear) and fields.dense:
            return fields.dense.unstable(sides, self._drive, self._allowed) & among
        return {rotor for rotor in among if not self._is_stable(rotor, sides)}

    def _is_stable(self, rotor: int, sides: bytes | bytearray) -> bool:
        for low, high in self._fields.stable_ranges(rotor, sides):
            if low - self._allowed <= self._drive <= high + self._allowed:
                return True
        return False
