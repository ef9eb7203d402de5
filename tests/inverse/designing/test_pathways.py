"""The steps that a pathway may take, held to what a model with known thresholds does."""

from dataclasses import replace
from functools import cache
from itertools import product
from math import inf
from random import Random

import pytest

import sim
from sim.inverse.designing.pathway.segments import (
    Leg,
    Place,
    Segment,
    choices_of_state,
    cut,
    harmless_races,
    in_reach,
    steps,
)
from sim.inverse.designing.pathway.walls import (
    _full_swings,
    chain_plans,
    cycle_of,
    ring_plan,
    ring_sizes,
)
from sim.inverse.designing.space.conditions import falls, leaves, stays
from sim.rig.machine import transitions
from tests.inverse.designing.test_verdict import edges
from tests.reference import CASES
from tests.synthetic import counter_target, random_model


def judge(model):
    """Tells whether a model meets some conditions. It has no angles, so a fall always succeeds."""
    table = sim.thresholds(model)

    def place(position):
        return table[position[1]][position[0]] if isinstance(position, tuple) else position

    def meets(conditions):
        return all(place(high) > place(low) for high, low, weight in conditions if weight == 1)

    return meets


def pathways(segment, meets, allowance=6, place=None):
    """The flips of each way to the segment's end on which every condition is met."""
    place = place or Place(segment.state)
    if place.leg == len(segment.legs):
        yield ()
        return
    for step in (step for step in steps(segment, place, allowance) if meets(step.conditions)):
        flip = (step.place.flips[-1] + 1,) if step.place.state != place.state else ()
        yield from (flip + rest for rest in pathways(segment, meets, allowance, step.place))


@cache
def plain_models():
    """Those whose avalanches have no race and flip no hysteron twice, and some that have one."""
    found = []
    for model in (random_model(seed, 3, 0.25, points=5) for seed in range(40)):
        runs = [sim.predict(replace(model, race=rule)) for rule in ("most-unstable", "all-at-once")]
        report = sim.check(model)
        if not report.warnings and all(len(e.flips) == len(set(e.flips)) for e in runs[0].events):
            found.append(model)
    return found


def test_just_one_pathway_along_a_drive_has_conditions_that_a_model_meets():
    avalanches = 0
    for model in plain_models():
        run, meets = sim.predict(model), judge(model)
        expect = ["*" if n in (2, 3) else state for n, state in enumerate(run.states)]
        wanted = sim.Target(design=sim.Bounds(rotors=3), drive=replace(model.drive, expect=expect))
        common, segments = cut(wanted, Random(0))
        found = [list(pathways(segment, meets)) for segment in segments]
        assert meets(common) and [len(ways) for ways in found] == [1, 1, 1]
        assert [n for (way,) in found for n in way] == [n for e in run.events for n in e.flips]
        avalanches += any(event.flips[1:] for event in run.events)
    assert avalanches > 3


def all_ways(*move, allowance=0):
    _, (segment,) = cut(edges(move), Random(0))
    return sorted(pathways(segment, lambda conditions: True, allowance))


def test_an_edge_may_flip_its_rotors_in_any_order_that_begins_with_the_rod():
    assert all_ways("--+", "up", "++-", allowance=2) == [(1, 2, 3), (1, 3, 2), (2, 1, 3), (2, 3, 1)]
    assert all_ways("--+", "up", "++-", [2, 3, 1]) == [(2, 3, 1)]
    assert all_ways("-+", "up", "--", [1, 2, 1]) == [(1, 2, 1)]
    assert all_ways("++", "down", "-+") == [(1,)]


def test_the_event_of_an_edge_lies_within_the_rods_travel():
    _, (segment,) = cut(
        replace(edges(("-", "up", "+")), design=sim.Bounds(rotors=1, max_travel=9)), Random(0)
    )
    for up, count in ((8.9, 1), (9.1, 0), (-8.9, 1), (-9.1, 0)):
        model = sim.Model(up=[up], down=[-20], drive=sim.Drive(start="-", path=[0]))
        assert len(list(pathways(segment, judge(model)))) == count


@pytest.mark.parametrize(
    ("pattern", "allowance", "ways"),
    [("++", 0, [(1,)]), ("+*", 0, [(1,)]), ("+*", 1, [(1,), (1, 2), (1, 2, 2)])],
)
def test_a_flip_against_the_rod_is_a_detour(pattern, allowance, ways):
    segment = Segment("-+", (Leg(1, 9.0, pattern),))
    assert sorted(pathways(segment, lambda conditions: True, allowance)) == ways


def test_a_start_that_is_not_wanted_at_the_first_point_must_fall_there():
    drive = sim.Drive(start="--+", path=[4, 9], expect=["+**", "+*+"])
    common, (segment,) = cut(sim.Target(design=sim.Bounds(rotors=3), drive=drive), Random(0))
    falling = [leaves(0, "--+", 4), *falls(0, "--+", 4)]
    assert common == [*stays([1, 2], "--+", 4), *falling, *stays(range(3), "+-+", 4)]
    assert segment == Segment("+-+", (Leg(1, 9, "+*+"),))


def test_a_machines_segments_come_after_the_choice_of_their_states():
    rows = {"a": {"x": "b", "y": "a"}, "b": {"x": "c", "y": "a"}, "c": {}, "lost": {"x": "a"}}
    machine = sim.Machine(rest=1, start="a", inputs={"x": [9], "y": [-9]}, next=rows)
    _, segments = cut(sim.Target(design=sim.Bounds(rotors=2), machine=machine), Random(0))
    order = [(*s.names, [leg.sign for leg in s.legs]) for s in in_reach(segments[::-1], "a")]
    assert order == [
        ("a", "a", [0]),
        ("a", "a", [-1, 1]),
        ("a", "b", [1, -1]),
        ("b", "b", [0]),
        ("b", "a", [-1, 1]),
        ("b", "c", [1, -1]),
        ("c", "c", [0]),
        ("lost", "lost", [0]),
        ("lost", "a", [1, -1]),
    ]
    assert [s.names for s in in_reach(segments, "a")] == [item[:2] for item in order]
    (step,) = choices_of_state(Segment("+-", (Leg(0, 0.0, "**"),)), Random(0))
    assert step.conditions == stays([0, 1], "+-", 0)
    (step,) = choices_of_state(segments[0].between({"a": "+-"}), Random(0))
    assert (step.conditions, step.place) == (stays([0, 1], "+-", 1), Place("+-", 1))


def as_rows(plan):
    """A plan's states, its flips, and how many conditions it has."""
    flips = [[event.flips for event in run.events] for run in plan.runs.values()]
    return [plan.states, plan.rule.pairs, plan.rule.levels, flips, len(plan.conditions())]


def test_plans_for_walls(recorded):
    rings = [
        ring_plan(counter_target(n).machine, size, Random(n))
        for n, size in [(2, 3), (3, 7), (4, 5)]
    ]
    downward = replace(counter_target(3).machine, rest=15, inputs={"tick": [-15]})
    machine = sim.load_target(CASES / "machines" / "up-to-three.toml").machine
    chains = [plan for size in (5, 6) for plan in chain_plans(machine, size)]
    plans = [*rings, ring_plan(downward, 5, Random(0)), *chains]
    recorded([[*as_rows(plan), plan.rule.entry_levels] for plan in plans])


@pytest.mark.parametrize(("modulus", "sizes"), [(2, [3, 5]), (3, [3, 5, 7, 9]), (6, [7, 9, 11])])
def test_a_ring_is_odd_and_at_most_three_times_as_long_as_the_period(modulus, sizes):
    machine = counter_target(modulus).machine
    assert list(ring_sizes(machine, 11)) == sizes
    assert [n for n in range(12) if ring_plan(machine, n, Random(0))] == sizes


def test_an_input_with_two_full_swings_counts_twice_and_one_state_is_no_cycle():
    machine = replace(counter_target(3).machine, inputs={"tick": [15, -15, 3, 0, 15]})
    assert (cycle_of(machine), cycle_of(counter_target(1).machine)) == (("tick", 12), None)


def test_a_model_with_a_wall_meets_the_conditions_of_a_ring():
    """Each hysteron is held back by its two neighbours, and more by the one behind it."""
    machine = counter_target(5, amplitude=1).machine
    plan = ring_plan(machine, 5, Random(0))
    matrix, order = [[0.0] * 5 for _ in range(5)], plan.rule.order
    for n, i in enumerate(order):
        matrix[i][order[n - 1]], matrix[i][order[(n + 1) % 5]] = -2.0, -0.5
    drive = sim.Drive(start=plan.rule.start, path=[-1])
    model = sim.Model(up=[2.0] * 5, down=[-2.0] * 5, interactions=matrix, drive=drive)
    assert judge(model)(plan.conditions())
    assert not judge(replace(model, up=[2.6] * 5))(plan.conditions())
    for name, _, after in transitions(machine):
        tick = sim.Drive(start=plan.states[name], path=[-1, 1, -1])
        assert sim.predict(replace(model, drive=tick)).states[-1] == plan.states[after]


@pytest.mark.parametrize(
    ("rest", "points", "swings"),
    [(-9, [9], [1, -1]), (9, [-9], [-1, 1]), (0, [9, -9], [1, -1]), (0, [9, 3, 9, -9], [1, -1])],
)
def test_a_full_swing_goes_from_one_extreme_of_an_input_to_the_other(rest, points, swings):
    machine = replace(counter_target(2).machine, rest=rest, inputs={"tick": points})
    assert _full_swings(machine, "tick") == swings


def test_rotors_that_race_must_each_fall_whichever_lands_first():
    drive, segment = 5.0, Segment("----", (Leg(1, 9.0, "++++"),))
    place = Place("+---", flips=(0,), drive=drive)
    found = {step.place.flips: step for step in harmless_races(segment, place)}
    assert list(found) == [(0, 1, 2), (0, 1, 3), (0, 2, 3), (0, 1, 2, 3)]
    step = found[0, 1, 3]
    assert (step.place.state, step.race, step.detour) == ("++-+", True, False)
    moves = [("+---", [1, 3]), ("++--", [3]), ("+--+", [1])]
    assert step.conditions == [
        condition
        for state, flying in moves
        for condition in stays([i for i in range(4) if i not in flying], state, drive)
        + [c for i in flying for c in (leaves(i, state, drive), *falls(i, state, drive))]
    ]
    routed = Segment("----", (Leg(1, None, "++++", (1, 4, 2, 3)),))
    assert [s.place.state for s in harmless_races(routed, place)] == ["++-+", "++++"]
    assert not list(harmless_races(segment, Place("+---")))


@pytest.mark.parametrize(("pattern", "groups"), [("+++++", 7), ("++++++", 10), ("++*+-", 1)])
def test_up_to_four_rotors_may_all_race(pattern, groups):
    state = "+".ljust(len(pattern), "-")
    segment = Segment(state, (Leg(1, 9.0, pattern),))
    assert len(list(harmless_races(segment, Place(state, flips=(0,))))) == groups


def test_a_pause_in_the_path_counts_as_a_move_down():
    drive = sim.Drive(start="-", path=[0, 9, 9], expect=["-", "*", "+"])
    _, (segment,) = cut(sim.Target(design=sim.Bounds(rotors=1), drive=drive), Random(0))
    assert [leg.sign for leg in segment.legs] == [1, -1]


def test_a_chain_tries_the_three_highest_and_the_three_lowest_turns_as_its_levels(monkeypatch):
    rules = []
    monkeypatch.setattr(
        "sim.inverse.designing.pathway.walls._plan", lambda _, rule, keys: rules.append(rule)
    )
    chain_plans(replace(counter_target(2).machine, rest=-9, inputs={"tick": [9, -3, 3]}), 3)
    assert rules[0].levels == (-9, 9)  # the widest come first
    levels = {(a, b) for a in (-9, -3, 3) for b in (9, 3, -3) if a < b}
    entries = {(a, b) for a in (-inf, -9, -3, 3) for b in (inf, 9, 3, -3) if a < b}
    assert {(rule.start, rule.levels, rule.entry_levels) for rule in rules} == set(
        product(["-+-", "+-+"], levels, entries)
    )
