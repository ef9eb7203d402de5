"""Single stages of the designer, on inputs whose answers are known."""

import numpy as np
import pytest

import sim
from sim.analytic.batch import Links
from sim.analytic.torque import coupling_torque
from sim.designing.conditions import leaves, stays
from sim.designing.screening import require_consistent
from sim.designing.segments import Leg, Place, Segment, harmless_races
from sim.designing.spread import coupling_torque_slopes
from sim.designing.stretch import with_usual_stretch
from tests.synthetic import counter_target


@pytest.mark.parametrize("name", Links._fields)
def test_each_slope_of_a_coupling_torque_is_its_finite_difference(name):
    ranges = [(-0.8, 0.8), (-0.8, 0.8), (-6, 6), (-6, 6), (14, 31), (0.05, 0.5), (2, 12)]
    rng = np.random.default_rng(0)
    links = Links(*(rng.uniform(low, high, 50) for low, high in ranges))
    below, above = (
        coupling_torque(moved.theta, moved.other_theta, moved.link, np)
        for moved in (links._replace(**{name: getattr(links, name) + s}) for s in (-1e-6, 1e-6))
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


def wish(path, expect):
    drive = sim.Drive(start="--", path=path, expect=expect)
    return sim.Target(design=sim.Bounds(rotors=2), drive=drive)


def test_what_several_points_each_say_of_one_state_is_put_together():
    with pytest.raises(sim.InputError, match="contradicts itself"):
        require_consistent(wish([0, 9, 9, 9], ["--", "*+", "+*", "-*"]))
    require_consistent(wish([0, 9, 9, 9], ["--", "*+", "+*", "++"]))


def test_two_points_that_only_share_a_wildcard_may_be_in_different_states():
    require_consistent(wish([0, 9, 0, 5, 0, 20, 0, 5], ["--", "*", "*", "+-", "*", "*", "*", "--"]))
