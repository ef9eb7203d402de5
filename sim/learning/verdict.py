"""What is said of a pupil after its lessons."""

from collections import Counter
from dataclasses import replace
from typing import Literal

from sim.checking.requirements import foot_margin, objection, yield_of, yield_words
from sim.hardware.assembly import assembly
from sim.hardware.builds import Errors
from sim.hardware.clashes import Clash, clash_sentences
from sim.learning.film import settable
from sim.learning.result import Learning, mistakes_in_words
from sim.learning.syllabus import Syllabus
from sim.learning.teaching import Round
from sim.rig.parameters import value_of, with_values
from sim.rig.parts import Rig
from sim.tools.containers import FrozenDict

WIDEST_MARGIN = 2.0
"""In cm. The margin is not sought beyond this."""


Stop = Literal["mistakes", "time", "retries"]
"""What ended the lessons of a pupil that has not learnt."""


def judged(
    syllabus: Syllabus, built: Rig, rounds: list[Round], limit: Stop | None, remark: str = ""
) -> Learning:
    """With no `limit` and some lessons, the pupil has passed them all and its test too."""
    mistakes = sum(len(one.failed) for one in rounds)
    learnt = limit is None and len(rounds) > 1
    rig = _tidied(syllabus.asked_of(built, learnt), learnt)
    margin = share = lesson = None
    clashes: tuple[Clash, ...] = ()
    words = []
    if learnt:
        margin = foot_margin(rig, WIDEST_MARGIN)
        share = yield_of(rig, Errors())
        clashes = assembly(rig).clashes
        size = f"at least {margin:.2f}" if margin >= WIDEST_MARGIN else f"{margin:.2f}"
        words = [
            f"It learnt the pathway after {mistakes_in_words(mistakes)}, by round "
            f"{len(rounds) - 1:,}. It makes the teacher's events when it runs freely in the "
            f"engine.",
            f"The margin is {size} cm: any one foot can move that far.",
            yield_words(share),
            *clash_sentences(clashes),
        ]
    elif limit:
        if limit != "retries":
            lesson = _hardest_lesson(rounds)
        words = _failure_words(syllabus, built, mistakes, limit, lesson)
    histories = {
        str(one): tuple(value_of(each.settings, one) for each in rounds) for one in settable(built)
    }
    return Learning(
        rig=rig,
        learnt=learnt,
        mistakes=mistakes,
        margin=margin,
        message=" ".join(filter(None, [*words, remark])),
        share=share,
        failing=lesson,
        clashes=clashes,
        mistakes_by_round=tuple(len(one.failed) for one in rounds[1:]),
        settings=FrozenDict(
            {name: values for name, values in histories.items() if len(set(values)) > 1}
        ),
    )


def _hardest_lesson(rounds: list[Round]) -> str | None:
    """The one that failed the most in the last quarter of the rounds."""
    recent = rounds[-max(len(rounds) // 4, 1) :]
    failures = Counter(lesson for one in recent for lesson in one.failed)
    return str(failures.most_common(1)[0][0]) if failures else None


def _failure_words(
    syllabus: Syllabus, built: Rig, mistakes: int, limit: Stop, lesson: str | None
) -> list[str]:
    ending, advice = {
        "mistakes": (", which is its limit", "a higher `max_mistakes=`, a smaller `handicap=`"),
        "time": (
            ", when the time limit ended the lessons",
            "a longer `time_limit=`, a smaller `handicap=`",
        ),
        "retries": ("", "another `handicap=`"),
    }[limit]
    words = [f"It has not learnt the pathway after {mistakes_in_words(mistakes)}{ending}."]
    if limit == "retries":
        asked = syllabus.asked_of(built, True)
        words.append(
            f"It passes every lesson, but when it runs freely its test fails as {objection(asked)}"
        )
    if lesson:
        words.append(f"The lesson that keeps failing is this: {lesson}.")
    words.append(
        f"That does not show that no rig can do it. Try {advice}, or a pupil with other springs "
        "as `start=`."
    )
    return words


def _tidied(rig: Rig, learnt: bool) -> Rig:
    """With lengths that can be written down, and no pair whose arm stayed too short to mount.

    A rig that has learnt is changed only as far as it still works.
    """
    lengths = [one for one in settable(rig) if one.key != "stiffness"]
    rounded = with_values(rig, {one: round(value_of(rig, one), 3) for one in lengths})
    plain = replace(rounded, couplings=[pair for pair in rounded.couplings if pair.arm])
    if not learnt:
        return plain
    lighter = replace(plain, couplings=[c for c in plain.couplings if c.arm >= rig.hardware.hub])
    if lighter != plain and not objection(lighter) and _keeps_margin(lighter, plain):
        return lighter
    return rig if objection(plain) else plain


def _keeps_margin(lighter: Rig, rig: Rig) -> bool:
    """Whether taking pairs off has left at least half of the margin."""
    return foot_margin(lighter, WIDEST_MARGIN) >= foot_margin(rig, WIDEST_MARGIN) / 2
