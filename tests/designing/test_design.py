"""Designs are held to what a builder needs. No test depends on the time limit."""

import re
from dataclasses import replace
from functools import cache
from itertools import product
from random import Random

import numpy as np
import pytest

import scenes
import sim
from sim.analytic.exact import Exact
from sim.designing.conditions import DesignSpace, threshold
from sim.designing.verdict import confirmed_margin, engine_failure, has_race
from sim.rig.parameters import every_parameter, select, value_of, with_values
from sim.stepping.queue import outermost
from tests.reference import ASSETS, CASES, bench, rig, route, survey
from tests.synthetic import KIT, random_rig, random_target, survives_offsets

UNHURRIED = {"time_limit": 600, "patience": 1}


def target(name):
    return sim.load_target(ASSETS / "targets" / f"{name}.toml")


@cache
def designed(name):
    return sim.design(target(name), time_limit=600, patience=survey(1, 2), jobs=1)


def assert_buildable(found, bounds):
    report = sim.check(found)
    assert (report.verdict, report.causes, report.warnings) == ("agrees", (), ())
    assert (found.bench.rod_distance, found.bench.spacing) == (bounds.rod_distance, bounds.spacing)
    for rotor in found.rotors:
        assert all(bounds.posts[0] <= abs(post) <= bounds.posts[1] for post in rotor.posts)
        assert rotor.posts[0] < 0 < rotor.posts[1]
        assert abs(rotor.offset) <= bounds.max_offset
        assert rotor.arm == bounds.arm
        assert rotor.rest_length >= dict(bounds.kit)[rotor.stiffness]
    for link in found.links:
        assert max(map(abs, link.arms)) <= bounds.max_coupling_arm
        assert abs(link.rotors[0] - link.rotors[1]) <= bounds.reach
        assert link.rest_length >= dict(bounds.kit)[link.stiffness]
    for parameter in every_parameter(found):
        if parameter.key != "stiffness":
            assert value_of(found, parameter) == round(value_of(found, parameter), 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least"), [("mod2", 1.5), ("latch", 0.5), ("converter", 0.5), ("counter", 0.5)]
)
def test_the_papers_machines_are_designed_from_their_states(name, least):
    found, wanted = designed(name), target(name)
    assert found.margin >= least
    assert found.rig.drive == wanted.drive
    assert wanted.design.kit == tuple(KIT)
    assert not has_race(found.rig)
    assert_buildable(found.rig, wanted.design)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "mod2"])
def test_the_margin_is_how_far_an_offset_can_err(name):
    """An offset moves all of one rotor's thresholds, so no error below the margin may show."""
    found = designed(name)

    def behaviour(parameter, error):
        moved = with_values(found.rig, {parameter: value_of(found.rig, parameter) + error})
        return route(sim.predict(moved))

    offsets, right = select(found.rig, "rotor.*.offset"), route(sim.predict(found.rig))
    for share, same in ((0.999, True), (1.001, False)):
        errors = product(offsets, (share * found.margin, -share * found.margin))
        assert all(behaviour(*error) == right for error in errors) == same


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(survey(1, 3)))
def test_a_random_target_is_met_and_survives_wrong_offsets(seed):
    wanted = random_target(seed)
    found = sim.design(wanted, jobs=1, **UNHURRIED).rig
    assert found.couplings
    assert_buildable(found, wanted.design)
    assert survives_offsets(found, sim.simulate)


@pytest.mark.slow
def test_narrow_bounds_and_another_kit_are_kept():
    bounds = sim.Bounds(
        rotors=2, rod_distance=12, spacing=18, arm=5, posts=(10, 40.05), kit=[(0.1, 3), (0.3, 3.5)]
    )
    found = sim.design(replace(target("latch"), design=bounds), jobs=1, **UNHURRIED)
    assert_buildable(found.rig, bounds)


def test_no_spring_is_spent_where_none_is_needed():
    drive = sim.Drive(start="--", path=[-20, 5, 20, -20], expect=["--", "+-", "++", "--"])
    found = sim.design(sim.Target(design=sim.Bounds(rotors=2), drive=drive), jobs=1, **UNHURRIED)
    assert found.rig.links == ()


def test_the_seed_decides_the_rig():
    drive = sim.Drive(start="--", path=[-9, 5, 9], expect=["--", "+-", "++"])
    wanted = sim.Target(design=sim.Bounds(rotors=2, reach=0), drive=drive)
    first, again, other = (sim.design(wanted, seed=n, jobs=1, **UNHURRIED).rig for n in (5, 5, 6))
    assert first == again != other


def test_a_users_rig_changes_only_where_it_is_freed():
    latch = rig("latch")
    (offset,) = select(latch, "rotor.1.offset")
    broken = with_values(latch, {offset: -1.1})
    assert sim.check(broken).verdict == "unexpected"
    mended = sim.design(broken, start=broken, free=["rotor.1.offset"], jobs=1, **UNHURRIED).rig
    assert sim.check(mended).verdict == "agrees"
    assert with_values(mended, {offset: -1.1}) == broken


def edges(graph):
    return {(edge.before, edge.direction, edge.after) for edge in graph.edges}


@pytest.mark.slow
def test_a_graph_can_be_the_target():
    wanted = sim.graph(scenes.build("converter"))
    found = sim.design(wanted, jobs=1, **UNHURRIED).rig
    assert edges(sim.graph(found, engine=True)) == edges(wanted)
    assert sim.check(found).verdict == "agrees"


@pytest.mark.slow
def test_an_abstract_model_can_be_the_target():
    model = sim.to_model(rig("latch"))
    found = sim.design(model, jobs=1, **UNHURRIED).rig
    assert sim.simulate(found).states == sim.predict(model).states
    assert edges(sim.graph(found, engine=True)) == edges(sim.graph(model))


def test_the_engine_refuses_a_rig_that_rests_between_its_posts_or_goes_slack():
    def refusal(candidate):
        drive = replace(candidate.drive, expect=["*"] * len(candidate.drive.path))
        wanted = sim.Target(design=sim.Bounds(rotors=len(candidate.rotors)), drive=drive)
        return engine_failure(candidate, wanted)

    pair = bench([(-20, 20, 0), (-30, 30, 0)], [(1, 2, "parallel", 1)], path=[-20, 20])
    (length,) = select(pair, "coupling.1.rest_length")
    assert refusal(pair) is None
    assert refusal(with_values(pair, {length: 20})).startswith("slack")
    assert refusal(rig("between")).startswith("between-posts")


@pytest.mark.parametrize("seed", range(10))
def test_the_optimisers_thresholds_are_the_exact_models(seed):
    subject, rng = random_rig(seed, longest_arm=3, singles=True), Random(seed)
    size, space = len(subject.rotors), DesignSpace(subject)
    asked = [(i, "".join(rng.choices("-+", k=size))) for i in range(size) for _ in range(4)]
    index = space.lookup([threshold(*one) for one in asked])
    exact = [outermost(Exact(subject).stable_ranges(i, state.encode())) for i, state in asked]
    found = space.batch(space.vector()[None]).thresholds(index)[0]
    np.testing.assert_allclose(found, exact, atol=1e-6)
    assert space.rig(space.vector()) == subject


@pytest.mark.slow
def test_a_given_order_of_flips_is_kept():
    found = sim.design(CASES / "avalanche-order.toml", jobs=1, **UNHURRIED)
    assert [event.flips for event in sim.simulate(found.rig).events] == [(2, 1), (1, 2)]
    assert "not kept" not in found.message


@pytest.mark.slow
@pytest.mark.usefixtures("clock")
def test_an_order_that_cannot_be_kept_is_said_not_to_be():
    pair = rig("pair")
    edge = sim.Transition(before="--", direction="up", after="++", flips=[1, 2])
    wanted = sim.Target(design=sim.Bounds(rotors=2), edges=[edge])
    found = sim.design(wanted, start=pair, free="bench.spacing", time_limit=1, patience=1, jobs=1)
    assert re.search(r"not kept\D*1\b", found.message) and "[2, 1], not [1, 2]" in found.message


@pytest.mark.slow
def test_a_margin_is_cut_to_the_move_of_an_offset_that_breaks_the_run():
    assert confirmed_margin(scenes.build("rebound"), 2.8) == pytest.approx(2.05, abs=0.05)
    assert confirmed_margin(scenes.build("rebound"), 1.5) == 1.5


@pytest.mark.slow
def test_edges_need_not_be_reached_from_all_minus():
    moves = [("--", "up", "+-"), ("+-", "up", "++"), ("++", "down", "+-"), ("-+", "up", "++")]
    wanted = [sim.Transition(before=a, direction=way, after=b) for a, way, b in moves]
    found = sim.design(sim.Target(design=sim.Bounds(rotors=2), edges=wanted), jobs=1, **UNHURRIED)
    assert edges(sim.graph(found.rig, engine=True)) >= set(moves)


def stretch_of(found):
    coils = [dict(KIT)[spring.stiffness] for spring in (*found.rotors, *found.links)]
    return max(x.extension / c for x, c in zip(sim.check(found).loads, coils, strict=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "least", "most"), [("latch", 0.98, 6), ("counter", 0.98, 6), ("mod2", 0.9, 7)]
)
def test_the_papers_machines_work_when_built(name, least, most):
    found = designed(name)
    other_builds = sim.tolerance(found.rig, unmatched=True, seed=7, jobs=1)
    assert other_builds.share >= least and not other_builds.warnings
    assert found.share == pytest.approx(other_builds.share, abs=0.02)
    assert found.stretch == pytest.approx(stretch_of(found.rig)) and found.stretch <= most


@pytest.mark.slow
@pytest.mark.usefixtures("clock")
def test_max_stretch_binds_and_one_that_cannot_be_kept_is_named():
    def within(most, **options):
        wanted = replace(target("latch"), design=sim.Bounds(rotors=2, max_stretch=most))
        return sim.design(wanted, jobs=1, **options)

    assert stretch_of(within(4, **UNHURRIED).rig) <= 4 < designed("latch").stretch
    refused = within(0.5, time_limit=2)
    assert refused.rig is None and "max_stretch" in refused.message


@pytest.mark.slow
def test_a_design_that_must_go_past_six_coil_lengths_says_so():
    drive = sim.Drive(start="-", path=[-60, 60], expect=["-", "+"])
    found = sim.design(sim.Target(design=sim.Bounds(rotors=1), drive=drive), jobs=1, **UNHURRIED)
    assert found.stretch > 6 and "past the 6" in found.message
    assert "past 6" not in designed("latch").message


@pytest.mark.slow
def test_an_earlier_result_outside_the_bounds_is_not_handed_back():
    earlier = designed("latch").rig
    bounds = sim.Bounds(rotors=2, spacing=16)
    found = sim.design(replace(target("latch"), design=bounds), start=earlier, jobs=1, **UNHURRIED)
    assert_buildable(found.rig, bounds)
    assert "spacing in [design]" in found.message
