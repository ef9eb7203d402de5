"""What the three machines do, said as behaviour."""

from dataclasses import replace

import pytest

import scenes
import sim
from sim.rig.state import matches
from tests.reference import driven, rig, route

pytestmark = pytest.mark.parametrize("run_of", [sim.simulate, sim.predict])


def test_the_latch_sets_holds_and_releases(run_of):
    run = run_of(scenes.build("latch"))
    assert run.states == ("--", "+-", "+-", "++", "--")
    assert route(run) == [("--", "+-"), ("+-", "++"), ("++", "-+"), ("-+", "--")]


def test_the_latch_meets_the_papers_ordering_of_thresholds(run_of):
    at = sim.thresholds(scenes.build("latch"), engine=run_of is sim.simulate)
    assert at["+-"][0] < 0 < at["-+"][1] < at["++"][1] < at["++"][0]
    assert at["--"][0] < at["--"][1]


def test_the_converter_counts_in_binary(run_of):
    events = run_of(driven(scenes.build("converter"), [-60, 60, -60])).events
    assert [event.after for event in events] == ["-+", "+-", "++", "+-", "-+", "--"]


@pytest.mark.parametrize("name", scenes.NAMES)
def test_every_scene_does_what_it_expects(name, run_of):
    scene = scenes.build(name)
    run = sim.simulate(scene) if scene.drive.times else run_of(scene)  # the model has no clock
    assert all(map(matches, scene.drive.expect, run.states))


def test_the_latch_breaks_return_point_memory(run_of):
    states = run_of(driven(scenes.build("latch"), [32, 0, 10, 0])).states
    assert states[1] != states[3]


@pytest.mark.parametrize("cycles", [1, 3, 8])
def test_2n_rotors_count_n_cycles_and_then_stay_put(cycles, run_of):
    counter = driven(scenes.build(f"counter:{2 * cycles}"), [7.6, -7.6] * (cycles + 3) + [7.6])
    counted = ["-+" * n + "+-" * (cycles - n) for n in range(cycles + 1)]
    assert list(run_of(counter).states[::2]) == counted + counted[-1:] * 3


def test_mod2_has_period_two_over_ten_cycles(run_of):
    states = run_of(driven(scenes.build("mod2"), [-15, 15] * 10 + [-15])).states
    assert states[::2] == ("---+", "--+-") * 5 + ("---+",)


@pytest.mark.parametrize("name", ["latch", "counter", "mod2", "pair", "mixed"])
def test_a_scene_is_its_reference_rig(name, run_of):
    assert replace(scenes.build(name), description="") == rig(name)
    assert run_of(scenes.build(name)).states == rig(name).drive.expect
