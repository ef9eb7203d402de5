"""Where each move of the rod takes each state of a rig, and in which builds it goes elsewhere.

The end of a move depends only on the state and on the position that the rod goes to. So a table by
state and position says all that any path can do. The positions lie on a grid, with one more in each
gap between two thresholds that the grid would miss.

The *drawing* is the rig with no errors, and a *build* is a copy with random errors in its parts. A
build *fails* on a move if it ends in another state than the drawing does.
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
from sim.stepping.handover import Context, ThresholdCache
from sim.studies.transitions import SIGNS, graph
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.deadline import require_time

POSITION_STEP = 0.25
"""The spacing of the grid of positions, in cm."""

NARROWEST = 0.02
"""In cm. No rod could be stopped in a narrower gap between two thresholds."""

BUILDS = 256
"""How many builds are sampled for a table."""

BEYOND = 3.0
"""In cm: how far the positions go past the outermost thresholds."""

MOST_STATES = 600
"""The most states that are followed."""

MOST_ENUMERATED = 12
"""Up to this many rotors, the table also has the states that no path reaches."""

NOWHERE = -1
"""The end of a move that is unsafe even in the drawing: it has a race, or the engine differs."""


_LOST = -2
"""The end of a move that cannot be followed in a build."""


@dataclass(frozen=True)
class Moves:
    """The table of a rig's moves. States and positions are given by their indices."""

    states: tuple[str, ...]
    positions: Floats
    """The positions of the rod, in cm and rising, of shape (positions,)."""

    after: Indices
    """The state in which each move ends, or `NOWHERE`, of shape (states, positions)."""

    fails: Flags
    """Whether each build fails on each move, of shape (states, positions, builds)."""

    @cached_property
    def shares(self) -> Floats:
        """The share of the builds that fail on each move, of shape (states, positions)."""
        return np.asarray(self.fails.mean(axis=2))

    def visits(self, state: int) -> Flags:
        """Tell whether each move comes to `state`, on its way or at its end.

        The shape is (states, positions).
        """
        stays = self.after == np.arange(len(self.states))[:, np.newaxis]
        arrives = (self.after == state) & ~stays
        # A move sets out from where its state stays, and meets every position up to its own.
        is_above = np.logical_or.accumulate(stays, axis=1)
        upward = np.logical_or.accumulate(arrives & is_above, axis=1)
        downward = np.logical_or.accumulate((arrives & ~is_above)[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(upward | downward)

    def resting_at(self, position: int) -> list[int]:
        """Return the states that are stable at the position with this index."""
        return [n for n in range(len(self.states)) if self.after[n, position] == n]


def table_of_moves(
    rig: Rig,
    build_errors: BuildErrors,
    travel: tuple[float, float],
    rest: float | None = None,
    may_race: bool = False,
) -> Moves:
    """Tabulate a rig's moves, with the rod between the ends of `travel`, in cm.

    A `rest` becomes one of the positions. Raises `TooLarge` if there are too many states.
    """
    whole = graph(rig, all_states=len(rig.rotors) <= MOST_ENUMERATED, max_states=MOST_STATES)
    states = tuple(state for state in whole.states if "?" not in state)
    positions = _positions(whole.edges, travel, rest)
    in_reach = [edge for edge in whole.edges if positions[0] <= edge.drive <= positions[-1]]
    allowed = [edge for edge in in_reach if may_race or edge.race is False]
    trusted = _confirmed(rig, allowed)
    exits = {(edge.before, edge.direction): edge for edge in whole.edges}
    index = {state: n for n, state in enumerate(states)}

    def end_of(state: str, position: float) -> int:
        """Follow the edges from a state until the rod is at `position`."""
        for direction, sign in SIGNS.items():
            edge = exits.get((state, direction))
            while edge and sign * (position - edge.drive) > 0:
                if edge not in trusted:
                    return NOWHERE
                state = edge.after
                edge = exits.get((state, direction))
        return index[state]

    after = np.empty((len(states), len(positions)), int)
    for n, state in enumerate(states):
        after[n] = [end_of(state, position) for position in positions.tolist()]

    builds = build_errors.builds(rig)
    sigmas = np.random.default_rng([0, 0, 2]).normal(size=(BUILDS, len(builds.parameters)))
    built = _BuiltMoves(Variants(builds.rig, builds.values(sigmas)), states)
    ends = np.array([built.ends(n, positions) for n in range(len(states))])
    return Moves(states, positions, after, ends != after[:, :, np.newaxis])


def _positions(edges: Sequence[Edge], travel: tuple[float, float], rest: float | None) -> Floats:
    """Choose the positions of a table: a grid, the middles of narrow gaps, and the rest."""
    thresholds = sorted({edge.drive for edge in edges})
    low = max(travel[0], thresholds[0] - BEYOND)
    high = min(travel[1], thresholds[-1] + BEYOND)
    grid = POSITION_STEP * np.arange(ceil(low / POSITION_STEP), floor(high / POSITION_STEP) + 1)
    fixed = [] if rest is None else [rest]
    if len(grid) == 0:
        return np.unique([*travel, *fixed])
    middles = []
    for left, right in pairwise(thresholds):
        if low < left and right < high and NARROWEST < right - left < POSITION_STEP:
            middles.append(round((left + right) / 2, 3))
    return np.unique(np.concatenate([grid, middles, fixed]))


def _confirmed(rig: Rig, edges: Iterable[Edge]) -> set[Edge]:
    """Return the edges that the engine takes as the model does."""
    context = Context(known=ThresholdCache(len(rig.rotors)))
    confirmed = set()
    for edge in edges:
        if "?" in edge.after:
            continue
        require_time()
        step = SIGNS[edge.direction] * TOLERANCE
        engine = Quasistatic(rig, edge.before, edge.drive - step, context=context)
        event = engine.advance(edge.drive + step)
        if event and event.after == edge.after:
            confirmed.add(edge)
    return confirmed


class _BuiltMoves:
    """A rig's moves in many builds. A build may come to states that the drawing does not have."""

    def __init__(self, variants: Variants, states: Sequence[str]) -> None:
        self._variants = variants
        self._states = list(states)
        self._index = {state: n for n, state in enumerate(states)}
        self._exits: dict[tuple[int, str], tuple[Floats, Indices]] = {}

    def ends(self, state: int, positions: Floats) -> Indices:
        """Return the state in which each move from `state` ends, of shape (positions, builds).

        A build in which the move has no end gets `_LOST`.
        """
        ends = np.full((len(positions), BUILDS), state)
        for direction, sign in SIGNS.items():
            # Each build goes from event to event, and each position keeps the last state before it.
            present = np.full(BUILDS, state)
            is_going = np.ones(BUILDS, bool)
            while is_going.any():
                thresholds = np.full(BUILDS, sign * np.inf)
                following = present.copy()
                for origin in np.unique(present[is_going]).tolist():
                    is_there = is_going & (present == origin)
                    exit_thresholds, exit_states = self._exit(origin, direction)
                    thresholds[is_there] = exit_thresholds[is_there]
                    following[is_there] = exit_states[is_there]
                is_passed = (
                    sign * (positions[:, np.newaxis] - thresholds) > 0
                )  # (positions, builds)
                ends = np.where(is_passed, following, ends)
                present = following
                is_going = is_passed.any(axis=0) & (following != _LOST)
        return ends

    def _exit(self, state: int, direction: str) -> tuple[Floats, Indices]:
        """Return where each build leaves a state in this direction, and the state it comes to."""
        if (state, direction) not in self._exits:
            events = self._variants.first_events(self._states[state], direction)
            after = np.full(BUILDS, _LOST)
            is_sound = events.happens & ~events.is_lost
            distinct, which = np.unique(events.sides[is_sound], axis=0, return_inverse=True)
            indices = np.array([self._index_of(sides) for sides in distinct], int)
            after[is_sound] = indices[which.ravel()]
            # A build whose thresholds were not found is lost at every position.
            at_once = -np.inf if direction == "up" else np.inf
            thresholds = np.where(np.isnan(events.drives), at_once, events.drives)
            self._exits[state, direction] = thresholds, after
        return self._exits[state, direction]

    def _index_of(self, sides: Flags) -> int:
        """Return the index of a state, and give it a new one if it has not been met before."""
        state = "".join("+" if is_up else "-" for is_up in sides)
        if state not in self._index:
            self._index[state] = len(self._states)
            self._states.append(state)
        return self._index[state]
