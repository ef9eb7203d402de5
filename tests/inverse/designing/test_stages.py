"""Single stages of the designer, on inputs whose answers are known."""

from math import log

import numpy as np
import pytest

import scenes
import sim
from sim.analytic.batch import Links
from sim.analytic.torque import coupling_torque
from sim.inverse.designing.attempt import Problem
from sim.inverse.designing.pathway.segments import Leg, Place, Segment, harmless_races
from sim.inverse.designing.robustness.rating import cost
from sim.inverse.designing.robustness.spread import coupling_torque_slopes
from sim.inverse.designing.robustness.stretch import with_usual_stretch
from sim.inverse.designing.screening.contradiction import require_consistent
from sim.inverse.designing.space.conditions import falls, leaves, stays
from sim.inverse.designing.summary import failure_message
from tests.synthetic import counter_target


@pytest.mark.parametrize("name", Links._fields)
def test_each_slope_of_a_coupling_torque_is_its_finite_difference(name):
    ranges = [(-0.8, 0.8), (-0.8, 0.8), (-6, 6), (-6, 6), (14, 31), (0.05, 0.5), (2, 12)]
    rng = np.random.default_rng(0)
    links = Links(*(rng.uniform(low, high, 50) for low, high in ranges))
    below, above = (
        coupling_torque(*links._replace(**{name: getattr(links, name) + step}), np)
        for step in (-1e-6, 1e-6)
    )
    slope = getattr(coupling_torque_slopes(links), name)
    assert slope == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-6)


def races(pattern, route=(), flips=(0,)):
    """The steps on from `+---`, in an avalanche at 5 cm."""
    segment = Segment("----", (Leg(1, 10.0, pattern, route),))
    steps = harmless_races(segment, Place("+---", flips=flips, drive=5.0))
    return {step.place.flips: step for step in steps}


def test_a_harmless_race_needs_each_rotor_to_go_whichever_lands_first():
    ((flips, step),) = races("+++*").items()
    assert (flips, step.place.state, step.race) == ((0, 1, 2), "+++-", True)
    going = [
        leaves(i, state, 5.0) for i, state in ((1, "+---"), (2, "+---"), (2, "++--"), (1, "+-+-"))
    ]
    staying = [
        *stays([0, 3], "+---", 5.0),
        *stays([0, 1, 3], "++--", 5.0),
        *stays([0, 2, 3], "+-+-", 5.0),
    ]
    assert {c for c in step.conditions if c.weight == 1} == {*going, *staying}


def test_only_rotors_that_are_due_race_and_only_within_an_avalanche():
    assert set(races("++++")) == {(0, 1, 2), (0, 1, 3), (0, 2, 3), (0, 1, 2, 3)}
    assert set(races("++++", route=(1, 4, 2, 3))) == {(0, 1, 3), (0, 1, 2, 3)}
    assert races("++++", flips=()) == races("-+--") == {}


@pytest.mark.parametrize(("attempts", "words"), [(1, "in 1 attempt, which"), (2, "in 2 attempts,")])
def test_a_failure_counts_its_attempts_and_claims_no_proof(attempts, words):
    message = failure_message(
        Problem(counter_target(3, rotors=2), None, (), 0, 0, None), None, attempts
    )
    assert words in message and "does not mean that there is none" in message


@pytest.mark.parametrize(
    ("amplitude", "bounds", "limit"),
    [
        (20, {}, 7),
        (21, {}, None),  # its drive springs alone would be longer than that
        (12, {"spacing": 23}, None),
        (12, {"spacing": 22, "max_coupling_arm": 6, "kit": [(0.19, 4)]}, 7),
        (12, {"max_stretch": 9}, 9),
    ],
)
def test_a_machine_gets_the_usual_limit_of_stretch_if_it_can_keep_to_it(amplitude, bounds, limit):
    assert with_usual_stretch(counter_target(5, amplitude, **bounds)).design.max_stretch == limit


def test_stretch_springs_and_levels_each_cost_yield():
    latch = scenes.build("latch")
    assert cost(latch, 0.9, 6, False, 3) == pytest.approx(0.1 + 5 * 0.0015)
    assert cost(latch, 0.9, 7, False, 3) - cost(latch, 0.9, 7, True, 3) == pytest.approx(
        0.04 * log(2)
    )


def wish(path, expect):
    drive = sim.Drive(start="--", path=path, expect=expect)
    return sim.Target(design=sim.Bounds(rotors=2), drive=drive)


def test_what_several_points_each_say_of_one_state_is_put_together():
    with pytest.raises(sim.InputError, match="contradicts itself"):
        require_consistent(wish([0, 9, 9, 9], ["--", "*+", "+*", "-*"]))
    require_consistent(wish([0, 9, 9, 9], ["--", "*+", "+*", "++"]))


def test_two_points_that_only_share_a_wildcard_may_be_in_different_states():
    require_consistent(wish([0, 9, 0, 5, 0, 20, 0, 5], ["--", "*", "*", "+-", "*", "*", "*", "--"]))


@pytest.mark.parametrize(("state", "places"), [("-", [1, 2, 3]), ("+", [4, 3, 2])])
def test_a_fall_is_checked_at_three_places_on_its_way(state, places):
    ends = (end for condition in falls(0, state, 5.0) for end in condition[:2])
    assert [end[2] for end in ends if end != 5.0] == places
