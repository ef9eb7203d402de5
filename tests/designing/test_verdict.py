"""A finished rig is held to its target, and the goals of a search are chosen."""

import re
from dataclasses import replace

import pytest

import sim
from sim.designing.candidate import Candidate
from sim.designing.margin import Refined
from sim.designing.robustness import BuildErrors
from sim.designing.screening import require_possible, sizes, with_room_for_bars
from sim.designing.touring import machine_tours, tours
from sim.designing.verdict import (
    engine_failure,
    idle_rotors,
    other_orders,
    unmet,
    verdict,
)
from sim.hardware.builds import Errors
from sim.hardware.clashes import bar_clashes
from sim.studies.targets import target_of
from sim.view.window.editing import with_keys
from tests.designing.test_design import target
from tests.designing.test_space import freed
from tests.reference import bench, rig
from tests.synthetic import counter_target

LATCH, ERRORS = rig("latch"), BuildErrors(Errors(), True)


def edges(*moves):
    keys = "before", "direction", "after", "flips"
    listed = [sim.Transition(**dict(zip(keys, move, strict=False))) for move in moves]
    return sim.Target(design=sim.Bounds(rotors=len(moves[0][0])), edges=listed)


def test_each_miss_is_put_into_words():
    drive = replace(LATCH.drive, expect=["--", "*-", "++", "++", "+*"])
    wanted = edges(("--", "up", "+-", [1]), ("+-", "up", "-+"), ("++", "down", "--", [2, 1]))
    third, fifth, up, down = unmet(LATCH, replace(wanted, drive=drive))
    assert re.search(r"point 3\b.*\b0 cm.*\+-.*not \+\+", third)
    assert re.search(r"point 5\b.*\b0 cm.*--.*not \+\*", fifth)
    assert re.search(r"\+-.*not.*\bup\b.*-\+", up) and "[" not in up
    assert re.search(r"\+\+.*not.*\bdown\b.*--.*\[2, 1\]", down)
    (unnamed,) = unmet(LATCH, counter_target(2))
    assert re.search("name.*machine.*state", unnamed)


def test_an_avalanche_in_another_order_is_a_miss_for_the_model_and_the_engine():
    pair = rig("pair")
    right, wrong = (edges(("--", "up", "++", flips)) for flips in ([2, 1], [1, 2]))
    assert (unmet(pair, right), engine_failure(pair, right)) == ([], None)
    (miss,) = unmet(pair, wrong)
    assert re.search(r"--.*not.*\bup\b.*\+\+.*\[1, 2\]", miss)
    failure = engine_failure(pair, wrong)
    assert re.search(r"requirements.*--.*\bup\b.*\+\+.*\[1, 2\].*but.*\[2, 1\]", failure)


def test_a_tour_turns_past_each_threshold_but_not_past_the_middle_to_the_next():
    """The latch's thresholds are 6.85 and 30.46 cm going up, and 9.35 and 2.34 cm going down."""
    wanted = edges(
        ("--", "up", "+-"), ("+-", "up", "++"), ("++", "down", "-+"), ("-+", "down", "--")
    )
    (drive,) = tours(LATCH, wanted, 4)
    assert drive.path == (2.8, 10.8, 34.5, 5.8, -1.7)
    assert drive.expect == ("--", "+-", "++", "-+", "--")


@pytest.mark.parametrize(("apart", "rest"), [(5, 2.5), (10.24, 5.1), (10.73, 5.365)])
def test_a_tour_begins_in_a_state_that_nothing_leads_to(apart, rest):
    """Rotor 1 goes up first and down last. `-+` is stable from `apart` − 5.427 to 5.427 cm."""
    two = bench([(-30, 30, 0), (-30, 30, -apart)], path=[0])
    (drive,) = tours(two, edges(("--", "up", "+-"), ("-+", "up", "++")))
    assert (drive.start, drive.path[0], {"+-", "++"} <= set(drive.expect)) == ("-+", rest, True)


def test_only_a_rotor_that_is_neither_tied_nor_flipped_is_idle():
    far = [(-30, 30, 0), *[(-30, 30, -20)] * 4]
    subject = bench(far, [(2, 3, "crossed", 1)], path=[0, 9])
    assert idle_rotors(subject, [subject.drive]) == [4, 5]


def judged(subject=LATCH, margin=1.0, errors=ERRORS, free=(), candidate=None, wanted=None):
    refined = Refined(candidate or Candidate(subject, {}), margin)
    return verdict(refined, wanted or target("latch"), errors, free)


def test_a_rig_that_misses_its_target_has_no_margin():
    outcome = judged(with_keys(LATCH, "rotor", 0, offset=-20))
    assert (outcome.works, outcome.margin, len(outcome.unmet)) == (False, 0, 2)


@pytest.mark.parametrize(("margin", "works"), [(0.01, True), (0.009, False)])
def test_a_rig_that_holds_only_by_chance_is_refused(margin, works):
    outcome = judged(margin=margin)
    assert (outcome.works, outcome.races, outcome.margin) == (works, not works, margin)


def test_a_clash_refuses_a_new_rig_but_is_only_noted_on_the_users_own():
    cramped = replace(LATCH, hardware=sim.Hardware(foot_gap=9))
    new, own = (
        judged(cramped, free=free) for free in ((), tuple(freed(LATCH, "rotor.1.offset").variables))
    )
    assert re.search("room.*feet.*rotors 1 and 2", new.refusal) and not new.races
    assert own.works and [clash.kind for clash in own.clashes] == ["feet"]
    assert 0.85 < own.share < 0.95


def test_the_bounds_that_a_rig_has_reached_are_named():
    names = "rotor.*.offset", "rotor.*.lower_post", "coupling.1.arm"
    for bounds, limits in [
        ({}, ()),
        ({"max_offset": 16.4, "max_coupling_arm": 4.7}, ("max_coupling_arm", "max_offset")),
        ({"posts": (18.3, 46)}, ("posts",)),
    ]:
        candidate = freed(LATCH, *names, bounds=sim.Bounds(**bounds))
        assert judged(candidate=candidate, errors=None).limits == limits


def machine(rows, **inputs):
    return sim.Machine(
        rest=0, start=next(iter(rows)), inputs=inputs or {"x": [9], "y": [-9]}, next=rows
    )


@pytest.mark.parametrize(
    ("wanted", "tried"),
    [
        (machine({"a": {"x": "b"}, "b": {"x": "b", "y": "a"}}), range(1, 6)),
        (counter_target(2).machine, range(2, 6)),
        (counter_target(4).machine, range(2, 10)),
        (counter_target(5).machine, range(3, 11)),
    ],
)
def test_the_sizes_begin_with_the_least_that_could_do(wanted, tried):
    assert (sizes(wanted, sim.Bounds()), sizes(wanted, sim.Bounds(rotors=7))) == (
        tried,
        range(7, 8),
    )


def test_a_machine_may_use_every_state_of_its_rotors():
    require_possible(counter_target(8).machine, sim.Bounds(rotors=3))
    with pytest.raises(sim.InputError, match=r"9 states.*rotors = 3\b.*only 8\b"):
        require_possible(counter_target(9).machine, sim.Bounds(rotors=3))


def test_the_tours_of_a_machine_try_every_transition_and_leave_a_dead_end_for_last():
    rows = {"a": {"y": "c", "x": "b"}, "b": {"x": "a", "y": "d"}, "c": {}, "d": {"x": "d"}}
    states = {"a": "--", "b": "+-", "c": "-+", "d": "++"}
    found = [
        (d.path[1::2], d.expect[::2], set(d.expect[1::2]))
        for d in machine_tours(machine(rows), states)
    ]
    assert found == [
        ((9, 9, -9), ("--", "+-", "--", "-+"), {"**"}),
        ((-9, 9), ("+-", "++", "++"), {"**"}),
    ]


@pytest.mark.parametrize("spacing", [6, 9, 11])
def test_on_a_cramped_bench_the_posts_are_as_wide_as_the_bars_allow(spacing):
    wanted = replace(
        target("latch"), design=sim.Bounds(rotors=2, spacing=spacing, rod_distance=5.77)
    )
    bounds = with_room_for_bars(wanted).design
    assert (bounds.max_coupling_arm, bounds.posts[0]) == (5.2, 5)

    def clashes(post):
        two = bench([(-post, post, 0)] * 2, [(1, 2, "parallel", 5.2)], path=[0])
        return any(bar_clashes(replace(two, bench=sim.Bench(rod_distance=5.77, spacing=spacing))))

    assert not clashes(bounds.posts[1]) and (bounds.posts[1] == 46 or clashes(bounds.posts[1] + 1))
    lone = counter_target(2, rotors=1, spacing=spacing)
    assert with_room_for_bars(lone) == lone


def test_a_rig_asks_for_what_it_is_tested_for():
    titled = replace(
        LATCH, description="d", labels={"--": "0", "+-": "1"}, hardware=sim.Hardware(hub=2)
    )
    titled = replace(titled, physics=sim.Physics(friction=0.1))
    wanted = target_of(titled)
    for key in ("name", "description", "labels", "hardware", "physics", "drive"):
        assert getattr(wanted, key) == getattr(titled, key)
    counter, graph = counter_target(2).machine, edges(("--", "up", "+-")).edges
    both = target_of(replace(titled, machine=counter))
    assert (both.machine, both.drive) == (counter, titled.drive)
    assert target_of(replace(titled, edges=graph)) == replace(wanted, edges=graph)


def test_a_model_asks_for_its_states_and_for_its_graph_if_that_is_small():
    wanted = target_of(sim.to_model("latch"))
    assert (wanted.drive, len(wanted.edges)) == (LATCH.drive, 6)
    nested = [float(n) for n in range(1, 8)]  # every one of its 128 states can be reached
    large = sim.Model(
        up=nested, down=[-x for x in nested], drive=sim.Drive(start="-" * 7, path=[0])
    )
    with pytest.warns(UserWarning, match="over 100 states"):
        assert target_of(large).edges == ()


def test_only_the_springs_that_a_design_chose_get_their_coils():
    def coils(*names):
        found = judged(free=tuple(freed(LATCH, *names).variables), errors=None).rig
        return [part.coil for part in (*found.rotors, *found.couplings)]

    assert (coils(), coils("rotor.1.offset", "rotor.2.stiffness")) == ([4.1] * 3, [None, 4.1, None])


def test_an_overstretched_rig_is_refused_without_being_called_a_race():
    outcome = judged(wanted=replace(target("latch"), design=sim.Bounds(rotors=2, max_stretch=5)))
    assert (outcome.refusal[:8], outcome.races) == ("stretch:", False)


def test_the_order_of_flips_is_that_of_the_engine_and_not_of_the_model():
    twins = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 6.3)], path=[-40, 40])
    assert [flips for _, flips in other_orders(twins, edges(("--", "up", "+-", [1])))] == [(1, 2)]
