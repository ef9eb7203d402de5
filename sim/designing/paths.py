"""Choose the states and the paths of the rod with which a given rig runs a state machine.

The machine's states are called *names* here, so that a *state* is always the rig's. An *assignment*
gives each of the n names a state that is stable where the rod rests. Each input then needs a path,
from the rest and back to it, that takes every name's state to that of the next name. A *build* is a
copy of the rig with random errors in its parts. The best paths are those on which few builds fail.

Put a *token* on each of n such states. A move of the rod carries all the tokens at once, so a path
is a *walk* over *tuples* of states. Dijkstra's method [1] finds the cheapest walk to every tuple. A
move costs the share of builds that fail on it, summed over the tokens, plus a small fixed amount. A
walk that ends with every token on one of the n states is a *map* from those states to themselves,
and so is an input. So one search serves every input and every assignment.

Tokens that have met never part. So the search does not go on from a tuple that has fewer distinct
states than every input must end with. If there are still too many tuples, each input is composed in
stages: it merges tokens that must end together, again and again, and then permutes what is left.
Each stage is a search of its own, among far fewer tuples.

Whatever reads the rotors during an input could mistake an accepting state on the way for the
result. So of equally good answers, the one is taken in which the fewest transitions pass through
such a state. Which states accept is known only once they have their names, so the walks of the best
answer are then sought again, with a small toll on such moves.

States and positions of the rod are indices into the table of `moves`, until a `Paths` is made.
Throughout, `rest` is the position at which the rod rests, `key` says which input is meant, and
`named` has the state of each name. A *cost* is what one token pays for a move, and a *price* is
what a whole tuple pays for a move or a walk.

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
"""The cost of each move of the rod, in shares of builds."""

MOST_SHARE = 0.12
"""A move is left out if a larger share of builds fails on it, unless a thorough search then finds
no answer."""

FAR_COST = 1e-5
"""The cost of each cm from the rest, in shares of builds. It decides among equally safe moves."""

TOLL = 0.001
"""The cost of a move through an accepting state, in shares of builds. It is less than that of one
more move or of one more failed build, so it only breaks ties."""

MOST_TUPLES = 250_000
"""The most tuples that one search may reach."""

MOST_PERMUTED = 8
"""Up to this many names, every assignment is tried."""

WALKS_TRIED = 500
"""With more names than `MOST_PERMUTED`, assignments are guessed from this many cheapest walks."""

SETS_TRIED = 12
"""A quick search tries this many sets of states."""

ANSWERS_COMPARED = 4
"""Any search ends once it has this many answers."""

FEW_NAMES = 5
"""With more names than this, one search takes seconds, and the first answer is kept."""

ASSIGNMENTS_POLISHED = 6
"""How many of the cheapest assignments have their turning points tuned, and are compared."""

TIE_BREAK = 0.3
"""When a turning point is tuned, a build that fails there counts this much extra, even if it also
fails on another move."""

IDLE_MOVE = 1.0
"""In cm: how far the rod goes for an input that changes nothing, if that is safe."""

ANY = -1
"""Stands for the next name where the machine leaves a transition open, so that any will do."""

_MISSING = -1
"""Stands for the index of a token or of a tuple where there is none."""


class Paths(NamedTuple):
    """An answer: the state of each name, and the rest and each input's turning points in cm."""

    states: dict[str, str]
    rest: float
    inputs: dict[str, list[float]]
    fails: float
    """The share of the table's builds that fail on some move of some transition."""

    passing: int = 0
    """How many transitions pass through an accepting state that they neither begin nor end in."""

    @property
    def rank(self) -> tuple[float, int]:
        """A key by which the lower is the better. Costs that differ only by rounding are equal."""
        return round(self.cost, 9), self.passing

    @property
    def cost(self) -> float:
        """The share of builds that fail, plus the cost of the moves of an average input."""
        return self.fails + MOVE_COST * fmean(len(points) + 1 for points in self.inputs.values())


_Option = tuple[Indices, dict[str, list[int]]]
"""The state of each name, and the positions of each input's walk."""


class _Turn(NamedTuple):
    """One move of an input."""

    key: str | None
    """The input that makes the move. It is `None` for a move back to the rest, which is fixed."""
    tokens: Indices
    """The states of the tokens before the move."""
    position: int


class _TooMany(Exception):
    """A search has more tuples than `MOST_TUPLES`, or than its codes can tell apart."""


class _Walks:
    """The cheapest walk from one tuple to every other.

    A tuple is coded as one whole number, whose digits are the states of its tokens.
    """

    def __init__(self, moves: Moves, costs: Floats, start: Sequence[int], fewest: int) -> None:
        """Find the walks from `start`.

        `costs` has the shape (states, positions), or (tokens, states, positions) if the tokens pay
        differently. A tuple with under `fewest` distinct states is an end, from which no walk goes
        on.
        """
        self._moves = moves
        self._costs = np.broadcast_to(costs, (len(start), *moves.after.shape))
        if len(moves.states) ** len(start) >= 2**62:  # A code must fit into a 64-bit integer.
            raise _TooMany
        self.digits = len(moves.states) ** np.arange(len(start))
        """What each token's state is multiplied by in a code."""
        start_code = np.array(start) @ self.digits
        codes, edges = self._explore(start_code, fewest)
        self.codes = codes
        """The code of each tuple that can be reached, in rising order."""

        source_codes, target_codes, prices = map(np.concatenate, zip(*edges, strict=True))
        sources = codes.searchsorted(source_codes)
        targets = codes.searchsorted(target_codes)
        # Two classes of positions may give the same edge, and a sparse array would add their
        # prices. So only the cheapest of each edge is kept.
        cheapest_first = np.argsort(prices, kind="stable")
        edge_codes = sources * len(codes) + targets
        _, first_of_each = np.unique(edge_codes[cheapest_first], return_index=True)
        kept = cheapest_first[first_of_each]
        network: csr_array[np.float64] = csr_array(
            (prices[kept], (sources[kept], targets[kept])), (len(codes), len(codes))
        )
        # For each tuple: the price of its cheapest walk, and the tuple before it on that walk.
        self.walk_prices, self._before = dijkstra(  # type: ignore[call-overload]
            network, indices=int(codes.searchsorted(start_code)), return_predecessors=True
        )

    def _explore(
        self, start_code: int, fewest: int
    ) -> tuple[Indices, list[tuple[Indices, Indices, Floats]]]:
        """Search breadth first for all the tuples that can be reached.

        Returns their codes, and for each round the edges found, as sources, targets and prices.
        """
        after = self._moves.after
        # Neighbouring positions form one *class* if each state goes to the same state at all of
        # them. Only the cheapest position of a class matters.
        changes = (np.diff(after, axis=1) != 0).any(axis=0)
        classes = np.flatnonzero(np.append(True, changes))  # the first position of each

        front = np.array([start_code])
        seen = front
        edges = []
        while len(front):
            require_time()
            tuples = self.tuples_of(front)  # (front, tokens)
            goes_on = _distinct_counts(tuples) >= fewest
            front = front[goes_on]
            tuples = tuples[goes_on]
            # The price of each move and the code that it leads to, both (front, classes).
            prices = np.minimum.reduceat(self._prices(tuples), classes, axis=1)
            ends = np.einsum("ftc,t->fc", after[:, classes][tuples], self.digits)
            rows, columns = np.nonzero(np.isfinite(prices) & (ends != front[:, np.newaxis]))
            edges.append((front[rows], ends[rows, columns], prices[rows, columns]))
            front = np.setdiff1d(ends[rows, columns], seen)
            seen = np.union1d(seen, front)
            if len(seen) > MOST_TUPLES:
                raise _TooMany
        return seen, edges

    def tuples_of(self, codes: Indices) -> Indices:
        """Return the tuples that these codes stand for, of shape (codes, tokens)."""
        return np.asarray(codes[:, np.newaxis] // self.digits % len(self._moves.states))

    def back_at(self, rest: int) -> tuple[Indices, Floats]:
        """Return each tuple after a last move to the rest, and the price of that whole walk."""
        tuples = self.tuples_of(self.codes)
        tokens = np.arange(tuples.shape[1])
        prices = self.walk_prices + self._costs[tokens, tuples, rest].sum(axis=1)
        return self._moves.after[tuples, rest], prices

    def positions_to(self, index: int) -> list[int]:
        """Return the positions of the cheapest walk to the tuple with this index in `codes`."""
        positions: list[int] = []
        while self._before[index] >= 0:
            here, there = self.tuples_of(self.codes[[self._before[index], index]])
            leads_there = (self._moves.after[here] == there[:, np.newaxis]).all(axis=0)
            prices = np.where(leads_there, self._prices(here[np.newaxis])[0], np.inf)
            positions.insert(0, int(prices.argmin()))
            index = self._before[index]
        return positions

    def _prices(self, tuples: Indices) -> Floats:
        """Return the price of the move to each position, of shape (tuples, positions)."""
        prices = np.full((len(tuples), len(self._moves.positions)), MOVE_COST)
        for costs, states in zip(self._costs, tuples.T, strict=True):
            prices += costs[states]
        return prices


def _distinct_counts(tuples: Indices) -> Indices:
    """Count the distinct states in each tuple."""
    return np.asarray(1 + np.count_nonzero(np.diff(np.sort(tuples, axis=1), axis=1), axis=1))


class PathSearch:
    """The search for paths on one rig.

    Afterwards, `is_complete` is false if time ran out or a shortcut may have missed an answer. It
    does not count the moves and the sets of states that a quick search never tries.
    """

    def __init__(self, moves: Moves, machine: Machine) -> None:
        self._moves = moves
        self._machine = machine
        self.is_complete = True
        names = machine.names
        self._maps = {key: np.full(len(names), ANY) for key in input_names(machine)}
        """For each input, the index of the name that follows each name."""
        for name, key, after in transitions(machine):
            self._maps[key][names.index(name)] = names.index(after)

    def best(self, is_thorough: bool) -> Paths | None:
        """Return the best paths that are found.

        A thorough search tries every set of states, and risky moves if safe ones will not do.
        """
        shares_to_try = (MOST_SHARE, 1.0) if is_thorough else (MOST_SHARE,)
        most_sets = None if is_thorough else SETS_TRIED
        enough = ANSWERS_COMPARED if len(self._machine.names) <= FEW_NAMES else 1
        answers: list[Paths] = []
        most_share = MOST_SHARE  # After the loop, this is the share that gave the answers.
        try:
            for most_share in shares_to_try:
                for rest, states in islice(self._starts(most_share), most_sets):
                    paths = self._best_from(rest, states, most_share)
                    if paths:
                        answers.append(paths)
                    if len(answers) >= enough:
                        break
                if answers:
                    break
        except TimeoutError:
            self.is_complete = False
        best = min(answers, key=lambda paths: paths.rank, default=None)
        if best and best.passing and self.is_complete:
            with suppress(TimeoutError, _TooMany):
                best = self._around_accepting(best, most_share)
        return best

    def _around_accepting(self, best: Paths, most_share: float) -> Paths:
        """Give each input a walk that passes accepting states less often, if one is as good."""
        moves = self._moves
        index_of = {drive: position for position, drive in enumerate(moves.positions.tolist())}
        named = np.array([moves.states.index(state) for state in best.states.values()])
        rest = index_of[best.rest]
        costs = self._costs(rest, most_share)
        for key, next_names in self._maps.items():
            walks = {}
            for input_name, points in best.inputs.items():
                walks[input_name] = [index_of[point] for point in points]
            if not self._passing(rest, named, key, walks[key]):
                continue
            is_stated = next_names != ANY
            tolled = costs + TOLL * self._trespasses(named, key)
            walk = self._walk(rest, named[is_stated], named[next_names[is_stated]], tolled)
            if walk is None:
                continue
            rerouted = self._polished(rest, named, walks | {key: walk}, costs)
            if rerouted and rerouted.rank < best.rank:
                best = rerouted
        return best

    def _trespasses(self, named: Indices, key: str) -> Flags:
        """Tell which moves take a token through an accepting state where it does not belong.

        There is a token for each of the input's transitions. It belongs only in the states where
        that transition begins and ends. The shape is (tokens, states, positions).
        """
        next_names = self._maps[key]
        stated = np.flatnonzero(next_names != ANY)
        trespasses = np.zeros((len(stated), *self._moves.after.shape), bool)
        for name in map(self._machine.names.index, self._machine.accepting):
            is_foreign = (stated != name) & (next_names[stated] != name)
            trespasses[is_foreign] |= self._moves.visits(named[name])
        return trespasses

    def _passing(self, rest: int, named: Indices, key: str, positions: Sequence[int]) -> int:
        """Count the transitions of an input that pass through an accepting state."""
        trespasses = self._trespasses(named, key)
        tokens = named[self._maps[key] != ANY]
        has_passed = np.zeros(len(tokens), bool)
        for position in (*positions, rest):
            has_passed |= trespasses[np.arange(len(tokens)), tokens, position]
            tokens = self._moves.after[tokens, position]
        return int(has_passed.sum())

    def _walk(self, rest: int, start: Indices, end: Indices, costs: Floats) -> list[int] | None:
        """Find the cheapest walk after which a move to the rest has the tokens at `end`."""
        walks = _Walks(self._moves, costs, start.tolist(), len(set(end.tolist())))
        ends, prices = walks.back_at(rest)
        prices = np.where((ends == end).all(axis=1), prices, np.inf)
        if not np.isfinite(prices.min()):
            return None
        return walks.positions_to(int(prices.argmin()))

    def _starts(self, most_share: float) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Yield each rest with each set of states that is stable there, the likelier first."""
        moves = self._moves
        size = len(self._machine.names)
        # For each group of states that rest together: the risk and the position of its safest rest.
        safest: dict[tuple[int, ...], tuple[float, int]] = {}
        for position, drive in enumerate(moves.positions.tolist()):
            stable = moves.resting_at(position)
            resting = tuple(n for n in stable if moves.shares[n, position] <= most_share)
            if len(resting) >= size and self._machine.rest in (None, drive):
                risk = float(moves.shares[resting, position].sum()) + FAR_COST * abs(drive)
                if resting not in safest or (risk, position) < safest[resting]:
                    safest[resting] = risk, position

        def sets_at(resting: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
            _, position = safest[resting]
            by_safety = sorted(resting, key=lambda n: moves.shares[n, position])
            return ((position, states) for states in combinations(by_safety, size))

        # The rests with the fewest stable states come first. There the states all belong to the
        # same phase of the rod's swing to and fro, so a walk can take one to the place of another.
        # The rests then take turns, so that one with many sets of states holds up no other.
        groups = sorted(safest, key=lambda resting: (len(resting), safest[resting]))
        for next_of_each in zip_longest(*map(sets_at, groups)):
            for start in next_of_each:
                if start is not None:
                    yield start

    def _costs(self, rest: int, most_share: float) -> Floats:
        """Give the cost of each move, of shape (states, positions)."""
        moves = self._moves
        is_allowed = (moves.after != NOWHERE) & (moves.shares <= most_share)
        far = FAR_COST * np.abs(moves.positions - moves.positions[rest])
        return np.where(is_allowed, moves.shares + far, np.inf)

    def _best_from(self, rest: int, states: tuple[int, ...], most_share: float) -> Paths | None:
        """Return the best paths that rest here, and give just these states to the names."""
        costs = self._costs(rest, most_share)
        try:
            options = list(self._in_one_search(rest, states, costs))
        except _TooMany:
            self.is_complete = False
            options = list(self._in_stages(rest, states, costs))
        answers = []
        for named, walks in options:
            paths = self._polished(rest, named, walks, costs)
            if paths:
                answers.append(paths)
        return min(answers, key=lambda paths: paths.rank, default=None)

    def _in_one_search(
        self, rest: int, states: tuple[int, ...], costs: Floats
    ) -> Iterator[_Option]:
        """Yield the few cheapest assignments of these states to the names, each with its walks."""
        fewest = min(len(set(next_names.tolist()) - {ANY}) for next_names in self._maps.values())
        walks = _Walks(self._moves, costs, states, fewest)
        ends, prices = walks.back_at(rest)
        cheapest_first = np.argsort(prices, kind="stable")[: np.isfinite(prices).sum()]
        sorted_ends = ends[cheapest_first]
        token_states = np.array(states)
        # For each assignment, the token that stands for each name. (assignments, names).
        assignments = self._assignments(sorted_ends, token_states)

        # For each input and assignment: the index of the tuple from which the rod goes to rest, or
        # `_MISSING` if no walk makes that input.
        picks = {key: np.full(len(assignments), _MISSING) for key in self._maps}
        for key, next_names in self._maps.items():
            # Only the tokens of the names for which the input is stated matter. Where they must
            # end is written as a code that has only their digits.
            stated = np.flatnonzero(next_names != ANY)
            tokens = assignments[:, stated]  # (assignments, stated)
            destinations = token_states[assignments[:, next_names[stated]]]
            wanted_codes = (destinations * walks.digits[tokens]).sum(axis=1)
            # The assignments with the same set of such tokens are all looked up at once.
            token_sets = np.sort(tokens, axis=1)
            for token_set in np.unique(token_sets, axis=0):
                end_codes = sorted_ends[:, token_set] @ walks.digits[token_set]
                # The ends are sorted by price, so the first with each code is its cheapest.
                codes, first_ends = np.unique(end_codes, return_index=True)
                has_this_set = (token_sets == token_set).all(axis=1)
                rows = np.flatnonzero(has_this_set & np.isin(wanted_codes, codes))
                wanted_ends = first_ends[codes.searchsorted(wanted_codes[rows])]
                picks[key][rows] = cheapest_first[wanted_ends]

        prices_by_input = [
            np.where(pick == _MISSING, np.inf, prices[pick]) for pick in picks.values()
        ]
        totals = np.sum(prices_by_input, axis=0)
        for row in np.argsort(totals, kind="stable")[:ASSIGNMENTS_POLISHED]:
            if np.isfinite(totals[row]):
                positions = {key: walks.positions_to(int(pick[row])) for key, pick in picks.items()}
                yield token_states[assignments[row]], positions

    def _assignments(self, ends: Indices, states: Indices) -> Indices:
        """Return the assignments to try, each as the token of every name, (assignments, names).

        `ends` has the tuple in which each walk ends, the cheapest first.
        """
        size = len(states)
        if size <= MOST_PERMUTED:
            return np.array(list(permutations(range(size))))
        self.is_complete = False
        # There are too many to try, so guess that a cheap walk is one of the inputs. Repeat the
        # input from the first name and the walk from some token, and pair the names and tokens that
        # come up together. That gives an assignment only if the input leads through all the names,
        # as a counter's does. The states in their given order are always tried too.
        token_on = {state: token for token, state in enumerate(states.tolist())}
        assignments = [list(range(size))]
        for next_names, end in product(self._maps.values(), ends[:WALKS_TRIED].tolist()):
            for first_token in range(size):
                name = 0
                token = first_token
                token_of: dict[int, int] = {}
                while name != ANY and token != _MISSING and name not in token_of:
                    token_of[name] = token
                    name = int(next_names[name])
                    token = token_on.get(end[token], _MISSING)
                if len(set(token_of.values())) == size:
                    assignments.append([token_of[name] for name in range(size)])
        return np.array(assignments)

    def _in_stages(self, rest: int, states: tuple[int, ...], costs: Floats) -> Iterator[_Option]:
        """Give the names these states in order, and yield walks that are composed in stages.

        Nothing is yielded if some input has no such walk.
        """

        @cache
        def walks_from(start: tuple[int, ...]) -> _Walks:
            return _Walks(self._moves, costs, start, len(start))

        def composed(goals: dict[int, int]) -> list[int] | None:
            """Find a walk that takes the token on each state of `goals` to its goal."""
            walks = walks_from(tuple(goals))
            wanted = np.array(list(goals.values()))
            if len(set(goals.values())) == len(goals):
                # No two tokens are left to merge, so this is the last stage.
                ends, prices = walks.back_at(rest)
                is_right = (ends == wanted).all(axis=1)
            else:
                # Some tokens must meet in this stage, but none that have different goals.
                ends = walks.tuples_of(walks.codes)
                prices = walks.walk_prices
                have_met = ends[:, :, np.newaxis] == ends[:, np.newaxis]  # (tuples, tokens, tokens)
                must_stay_apart = wanted[:, np.newaxis] != wanted
                is_right = ~(have_met & must_stay_apart).any(axis=(1, 2))
                is_right &= _distinct_counts(ends) < len(goals)
            prices = np.where(is_right, prices, np.inf)
            best = int(prices.argmin())
            if not np.isfinite(prices[best]):
                return None
            # Tokens that have met are on one state, and so become one entry of the next goals.
            merged = dict(zip(ends[best].tolist(), goals.values(), strict=True))
            onward = composed(merged) if len(merged) < len(goals) else []
            if onward is None:
                return None
            return [*walks.positions_to(best), *onward]

        positions = {}
        for key, next_names in self._maps.items():
            goals = {states[n]: states[after] for n, after in enumerate(next_names) if after != ANY}
            try:
                walk = composed(goals) if goals else []
            except _TooMany:
                return
            if walk is None:
                return
            positions[key] = walk
        yield np.array(states), positions

    def _polished(
        self, rest: int, named: Indices, walks: dict[str, list[int]], costs: Floats
    ) -> Paths | None:
        """Tune the turning points of these walks, and make an answer of them.

        There is no answer if an input that is to change nothing has no way to leave the rest.
        """
        moves = self._moves
        turns = self._turns(rest, named, walks, costs)
        if turns is None:
            return None
        # Whether each build fails on each turn at each position. (turns, positions, builds).
        fails = np.array([moves.fails[turn.tokens].any(axis=0) for turn in turns])
        chosen = self._safest_positions(rest, named, turns, fails)

        ways: dict[str, list[int]] = {key: [] for key in walks}
        for turn, position in zip(turns, chosen, strict=True):
            if turn.key is not None:
                ways[turn.key].append(position)
        states = [moves.states[n] for n in named]
        fails_anywhere = fails[np.arange(len(turns)), chosen].any(axis=0)
        return Paths(
            states=dict(zip(self._machine.names, states, strict=True)),
            rest=float(moves.positions[rest]),
            inputs={key: moves.positions[way].tolist() for key, way in ways.items()},
            fails=float(fails_anywhere.mean()),
            passing=sum(self._passing(rest, named, key, way) for key, way in ways.items()),
        )

    def _turns(
        self, rest: int, named: Indices, walks: dict[str, list[int]], costs: Floats
    ) -> list[_Turn] | None:
        """List the moves of all the inputs, or return `None` if one cannot leave the rest."""
        turns = []
        for key, positions in walks.items():
            tokens = named[self._maps[key] != ANY]
            way = turns_of([rest, *positions, rest])[1:-1]
            if not way:
                way = self._idle_walk(rest, tokens, costs)
            if not way:
                # If the input is stated for only some names, another assignment would give it other
                # tokens, with which it might be able to leave the rest.
                if len(tokens) != len(named):
                    self.is_complete = False
                return None
            for position in way:
                turns.append(_Turn(key, tokens, position))
                tokens = self._moves.after[tokens, position]
            turns.append(_Turn(None, tokens, rest))
        return turns

    def _safest_positions(
        self, rest: int, named: Indices, turns: Sequence[_Turn], fails: Flags
    ) -> Indices:
        """Set each turn to the position that loses the fewest builds not lost elsewhere.

        The search added up the shares, though the same builds often fail on several moves. Each
        choice bears on the others, so the turns are gone through twice.
        """
        moves = self._moves
        chosen = np.array([turn.position for turn in turns])
        indices = np.arange(len(turns))
        for n, (key, tokens, position) in chain(enumerate(turns), enumerate(turns)):
            ends = moves.after[tokens, position]
            # The rest is fixed, and a move that changes nothing keeps the position that it has.
            if key is None or (ends == tokens).all():
                continue
            is_alike = (moves.after[tokens] == ends[:, np.newaxis]).all(axis=0)
            if position != rest:
                is_alike[rest] = False  # Otherwise the input might never leave the rest.
            is_other = indices != n
            fails_elsewhere = fails[is_other, chosen[is_other]].any(axis=0)
            lost = (fails[n] | fails_elsewhere).mean(axis=1) + TIE_BREAK * fails[n].mean(axis=1)
            lost += FAR_COST * np.abs(moves.positions - moves.positions[rest])
            trespasses = self._trespasses(named, key)[np.arange(len(tokens)), tokens]
            lost += TOLL * trespasses.mean(axis=0)
            chosen[n] = np.where(is_alike, lost, np.inf).argmin()
        return chosen

    def _idle_walk(self, rest: int, tokens: Indices, costs: Floats) -> list[int]:
        """Find positions that leave the rest and bring every token back, or none if there are none.

        A `Machine` refuses an input that never leaves the rest, even if it is to change nothing.
        """
        moves = self._moves
        there = moves.after[tokens]  # (tokens, positions)
        can_go = (there != NOWHERE).all(axis=0)
        can_go[rest] = False
        comes_back = can_go & (moves.after[there, rest] == tokens[:, np.newaxis]).all(axis=0)
        if comes_back.any():
            flips = (there != tokens[:, np.newaxis]).any(axis=0)
            flip_cost = np.where(flips, 1.0, 0.0)  # as much as the loss of every build
            distances = np.abs(moves.positions - moves.positions[rest])
            risks = moves.shares[tokens].sum(axis=0) + flip_cost
            risks += FAR_COST * np.abs(distances - IDLE_MOVE)
            return [int(np.where(comes_back, risks, np.inf).argmin())]

        # Every move out and straight back changes something, so further moves must undo it.
        first_costs = costs[tokens].sum(axis=0)
        for position in np.argsort(first_costs, kind="stable").tolist():
            if can_go[position] and np.isfinite(first_costs[position]):
                try:
                    onward = self._walk(rest, there[:, position], tokens, costs)
                except _TooMany:
                    self.is_complete = False
                    break
                if onward is not None:
                    return turns_of([rest, position, *onward, rest])[1:-1]
        return []
