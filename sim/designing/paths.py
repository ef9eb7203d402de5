"""A state for each name of a machine and a path for each of its inputs, on a given rig.

Put a token on each of n states that are stable where the rod rests. A move of the rod carries all
the tokens at once, so a path is a walk over *tuples* of states. Dijkstra's method [1] finds the
cheapest walk to every tuple, where a move costs the share of builds in which any token strays, plus
a little for its length. A walk that ends back on those n states is a map of them. So one search
serves every input, and every way to give those states to the names.

Tokens that have met never part, so the search drops tuples with fewer distinct states than any
input leaves. If there are still too many, each input is composed in stages: it merges two tokens
that must end together, again and again, and then permutes what is left. Each stage is searched
whole, among far fewer tuples.

Of equally good answers, the one is taken in which the fewest transitions pass through an accepting
state. Which states accept is known only once they have their names, so the walks of the best answer
are then sought again, with a small toll on such moves.

References
----------
[1] E. W. Dijkstra, "A note on two problems in connexion with graphs", Numer. Math. 1, 269 (1959).
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import chain, combinations, islice, permutations, product, zip_longest
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from sim.designing.moves import NOWHERE, Moves
from sim.rig.machine import Machine, input_names, transitions, turns_of
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.deadline import require_time

MOVE_COST = 0.004
"""In shares of builds."""

MOST_SHARE = 0.12
"""At first, a move is left out if a larger share of builds strays on it."""

FAR_COST = 1e-5
"""In shares of builds, for each cm from the rest. Of equally safe levels, the nearer is taken."""

TOLL = 0.001
"""In shares of builds, for a move through an accepting state. It is less than a move or a build."""

MOST_TUPLES = 250_000

MOST_PERMUTED, WALKS_TRIED = 8, 500
"""Up to this many names, every way to give them the states is tried. For more, the names are laid
along each of this many of the cheapest walks."""

SETS_TRIED, ANSWERS_COMPARED = 12, 4
"""A quick search tries this many sets of states, and any search ends at this many answers."""

FEW_NAMES = 5
"""With more, one search takes seconds, and the first answer is kept."""

ASSIGNMENTS_POLISHED = 6

TIE_BREAK = 0.3
"""The weight of the builds that a move loses, even if they are lost elsewhere too."""

IDLE_MOVE = 1.0
"""In cm: how far the rod goes for an input that changes nothing, if that is safe."""

ANY = -1
"""In a map, for a transition that the machine leaves open."""


class Paths(NamedTuple):
    states: dict[str, str]
    """For each name."""

    rest: float
    inputs: dict[str, list[float]]
    strays: float
    """The share of the table's builds that leave the way of some transition."""

    passing: int = 0
    """How many transitions pass through an accepting state that they neither begin nor end in."""

    @property
    def rank(self) -> tuple[float, int]:
        """The lower is the better. Costs that differ only by rounding are equal."""
        return round(self.cost, 9), self.passing

    @property
    def cost(self) -> float:
        return self.strays + MOVE_COST * fmean(len(points) + 1 for points in self.inputs.values())


class _TooMany(Exception):
    """The tuples are past `MOST_TUPLES`."""


class _Walks:
    """The cheapest walk from one tuple to every other. A tuple is coded as one whole number."""

    def __init__(self, moves: Moves, costs: Floats, start: Sequence[int], fewest: int) -> None:
        """`costs` has the shape (states, levels), or (tokens, states, levels) if the tokens pay
        differently. A tuple with under `fewest` distinct states is an end, from which no walk goes
        on."""
        self._moves = moves
        self._costs = np.broadcast_to(costs, (len(start), *moves.after.shape))
        if len(moves.states) ** len(start) >= 2**62:
            raise _TooMany
        self.digits = len(moves.states) ** np.arange(len(start))
        # Neighbouring levels that end every move alike are one class.
        changes = (np.diff(moves.after, axis=1) != 0).any(axis=0)
        classes = np.flatnonzero(np.append(True, changes))

        first = np.array([np.array(start) @ self.digits])
        seen, front, edges = first, first, []
        while len(front):
            require_time()
            tuples = self.tuples_of(front)  # (front, tokens)
            goes_on = _distinct_counts(tuples) >= fewest
            front, tuples = front[goes_on], tuples[goes_on]
            prices = np.minimum.reduceat(self._prices(tuples), classes, axis=1)  # (front, classes)
            ends = np.einsum("ftc,t->fc", moves.after[:, classes][tuples], self.digits)
            rows, columns = np.nonzero(np.isfinite(prices) & (ends != front[:, np.newaxis]))
            edges.append((front[rows], ends[rows, columns], prices[rows, columns]))
            front = np.setdiff1d(ends[rows, columns], seen)
            seen = np.union1d(seen, front)
            if len(seen) > MOST_TUPLES:
                raise _TooMany

        self.codes = seen
        """Rising, of shape (tuples,)."""

        sources, targets, prices = map(np.concatenate, zip(*edges, strict=True))
        sources, targets = seen.searchsorted(sources), seen.searchsorted(targets)
        # Two classes may give the same edge, and a sparse array would add their prices.
        order = np.argsort(prices, kind="stable")
        kept = order[np.unique((sources * len(seen) + targets)[order], return_index=True)[1]]
        network: csr_array[np.float64] = csr_array(
            (prices[kept], (sources[kept], targets[kept])), (len(seen), len(seen))
        )
        self.distances, self._before = dijkstra(  # type: ignore[call-overload]
            network, indices=int(seen.searchsorted(first[0])), return_predecessors=True
        )

    def tuples_of(self, codes: Indices) -> Indices:
        return np.asarray(codes[:, np.newaxis] // self.digits % len(self._moves.states))

    def back_at(self, rest: int) -> tuple[Indices, Floats]:
        """For each tuple: the one after a last move to the rest, and the cost of the whole walk."""
        tuples = self.tuples_of(self.codes)
        tokens = np.arange(tuples.shape[1])
        costs = self.distances + self._costs[tokens, tuples, rest].sum(axis=1)
        return self._moves.after[tuples, rest], costs

    def levels_to(self, index: int) -> list[int]:
        """Those of the cheapest walk to the tuple with this index in `codes`."""
        levels: list[int] = []
        while self._before[index] >= 0:
            here, there = self.tuples_of(self.codes[[self._before[index], index]])
            leads_there = (self._moves.after[here] == there[:, np.newaxis]).all(axis=0)
            prices = np.where(leads_there, self._prices(here[np.newaxis])[0], np.inf)
            levels.insert(0, int(prices.argmin()))
            index = self._before[index]
        return levels

    def _prices(self, tuples: Indices) -> Floats:
        """Of the move to each level, of shape (tuples, levels)."""
        prices = np.full((len(tuples), len(self._moves.levels)), MOVE_COST)
        for costs, states in zip(self._costs, tuples.T, strict=True):
            prices += costs[states]
        return prices


def _distinct_counts(tuples: Indices) -> Indices:
    return np.asarray(1 + np.count_nonzero(np.diff(np.sort(tuples, axis=1), axis=1), axis=1))


class PathSearch:
    """Looks for paths on one rig. Afterwards, `is_complete` says whether it looked everywhere."""

    def __init__(self, moves: Moves, machine: Machine) -> None:
        self._moves, self._machine = moves, machine
        self.is_complete = True
        names = machine.names
        self._maps = {key: np.full(len(names), ANY) for key in input_names(machine)}
        """For each input, the index of the name that follows each name."""
        for name, key, after in transitions(machine):
            self._maps[key][names.index(name)] = names.index(after)

    def best(self, is_thorough: bool) -> Paths | None:
        """A thorough search tries every set of states, and risky moves if safe ones will not do."""
        found: list[Paths] = []
        most_share = MOST_SHARE
        try:
            for most_share in (MOST_SHARE, 1.0) if is_thorough else (MOST_SHARE,):
                for rest, states in islice(
                    self._starts(most_share), None if is_thorough else SETS_TRIED
                ):
                    found += filter(None, [self._from(rest, states, most_share)])
                    if len(found) >= (ANSWERS_COMPARED if len(states) <= FEW_NAMES else 1):
                        break
                if found:
                    break
        except TimeoutError:
            self.is_complete = False
        best = min(found, key=lambda paths: paths.rank, default=None)
        if best and best.passing and self.is_complete:
            with suppress(TimeoutError, _TooMany):
                best = self._around_accepting(best, most_share)
        return best

    def _around_accepting(self, best: Paths, most_share: float) -> Paths:
        """Give each input a walk that passes accepting states less often, if one is as good."""
        moves = self._moves
        level_of = {drive: level for level, drive in enumerate(moves.levels.tolist())}
        named = np.array([moves.states.index(state) for state in best.states.values()])
        rest = level_of[best.rest]
        costs = self._costs(rest, most_share)
        for key, following in self._maps.items():
            walks = {one: [level_of[x] for x in points] for one, points in best.inputs.items()}
            if not self._passing(rest, named, key, walks[key]):
                continue
            is_stated = following != ANY
            tolled = costs + TOLL * self._trespasses(named, key)
            walk = self._walk(rest, named[is_stated], named[following[is_stated]], tolled)
            if walk is not None:
                other = self._polished(rest, named, walks | {key: walk}, costs)
                best = other if other and other.rank < best.rank else best
        return best

    def _trespasses(self, named: Indices, key: str) -> Flags:
        """Tell whether a move takes the token of each of an input's transitions to an accepting
        state that is neither of that transition's own. The shape is (tokens, states, levels)."""
        following = self._maps[key]
        stated = np.flatnonzero(following != ANY)
        found = np.zeros((len(stated), *self._moves.after.shape), bool)
        for name in map(self._machine.names.index, self._machine.accepting):
            is_foreign = (stated != name) & (following[stated] != name)
            found[is_foreign] |= self._moves.visits(named[name])
        return found

    def _passing(self, rest: int, named: Indices, key: str, levels: Sequence[int]) -> int:
        """Count the transitions of an input that pass through an accepting state."""
        trespasses = self._trespasses(named, key)
        tokens = named[self._maps[key] != ANY]
        has_passed = np.zeros(len(tokens), bool)
        for level in (*levels, rest):
            has_passed |= trespasses[np.arange(len(tokens)), tokens, level]
            tokens = self._moves.after[tokens, level]
        return int(has_passed.sum())

    def _walk(self, rest: int, start: Indices, end: Indices, costs: Floats) -> list[int] | None:
        """Find the cheapest levels after which a move to the rest has the tokens at `end`."""
        walks = _Walks(self._moves, costs, start.tolist(), len(set(end.tolist())))
        ends, prices = walks.back_at(rest)
        prices = np.where((ends == end).all(axis=1), prices, np.inf)
        return walks.levels_to(int(prices.argmin())) if np.isfinite(prices.min()) else None

    def _starts(self, most_share: float) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each rest with each set of states that is stable there. The likelier come first."""
        moves, size = self._moves, len(self._machine.names)
        safest: dict[tuple[int, ...], tuple[float, int]] = {}
        for level, drive in enumerate(moves.levels.tolist()):
            resting = tuple(
                n for n in moves.resting_at(level) if moves.shares[n, level] <= most_share
            )
            if len(resting) >= size and self._machine.rest in (None, drive):
                risk = float(moves.shares[resting, level].sum()) + FAR_COST * abs(drive)
                safest[resting] = min(safest.get(resting, (risk, level)), (risk, level))

        def sets_at(resting: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
            _, level = safest[resting]
            by_safety = sorted(resting, key=lambda n: moves.shares[n, level])
            return ((level, states) for states in combinations(by_safety, size))

        # Where few states are stable, they are all of one phase of the rod's swing, and can take
        # each other's places. The rests take turns, so that one with many sets holds up no other.
        rests = sorted(safest, key=lambda resting: (len(resting), safest[resting]))
        return filter(None, chain.from_iterable(zip_longest(*map(sets_at, rests))))

    def _costs(self, rest: int, most_share: float) -> Floats:
        """Give the cost of each move, of shape (states, levels)."""
        moves = self._moves
        is_allowed = (moves.after != NOWHERE) & (moves.shares <= most_share)
        far = FAR_COST * np.abs(moves.levels - moves.levels[rest])
        return np.where(is_allowed, moves.shares + far, np.inf)

    def _from(self, rest: int, states: tuple[int, ...], most_share: float) -> Paths | None:
        costs = self._costs(rest, most_share)
        try:
            options = list(self._whole(rest, states, costs))
        except _TooMany:
            self.is_complete = False
            options = list(self._in_stages(rest, states, costs))
        polished = (self._polished(rest, named, walks, costs) for named, walks in options)
        return min(filter(None, polished), key=lambda paths: paths.rank, default=None)

    def _whole(self, rest: int, states: tuple[int, ...], costs: Floats) -> Iterator["_Option"]:
        """The few cheapest ways to give these states to the names, each with its walks."""
        fewest = min(len(set(one.tolist()) - {ANY}) for one in self._maps.values())
        walks = _Walks(self._moves, costs, states, fewest)
        ends, prices = walks.back_at(rest)
        order = np.argsort(prices, kind="stable")[: np.isfinite(prices).sum()]
        chosen = np.array(states)
        # For each assignment, the token that stands for each name. (assignments, names).
        tokens = self._assignments(ends[order], chosen)

        # For each input and assignment: the index of the tuple from which the rod goes to rest.
        picks = {key: np.full(len(tokens), -1) for key in self._maps}
        for key, following in self._maps.items():
            stated = np.flatnonzero(following != ANY)
            # The tokens that matter, and the code of where they must be. Both (assignments, …).
            matter = np.sort(tokens[:, stated], axis=1)
            wanted = (chosen[tokens[:, following[stated]]] * walks.digits[tokens[:, stated]]).sum(
                axis=1
            )
            for those in np.unique(matter, axis=0):
                codes, first = np.unique(
                    ends[order][:, those] @ walks.digits[those], return_index=True
                )
                rows = np.flatnonzero((matter == those).all(axis=1) & np.isin(wanted, codes))
                picks[key][rows] = order[first[codes.searchsorted(wanted[rows])]]

        totals = np.sum(
            [np.where(pick < 0, np.inf, prices[pick]) for pick in picks.values()], axis=0
        )
        for row in np.argsort(totals, kind="stable")[:ASSIGNMENTS_POLISHED]:
            if np.isfinite(totals[row]):
                levels = {key: walks.levels_to(int(pick[row])) for key, pick in picks.items()}
                yield chosen[tokens[row]], levels

    def _assignments(self, ends: Indices, states: Indices) -> Indices:
        size = len(states)
        if size <= MOST_PERMUTED:
            return np.array(list(permutations(range(size))))
        self.is_complete = False
        # Follow an input through the names, and a walk's map through the tokens, side by side.
        token_on = {state: token for token, state in enumerate(states.tolist())}
        found = [list(range(size))]
        for following, end in product(self._maps.values(), ends[:WALKS_TRIED].tolist()):
            for first in range(size):
                name, token, laid = 0, first, dict[int, int]()
                while name != ANY and token != ANY and name not in laid:
                    laid[name] = token
                    name, token = int(following[name]), token_on.get(end[token], ANY)
                if len(set(laid.values())) == size:
                    found.append([laid[name] for name in range(size)])
        return np.array(found)

    def _in_stages(self, rest: int, states: tuple[int, ...], costs: Floats) -> Iterator["_Option"]:
        named = np.array(states)

        @cache
        def walks_from(start: tuple[int, ...]) -> _Walks:
            return _Walks(self._moves, costs, start, len(start))

        def composed(goals: dict[int, int]) -> list[int] | None:
            """`goals` has the state in which the token on each state must end."""
            walks, wanted = walks_from(tuple(goals)), np.array(list(goals.values()))
            if len(set(goals.values())) == len(goals):
                ends, prices = walks.back_at(rest)
                is_right = (ends == wanted).all(axis=1)
            else:
                ends, prices = walks.tuples_of(walks.codes), walks.distances
                # Whether two tokens are on one state, (tuples, tokens, tokens).
                have_met = ends[:, :, np.newaxis] == ends[:, np.newaxis]
                is_right = ~(have_met & (wanted[:, np.newaxis] != wanted)).any(axis=(1, 2))
                is_right &= _distinct_counts(ends) < len(goals)
            prices = np.where(is_right, prices, np.inf)
            best = int(prices.argmin())
            if not np.isfinite(prices[best]):
                return None
            merged = dict(zip(ends[best].tolist(), goals.values(), strict=True))
            onward = composed(merged) if len(merged) < len(goals) else []
            return None if onward is None else [*walks.levels_to(best), *onward]

        levels = {}
        for key, following in self._maps.items():
            goals = {states[n]: states[after] for n, after in enumerate(following) if after != ANY}
            try:
                walk = composed(goals) if goals else []
            except _TooMany:
                return
            if walk is None:
                return
            levels[key] = walk
        yield named, levels

    def _polished(
        self, rest: int, named: Indices, walks: dict[str, list[int]], costs: Floats
    ) -> Paths | None:
        """Set each turn to the level that loses the fewest builds, of those not lost elsewhere.

        The search added up the shares, though the same builds often fail on several moves.
        There is no answer if an input that is to change nothing has no way to leave the rest.
        """
        moves = self._moves
        # Each move: its input's name or `None` for the way back, its tokens' states, and its level.
        turns: list[tuple[str | None, Indices, int]] = []
        for key, levels in walks.items():
            tokens = named[self._maps[key] != ANY]
            way = turns_of([rest, *levels, rest])[1:-1] or self._idle_walk(rest, tokens, costs)
            if not way:
                # With other states for its names, an input that concerns only some might have one.
                self.is_complete &= len(tokens) == len(named)
                return None
            for level in way:
                turns.append((key, tokens, level))
                tokens = moves.after[tokens, level]
            turns.append((None, tokens, rest))
        # Whether each build strays on each turn at each level. (turns, levels, builds).
        strays = np.array([moves.strays[tokens].any(axis=0) for _, tokens, _ in turns])
        chosen = np.array([level for _, _, level in turns])
        every = np.arange(len(turns))
        for n, (owner, tokens, level) in chain(enumerate(turns), enumerate(turns)):
            is_alike = (moves.after[tokens] == moves.after[tokens, level, np.newaxis]).all(axis=0)
            is_alike[rest] &= level == rest
            if owner is not None and (moves.after[tokens, level] != tokens).any():
                elsewhere = strays[every != n, chosen[every != n]].any(axis=0)
                lost = (strays[n] | elsewhere).mean(axis=1) + TIE_BREAK * strays[n].mean(axis=1)
                lost += FAR_COST * np.abs(moves.levels - moves.levels[rest])
                trespasses = self._trespasses(named, owner)[np.arange(len(tokens)), tokens]
                lost += TOLL * trespasses.mean(axis=0)
                chosen[n] = np.where(is_alike, lost, np.inf).argmin()

        ways: dict[str, list[int]] = {key: [] for key in walks}
        for (owner, _, _), level in zip(turns, chosen, strict=True):
            if owner is not None:
                ways[owner].append(level)
        inputs = {key: moves.levels[way].tolist() for key, way in ways.items()}
        passing = sum(self._passing(rest, named, key, way) for key, way in ways.items())
        names = dict(zip(self._machine.names, (moves.states[n] for n in named), strict=True))
        share = float(strays[every, chosen].any(axis=0).mean())
        return Paths(names, float(moves.levels[rest]), inputs, share, passing)

    def _idle_walk(self, rest: int, tokens: Indices, costs: Floats) -> list[int]:
        """Find levels that leave the rest and bring every token back, or none if there are none.

        An input must leave the rest, even if it is to change nothing.
        """
        moves = self._moves
        there = moves.after[tokens]  # (tokens, levels)
        can_go = (there != NOWHERE).all(axis=0)
        can_go[rest] = False
        comes_back = can_go & (moves.after[there, rest] == tokens[:, np.newaxis]).all(axis=0)
        if comes_back.any():
            flips = (there != tokens[:, np.newaxis]).any(axis=0)
            distances = np.abs(moves.levels - moves.levels[rest])
            risks = moves.shares[tokens].sum(axis=0) + flips
            risks += FAR_COST * np.abs(distances - IDLE_MOVE)
            return [int(np.where(comes_back, risks, np.inf).argmin())]

        # Every single push changes something, so further moves must undo it.
        first_costs = costs[tokens].sum(axis=0)
        for level in np.argsort(first_costs, kind="stable").tolist():
            if can_go[level] and np.isfinite(first_costs[level]):
                try:
                    onward = self._walk(rest, there[:, level], tokens, costs)
                except _TooMany:
                    self.is_complete = False
                    break
                if onward is not None:
                    return turns_of([rest, level, *onward, rest])[1:-1]
        return []


_Option = tuple[Indices, dict[str, list[int]]]
"""The state of each name, and the levels of each input."""
