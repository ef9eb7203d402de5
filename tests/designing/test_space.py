"""The variables of a design, their ranges, and the springs of the kit."""

from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest

import sim
from sim.designing.candidate import (
    nearest_in_kit,
    on_grid,
    range_of,
    with_coils,
    with_stretch_limit,
)
from sim.designing.conditions import (
    Condition,
    DesignSpace,
    Gaps,
    conditions_of,
    essential,
    stays,
    threshold,
)
from sim.designing.starts import (
    adjusted,
    all_free,
    crossed_chain,
    fresh,
    with_further_couplings,
)
from sim.rig.parameters import every_parameter, select
from sim.rig.target import KitSpring
from sim.tools.linear_programs import MaxMinProgram
from sim.view.window.editing import with_keys
from tests.reference import bench, rig
from tests.synthetic import counter_target, random_rig

BOUNDS = sim.Bounds(rotors=3, posts=(7, 40), max_offset=12, max_coupling_arm=5)
KIT = [KitSpring(0.1, 3.0), KitSpring(0.3, 4.0, 0.2), KitSpring(0.3, 3.5), KitSpring(0.2, 9.0)]


def three():
    spring = sim.Spring(rotors=(3, 1), arms=(1, -2), stiffness=0.07, rest_length=20)
    pairs = [(1, 2, "crossed", 4), (2, 3, "parallel", 2)]
    return replace(bench([(-20, 30, 1)] * 3, pairs, path=[0]), springs=[spring])


def named(candidate):
    return {str(variable): ends for variable, ends in candidate.variables.items()}


def freed(subject, *names, bounds=BOUNDS):
    return adjusted(subject, [p for name in names for p in select(subject, name)], bounds, None)


@pytest.mark.parametrize(
    ("name", "ends"),
    [
        ("bench.spacing", (7.6, 22.8)),
        ("rotor.1.arm", (3.15, 6.3)),
        ("rotor.1.offset", (-12, 12)),
        ("rotor.1.lower_post", (-40, -7)),
        ("rotor.1.upper_post", (7, 40)),
        ("rotor.1.stiffness", (0.07, 0.46)),
        ("rotor.1.rest_length", (4.1, 9.4)),
        ("coupling.1.arm", (-5, 5)),
        ("coupling.1.rest_length", (4.1, 15.2)),
        ("spring.1.first_arm", (-5, 5)),
        ("spring.1.rest_length", (2.5, 30.4)),
    ],
)
def test_each_variable_has_the_range_that_the_bounds_allow(name, ends):
    (variable,) = select(three(), name)
    assert range_of(variable, three(), BOUNDS) == pytest.approx(ends)


def test_of_two_springs_that_are_equally_stiff_the_shorter_sets_the_least_rest_length():
    bounds = replace(BOUNDS, kit=[(0.19, 4.5), (0.19, 3.5), (0.05, 1.0)])
    assert range_of(*select(three(), "rotor.1.rest_length"), three(), bounds) == (3.5, 9.4)


@pytest.mark.parametrize(
    ("ends", "inner"),
    [
        ((-1.26, 3.38), (-1.2, 3.3)),
        ((0.1 + 0.2, 2.3 - 1e-13), (0.3, 2.3)),
        ((4.05, 4.15), (4.1, 4.1)),
        ((4.11, 4.19), (4.11, 4.19)),
    ],
)
def test_a_range_shrinks_to_the_grid_if_it_can(ends, inner):
    assert on_grid(ends) == inner


def test_a_users_rig_keeps_its_values_and_its_kinds():
    subject = with_keys(three(), "rotor", 0, offset=-15.0, stiffness=0.555)
    candidate = freed(subject, "rotor.1.offset", "rotor.1.stiffness", "coupling.*.arm")
    assert list(named(candidate).values()) == [(-15, 12), (0.07, 0.555), (-5, 0), (0, 5)]
    assert candidate.rig == subject
    assert candidate.limits.T[2:].tolist() == [[-25, 0], [0, 25]]


@pytest.mark.parametrize("seed", range(3))
def test_a_rig_survives_its_vector(seed):
    subject = with_coils(
        random_rig(seed, singles=True),
        [KitSpring(0.19, 3.5), KitSpring(0.07, 2.5), KitSpring(0.17, 4.0)],
    )
    assert DesignSpace(subject).rig(DesignSpace(subject).vector()) == subject


@pytest.mark.parametrize(
    ("square", "kinds"),
    [(0, ["crossed", "parallel"]), (0.25, ["parallel"] * 2), (-9, ["crossed"] * 2)],
)
def test_a_pair_changes_its_kind_as_its_arm_passes_zero(square, kinds):
    candidate = freed(three(), "coupling.*.arm")
    vector = candidate.vector.copy()
    vector[candidate.columns] = square
    pairs = candidate.at(vector).rig.couplings
    assert [(pair.kind, pair.arm) for pair in pairs] == [(k, abs(square) ** 0.5) for k in kinds]


def test_the_variables_follow_their_parts_when_one_is_taken_off():
    candidate = freed(three(), "rotor.2.offset", "coupling.*.arm", "spring.1.first_arm")
    less = candidate.without("coupling", [0])
    assert [pair.rotors for pair in less.rig.couplings] == [(2, 3)]
    assert named(less) == {
        "rotor.2.offset": (-12, 12),
        "coupling.1.arm": (0, 5),
        "spring.1.first_arm": (-5, 5),
    }


def test_a_design_chooses_everything_but_the_bench_and_the_drive_arms():
    ranges = named(
        all_free(
            with_keys(three(), "rotor", 0, offset=30),
            replace(BOUNDS, kit=[(0.07, 2.55), (0.19, 4.1)]),
        )
    )
    fixed = {str(p) for p in every_parameter(three())} - set(ranges)
    assert fixed == {"bench.rod_distance", "bench.spacing", *(f"rotor.{n}.arm" for n in "123")}
    assert (ranges["rotor.1.rest_length"], ranges["rotor.1.stiffness"]) == (
        (2.6, 9.4),
        (0.07, 0.19),
    )


def starts(count=30, **bounds):
    wanted = replace(
        counter_target(2, **bounds), hardware=sim.Hardware(hub=2), physics=sim.Physics(friction=0.1)
    )
    return [fresh(wanted, Random(seed)).rig for seed in range(count)]


def test_a_random_start_keeps_to_the_bounds_and_the_bench():
    for start in starts(rotors=5, reach=3, posts=(10, 20), spacing=8, kit=KIT, arm=5):
        assert (start.hardware.hub, start.physics.friction, start.bench.spacing) == (2, 0.1, 8)
        assert all(10 <= -r.posts[0] <= 20 >= r.posts[1] >= 10 and r.arm == 5 for r in start.rotors)
        assert all((r.stiffness, r.rest_length, r.initial_tension) in KIT for r in start.rotors)
        for pair in start.couplings:
            skipped = pair.rotors[1] - pair.rotors[0] - 1
            assert (pair.arm, pair.stiffness, pair.rest_length) == (0, 0.3, 3.5 + 8 * skipped)
            assert skipped < 3


@pytest.mark.parametrize("bounds", [{"max_coupling_arm": 0}, {"reach": 0}, {"kit": [(0.2, 15.2)]}])
def test_a_start_has_no_coupling_where_none_can_be_mounted(bounds):
    assert not starts(1, rotors=2, **bounds)[0].links


@pytest.mark.parametrize(("reach", "added"), [(1, [(3, 4)]), (3, [(1, 3), (2, 4), (3, 4)])])
def test_a_chain_is_crossed_and_may_get_idle_pairs_between_near_rotors(reach, added):
    wanted = counter_target(2, rotors=4, reach=reach)
    chain = crossed_chain(wanted, [(1, 2), (2, 3)], Random(0))
    assert all(pair.kind == "crossed" and pair.arm > 0.9 for pair in chain.rig.couplings)
    more = with_further_couplings(chain, wanted, Random(0))
    assert more.rig.couplings[:2] == chain.rig.couplings and more.rig.rotors == chain.rig.rotors
    assert [(pair.rotors, pair.arm) for pair in more.rig.couplings[2:]] == [(a, 0) for a in added]


def spring_of(part):
    return part.stiffness, part.rest_length, part.initial_tension


def test_the_nearest_spring_that_is_short_enough_is_taken_and_wire_makes_up_the_rest():
    candidate = freed(
        with_keys(three(), "rotor", 0, coil=4.1), "rotor.1.stiffness", "coupling.1.stiffness"
    )
    chosen = nearest_in_kit(candidate, ["rotor"], KIT)
    assert (spring_of(chosen.rig.rotors[0]), chosen.rig.rotors[0].coil) == ((0.3, 4.1, 0.2), None)
    assert list(named(chosen)) == ["coupling.1.stiffness"]
    assert (chosen.rig.rotors[1:], chosen.rig.links) == (three().rotors[1:], three().links)
    bare = nearest_in_kit(candidate, ["rotor"], KIT, with_wire=False)
    assert spring_of(bare.rig.rotors[0]) == (0.2, 9, 0)
    exact = [KitSpring(0.2, 4.1), *KIT]
    assert nearest_in_kit(candidate, ["rotor"], exact).rig.rotors[0].stiffness == 0.2


def test_a_free_rest_length_grows_to_hold_the_spring():
    chosen = nearest_in_kit(
        freed(three(), "rotor.1.stiffness", "rotor.1.rest_length"), ["rotor"], KIT
    )
    assert spring_of(chosen.rig.rotors[0]) == (0.2, 9, 0)
    assert named(chosen) == {"rotor.1.rest_length": (9, 9.4)}


def test_a_free_arm_makes_up_for_a_softer_spring_as_far_as_it_can():
    candidate = freed(three(), "coupling.*.stiffness", "coupling.*.arm")
    pairs = nearest_in_kit(candidate, ["coupling"], KIT[:1]).rig.couplings
    assert [pair.arm for pair in pairs] == pytest.approx([5, 2 * 1.9**0.5])
    fixed = nearest_in_kit(freed(three(), "coupling.*.stiffness"), ["coupling"], KIT[:1])
    assert [pair.arm for pair in fixed.rig.couplings] == [4, 2]


def test_a_spring_of_the_kit_gets_the_longest_coil_that_fits():
    subject = with_keys(three(), "rotor", 1, coil=2.0)
    kit = [
        *(KitSpring(0.19, c) for c in (0, 0.5, 4.1, 4.2)),
        KitSpring(0.07, 2.5, 1),
        KitSpring(0.07, 0),
    ]

    def coils(found):
        return [part.coil for part in (*found.rotors, *found.couplings, *found.springs)]

    assert coils(with_coils(subject, kit)) == [4.1, 2, 4.1, 4.1, 4.1, None]
    assert coils(with_coils(subject, kit[:2], {("coupling", 1)})) == [
        None,
        2,
        None,
        None,
        0.5,
        None,
    ]


@pytest.mark.parametrize(("most", "limit"), [(7, 28.7), (5.5, 22.55), (5.501, 22.56), (3, 12.3)])
def test_a_limit_of_stretch_is_rounded_up_to_a_tenth_of_a_millimetre(most, limit):
    found = with_stretch_limit(with_keys(three(), "rotor", 1, coil=4.1), most)
    assert [rotor.max_extension for rotor in found.rotors] == [None, limit, None]


def test_the_linear_program_widens_the_least_gap_and_leaves_an_idle_variable():
    program = MaxMinProgram(np.array([-5.0, -1, -9]), np.array([5.0, 0.5, 9]))
    program.push(np.array([[1.0, 1, 0, 0], [6, -1, -1, 0]]))
    margin, move = program.solve()
    assert (margin, *move) == pytest.approx((4, 3, -1, 0))
    program.keep(1)
    assert program.solve()[0] == pytest.approx(6)
    program.keep(0)
    assert program.solve()[0] == 100


def least_gaps(subject, conditions, vectors):
    space = DesignSpace(subject)
    return Gaps(space, conditions).of_conditions(space.batch(vectors)).min(axis=1)


@pytest.mark.parametrize("name", ["latch", "pair", "counter", "mod2"])
def test_the_conditions_hold_just_for_the_rigs_that_keep_the_pathway(name):
    subject = rig(name)
    candidate, rng = (
        freed(subject, "rotor.*.offset", bounds=sim.Bounds(max_offset=99)),
        np.random.default_rng(0),
    )
    sizes = np.geomspace(0.03, 3, 40)[:, None] * rng.normal(size=(40, len(subject.rotors)))
    vectors = np.array([candidate.moved_by(candidate.vector, move) for move in sizes])

    def pathway(one):
        return [(event.point, event.flips) for event in sim.predict(one).events]

    kept = [pathway(candidate.at(vector).rig) == pathway(subject) for vector in vectors]
    conditions = [c for c in conditions_of(subject) if c.weight == 1]
    for some in (conditions, essential(conditions, subject)):
        assert (least_gaps(subject, some, vectors) > 0).tolist() == kept
    assert 0 < sum(kept) < 40


def test_a_condition_that_follows_from_others_is_left_out():
    one, other = (0, "--", 0), (1, "--", 0)
    tight = [Condition(one, 5.0), Condition(5.0, other), Condition(one, 1.0, 0.5)]
    loose = [
        Condition(one, 4.0),
        Condition(6.0, other),
        Condition(one, other),
        Condition((0, "-+", 0), 5.0),
    ]
    apart, open_question = bench([(-30, 30, 0)] * 2, path=[0]), Condition(other, one)
    for first, second in product([loose, []], repeat=2):
        assert set(essential([*first, *tight, *second, open_question], apart)) == {
            *tight,
            open_question,
        }
    assert loose[-1] in essential([*tight, *loose], rig("latch"))


def test_a_start_that_falls_at_the_first_point_has_its_conditions_at_that_point():
    fallen = bench([(-30, 30, 0), (-30, 30, -9)], path=[7])
    assert all(7 in condition[:2] for condition in conditions_of(fallen))


def test_rotors_that_race_in_an_avalanche_need_not_wait_for_each_other():
    """Rotor 2 sets off both of its neighbours."""
    pairs = [(1, 2, "parallel", 2.5), (2, 3, "parallel", 2.5)]
    subject = bench([(-20, 20, -0.1), (-20, 20, 0.8), (-20, 20, -0.2)], pairs, path=[-9, 12])
    (event,) = sim.predict(subject).events
    conditions, drive = conditions_of(subject), threshold(1, "---")
    assert event.flips == (2, 1, 3) and stays([2], "-+-", drive)[0] not in conditions
    assert {*stays([1], "-+-", drive), *stays([0, 1], "++-", drive)} <= {*conditions}


def test_of_two_springs_that_are_equally_near_the_longer_coil_is_taken():
    kit = [KitSpring(0.2, 3.0, 0.3), KitSpring(0.2, 4.0, 0.1), KitSpring(0.2, 3.5, 0.0)]
    chosen = nearest_in_kit(freed(three(), "rotor.1.stiffness"), ["rotor"], kit)
    assert chosen.rig.rotors[0].initial_tension == 0.1


@pytest.mark.parametrize(("offset", "room"), [(-12.5, [[0], [24.5]]), (12.5, [[-24.5], [0]])])
def test_a_variable_that_is_outside_its_range_may_stay_where_it_is(offset, room):
    candidate = freed(three(), "rotor.1.offset")
    vector = DesignSpace(with_keys(three(), "rotor", 0, offset=offset)).vector()
    assert np.array(candidate.room(vector)).tolist() == room


def test_the_range_of_a_freed_length_ends_on_the_grid():
    assert named(freed(three(), "rotor.1.arm")) == {"rotor.1.arm": (3.2, 6.3)}


def test_a_spring_that_is_not_replaced_keeps_its_coil():
    candidate = freed(with_keys(three(), "rotor", 1, coil=4.1), "rotor.1.stiffness")
    assert nearest_in_kit(candidate, ["rotor"], KIT).rig.rotors[1].coil == 4.1


def test_a_racing_rotor_need_not_wait_for_one_with_a_higher_number():
    pairs = [(1, 2, "parallel", 2.5), (2, 3, "parallel", 2.5)]
    subject = bench([(-20, 20, -0.2), (-20, 20, 0.8), (-20, 20, -0.1)], pairs, path=[-9, 12])
    assert [event.flips for event in sim.predict(subject).events] == [(2, 3, 1)]
    assert stays([0], "-+-", threshold(1, "---"))[0] not in conditions_of(subject)
