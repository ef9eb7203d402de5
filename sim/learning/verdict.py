"""What is said of a pupil after its lessons."""

from collections import Counter
from dataclasses import replace

from sim.checking.duties import foot_margin, works
from sim.containers import FrozenDict
from sim.lab.assembly import assembly
from sim.lab.clashes import Clash, clash_sentences
from sim.learning.film import settable
from sim.learning.result import Learning, mistakes_in_words
from sim.learning.syllabus import Syllabus
from sim.learning.teaching import Round
from sim.rig.parameters import value_of, with_values
from sim.rig.parts import Rig

WIDEST_MARGIN = 2.0
"""In cm. The margin is not sought beyond this."""


def judged(
    syllabus: Syllabus, built: Rig, rounds: list[Round], learnt: bool, late: bool
) -> Learning:
    mistakes = sum(len(one.failed) for one in rounds)
    rig = _tidied(syllabus.asked_of(built, learnt), learnt)
    margin, clashes, lesson = None, tuple[Clash, ...](), None
    if learnt:
        margin, clashes = foot_margin(rig, WIDEST_MARGIN), assembly(rig).clashes
        words = [
            f"It learnt the pathway after {mistakes_in_words(mistakes)}, by round "
            f"{len(rounds) - 1:,}. It "
            f"follows it when it runs freely in the engine. The margin is "
            f"{'at least ' * (margin >= WIDEST_MARGIN)}{margin:.2f} cm: any one foot can "
            "move that far.",
            *clash_sentences(clashes),
        ]
    else:
        words = [
            f"It has not learnt the pathway after {mistakes_in_words(mistakes)}"
            f"{', when the time ran out' * late}."
        ]
        recent = Counter(one for each in rounds[-max(len(rounds) // 4, 1) :] for one in each.failed)
        if rounds[-1].failed or (late and recent):
            lesson = str(recent.most_common(1)[0][0])
            words.append(f"The lesson that keeps failing is this: {lesson}.")
        elif rounds[1:]:
            words.append(
                "It passes every lesson, but goes astray when its rotors fly freely together."
            )
        words.append(
            "That does not show that no rig can do it. Try a higher `max_mistakes=`, a smaller "
            "`handicap=`, or a pupil with other springs as `start=`."
        )
    histories = {
        str(one): tuple(value_of(each.settings, one) for each in rounds) for one in settable(built)
    }
    return Learning(
        rig=rig,
        learnt=learnt,
        mistakes=mistakes,
        margin=margin,
        message=" ".join(words),
        failing=lesson,
        clashes=clashes,
        mistakes_by_round=tuple(len(one.failed) for one in rounds[1:]),
        settings=FrozenDict(
            {name: values for name, values in histories.items() if len(set(values)) > 1}
        ),
    )


def _tidied(rig: Rig, learnt: bool) -> Rig:
    """With lengths that can be written down, and no pair whose arm stayed too short to mount.

    A rig that has learnt is changed only as far as it still works.
    """
    lengths = [one for one in settable(rig) if one.key != "stiffness"]
    rounded = with_values(rig, {one: round(value_of(rig, one), 3) for one in lengths})
    for shortest in (rig.hardware.hub, 0) if learnt else (0,):
        kept = [pair for pair in rounded.couplings if pair.arm and pair.arm >= shortest]
        tidy = replace(rounded, couplings=kept)
        if not learnt or (works(tidy) and (not shortest or _keeps_margin(tidy, rounded))):
            return tidy
    return rig


def _keeps_margin(lighter: Rig, rig: Rig) -> bool:
    """Whether taking pairs off has left at least half of the margin."""
    if all(not pair.arm or pair in lighter.couplings for pair in rig.couplings):
        return True
    return foot_margin(lighter, WIDEST_MARGIN) >= foot_margin(rig, WIDEST_MARGIN) / 2
