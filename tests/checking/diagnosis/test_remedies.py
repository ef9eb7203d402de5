"""Which changes are tried, in which order, and which of those that help is advised."""

import re
from dataclasses import replace
from math import inf

import pytest

import sim
from sim import with_parameter
from sim.checking.comparison.compare import Difference
from sim.checking.diagnosis import remedies
from sim.checking.diagnosis.adjustable import adjustable_for
from sim.checking.diagnosis.remedies import _Trial
from sim.errors import ImpossibleRig
from tests.reference import bench, driven, rig

CHAIN = bench(
    [(-20, 20, 1), (-20, 20, 2), (-20, 20, 3), (-20, 20, 4)],
    [(1, 2, "parallel", 3), (2, 3, "crossed", 2.5), (3, 4, "crossed", 6)],
    path=[0],
)


def cause(kind, *rotors):
    return sim.Finding(kind, "Cause.", 0.0, rotors)


def adjustables(subject, kind, *rotors, rate=None):
    found = adjustable_for(subject, cause(kind, *rotors), rate)
    return {str(adjustable.parameter): list(adjustable.values) for adjustable in found}


def single(arms, stiffness=0.19):
    return sim.Spring(rotors=(1, 2), arms=arms, stiffness=stiffness, rest_length=4)


def test_the_strongest_tie_of_a_rotor_is_weakened_first_and_its_drive_spring_last():
    # In k·arm·arm over the springs, by 0.19: the pairs have 18 and 12.5; the singles 12, 13 and 19.
    springs = [single((2, -6)), single((-6.5, 2)), single((1, 1), 19 * 0.19)]
    found = adjustables(replace(CHAIN, springs=springs), "between-posts", 2, rate=5)
    assert list(found) == [
        "spring.3.stiffness",
        "coupling.1.arm",
        "spring.2.stiffness",
        "coupling.2.arm",
        "spring.1.stiffness",
        "rotor.2.stiffness",
    ]
    assert found["coupling.1.arm"][-1] == 0 < found["spring.1.stiffness"][-1] < 0.19 / 3
    assert min(found["rotor.2.stiffness"]) > 0.19


def test_a_tie_between_two_rotors_of_the_cause_counts_twice():
    assert list(adjustables(replace(CHAIN, couplings=CHAIN.couplings[:2]), "loop", 2, 3))[:2] == [
        "coupling.2.arm",
        "coupling.1.arm",
    ]


def test_a_race_moves_its_first_two_rotors_either_way():
    found = adjustable_for(CHAIN, cause("race", 2, 3, 4), None)
    offsets = [(d.parameter.index_ + 1, d.values[-1]) for d in found if d.parameter.key == "offset"]
    assert (offsets, len(found)) == ([(2, 6), (2, -2), (3, 7), (3, -1)], 8)


def test_friction_is_lowered_where_it_is_set():
    own = with_parameter(CHAIN, "rotor.3.friction", 0.2)
    assert [name for name in adjustables(own, "friction", 2, 3) if "friction" in name] == [
        "rotor.3.friction"
    ]
    both = adjustable_for(
        replace(own, physics=sim.Physics(friction=0.1)), cause("friction", 2, 3), None
    )
    assert [
        (str(adjustable.parameter), adjustable.now, adjustable.values[-1])
        for adjustable in both[:2]
    ] == [
        ("rotor.3.friction", 0.2, 0),
        ("physics.friction", 0.1, 0),
    ]


def test_the_rod_only_slows_and_damping_only_rises():
    (rate,) = adjustable_for(CHAIN, cause("rate", 1), 81)
    assert rate.values == [27, 9, 3, 1]
    (damping,) = adjustables(with_parameter(CHAIN, "physics.damping", 50), "inertia", 1).values()
    assert damping == pytest.approx([200, 800, 4000], rel=0.01)
    assert adjustables(CHAIN, "unexplained", 1) == {}


def test_a_models_strongest_interaction_is_weakened_first():
    matrix = [[0, 1, -3], [2, 0, 9], [-0.5, 9, 0]]
    drive = sim.Drive(start="---", path=[0])
    model = sim.Model(up=[1] * 3, down=[-1] * 3, interactions=matrix, drive=drive)
    assert list(adjustables(model, "loop", 1, 3)) == ["interactions.1.3", "interactions.3.1"]
    assert list(adjustables(model, "loop", 1, 2)) == ["interactions.2.1", "interactions.1.2"]


@pytest.fixture
def advise(monkeypatch):
    """With a stand-in for the runs. The difference is at point 2."""

    def find(outcome, kind="between-posts", rate=None):
        monkeypatch.setattr(remedies._Search, "_run", lambda _, p, value: outcome(str(p), value))
        difference = Difference(1, None, None, "", 2, 0.0, (2,))
        run = sim.predict(CHAIN)
        return remedies.with_remedy(CHAIN, [cause(kind, 2)], difference, run, "exact", rate)[0]

    return find


RANKED = [
    (_Trial(inf, True, True, True), "whole run.*agrees(?!.*(expect|stops short))"),
    (_Trial(inf, False, True, True), "agrees.*not.*`expect`(?!.*stops short)"),
    (_Trial(3, False, True, True), "gone.*later(?!.*stops short)"),
    (_Trial(inf, True, False, True), r"though.*stops short.*rotor 2\b"),
    (_Trial(inf, True, False, False), "only because.*stops short"),
]


@pytest.mark.parametrize("place", range(len(RANKED)))
def test_a_better_outcome_is_advised_though_a_worse_is_found_first(place, advise):
    (better, words), (worse, _) = RANKED[place], [*RANKED, (_Trial(2, True, True), "")][place + 1]
    found = advise(lambda name, value: better if name == "rotor.2.stiffness" else worse)
    assert found.remedy.parameter == "rotor.2.stiffness" and re.search(words, found.message)
    assert found.remedy.complete == (better.agrees_until == inf)


def test_a_change_that_leaves_the_difference_or_is_no_rig_is_not_advised(advise):
    def refuse(name, value):
        raise ImpossibleRig("no rig")

    assert advise(refuse) == advise(lambda *_: _Trial(2, True, True)) == cause("between-posts", 2)


@pytest.mark.parametrize(
    ("kind", "name", "works", "words"),
    [
        (
            "loop",
            "coupling.1.arm",
            lambda x: x < 0.13,
            r"reduce.*arm.*coupling 1\b.* 3 to 0\.1 cm",
        ),
        (
            "race",
            "rotor.2.offset",
            lambda x: x > 4.15,
            r"raise.*offset.*rotor 2\b.* 2 to 4\.2 cm",
        ),
        (
            "loop",
            "rotor.2.stiffness",
            lambda x: x > 0.3,
            r"stiffness.*rotor 2\b.* 0\.19 to 0\.31 N/cm",
        ),
        # Between the trials at 1/27 and 1/9, the last eighth that works is at 1/18.
        ("rate", "", lambda x: x < 0.06, r"reduce.*rate.* 1 to 0\.056 cm/s"),
    ],
)
def test_the_least_change_that_helps_is_given_as_it_can_be_set(kind, name, works, words, advise):
    def outcome(parameter, value):
        return RANKED[0][0] if name in parameter and works(value) else _Trial(2)

    assert re.search(words, advise(outcome, kind, rate=1).message)


@pytest.mark.slow
def test_a_remedy_that_loses_the_expected_states_says_so():
    short = driven(rig("between"), [-60, 0.6])
    wishing = replace(short, drive=replace(short.drive, expect=["---", "+++"]))
    assert "(but not with `expect`)" in sim.check(wishing).causes[0].message
    assert "expect" not in sim.check(short).causes[0].message


@pytest.mark.slow
def test_a_run_of_too_many_springs_times_events_gets_its_advice_in_words_alone(monkeypatch):
    between = driven(rig("between"), [-60, 0.6])
    size = (3 + len(between.links)) * len(sim.predict(between).events)
    for limit, tried in ((size, True), (size - 1, False)):
        monkeypatch.setattr(remedies, "MAX_SIZE", limit)
        assert bool(sim.check(between).causes[0].remedy) is tried
