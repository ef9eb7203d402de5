"""Go through the lessons, and say after each mistake which rotor should go sooner or later.

The teacher has two hands: it can hold rotors, and slide the rod. It first lets only the right rotor
go. It then starts again with that one held, and slides a little further; no other may go. That
further distance is the *handicap*. The rod stays there for the rest of an avalanche, which is tried
one flip at a time in the same way.

A *way* is 1 for right or up, and −1 for left or down. For a slide it is the way that the rod goes.
In what is asked of a rotor, it is the way that its threshold should move.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sim.learning.lessons import Lesson
from sim.learning.pupil import Pupil, Sight
from sim.learning.rule import Correction
from sim.rig.parts import Rig
from sim.rig.state import flipped

Rule = Callable[[Rig, Correction], Mapping[str, float]]
"""A learning rule: from the pupil's settings and a correction, to what to add to each parameter."""

Ask = tuple[int, str, int]
"""The rotor, the state and the way of a `Correction` whose repeats have not been counted yet."""


class Round(NamedTuple):
    """One pass through all the lessons."""

    failed: list[Lesson]
    """The lessons that were failed. Each is one mistake."""
    settings: Rig
    """The pupil's settings after the round."""


class Teacher:
    """The giver of lessons, who finds the pupil's mistakes and applies the rule to them."""

    def __init__(
        self, pupil: Pupil, lessons: Sequence[Lesson], rule: Rule, handicap: float
    ) -> None:
        self.handicap = handicap
        """By how much the right rotor must win, in cm."""
        self.is_strict = False
        """Whether the later rotors of an avalanche must wait their turn, or may set off together.
        None may ever go before the first."""
        self.on_mistake: Callable[[Lesson, Ask], object] = lambda lesson, ask: None
        """Called after the nudges for a mistake, with what was asked of the rotor that made it."""
        self._pupil = pupil
        self._lessons = lessons
        self._rule = rule
        self._last_corrections: dict[tuple[int, str], Correction] = {}

    def round(self, most_mistakes: int) -> Round:
        """Give each lesson once, and nudge the pupil after each mistake."""
        failed: list[Lesson] = []
        for lesson in self._lessons:
            if len(failed) == most_mistakes:
                break
            if asks := self._mistake_in(lesson):
                failed.append(lesson)
                for ask in asks:
                    self.correct(*ask)
                self.on_mistake(lesson, asks[0])
        return Round(failed, self._pupil.settings)

    def correct(self, rotor: int, state: str, way: int) -> None:
        """Nudge the pupil by the rule, which is told how often on end the same has been asked."""
        last = self._last_corrections.get((rotor, state))
        repeats = last.repeats + 1 if last and last.way == way else 0
        correction = Correction(rotor, state, way, repeats)
        self._last_corrections[rotor, state] = correction
        self._pupil.nudge(self._rule(self._pupil.settings, correction))

    def _mistake_in(self, lesson: Lesson) -> list[Ask]:
        """Give a lesson, and return what to ask for the first thing that goes wrong, if any."""
        state, way, end, flips = lesson
        if not flips:
            assert end is not None
            return self._must_stay(state, way, end)

        # The first rotor must go, a handicap before the end of the move.
        first = flips[0]
        latest = way * self._pupil.far if end is None else end - way * self.handicap
        asks = self._must_flip(state, way, latest, first)
        if asks:
            return asks
        position = self._pupil.rod

        # No other may go before it. One that does is put later, and the first rotor sooner.
        asks = self._must_stay(state, way, position, but=[first])
        if asks:
            return [*asks, (first, state, -way)]

        # The state must also last until then, which no other lesson of a graph may have shown.
        if end is None:
            asks = self._must_stay(state, -way, position)
            if asks:
                return [*asks, (first, state, way)]

        asks = self._mistake_in_avalanche(state, flips, position)
        if not asks:
            return []
        _, _, asked_way = asks[0]
        if asked_way == 0:
            return asks  # A rotor hung between its posts.
        # The first rotor's threshold is where the rest happens, so it is moved the other way.
        return [*asks, (first, state, -asked_way)]

    def _mistake_in_avalanche(self, state: str, flips: Sequence[int], position: float) -> list[Ask]:
        """Find the first mistake after the first flip, with the rod where that happened."""
        for done, number in enumerate(flips, 1):
            state = flipped(state, number - 1)
            coming = flips[done:]
            if coming:
                way = 1 if state[coming[0] - 1] == "-" else -1
                asks = self._must_flip(state, way, position - way * self.handicap, coming[0])
                if asks:
                    return asks

            may_go = coming[:1] if self.is_strict else coming
            for way in (1, -1):
                asks = self._must_stay(state, way, position, but=may_go)
                if asks:
                    return asks
        return []

    def _must_flip(self, state: str, way: int, latest: float, rotor: int) -> list[Ask]:
        """Test that a rotor, with the others held, has flipped when the rod is at `latest`."""
        seen = self._slide(state, way, latest, [rotor])
        if not seen:
            return [(rotor, state, -way)]
        if seen.hangs:
            return [(rotor, state, 0)]
        return []

    def _must_stay(
        self, state: str, way: int, position: float, but: Sequence[int] = ()
    ) -> list[Ask]:
        """Test that no rotor, save those in `but`, goes until a handicap past this position."""
        side_that_can_go = "-" if way > 0 else "+"
        free = [n for n, side in enumerate(state, 1) if side == side_that_can_go and n not in but]
        seen = self._slide(state, way, position + way * self.handicap, free)
        return [(seen.rotor, state, way)] if seen else []

    def _slide(self, state: str, way: int, end: float, free: Sequence[int]) -> Sight | None:
        """Slide the rod to `end`, from where none of the free rotors is ready to go."""
        start = -way * max(self._pupil.far, abs(end))
        return self._pupil.slide(state, start, end, free)
