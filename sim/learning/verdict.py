"""Judge a pupil after its lessons, and put the result in words.

A rig that has learnt is tidied for building, and its margin, yield and clashes are found. For one
that has not, the message says what stopped it and what to try.
"""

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
"""The greatest margin that is looked for, in cm."""


Stop = Literal["mistakes", "time", "retries"]
"""What ended the lessons of a pupil that has not learnt."""


def judged(
    syllabus: Syllabus, built: Rig, rounds: list[Round], limit: Stop | None, remark: str = ""
) -> Learning:
    """Return the result of teaching, with `remark` at the end of its message.

    The first of `rounds` has no lessons, and only holds the first settings. If there are more, and
    no `limit` was reached, the pupil has passed every lesson and its test too.
    """
    mistakes = sum(len(round_.failed) for round_ in rounds)
    learnt = limit is None and len(rounds) > 1
    rig = _tidied(syllabus.asked_of(built, learnt), learnt)

    margin = None
    share = None
    failing = None
    clashes: tuple[Clash, ...] = ()
    sentences = []
    if learnt:
        margin = foot_margin(rig, WIDEST_MARGIN)
        share = yield_of(rig, Errors())
        clashes = assembly(rig).clashes
        size = f"at least {margin:.2f}" if margin >= WIDEST_MARGIN else f"{margin:.2f}"
        sentences = [
            f"It learnt the pathway after {mistakes_in_words(mistakes)}, by round "
            f"{len(rounds) - 1:,}. When it runs freely in the engine, it flips as the teacher "
            "does.",
            f"The margin is {size} cm: any one drive spring can be tied that far from its place "
            "on the rod, and the rig still works.",
            yield_words(share),
            *clash_sentences(clashes),
        ]
    elif limit:
        if limit != "retries":
            failing = _hardest_lesson(rounds)
        sentences = _failure_words(syllabus, built, mistakes, limit, failing)
    sentences.append(remark)

    return Learning(
        rig=rig,
        learnt=learnt,
        mistakes=mistakes,
        margin=margin,
        message=" ".join(sentence for sentence in sentences if sentence),
        share=share,
        failing=failing,
        clashes=clashes,
        mistakes_by_round=tuple(len(round_.failed) for round_ in rounds[1:]),
        settings=FrozenDict(_histories(built, rounds)),
    )


def _histories(rig: Rig, rounds: list[Round]) -> dict[str, tuple[float, ...]]:
    """Return the value after each round of every parameter that was nudged, by its name."""
    histories = {}
    for parameter in settable(rig):
        values = tuple(value_of(round_.settings, parameter) for round_ in rounds)
        if len(set(values)) > 1:
            histories[str(parameter)] = values
    return histories


def _hardest_lesson(rounds: list[Round]) -> str | None:
    """Describe the lesson that failed the most in the last quarter of the rounds."""
    quarter = max(len(rounds) // 4, 1)
    failures = Counter(lesson for round_ in rounds[-quarter:] for lesson in round_.failed)
    if not failures:
        return None
    lesson, _ = failures.most_common(1)[0]
    return str(lesson)


def _failure_words(
    syllabus: Syllabus, built: Rig, mistakes: int, limit: Stop, lesson: str | None
) -> list[str]:
    """Say what stopped a pupil that has not learnt, and what to try next."""
    opening = f"It has not learnt the pathway after {mistakes_in_words(mistakes)}"
    if limit == "mistakes":
        sentences = [f"{opening}, which is its limit."]
        advice = "a higher `max_mistakes=`, a smaller `handicap=`"
    elif limit == "time":
        sentences = [f"{opening}, when the time limit ended the lessons."]
        advice = "a longer `time_limit=`, a smaller `handicap=`"
    else:
        fault = objection(syllabus.asked_of(built, has_learnt=True))
        sentences = [
            f"{opening}.",
            "It passes every lesson, but when it runs freely its test fails with the verdict "
            f"{fault}",
        ]
        advice = "another `handicap=`"

    if lesson:
        sentences.append(f"The lesson that keeps failing is this: {lesson}.")
    sentences.append(
        f"That does not show that no rig can do it. Try {advice}, or a pupil with other springs "
        "as `start=`."
    )
    return sentences


def _tidied(rig: Rig, learnt: bool) -> Rig:
    """Round a rig's values so that they can be written down, and take off its unused pairs.

    A rig that has learnt also loses pairs whose arms are too short to mount. It is changed only as
    far as it still works.
    """
    to_round = [parameter for parameter in settable(rig) if parameter.key != "stiffness"]
    values = {parameter: round(value_of(rig, parameter), 3) for parameter in to_round}
    rounded = with_values(rig, values)
    plain = replace(rounded, couplings=[pair for pair in rounded.couplings if pair.arm])
    if not learnt:
        return plain

    mountable = [pair for pair in plain.couplings if pair.arm >= rig.hardware.hub]
    lighter = replace(plain, couplings=mountable)
    if lighter != plain and not objection(lighter) and _keeps_margin(lighter, plain):
        return lighter
    return rig if objection(plain) else plain


def _keeps_margin(lighter: Rig, rig: Rig) -> bool:
    """Tell whether taking pairs off has left at least half of the margin."""
    return foot_margin(lighter, WIDEST_MARGIN) >= foot_margin(rig, WIDEST_MARGIN) / 2
