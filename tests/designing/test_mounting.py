"""Arms at which springs can be mounted, and values that can be set on a bench."""

from dataclasses import replace

import pytest

import scenes
import sim
from sim.designing.candidate import Candidate
from sim.designing.conditions import conditions_of
from sim.designing.margin import MarginOptimizer, margin_of, refine
from sim.designing.mounting import (
    motion_of,
    mounted,
    rounded_for_margin,
)
from sim.rig.parameters import every_parameter, select, value_of
from sim.tools.deadline import NEVER, PASSED
from sim.view.window.editing import with_keys
from tests.designing.test_space import freed
from tests.reference import bench, rig
from tests.synthetic import random_rig

BOUNDS = sim.Bounds(rotors=3)


def remounted(subject, *names):
    candidate = freed(subject, "rotor.1.offset", *names, bounds=BOUNDS)
    found = mounted(candidate, motion_of(subject, [subject.drive]))
    assert [str(variable) for variable in found.variables] == ["rotor.1.offset"]
    return found.rig


def chain(first, second):
    """With the rod and the rotors still, no spring passes over a mount."""
    pairs = [(1, 2, "parallel", first), (2, 3, "parallel", second)]
    return bench([(-5, 5, -3)] * 3, pairs, path=[-9])


@pytest.mark.parametrize(
    ("wanted", "arms"),
    [
        ((3.04, 4.46), [3, 4.5]),
        ((0.3, 6.2), [1, 6.3]),  # the hub needs 1 cm, and the drive spring is at 6.3 cm
        ((5.9, 2), [5.8, 2]),
        ((2.9, 3), [3, 3]),
        ((3, 2.6), [3, 2.5]),  # the stronger pair keeps its place
        ((2.6, 3), [2.5, 3]),
        ((1.2, 0.3), [1.2, 1.2]),
    ],
)
def test_an_arm_goes_to_the_nearest_place_that_has_room(wanted, arms):
    assert [pair.arm for pair in remounted(chain(*wanted), "coupling.*.arm").couplings] == arms


def test_an_arm_that_is_not_free_keeps_its_place():
    assert [pair.arm for pair in remounted(chain(3, 2.6), "coupling.1.arm").couplings] == [3.1, 2.6]


def test_each_end_of_a_single_spring_finds_room_on_its_own_bar():
    spring = sim.Spring(rotors=(3, 1), arms=(-3.9, -3.9), stiffness=0.07, rest_length=20)
    subject = replace(chain(2, 4), springs=[spring])
    found = remounted(subject, "spring.1.first_arm", "spring.1.second_arm")
    assert found.springs[0].arms == (-4, -3.9)


def knotted(subject):
    return any(clash.kind == "stack" for clash in sim.assembly(subject).clashes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "is_left"), [(0, False), (1, False), (8, False), (11, False), (5, True)]
)
def test_most_knots_are_undone_by_moving_arms(seed, is_left):
    subject = random_rig(seed, size=3, singles=True, points=2)
    names = [str(p) for p in every_parameter(subject) if p.table != "rotor" and "arm" in p.key]
    found = remounted(subject, *names)
    assert (knotted(subject), knotted(found)) == (True, is_left)


def optimizer(subject, bounds=BOUNDS):
    return MarginOptimizer(conditions_of(subject), bounds, NEVER)


def threshold_conditions(subject):
    """Those of its pathway, without the ones on a rotor's fall."""
    return [c for c in conditions_of(subject) if c.weight == 1]


def lone(offset):
    """It flips 5.427 cm past its foot's place, and must do so between 3 and 8 cm."""
    return bench([(-30, 30, offset)], path=[0, 3, 8])


def test_refining_puts_a_threshold_in_the_middle_of_its_range():
    start = freed(lone(2), "rotor.1.offset")
    conditions = threshold_conditions(start.rig)
    found = refine(start, conditions, NEVER)
    assert (found.margin, found.candidate.rig.rotors[0].offset) == pytest.approx(
        (2.5, -0.0729), abs=1e-3
    )
    assert refine(start, conditions, PASSED) == (start, pytest.approx(0.4271, abs=1e-3))
    assert margin_of(start, conditions) == pytest.approx(0.4271, abs=1e-3)


def test_rounding_takes_the_best_step_of_the_grid():
    start = freed(lone(2), "rotor.1.offset")
    found = rounded_for_margin(start, optimizer(start.rig))
    assert (found.candidate.rig.rotors[0].offset, found.margin) == (
        -0.1,
        pytest.approx(2.4729, abs=1e-3),
    )


def test_no_step_of_the_grid_widens_the_margin_of_a_rounded_rig():
    latch = rig("latch")
    start = freed(latch, "rotor.*.offset", "coupling.1.arm", bounds=sim.Bounds(max_offset=16.4))
    conditions = threshold_conditions(latch)
    found = rounded_for_margin(
        start, MarginOptimizer(conditions, BOUNDS, PASSED)
    )  # no time to refine
    assert found.margin > margin_of(start, conditions) + 0.3
    for variable, (low, high) in start.variables.items():
        now = value_of(found.candidate.rig, variable)
        assert now == round(now, 1)
        for value in (v for v in (now - 0.1, now + 0.1) if low <= v <= high or low <= -v <= high):
            assert (
                margin_of(found.candidate.fixing({variable: value}), conditions)
                < found.margin + 1e-6
            )


def test_a_coupling_that_the_pathway_does_not_need_is_taken_off():
    counter = scenes.build("counter")
    extra = replace(counter.couplings[0], rotors=(1, 3), arm=0.5, rest_length=19.3)
    spring = sim.Spring(rotors=(2, 4), arms=(0.2, 0.2), stiffness=0.07, rest_length=17.7)
    subject = replace(counter, couplings=[extra, *counter.couplings], springs=[spring])
    stage = optimizer(subject)
    found = stage.pruned(stage.refine(freed(subject, "rotor.*.offset")))
    assert (found.candidate.rig.couplings, found.candidate.rig.springs) == (counter.couplings, ())


@pytest.mark.parametrize(
    ("arm", "spring"), [(3.0, (0.05, 18.2, 0.1)), (3.2, (0.1, 19.2, 0)), (6.2, (0.19, 4.1, 0))]
)
def test_a_pair_gets_the_softest_spring_whose_arm_fits_on_the_bar(arm, spring):
    subject = bench([(-30, 30, 0)] * 3, [(1, 3, "crossed", arm)], path=[0])
    bounds = replace(BOUNDS, kit=[(0.1, 4.0), (0.04, 15.2), (0.05, 3.0, 0.1)])
    (pair,) = optimizer(subject, bounds).softened(Candidate(subject, {})).rig.couplings
    assert (pair.stiffness, pair.rest_length, pair.initial_tension) == spring
    assert pair.stiffness * pair.arm**2 == pytest.approx(0.19 * arm**2)


def test_an_arm_with_no_room_anywhere_is_only_rounded():
    subject = replace(chain(3.04, 0.46), hardware=sim.Hardware(hub=7))
    assert [pair.arm for pair in remounted(subject, "coupling.*.arm").couplings] == [3, 0.5]


@pytest.mark.parametrize("arm", [4.3, 4.9])
def test_the_arm_of_a_pair_moves_along_the_grid_to_its_best(arm):
    def with_arm(length):
        return with_keys(rig("latch"), "coupling", 0, arm=length)

    conditions = threshold_conditions(rig("latch"))
    start = freed(with_arm(arm), "coupling.1.arm")
    found = rounded_for_margin(start, MarginOptimizer(conditions, BOUNDS, PASSED))
    margins = {
        n / 10: margin_of(Candidate(with_arm(n / 10), {}), conditions) for n in range(35, 51)
    }
    assert found.candidate.rig.couplings[0].arm == max(margins, key=margins.get) != arm


@pytest.mark.parametrize(("coil", "stiffness"), [(4.0, 0.05), (15.2, 0.1)])
def test_the_softest_spring_is_taken_unless_it_is_as_long_as_the_spacing(coil, stiffness):
    subject = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 2)], path=[0])
    stage = optimizer(subject, replace(BOUNDS, kit=[(0.1, 3.0), (0.05, coil)]))
    assert stage.softened(Candidate(subject, {})).rig.couplings[0].stiffness == stiffness


def test_an_arm_beside_the_drive_spring_of_its_own_rotor_shares_that_mount():
    spring = sim.Spring(rotors=(1, 2), arms=(3.9, 3.9), stiffness=0.07, rest_length=5)
    subject = replace(bench([(-5, 5, -3)] * 2, path=[-9]), springs=[spring])
    found = remounted(
        with_keys(subject, "rotor", 0, arm=4.0), "spring.1.first_arm", "spring.1.second_arm"
    )
    assert found.springs[0].arms == (4, 3.9)


def test_a_step_of_the_grid_that_gains_next_to_nothing_is_not_taken():
    faint = bench([(-30, 30, 0), (-10, 30, -20)], [(1, 2, "parallel", 3)], path=[0, 6])
    faint = with_keys(faint, "coupling", 0, stiffness=1e-8)
    found = rounded_for_margin(
        freed(faint, "coupling.1.arm"), MarginOptimizer(conditions_of(faint), BOUNDS, PASSED)
    )
    assert found.candidate.rig == faint


@pytest.mark.parametrize(("ends", "best"), [((0.3, 1), 0.3), ((-1, -0.4), -0.4)])
def test_the_grid_is_searched_right_up_to_the_ends_of_a_range(ends, best):
    subject = lone(sum(ends) - best)
    start = Candidate(subject, dict.fromkeys(select(subject, "rotor.1.offset"), ends))
    conditions = threshold_conditions(subject)
    found = rounded_for_margin(start, MarginOptimizer(conditions, BOUNDS, PASSED))
    assert found.candidate.rig.rotors[0].offset == best


@pytest.mark.parametrize("hub", [0, 7])
def test_an_arm_at_the_pivot_has_no_minus_sign(hub):
    spring = sim.Spring(rotors=(1, 2), arms=(-0.01, 2), stiffness=0.07, rest_length=5)
    subject = replace(
        bench([(-5, 5, -3)] * 2, path=[-9]), springs=[spring], hardware=sim.Hardware(hub=hub)
    )
    assert str(remounted(subject, "spring.1.first_arm").springs[0].arms) == "(0.0, 2.0)"
