"""Where each move of the rod takes each state of a rig, and in which builds it goes elsewhere.

The end of a move depends only on the state and on the *level* that the rod goes to. So a table by
state and level says all that any path can do. The levels lie on a grid, with one more in each gap
between two thresholds that the grid would miss.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, floor

import numpy as np

from sim.analytic.variants import Variants
from sim.checking.comparison.compare import TOLERANCE
from sim.designing.robustness import BuildErrors
from sim.engine.quasistatic import Quasistatic
from sim.results.graph import Edge
from sim.rig.parts import Rig
from sim.stepping.handover import Context, Known
from sim.studies.transitions import SIGNS, graph
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.deadline import require_time

LEVEL_STEP = 0.25
"""In cm."""

NARROWEST = 0.02
"""In cm. No rod could be stopped in a narrower gap between two thresholds."""

BUILDS = 256

BEYOND = 3.0
"""In cm: how far the levels go past the outermost thresholds."""

MOST_STATES, MOST_ENUMERATED = 600, 12
"""The states that are followed, and the rotors up to which states that no path reaches count
too."""

NOWHERE = -1
"""The end of a move that cannot be relied on even as drawn: it has a race, or the engine
differs."""


_LOST = -2
"""The same in a build."""


@dataclass(frozen=True)
class Moves:
    """A state is given by its index in `states`."""

    states: tuple[str, ...]
    levels: Floats
    """In cm and rising, of shape (levels,)."""

    after: Indices
    """Of shape (states, levels)."""

    strays: Flags
    """Whether each build ends in another state than the drawing, (states, levels, builds)."""

    @cached_property
    def shares(self) -> Floats:
        """Of the builds that stray, of shape (states, levels)."""
        return np.asarray(self.strays.mean(axis=2))

    def visits(self, state: int) -> Flags:
        """Tell whether the move from each state to each level comes to `state`, on its way or at
        its end. The shape is (states, levels)."""
        stays = self.after == np.arange(len(self.states))[:, np.newaxis]
        arrives = (self.after == state) & ~stays
        # A move sets out from the levels at which its state stays, and meets all up to its own.
        is_above = np.logical_or.accumulate(stays, axis=1)
        upward = np.logical_or.accumulate(arrives & is_above, axis=1)
        downward = np.logical_or.accumulate((arrives & ~is_above)[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(upward | downward)

    def resting_at(self, level: int) -> list[int]:
        """The states that are stable at the level with this index."""
        return [n for n in range(len(self.states)) if self.after[n, level] == n]


def table_of_moves(
    rig: Rig,
    build_errors: BuildErrors,
    travel: tuple[float, float],
    rest: float | None = None,
    may_race: bool = False,
) -> Moves:
    """With the rod between the ends of `travel`, in cm. Raises `TooLarge` for too many states."""
    whole = graph(rig, all_states=len(rig.rotors) <= MOST_ENUMERATED, max_states=MOST_STATES)
    states = tuple(state for state in whole.states if "?" not in state)
    levels = _levels(whole.edges, travel, rest)
    reached = [edge for edge in whole.edges if levels[0] <= edge.drive <= levels[-1]]
    trusted = _confirmed(rig, (edge for edge in reached if may_race or edge.race is False))
    exits = {(edge.before, edge.direction): edge for edge in whole.edges}
    index = {state: n for n, state in enumerate(states)}

    def end_of(state: str, level: float) -> int:
        for direction, sign in SIGNS.items():
            edge = exits.get((state, direction))
            while edge and sign * (level - edge.drive) > 0:
                if edge not in trusted:
                    return NOWHERE
                state = edge.after
                edge = exits.get((state, direction))
        return index[state]

    after = np.array([[end_of(state, level) for level in levels.tolist()] for state in states])
    builds = build_errors.builds(rig)
    sigmas = np.random.default_rng([0, 0, 2]).normal(size=(BUILDS, len(builds.parameters)))
    built = _BuiltMoves(Variants(builds.rig, builds.values(sigmas)), states)
    ends = np.array([built.ends(n, levels) for n in range(len(states))])
    return Moves(states, levels, after, ends != after[:, :, np.newaxis])


def _levels(edges: Sequence[Edge], travel: tuple[float, float], rest: float | None) -> Floats:
    drives = sorted({edge.drive for edge in edges})
    low, high = max(travel[0], drives[0] - BEYOND), min(travel[1], drives[-1] + BEYOND)
    grid = LEVEL_STEP * np.arange(ceil(low / LEVEL_STEP), floor(high / LEVEL_STEP) + 1)
    middles = [
        round((left + right) / 2, 3)
        for left, right in pairwise(drives)
        if low < left and right < high and NARROWEST < right - left < LEVEL_STEP
    ]
    fixed = [] if rest is None else [rest]
    return np.unique(np.concatenate([grid, middles, fixed]) if len(grid) else [*travel, *fixed])


def _confirmed(rig: Rig, edges: Iterable[Edge]) -> set[Edge]:
    """Those that the engine takes as the model does."""
    context, found = Context(known=Known(len(rig.rotors))), set()
    for edge in edges:
        if "?" not in edge.after:
            require_time()
            step = SIGNS[edge.direction] * TOLERANCE
            engine = Quasistatic(rig, edge.before, edge.drive - step, context=context)
            event = engine.advance(edge.drive + step)
            if event and event.after == edge.after:
                found.add(edge)
    return found


class _BuiltMoves:
    """The same moves in many builds. A build may come to states that the drawing does not have."""

    def __init__(self, variants: Variants, states: Sequence[str]) -> None:
        self._variants, self._states = variants, list(states)
        self._index = {state: n for n, state in enumerate(states)}
        self._exits: dict[tuple[int, str], tuple[Floats, Indices]] = {}

    def ends(self, state: int, levels: Floats) -> Indices:
        """Of shape (levels, builds). A build in which the move has no end gets an index of no
        state."""
        ends = np.full((len(levels), BUILDS), state)
        for direction, sign in SIGNS.items():
            # Each build goes from event to event, and each level keeps the last state before it.
            present, is_going = np.full(BUILDS, state), np.ones(BUILDS, bool)
            while is_going.any():
                drives, following = np.full(BUILDS, sign * np.inf), present.copy()
                for one in np.unique(present[is_going]).tolist():
                    chosen = is_going & (present == one)
                    at, after = self._exit(one, direction)
                    drives[chosen], following[chosen] = at[chosen], after[chosen]
                is_passed = sign * (levels[:, np.newaxis] - drives) > 0  # (levels, builds)
                ends = np.where(is_passed, following, ends)
                present, is_going = following, is_passed.any(axis=0) & (following != _LOST)
        return ends

    def _exit(self, state: int, direction: str) -> tuple[Floats, Indices]:
        if (state, direction) not in self._exits:
            events = self._variants.first_events(self._states[state], direction)
            after = np.full(BUILDS, _LOST)
            is_sound = events.happens & ~events.is_lost
            distinct, which = np.unique(events.sides[is_sound], axis=0, return_inverse=True)
            indices = np.array([self._index_of(sides) for sides in distinct], int)
            after[is_sound] = indices[which.ravel()]
            # A build whose thresholds were not found is lost at every level.
            never = SIGNS["up" if direction == "down" else "down"] * np.inf
            self._exits[state, direction] = (
                np.where(np.isnan(events.drives), never, events.drives),
                after,
            )
        return self._exits[state, direction]

    def _index_of(self, sides: Flags) -> int:
        state = "".join("+" if is_up else "-" for is_up in sides)
        if state not in self._index:
            self._index[state] = len(self._states)
            self._states.append(state)
        return self._index[state]
