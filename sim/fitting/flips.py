"""Finds which rotors flipped at each jump of a force curve.

A *flip sequence* gives the flips of every jump. Its cost is minus the logarithm of how probable it
is, if the build is roughly as drawn: each jump lies near the drawn threshold of its first rotor and
has about the drawn size, and no other rotor is past its threshold. The distributions have heavy
tails, so that one wrong part does not rule out the true sequence. A beam search keeps the cheapest.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from math import hypot, inf, log, log1p
from typing import NamedTuple

from sim.analytic.energy import Formulas
from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.fitting.jumps import Step, Stroke
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.stepping.queue import outermost

THRESHOLD_SPREAD = 1.0
"""How far a build's threshold is from the drawing's, in cm."""

SIZE_SPREAD = 0.12
"""How far the size of a rotor's jump is from the drawing's, as a share of it."""

ODD_START = 3.0
"""What a sequence pays if the rod came from one end, and not from the drawing's start."""

STRANGE_START = 6.0
"""What a sequence pays if one rotor was left on its other post."""

BEAM = 24
"""The sequences that are kept after each jump, and the avalanches after each flip."""

BEHIND = 15.0
"""A sequence that has fallen this far behind the cheapest is given up."""

FURTHEST = 6.0
"""In cm. A rotor that is further than this from its threshold is not set off by another."""


class FlipSequence(NamedTuple):
    """A first state, and the flips that made each jump. Sequences sort by their cost."""

    cost: float
    start: str
    state: str
    """The state at its end."""

    flips: tuple[tuple[int, ...], ...] = ()
    """For each jump, the rotors' indices in order."""

    early: tuple[int, ...] = ()
    """The rotors that flipped between the drawing's start and the first reading, in order."""

    oddness: float = 0.0
    """The part of the cost that is for a start which the drawing's does not lead to."""

    def states(self) -> list[str]:
        """List the first state, and then the one after each jump."""
        states = [self.start]
        for flips in self.flips:
            states.append(reduce(flipped, flips, states[-1]))
        return states

    def begun_otherwise(self, jump: int) -> Iterator["FlipSequence"]:
        """Yield this sequence with each other rotor that could have begun the jump of this index.

        Wherever the same avalanche recurs, it is changed in the same way.
        """
        avalanches = list(zip(self.states(), self.flips, strict=False))
        state, (first, *followers) = avalanches[jump]
        for leader in followers:
            if state[leader] != state[first]:
                continue  # Only a rotor that flips the way that the rod moves can begin a jump.
            others = [rotor for rotor in self.flips[jump] if rotor != leader]
            flips = list(self.flips)
            for n, avalanche in enumerate(avalanches):
                if avalanche == avalanches[jump]:
                    flips[n] = (leader, *others)
            yield self._replace(flips=tuple(flips))


class FlipSearch:
    """The search for a curve's flip sequences, guided by a drawing's thresholds and forces."""

    def __init__(self, drawn: Rig) -> None:
        self._rig = drawn
        self._exact = Exact(drawn)
        self._formulas = Formulas(drawn)
        self._thresholds: dict[str, list[float]] = {}

    def sequences(self, strokes: Sequence[Stroke], limit: float = inf) -> list[FlipSequence]:
        """List the sequences with the cheapest first. Any that passes `limit` is given up."""
        origin = float(strokes[0].drives[0])
        starts = [*self._from_drawn_start(origin), *self._other_starts(origin)]
        beam = self._resting_at(starts, origin)
        for stroke in strokes:
            for step in stroke.steps:
                beam = self._after(beam, step, stroke.way, limit)
            beam = self._resting_at(beam, stroke.end)
        return sorted(beam)

    def _resting_at(self, beam: Sequence[FlipSequence], drive: float) -> list[FlipSequence]:
        """Charge each sequence for its last state having lasted until the rod was at `drive`."""
        return [
            sequence._replace(cost=sequence.cost + self._staying(sequence.state, drive))
            for sequence in beam
        ]

    def _from_drawn_start(self, origin: float) -> list[FlipSequence]:
        """List the drawing's start, and what it may have become on the way to the first reading."""
        start = self._rig.drive.start
        unchanged = FlipSequence(0.0, start, start)
        by_state = {start: unchanged}
        newest = [unchanged]
        while newest:
            longer = []
            for sequence in newest:
                for i, past in enumerate(self._past(sequence.state, origin)):
                    cost = sequence.cost + _cost(min(past, 0) / THRESHOLD_SPREAD)
                    state = flipped(sequence.state, i)
                    if i not in sequence.early and cost < STRANGE_START:
                        longer.append(FlipSequence(cost, state, state, early=(*sequence.early, i)))
            newest = []
            for sequence in sorted(longer)[:BEAM]:
                if sequence.state not in by_state:
                    by_state[sequence.state] = sequence
                    newest.append(sequence)
        return list(by_state.values())

    def _other_starts(self, origin: float) -> list[FlipSequence]:
        """List the starts if the rod came from either end, or if a rotor was left as it was."""
        start = self._rig.drive.start
        costs = {flipped(start, i): STRANGE_START for i in range(len(start))}
        for side, far in (("-", -MAX_LENGTH), ("+", MAX_LENGTH)):
            end = side * len(start)
            run = predict(on_drive(self._rig, Drive(start=end, path=[far, origin])))
            costs |= {end: ODD_START, run.states[-1]: ODD_START}
        return [
            FlipSequence(cost, state, state, oddness=cost)
            for state, cost in costs.items()
            if "?" not in state and state != start
        ]

    def _after(
        self, beam: Sequence[FlipSequence], step: Step, way: int, limit: float
    ) -> list[FlipSequence]:
        """Extend the sequences by one more jump, and keep the cheapest."""
        # Sequences that have come to the same state go on in the same ways.
        states = {sequence.state for sequence in beam}
        endings = {state: list(self._endings(state, step, way)) for state in states}
        longer = []
        for sequence in beam:
            for added_cost, state, flips in endings[sequence.state]:
                cost = sequence.cost + added_cost
                if cost <= limit:
                    all_flips = (*sequence.flips, flips)
                    longer.append(sequence._replace(cost=cost, state=state, flips=all_flips))
        longer.sort()
        return [sequence for sequence in longer[:BEAM] if sequence.cost <= longer[0].cost + BEHIND]

    def _endings(
        self, before: str, step: Step, way: int
    ) -> Iterator[tuple[float, str, tuple[int, ...]]]:
        """Yield the cost, last state and flips of each avalanche that may have made this jump."""
        drive = step.drive
        changes = [self._change_by(i, side, drive) for i, side in enumerate(before)]
        past_before = self._past(before, drive)
        # Each avalanche so far, by the state that it has come to: its cost and its flips.
        growing: dict[str, tuple[float, tuple[int, ...]]] = {}
        first_side = "-" if way > 0 else "+"  # The first rotor flips the way that the rod moves.
        for i, past in enumerate(past_before):
            if before[i] == first_side:
                growing[flipped(before, i)] = _cost(past / THRESHOLD_SPREAD), (i,)
        waiting_cost = self._staying(before, drive)

        while growing:
            cheapest = sorted(growing.items(), key=lambda item: item[1])[:BEAM]
            growing = {}
            for state, (cost, flips) in cheapest:
                size_cost = _size_cost(step, [changes[i] for i in flips])
                # The first rotor's lateness is in both `cost` and `waiting_cost`.
                lateness = max(past_before[flips[0]], 0) / THRESHOLD_SPREAD
                total = cost + size_cost + waiting_cost - _cost(lateness)
                total += self._staying(state, drive)
                yield total, state, flips
                for i, past in enumerate(self._past(state, drive)):
                    if i not in flips and past > -FURTHEST:
                        longer = cost + _cost(min(past, 0) / THRESHOLD_SPREAD), (*flips, i)
                        after = flipped(state, i)
                        growing[after] = min(longer, growing.get(after, longer))

    def _past(self, state: str, drive: float) -> list[float]:
        """Find how many cm the rod is past each rotor's threshold. A stable rotor's is negative."""
        if state not in self._thresholds:
            self._thresholds[state] = [
                outermost(self._exact.stable_ranges(i, state.encode())) for i in range(len(state))
            ]
        pairs = zip(state, self._thresholds[state], strict=True)
        return [
            drive - threshold if side == "-" else threshold - drive for side, threshold in pairs
        ]

    def _staying(self, state: str, drive: float) -> float:
        """Return the cost of every rotor staying in `state`, with the rod at `drive`."""
        return sum(_cost(past / THRESHOLD_SPREAD) for past in self._past(state, drive) if past > 0)

    def _change_by(self, rotor: int, side: str, drive: float) -> float:
        """Return the change of the force in N, if this rotor leaves that side."""
        lower_post, upper_post = self._rig.rotors[rotor].posts
        lower = self._formulas.pull(rotor, lower_post, drive)
        upper = self._formulas.pull(rotor, upper_post, drive)
        return upper - lower if side == "-" else lower - upper


def _size_cost(step: Step, changes: Sequence[float]) -> float:
    """Return the cost of a jump's size, if its flips change the drawn force by these N."""
    spread = hypot(step.error, SIZE_SPREAD * hypot(*changes))
    return _cost((step.change - sum(changes)) / spread) + log(spread / step.error)


def _cost(deviations: float) -> float:
    """Return minus the log density of Student's t with three degrees of freedom, from its peak."""
    return 2 * log1p(deviations**2 / 3)
