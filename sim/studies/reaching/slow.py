"""Slow paths with the fewest turns, by a breadth-first search over the turns.

*Home* is the first point of the drive. A *move* takes the rod one way, and stops in the middle of
the range of one of the states that it passes. The next move goes the other way. The search finds
the states in which one move can end, then those in which two can end, and so on. A `?` in a state
is a rotor that rests between its posts.
"""

from collections.abc import Callable, Iterator
from math import ceil, inf, log10
from typing import NamedTuple

from sim.rig.fields import MAX_LENGTH
from sim.stepping.stepper import Stepper
from sim.stepping.ties import TIE
from sim.tools.deadline import require_time

MAX_STATES = 20_000
"""The most states that the search follows."""

OVERSHOOT = 0.25
"""A range with no far end is entered by this share of its distance from the first point."""

LEAST_OVERSHOOT = 1.0
"""The least distance, in cm, by which such a range is entered."""


class Route(NamedTuple):
    """A slow path from the first point, which is left out, and the state that it leaves."""

    points: tuple[float, ...]
    state: str
    margin: float = inf
    """How far the tightest turn may be off, in cm."""
    entered: float = 0.0
    """The drive at which the last move entered the state."""


class SlowRoutes:
    """The routes by which a slow rod can take a system from states that rest at `home`."""

    def __init__(self, new_stepper: Callable[..., Stepper], home: float) -> None:
        self._new_stepper = new_stepper
        self.home = home
        self._rests: dict[str, tuple[float, dict[int, float]]] = {}
        """For each state: a drive at which it rests, and the angle there of each `?`."""
        self._exits: dict[tuple[str, int], tuple[float, str | None]] = {}
        self.is_exact = True
        """Whether every search so far has followed all that the rod can bring about."""

    def settled(self, start: str) -> str:
        """Return the state in which `start` comes to rest at home."""
        stepper = self._new_stepper(start, self.home)
        stepper.relax()
        self._rests.setdefault(stepper.state, (self.home, stepper.between()))
        return stepper.state

    def exit(self, state: str, direction: int) -> tuple[float, str | None]:
        """Return the drive at which a state is left, and the state that follows, if any."""
        if (state, direction) not in self._exits:
            self._exits[state, direction] = self._find_exit(state, direction)
        return self._exits[state, direction]

    def _find_exit(self, state: str, direction: int) -> tuple[float, str | None]:
        """Move the rod from a state to its next event, and note where the new state rests."""
        require_time()
        drive, between = self._rests.get(state, (self.home, {}))
        stepper = self._new_stepper(state, drive, between=between)
        event = stepper.advance(direction * MAX_LENGTH / 2)
        if not event:
            # A rotor that the rod has not turned over even this far out may yet go further on.
            unturned_side = "-" if direction > 0 else "+"
            if unturned_side in state:
                self.is_exact = False
            return direction * inf, None
        if stepper.endless:
            return event.drive, None

        self._rests.setdefault(event.after, (stepper.drive, stepper.between()))
        if "?" in event.after:
            # Such a state is followed only from the angles at which it was first found.
            self.is_exact = False
        return event.drive, event.after

    def rests_at_home(self, state: str) -> bool:
        """Say whether a state is stable with the rod at home."""
        return self.exit(state, -1)[0] - TIE <= self.home <= self.exit(state, 1)[0] + TIE

    def to(self, start: str, is_wanted: Callable[[str], bool]) -> Route | None:
        """Find a route to a wanted state with the fewest turns, and of those the widest margin."""
        for routes in self.by_number_of_moves(start):
            arriving = [self.homeward(route) for route in routes if is_wanted(route.state)]
            if arriving:
                return min(arriving, key=lambda route: (len(route.points), -route.margin))
        return None

    def by_number_of_moves(self, start: str) -> Iterator[list[Route]]:
        """Yield the routes to new states with no move, then those with one move, and so on."""
        # Each route is kept by its state, and the direction of the move that may come next.
        frontier = {(start, direction): Route((), start) for direction in (1, -1)}
        seen = set(frontier)
        while frontier:
            yield list(frontier.values())
            if len(self._rests) > MAX_STATES:
                self.is_exact = False
                return
            following: dict[tuple[str, int], Route] = {}
            for (_, direction), route in frontier.items():
                for longer in self._one_more_move(route, direction):
                    key = (longer.state, -direction)
                    if key in seen:
                        continue
                    if key not in following or longer.margin > following[key].margin:
                        following[key] = longer
            frontier = following
            seen |= following.keys()

    def homeward(self, route: Route) -> Route:
        """Return the route, but ending at home if its state rests there."""
        if not route.points or not self.rests_at_home(route.state):
            return route
        *earlier, last = route.points
        before = earlier[-1] if earlier else self.home
        # The last move may itself stop at home, if the state has been entered by then.
        direction = 1 if last > before else -1
        if direction * (self.home - route.entered) > TIE:
            return route._replace(points=(*earlier, self.home))
        return route._replace(points=(*route.points, self.home))

    def _one_more_move(self, route: Route, direction: int) -> Iterator[Route]:
        """Yield the route with one more move, to the middle of each state's range on the way."""
        entered, state = self.exit(route.state, direction)
        passed = {route.state}
        while state and state not in passed:
            passed.add(state)
            left_at, following = self.exit(state, direction)
            if left_at == direction * inf:
                room = max(OVERSHOOT * abs(entered - self.home), LEAST_OVERSHOOT)
                margin = route.margin
            else:
                room = abs(left_at - entered) / 2
                margin = min(route.margin, room)
            if room > 2 * TIE:
                # The turn is rounded for the reader, by less than a hundredth of its room.
                decimals = max(ceil(-log10(room)) + 2, 2)
                turn = round(entered + direction * room, decimals)
                yield Route((*route.points, turn), state, margin, entered)
            entered = left_at
            state = following
