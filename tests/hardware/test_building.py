"""The figures on a build sheet, and the plan of what to measure."""

import re
from collections import Counter
from dataclasses import replace
from itertools import permutations
from math import cos, dist, radians, sin

import numpy as np
import pytest

import scenes
import sim
from sim.analytic.required import every_drive
from sim.checking.requirements import with_wanted_states
from sim.hardware.builds import Builds, Errors, unpaired
from sim.hardware.clashes import bar_clashes, foot_clashes, point_of
from sim.hardware.coils import coil_length
from sim.hardware.motion import poses_of, traces_of
from sim.hardware.parts_list import bar_ends, holes, mounts, post_places
from sim.hardware.plane import distance_to_segment, segments_cross
from sim.hardware.prior import linearised, prior_of
from sim.hardware.shopping_list import items_of
from sim.hardware.slack import could_go_slack, slack_springs
from sim.results.trace import Trace
from sim.view.window.editing import with_keys
from tests.reference import CASES, bench, driven, rig
from tests.synthetic import builds_work, random_rig, with_tensions


def some_rig(name):
    if isinstance(name, int):
        return with_tensions(random_rig(name, size=4, longest_arm=5, singles=True, points=2), name)
    return (
        sim.load(CASES / "building" / "cramped.toml") if name == "cramped" else scenes.build(name)
    )


def test_a_post_touches_its_bar_at_the_rigs_angle():
    subject = replace(bench([(-20, 35, 0)] * 2, path=[0]), hardware=sim.Hardware(bar_width=1.4))
    for (x, y), angle, side in zip(post_places(subject, 1), (-20, 35), (-1, 1), strict=True):
        across = (x - 15.2) * cos(radians(angle)) - y * sin(radians(angle))
        assert (across, dist((x, y), (15.2, 0))) == pytest.approx((side * 0.95, 0.8 * 6.3))


def kinds(spacing=15.2, rod_distance=9.4, posts=((-30, 30), (-30, 30)), arm=None):
    pairs = [(1, 2, "parallel", arm)] if arm else []
    subject = bench([(*ends, 0) for ends in posts], pairs, path=[0])
    subject = replace(subject, bench=sim.Bench(rod_distance=rod_distance, spacing=spacing))
    return [(clash.kind, clash.rotors) for clash in bar_clashes(subject)]


def test_each_clash_of_a_bar_begins_where_the_parts_touch():
    """At 30° the tips are 6.3 cm nearer than the pivots, and each bar is 1 cm wide."""
    assert [("bars", (1, 2)) in kinds(spacing) for spacing in (7.29, 7.3)] == [True, False]
    assert ("bars", (1, 2)) in kinds(0.05)
    assert [kinds(rod_distance=y, arm=4) for y in (4.49, 4.5)] == [
        [("rod", (1,)), ("rod", (2,))],
        [],
    ]
    # Bar 1 leans over to the lower post of rotor 2, which stands to the left of an upright bar.
    posts, (x, y) = ((-5, 38), (0, 20)), (-0.75, (5.04**2 - 0.75**2) ** 0.5)
    touching = 6.3 * sin(radians(38)) - x + (0.75**2 - (6.3 * cos(radians(38)) - y) ** 2) ** 0.5
    found = [kinds(touching + d, posts=posts) for d in (-0.01, 0, 0.01)]
    assert found == [[("post", (1, 2))], [], []]


def test_a_clash_is_marked_on_its_bar_or_at_its_foot():
    two = bench([(-30, 30, 0), (-30, 30, 2)], path=[0])
    assert point_of(two, (1, None), None, 5) == pytest.approx((22.2, -9.4))
    assert point_of(two, (1, -2), lambda i: 30 * i, 5) == pytest.approx((14.2, -(3**0.5)))


@pytest.mark.parametrize(
    ("stiffness", "rest", "coil"),
    [
        (0.19, 4.5, 4.5),
        (0.19, 4.6, 4.1),
        (0.19, 30, 4.1),
        (0.3, 20, 4.8),
        (0.3, 15.2, 15.2),
        (0.3, 16, 0.8),
        (0.3, 1.23456789, 1.234568),
    ],
)
def test_wire_makes_up_what_a_known_spring_or_a_skipped_rotor_leaves(stiffness, rest, coil):
    spring = sim.Spring(rotors=(1, 3), arms=(1, 1), stiffness=stiffness, rest_length=rest)
    assert coil_length(scenes.build("mod2"), spring) == coil


def test_poses_are_a_stride_apart_and_include_each_turn_of_the_rod():
    subject = bench([(-30, 30, 0)], path=[0, 7.03, -2.01, 1])
    poses = poses_of(subject, traces_of(subject))
    assert (poses.drives.min(), poses.drives.max()) == pytest.approx((-2.01, 7.03), abs=0.075)
    for travel in (poses.drives, 6.3 * poses.angles[:, 0]):
        assert 0.1 < np.diff(np.sort(travel)).max() < 0.15 + 0.075
    assert np.degrees(np.ptp(poses.angles)) == pytest.approx(60)


def slack(subject):
    return slack_springs(subject, sim.simulate(subject, trace=True).trace)


def test_a_drive_spring_is_shortest_as_its_foot_passes_below_its_mount():
    lone = with_keys(bench([(-40, 5, 2)], path=[-20, 0]), "rotor", 0, rest_length=14.23)
    held = Trace(-20, [-40])
    held.append(0, 0)
    (warning,) = slack_springs(lone, held)
    assert (warning.rotors, warning.drive) == ((1,), pytest.approx(-6.3 * sin(radians(40)) - 2))
    assert "is 14.23 cm long" in warning.message
    assert could_go_slack(with_keys(lone, "rotor", 0, rest_length=14.22)) == ([], [])


def test_a_coupling_spring_is_shortest_where_its_bars_lean_together():
    def with_rest(length):
        spring = sim.Spring(rotors=(3, 2), arms=(4, 4), stiffness=1e-6, rest_length=length)
        return replace(bench([(-30, 30, 0)] * 2 + [(-30, 30, -9)], path=[0, 9]), springs=[spring])

    (warning,) = slack(with_rest(11.21))
    assert (warning.rotors, warning.drive) == ((2, 3), pytest.approx(5.427, abs=1e-3))
    assert "is 11.20 cm long" in warning.message and could_go_slack(with_rest(11.19)) == ([], [])


@pytest.mark.parametrize(
    ("key", "most"),
    [("length", 100), ("angle", 90), ("stiffness", 1), ("inertia", 1), ("damping", 1)],
)
def test_an_error_may_be_from_none_up_to_its_limit(key, most):
    for value in (0, most):
        assert getattr(Errors(**{key: value}), key) == value
    for value in (-0.01, most + 0.01):
        with pytest.raises(sim.InputError, match="from 0 up to"):
            Errors(**{key: value})


def test_a_build_that_is_no_rig_does_not_work():
    lone = bench([(-5, 5, 0)], path=[0])
    builds = Builds(lone, Errors(0, 20, 0))
    crossing = [
        [float(p.key == key) for p in builds.parameters] for key in ("lower_post", "upper_post")
    ]
    assert builds_work(builds, np.array(crossing), ["-"], engine=True).tolist() == [False, True]


def test_a_build_must_meet_expect_and_else_do_as_the_drawing_does():
    latch = rig("latch")
    anything = replace(latch, drive=replace(latch.drive, expect=["*"] * 5))
    assert with_wanted_states(anything).drive.expect == ("*",) * 5
    assert with_wanted_states(driven(latch, [0, 10, 32])).drive.expect == ("--", "+-", "++")


def test_each_spring_is_there_once_when_the_pairs_are_taken_apart():
    subject = some_rig(1)
    assert subject.springs and Counter(unpaired(subject).links) == Counter(subject.links)


def test_the_linearisation_of_a_build_predicts_a_neighbouring_one():
    builds = prior_of(rig("latch"))
    sigmas, nudge = builds.sample(0, [0, 1]) * [[1], [0.01]]
    at, slopes = linearised(builds, sigmas, [0, 1], ["-+", "-+"])
    here, there = (sim.thresholds(builds.built(s))["-+"] for s in (sigmas, sigmas + nudge))
    assert at == pytest.approx(here, abs=1e-9)
    assert slopes @ nudge == pytest.approx(np.subtract(there, here), rel=0.01)


def test_a_bar_with_no_tail_ends_just_behind_its_pivot():
    assert bar_ends(bench([(-30, 30, 0)], path=[0]), 1) == (-0.5, 6.8)


def test_segments_cross_only_if_each_parts_the_ends_of_the_other():
    assert segments_cross(-0.1, 0.1, -0.1j, 0.1j)
    assert not segments_cross(-0.1, 0.1, 0.1j, 0.2j) and not segments_cross(0.1j, 0.2j, -0.1, 0.1)


def test_long_tails_clash_where_the_tips_would_not():
    two = bench([(-80, 80, 0)] * 2, [(1, 2, "parallel", 9)], path=[0])
    tails = [sim.Spring(rotors=(1, 2), arms=(-9, -9), stiffness=0.1, rest_length=1)]
    two = replace(two, couplings=[], springs=tails, hardware=sim.Hardware(post_diameter=0))
    touching = 18 * sin(radians(80)) + 1
    found = [
        [c.kind for c in bar_clashes(replace(two, bench=sim.Bench(rod_distance=20, spacing=x)))]
        for x in (touching - 0.01, touching + 0.01)
    ]
    assert found == [["bars"], []]


def test_a_stiffness_errs_by_a_factor_and_no_arm_or_rest_length_is_negative():
    builds = Builds(bench([(-30, 30, 0)], path=[0]), Errors(10, 1, 0.5))
    (rotor,) = builds.built(
        np.array([-float(p.table == "rotor") for p in builds.parameters])
    ).rotors
    assert (rotor.offset, rotor.arm, rotor.rest_length) == pytest.approx((-10, 3.7, 5.9))
    assert (rotor.stiffness, *rotor.posts) == pytest.approx((0.19 / np.e**0.5, -31, 29))


def with_edges(subject, *moves):
    return replace(
        subject, edges=[sim.Transition(before=a, direction=d, after=b) for a, d, b in moves]
    )


def test_a_build_must_make_the_rigs_transitions_too():
    two = bench([(-30, 30, 0), (-30, 30, -0.5)], path=[0])
    for subject, works in [
        (two, [True, True]),
        (with_edges(two, ("--", "up", "+-")), [True, False]),
        (with_edges(two, ("--", "up", "-+")), [False, True]),  # 0.9 cm puts rotor 2 first
    ]:
        builds = Builds(subject, Errors())
        moved = [[0, 9 * (str(p) == "rotor.2.offset")] for p in builds.parameters]
        assert builds_work(builds, np.transpose(moved), ["--"]).tolist() == works


def test_builds_are_judged_in_the_model_unless_the_engine_is_asked_for():
    between = driven(rig("between"), [-60, 0.6])
    builds, wanted = Builds(between, Errors()), sim.simulate(between).states
    exact = np.zeros((1, len(builds.drawn)))
    assert [builds_work(builds, exact, wanted)[0], builds_work(builds, exact, wanted, True)[0]] == [
        False,
        True,
    ]


def test_the_sheet_has_the_greatest_load_and_travel_of_the_path_and_the_transitions():
    for path in ([0, -20], [0, 1]):
        lone = bench([(-30, 30, 0)], path=path)
        asked = with_edges(lone, ("-", "up", "+"))
        each = [sim.assembly(replace(lone, drive=drive)) for drive in every_drive(asked)]
        found = sim.assembly(asked)
        assert found.springs[0].extension == max(one.springs[0].extension for one in each)
        assert found.rod_force == max(one.rod_force for one in each)
        assert found.travel == (min(o.travel[0] for o in each), max(o.travel[1] for o in each))
        assert len({one.springs[0].extension for one in each}) == 2


def test_feet_that_are_too_close_are_named_with_their_distance():
    subject = bench([(-30, 30, 0), (-30, 30, 20.3), (-30, 30, 4.7)], path=[0])
    (clash,) = foot_clashes(replace(subject, hardware=sim.Hardware(foot_gap=0.41)))
    assert (clash.rotors, clash.places) == ((2, 3), ((2, None), (1, None)))
    assert re.search(r"\b0\.4 cm apart\D+0\.41 cm", clash.message)
    assert not list(foot_clashes(replace(subject, hardware=sim.Hardware(foot_gap=0.4))))


def test_a_post_that_would_stand_square_to_its_bar_is_refused():
    lone = with_keys(bench([(-30, 30, 0)], path=[0]), "rotor", 0, arm=6.25)
    with pytest.raises(sim.InputError, match="too thick"):
        list(holes(replace(lone, hardware=sim.Hardware(bar_width=9.5, post_diameter=0.5))))


def test_a_mount_at_the_pivot_has_no_minus_sign():
    spring = sim.Spring(rotors=(1, 2), arms=(-0.0, 2), stiffness=0.1, rest_length=1)
    two = replace(bench([(-30, 30, 0)] * 2, path=[0]), springs=[spring])
    assert str(mounts(two, 1)) == "[6.3, 0.0]"
    assert str(sim.assembly(two).springs[-1].arms) == "(0.0, 2.0)"


def test_segments_that_only_touch_do_not_cross():
    for ends in permutations([0, 1j]):
        for line in permutations([-1, 1]):
            assert not segments_cross(*line, *ends) and not segments_cross(*ends, *line)


def test_bars_that_lie_flat_clash_as_soon_as_their_tips_touch():
    posts, touching = [(-89, 89)] * 2, 12.6 * sin(radians(89)) + 1
    assert [("bars", (1, 2)) in kinds(touching + d, posts=posts) for d in (-0.01, 0.01)] == [
        True,
        False,
    ]


def test_a_post_that_is_too_thick_for_its_bar_is_drawn_square_to_it():
    thick = replace(bench([(0, 30, 0)], path=[0]), hardware=sim.Hardware(bar_width=12))
    assert post_places(thick, 0)[0] == pytest.approx((-0.8 * 6.3, 0))


def test_the_length_of_a_bar_is_listed_to_a_tenth_of_a_millimetre():
    lone = with_keys(bench([(-30, 30, 0)], path=[0]), "rotor", 0, arm=6.123)
    assert [item.length for item in items_of(lone, sim.assembly(lone)) if item.part == "bar"] == [
        7.12
    ]


def test_a_bar_with_no_tail_meets_a_rod_that_runs_past_its_pivot():
    assert kinds(rod_distance=0.49) == [("rod", (1,)), ("rod", (2,))]


def test_the_last_two_bars_are_tried_though_the_first_and_the_last_are_far_apart():
    assert ("bars", (2, 3)) in kinds(9, posts=[(-5, 5), (-5, 60), (-60, 5)])


def test_each_bar_has_the_mount_of_its_own_drive_spring():
    two = with_keys(bench([(-30, 30, 0)] * 2, path=[0]), "rotor", 1, arm=4)
    assert [mounts(two, number) for number in (1, 2)] == [[6.3], [4]]


def test_the_distance_to_a_short_segment_is_taken_square_to_it():
    assert distance_to_segment(0.05 + 0.1j, 0, 0.1) == pytest.approx(0.1)


def test_a_bearings_holes_are_spaced_along_the_rod_and_across_it():
    from sim.hardware.parts_list import bearing_holes, rod_of

    subject = replace(rig("latch"), hardware=sim.Hardware(bearing_holes=(1.5, 2.5)))
    block = [hole for hole in bearing_holes(subject, rod_of(subject, 0, 32)) if hole.rotor == 1]
    xs, ys = zip(*((hole.x, hole.y) for hole in block), strict=True)
    assert (max(xs) - min(xs), max(ys) - min(ys)) == pytest.approx((1.5, 2.5))
