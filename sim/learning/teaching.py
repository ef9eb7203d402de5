"""Give the lessons, and say after each mistake whose threshold should move, and which way.

The teacher can do two things: hold rotors, and slide the rod. It first holds all but the rotor that
should flip, and slides until that one does. It then starts again with only that one held, and
slides a little further; no other may flip. That further distance is the *handicap*. The rest of an
avalanche is tried one flip at a time, at the position of the first flip and with the same handicap.

A *way* is 1 for right or up, and −1 for left or down. For a slide it is the way that the rod moves.
In what is asked of a rotor, it is the way that its threshold should move; or it is `HUNG`, which
is 0, if the rotor came to rest between its posts.

A lesson comes from a move in a run, or from an edge of a transition graph. An edge says nothing of
where the rod stops, so its lesson has no `end`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sim.learning.lessons import Lesson
from sim.learning.pupil import Pupil, Sight
from sim.learning.rule import HUNG, Correction
from sim.rig.parts import Rig
from sim.rig.state import flipped

Rule = Callable[[Rig, Correction], Mapping[str, float]]
"""A learning rule: from the pupil's settings and a correction, to what to add to each parameter."""


class Ask(NamedTuple):
    """What is asked of one rotor: a `Correction` whose repeats have not been counted yet."""

    rotor: int
    state: str
    way: int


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
        """By how much the correct rotor must win, in cm."""
        self.is_strict = False
        """Whether the later rotors of an avalanche must each wait their turn. If not, they may set
        off together. In neither case may one flip before the first rotor."""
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
        """Nudge the pupil by the rule, which is told how many times in a row this was asked."""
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
            return self._test_stay(state, way, end)

        # The first rotor must flip at least a handicap before the end of the move, if it has one.
        first = flips[0]
        latest = way * self._pupil.far_distance if end is None else end - way * self.handicap
        asks = self._test_flip(state, way, latest, first)
        if asks:
            return asks
        position = self._pupil.rod  # That slide stopped where the first rotor flipped.

        # No other may flip before it. One that does is delayed, and the first is brought forward.
        asks = self._test_stay(state, way, position, but=[first])
        if asks:
            return [*asks, Ask(first, state, -way)]

        # The state must be stable at that position, so no rotor may flip the opposite way there.
        # The lessons of a graph have no stops of the rod that would test this.
        if end is None:
            asks = self._test_stay(state, -way, position)
            if asks:
                return [*asks, Ask(first, state, way)]

        asks = self._mistake_in_avalanche(state, flips, position)
        if not asks:
            return []
        asked_way = asks[0].way
        if asked_way == HUNG:
            return asks
        # The avalanche happens at the first rotor's threshold, so the erring rotor's threshold is
        # wrong only in relation to that one. Moving the two in opposite ways helps twice.
        return [*asks, Ask(first, state, -asked_way)]

    def _mistake_in_avalanche(self, state: str, flips: Sequence[int], position: float) -> list[Ask]:
        """Find the first mistake after the first flip, with the rod at that flip's position."""
        for done, number in enumerate(flips, 1):
            state = flipped(state, number - 1)
            coming = flips[done:]
            if coming:
                next_rotor = coming[0]
                flip_way = 1 if state[next_rotor - 1] == "-" else -1
                latest = position - flip_way * self.handicap
                asks = self._test_flip(state, flip_way, latest, next_rotor)
                if asks:
                    return asks

            may_flip = coming[:1] if self.is_strict else coming
            for way in (1, -1):
                asks = self._test_stay(state, way, position, but=may_flip)
                if asks:
                    return asks
        return []

    def _test_flip(self, state: str, way: int, latest: float, rotor: int) -> list[Ask]:
        """Test that a rotor, with the others held, has flipped when the rod is at `latest`.

        Returns what to ask of it, which is nothing if it passes.
        """
        seen = self._slide(state, way, latest, [rotor])
        if not seen:
            return [Ask(rotor, state, -way)]
        if seen.hangs:
            return [Ask(rotor, state, HUNG)]
        return []

    def _test_stay(
        self, state: str, way: int, position: float, but: Sequence[int] = ()
    ) -> list[Ask]:
        """Test that no rotor, save those in `but`, flips until a handicap past this position.

        Returns what to ask of the first that does, which is nothing if all stay.
        """
        side_that_can_flip = "-" if way > 0 else "+"
        free = [n for n, side in enumerate(state, 1) if side == side_that_can_flip and n not in but]
        seen = self._slide(state, way, position + way * self.handicap, free)
        return [Ask(seen.rotor, state, way)] if seen else []

    def _slide(self, state: str, way: int, end: float, free: Sequence[int]) -> Sight | None:
        """Slide the rod to `end`, from where none of the free rotors is ready to flip."""
        start = -way * max(self._pupil.far_distance, abs(end))
        return self._pupil.slide(state, start, end, free)
