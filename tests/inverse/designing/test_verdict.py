"""A finished rig is held to its target, and the goals of a search are chosen."""

from dataclasses import replace
from importlib import import_module
from math import inf

import pytest

import sim
from sim.inverse.designing.attempt import Outcome, Problem
from sim.inverse.designing.margin.refine import Refined
from sim.inverse.designing.pathway.walls import chain_plans
from sim.inverse.designing.robustness.rating import BuildErrors
from sim.inverse.designing.screening.machines import machine_tours, require_possible, sizes
from sim.inverse.designing.screening.room import with_room_for_bars
from sim.inverse.designing.space.candidate import Candidate
from sim.inverse.designing.verdict.tours import _resting_point, moves_of, tours
from sim.inverse.designing.verdict.verification import (
    confirmed_margin,
    engine_failure,
    idle_rotors,
    other_orders,
    unmet,
)
from sim.inverse.targets import target_of
from sim.lab.builds import Errors
from sim.lab.clashes import bar_clashes
from sim.rig.editing import with_keys
from tests.inverse.designing.test_design import target
from tests.inverse.designing.test_space import freed
from tests.reference import ASSETS, bench, rig
from tests.synthetic import counter_target

LATCH, ERRORS = rig("latch"), BuildErrors(Errors(), True)


def edges(*moves):
    keys = "before", "direction", "after", "flips"
    listed = [sim.Transition(**dict(zip(keys, move, strict=False))) for move in moves]
    return sim.Target(design=sim.Bounds(rotors=len(moves[0][0])), edges=listed)


def test_each_miss_is_put_into_words():
    drive = replace(LATCH.drive, expect=["--", "*-", "++", "++", "+*"])
    wanted = edges(("--", "up", "+-", [1]), ("+-", "up", "-+"), ("++", "down", "--", [2, 1]))
    assert unmet(LATCH, replace(wanted, drive=drive)) == [
        "at point 3 (0 cm) it is in +-, not ++",
        "at point 5 (0 cm) it is in --, not +*",
        "+- does not go up to -+",
        "++ does not go down to -- by the flips [2, 1]",
    ]
    assert unmet(LATCH, counter_target(2)) == ["not every name of the machine has a state"]


def test_an_avalanche_in_another_order_is_a_miss_for_the_model_and_the_engine():
    pair = rig("pair")
    right, wrong = (edges(("--", "up", "++", flips)) for flips in ([2, 1], [1, 2]))
    assert (unmet(pair, right), engine_failure(pair, right)) == ([], None)
    assert unmet(pair, wrong) == ["-- does not go up to ++ by the flips [1, 2]"]
    assert engine_failure(pair, wrong) == "race: from -- the flips are [2, 1]."


def test_a_tour_turns_past_each_threshold_but_not_past_the_middle_to_the_next():
    """The latch's thresholds are 6.85 and 30.46 cm going up, and 9.35 and 2.34 cm going down."""
    wanted = edges(
        ("--", "up", "+-"), ("+-", "up", "++"), ("++", "down", "-+"), ("-+", "down", "--")
    )
    (drive,) = tours(LATCH, wanted, 4)
    assert drive.path == (2.8, 10.8, 34.5, 5.8, -1.7)
    assert drive.expect == ("--", "+-", "++", "-+", "--")


@pytest.mark.parametrize(("apart", "turn"), [(0.5, 5.7), (0.3, 5.5771)])
def test_a_turn_between_close_thresholds_keeps_more_digits(apart, turn):
    twins = bench([(-30, 30, 0), (-30, 30, -apart)], path=[0])
    assert next(tours(twins, edges(("--", "up", "+-")))).path == (2.4, turn)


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
    problem = Problem(wanted or target("latch"), None, free, 0, inf, errors)
    return problem._judged(Refined(candidate or Candidate(subject, {}), margin))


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
    assert new.engine_failure.startswith("room: The feet of rotors 1 and 2") and not new.races
    assert own.works and [clash.kind for clash in own.clashes] == ["feet"]
    assert own.cost == pytest.approx(1 - own.share + 5 * 0.0015) and 0.85 < own.share < 0.95


def test_the_bounds_that_a_rig_has_reached_are_named():
    names = "rotor.*.offset", "rotor.*.lower_post", "coupling.1.arm"
    for bounds, limits in [
        ({}, ()),
        ({"max_offset": 16.4, "max_coupling_arm": 4.7}, ("max_coupling_arm", "max_offset")),
        ({"posts": (18.3, 46)}, ("posts",)),
    ]:
        candidate = freed(LATCH, *names, bounds=sim.Bounds(**bounds))
        assert judged(candidate=candidate, errors=None).limits == limits


@pytest.mark.parametrize(("margin", "turn"), [(1, 9.8), (4, 10.8), (9, 12.8)])
def test_a_tour_goes_further_past_a_threshold_if_the_margin_is_wide(margin, turn):
    (drive,) = judged(margin=margin, errors=None, wanted=edges(("--", "up", "+-"))).drives
    assert drive.path[1] == turn


def test_outcomes_rank_by_working_then_by_faults_races_cost_stretch_and_margin():
    best = Outcome(LATCH, 2.0, (), None, (), False, (), 5.0, 0.1, 0.9)
    worse = [
        {"margin": 1.0},
        {"stretch": 6.0},
        {"cost": 0.2},
        {"races": True},
        {"clashes": ("one",)},
        {"engine_failure": "race"},
        {"unmet": ("one",)},
        {"unmet": ("one", "two")},
    ]
    ranks = [best.rank, *(replace(best, **change).rank for change in worse)]
    assert ranks == sorted(set(ranks), reverse=True)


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
    with pytest.raises(
        sim.InputError, match=r"has 9 states, and with rotors = 3 there are only 8$"
    ):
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


GOALS = import_module("sim.inverse.designing.design")._goals


@pytest.mark.parametrize(
    ("wanted", "rotors"),
    [
        (counter_target(3), [2, 3, 4, 5, 6, 7]),
        (counter_target(4), [5, 7, 9, 11]),
        (counter_target(4, reach=2), [5, 7, 9, 11]),
        (counter_target(4, rotors=6), [6]),
        (counter_target(4, reach=1), list(range(2, 10))),
        (counter_target(4, unpaired=1), list(range(2, 10))),
    ],
)
def test_a_large_counter_begins_at_the_size_of_its_ring(wanted, rotors):
    assert [goal.design.rotors for goal in GOALS(wanted, inf)] == rotors


def test_a_large_machine_begins_at_the_size_of_its_chain_if_there_is_time_to_find_that():
    wanted = sim.load_target(ASSETS / "targets" / "shift-register.toml")
    wanted = replace(wanted, design=replace(wanted.design, rotors=None))
    assert [goal.design.rotors for goal in GOALS(wanted, inf)] == [9, 10, 11]
    assert chain_plans(wanted.machine, 9) and not chain_plans(wanted.machine, 8)
    assert GOALS(wanted, 0)[0].design.rotors == 3


def test_the_order_of_flips_is_given_up_first_and_then_the_graph():
    ordered = replace(
        edges(("--", "up", "++", [2, 1]), ("++", "down", "-+", [1])), drive=LATCH.drive
    )
    flips = [[edge.flips for edge in goal.edges] for goal in GOALS(ordered, inf)]
    assert flips == [[(2, 1), (1,)], [(), ()], []]
    for plain in (
        edges(("++", "down", "-+", [1])),
        edges(("-+", "up", "--", [1, 2, 1])),
        target("latch"),
    ):
        assert GOALS(plain, inf) == [plain]


def test_a_rig_asks_for_what_it_is_tested_for():
    titled = replace(
        LATCH, description="d", labels={"--": "0", "+-": "1"}, hardware=sim.Hardware(hub=2)
    )
    titled = replace(titled, physics=sim.Physics(friction=0.1))
    wanted = target_of(titled)
    for key in ("name", "description", "labels", "hardware", "physics", "drive"):
        assert getattr(wanted, key) == getattr(titled, key)
    counter, graph = counter_target(2).machine, edges(("--", "up", "+-")).edges
    assert target_of(replace(titled, machine=counter)) == replace(
        wanted, machine=counter, drive=None, labels={}
    )
    assert target_of(replace(titled, edges=graph)) == replace(wanted, edges=graph, drive=None)


def test_a_model_asks_for_its_states_and_for_its_graph_if_that_is_small():
    wanted = target_of(sim.to_model("latch"))
    assert (wanted.drive, len(wanted.edges)) == (LATCH.drive, 6)
    nested = [float(n) for n in range(1, 8)]  # every one of its 128 states can be reached
    large = sim.Model(
        up=nested, down=[-x for x in nested], drive=sim.Drive(start="-" * 7, path=[0])
    )
    with pytest.warns(UserWarning, match="over 100 states"):
        assert target_of(large).edges == ()


@pytest.mark.parametrize("turn", [5.43, 5.8, 45, 5.1])
def test_a_margin_is_confirmed_to_a_ten_thousandth_of_what_was_claimed(turn):
    lone, margin = bench([(-30, 30, 0)], path=[-60, turn]), abs(turn - 9.4 / 3**0.5)
    assert -1e-8 < margin - confirmed_margin(lone, 1.5 * margin) < 1.5e-4 * margin
    assert confirmed_margin(lone, 1.00005 * margin) == 1.00005 * margin


def test_a_tour_from_the_top_begins_above_its_first_threshold():
    moves = moves_of(bench([(-30, 30, 0)], path=[0]), edges(("+", "down", "-")))
    assert _resting_point(moves, "+", 2) == -_resting_point(moves, "-", 2) == -3.4


def test_only_the_springs_that_a_design_chose_get_their_coils():
    def coils(*names):
        found = judged(free=tuple(freed(LATCH, *names).variables), errors=None).rig
        return [part.coil for part in (*found.rotors, *found.couplings)]

    assert (coils(), coils("rotor.1.offset", "rotor.2.stiffness")) == ([4.1] * 3, [None, 4.1, None])


def test_an_overstretched_rig_is_refused_without_being_called_a_race():
    outcome = judged(wanted=replace(target("latch"), design=sim.Bounds(rotors=2, max_stretch=5)))
    assert (outcome.engine_failure[:8], outcome.races) == ("stretch:", False)


def test_springs_that_cannot_be_stacked_are_charged_for_no_level(monkeypatch):
    monkeypatch.setattr("sim.lab.stacking.Stacking.levels", lambda _: None)
    outcome = judged()
    assert outcome.cost == pytest.approx(1 - outcome.share + 2 * 0.0015)


def test_a_tour_that_begins_in_a_narrow_range_keeps_four_decimals():
    two = bench([(-30, 30, 0), (-30, 30, -10.73046)], path=[0])
    assert _resting_point(moves_of(two, edges(("-+", "up", "++"))), "-+", 3) == 5.3652


def test_the_order_of_flips_is_that_of_the_engine_and_not_of_the_model():
    twins = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 6.3)], path=[-40, 40])
    assert [flips for _, flips in other_orders(twins, edges(("--", "up", "+-", [1])))] == [(1, 2)]


def test_no_remedy_is_sought_for_a_rig_that_is_only_being_judged(monkeypatch):
    asked, check = [], "sim.inverse.designing.verdict.verification.check"
    monkeypatch.setattr(check, lambda one, remedies: asked.append(remedies) or sim.check(one))
    assert engine_failure(LATCH, target("latch")) is None and asked == [False]
