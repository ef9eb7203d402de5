"""Which rotors flipped at each jump of a force curve.

A *story* gives the flips of every jump. Its cost is minus the logarithm of how probable it is, if
the build is roughly as drawn: each jump lies near the drawn threshold of its first rotor and has
about the drawn size, and no other rotor is past its threshold. The distributions have heavy tails,
so that one wrong part does not rule out the true story. A beam search keeps the cheapest.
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

THRESHOLD_SPREAD, SIZE_SPREAD = 1.0, 0.12
"""How far a build's threshold is from the drawing's in cm, and a rotor's jump as a share of it."""

ODD_START, STRANGE_START = 3.0, 6.0
"""What a story pays if the rod came from one end, and not from the drawing's start; or if one rotor
was left on its other post."""

BEAM = 24
"""The stories that are kept after each jump, and the avalanches after each flip."""

BEHIND = 15.0
"""A story that has fallen this far behind the cheapest is given up."""

FURTHEST = 6.0
"""In cm. A rotor that is further than this from its threshold is not set off by another."""


class Story(NamedTuple):
    cost: float
    start: str
    state: str
    """That at its end."""

    flips: tuple[tuple[int, ...], ...] = ()
    """For each jump, the rotors' indices in order."""

    early: tuple[int, ...] = ()
    """The rotors that flipped between the drawing's start and the first reading, in order."""

    oddness: float = 0.0
    """The part of the cost that is for a start which the drawing's does not lead to."""

    def states(self) -> list[str]:
        """The first, and then the one after each jump."""
        states = [self.start]
        for flips in self.flips:
            states.append(reduce(flipped, flips, states[-1]))
        return states


class Storyteller:
    """Knows the drawing's thresholds and forces."""

    def __init__(self, drawn: Rig) -> None:
        self._rig, self._exact, self._formulas = drawn, Exact(drawn), Formulas(drawn)
        self._known: dict[str, list[float]] = {}

    def stories(self, strokes: Sequence[Stroke], limit: float = inf) -> list[Story]:
        """The cheapest first. Those that cost more than `limit` are given up."""
        origin = float(strokes[0].drives[0])
        starts = [*self._from_drawn_start(origin), *self._other_starts(origin)]
        beam = [s._replace(cost=s.cost + self._staying(s.state, origin)) for s in starts]
        for stroke in strokes:
            for step in stroke.steps:
                beam = self._after(beam, step, stroke.way, limit)
            beam = [s._replace(cost=s.cost + self._staying(s.state, stroke.end)) for s in beam]
        return sorted(beam)

    def _from_drawn_start(self, origin: float) -> list[Story]:
        """The drawing's start, and what it may have become on the way to the first reading."""
        start = self._rig.drive.start
        found, newest = {start: Story(0.0, start, start)}, [Story(0.0, start, start)]
        while newest:
            longer = []
            for story in newest:
                for i, past in enumerate(self._past(story.state, origin)):
                    cost = story.cost + _cost(min(past, 0) / THRESHOLD_SPREAD)
                    state = flipped(story.state, i)
                    if i not in story.early and cost < STRANGE_START:
                        longer.append(Story(cost, state, state, early=(*story.early, i)))
            newest = [s for s in sorted(longer)[:BEAM] if found.setdefault(s.state, s) is s]
        return list(found.values())

    def _other_starts(self, origin: float) -> list[Story]:
        """The rod may have come from either end, or a rotor may have been left as it was."""
        start = self._rig.drive.start
        costs = {flipped(start, i): STRANGE_START for i in range(len(start))}
        for side, far in (("-", -MAX_LENGTH), ("+", MAX_LENGTH)):
            end = side * len(start)
            run = predict(on_drive(self._rig, Drive(start=end, path=[far, origin])))
            costs |= {end: ODD_START, run.states[-1]: ODD_START}
        return [
            Story(cost, state, state, oddness=cost)
            for state, cost in costs.items()
            if "?" not in state and state != start
        ]

    def _after(self, beam: Sequence[Story], step: Step, way: int, limit: float) -> list[Story]:
        """The cheapest stories with one more jump."""
        # Stories that have come to the same state go on in the same ways.
        endings = {state: [*self._endings(state, step, way)] for state in {s.state for s in beam}}
        longer = sorted(
            story._replace(cost=story.cost + cost, state=state, flips=(*story.flips, flips))
            for story in beam
            for cost, state, flips in endings[story.state]
            if story.cost + cost <= limit
        )
        return [story for story in longer[:BEAM] if story.cost <= longer[0].cost + BEHIND]

    def _endings(
        self, before: str, step: Step, way: int
    ) -> Iterator[tuple[float, str, tuple[int, ...]]]:
        """Each avalanche that may have made this jump: its cost, its last state and its flips."""
        drive = step.drive
        changes = [self._change_by(i, side, drive) for i, side in enumerate(before)]
        # Each avalanche so far, by the state that it has come to: its cost and its flips.
        growing: dict[str, tuple[float, tuple[int, ...]]] = {
            flipped(before, i): (_cost(past / THRESHOLD_SPREAD), (i,))
            for i, past in enumerate(self._past(before, drive))
            if (before[i] == "-") == (way > 0)
        }
        waiting = self._staying(before, drive)
        while growing:
            best = sorted(growing.items(), key=lambda item: item[1])[:BEAM]
            growing = {}
            for state, (cost, flips) in best:
                own = [changes[i] for i in flips]
                spread = hypot(step.error, SIZE_SPREAD * hypot(*own))
                of_size = _cost((step.change - sum(own)) / spread) + log(spread / step.error)
                # The first rotor's lateness is in `cost` already.
                late = max(self._past(before, drive)[flips[0]], 0) / THRESHOLD_SPREAD
                total = cost + of_size + waiting - _cost(late) + self._staying(state, drive)
                yield total, state, flips
                for i, past in enumerate(self._past(state, drive)):
                    if i not in flips and past > -FURTHEST:
                        longer = cost + _cost(min(past, 0) / THRESHOLD_SPREAD), (*flips, i)
                        after = flipped(state, i)
                        growing[after] = min(longer, growing.get(after, longer))

    def _past(self, state: str, drive: float) -> list[float]:
        """How far the rod is past each rotor's threshold, in cm. It is negative if that is
        stable."""
        if state not in self._known:
            ranges = (self._exact.stable_ranges(i, state.encode()) for i in range(len(state)))
            self._known[state] = [outermost(one) for one in ranges]
        pairs = zip(state, self._known[state], strict=True)
        return [drive - at if side == "-" else at - drive for side, at in pairs]

    def _staying(self, state: str, drive: float) -> float:
        return sum(_cost(past / THRESHOLD_SPREAD) for past in self._past(state, drive) if past > 0)

    def _change_by(self, rotor: int, side: str, drive: float) -> float:
        """Of the force in N, if this rotor leaves that side."""
        lower, upper = (self._formulas.pull(rotor, a, drive) for a in self._rig.rotors[rotor].posts)
        return upper - lower if side == "-" else lower - upper


def _cost(deviations: float) -> float:
    """Of Student's t with three degrees of freedom."""
    return 2 * log1p(deviations**2 / 3)
