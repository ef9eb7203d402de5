"""The steps that a pathway may take, held to what a model with known thresholds does."""

from dataclasses import replace
from functools import cache
from random import Random

import pytest

import sim
from sim.designing.conditions import falls, leaves, stays
from sim.designing.segments import (
    Leg,
    Place,
    Segment,
    cut,
    steps,
)
from sim.designing.walls import cycle_of, ring_plan, ring_sizes
from sim.rig.machine import transitions
from tests.designing.test_verdict import edges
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
