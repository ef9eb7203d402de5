"""On a long chain, the engine drops the bodies that it has left behind, and builds them again."""

import gc
from dataclasses import replace

import pymunk
import pytest

import scenes
import sim
from sim.engine import focusing
from sim.engine.quasistatic import Quasistatic
from sim.stepping.stepper import follow
from tests.reference import bench, driven, drives, route


@pytest.fixture(autouse=True)
def few_idle_rotors(monkeypatch):
    """Make a chain of a few dozen rotors count as long."""
    monkeypatch.setattr(focusing, "MAX_IDLE", 6)


def dominoes(size):
    """A chain in which the first rotor to flip takes all the others along, one after another."""
    rotor = sim.Rotor(posts=(-30, 30), arm=6.3, offset=0, stiffness=0.19, rest_length=4.1)
    return sim.Rig(
        bench=sim.PAPER_BENCH,
        rotors=[replace(rotor, offset=4), *[rotor] * (size - 1)],
        couplings=[
            sim.Coupling(rotors=(n, n + 1), kind="parallel", arm=4, stiffness=0.17, rest_length=4)
            for n in range(1, size)
        ],
        drive=sim.Drive(start="-" * size, path=[0, 5]),
    )


def living_pymunk_parts():
    gc.collect()
    return sum(issubclass(type(item), pymunk.Body | pymunk.Constraint) for item in gc.get_objects())


@pytest.mark.slow
def test_a_long_counter_keeps_few_of_its_bodies_and_springs():
    before = living_pymunk_parts()
    rig = scenes.build("counter:200")
    stepper = Quasistatic(rig, rig.drive.start, rig.drive.path[0])
    follow(stepper, rig.drive.path)
    all_parts = 6 * 200  # a body, a pivot, the posts and three springs for each rotor
    assert living_pymunk_parts() - before < all_parts / 2


def test_rotors_that_are_built_again_flip_where_the_model_says():
    rig = scenes.build("counter:30")
    there_and_back = driven(rig, [*rig.drive.path, 40, -40])
    run, predicted = sim.simulate(there_and_back), sim.predict(there_and_back)
    assert route(run) == route(predicted)
    assert drives(run) == pytest.approx(drives(predicted), abs=1e-8)


def test_a_chain_that_flips_here_and_there_is_not_built_over_and_over(monkeypatch):
    built, make_body = [], pymunk.Body.__init__

    def counted(body, *arguments, **keywords):
        built.append(body)
        make_body(body, *arguments, **keywords)

    monkeypatch.setattr(pymunk.Body, "__init__", counted)
    rig = bench([(-30, 30, (17 * n % 40) / 10) for n in range(40)], path=[-20, 20] * 3)
    assert len(sim.simulate(rig, trace=True).events) == 5 * 40
    assert len(built) < 4 * 40


@pytest.mark.parametrize("rate", [None, 1000])
def test_an_avalanche_runs_on_past_the_rotors_that_are_dropped(rate):
    (event,) = sim.simulate(dominoes(24), rate=rate).events
    assert event.after == "+" * 24
    assert event.flips == tuple(range(1, 25))
