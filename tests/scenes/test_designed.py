"""The machines that the paper does not have."""

import pytest

import scenes
import sim
from sim.inverse.verification import engine_failure, unmet
from tests.reference import ASSETS, driven
from tests.synthetic import random_model

TARGETS = {
    "mod3": "mod3",
    "converter3": "converter3",
    "rebound:1": "rebound-up",
    "rebound:2": "rebound-down",
}


@pytest.mark.parametrize(("scene", "file"), TARGETS.items())
def test_a_designed_scene_meets_its_target_in_the_engine(scene, file):
    rig, target = scenes.build(scene), sim.load_target(ASSETS / "targets" / f"{file}.toml")
    assert unmet(rig, target) == []
    assert engine_failure(rig, target) is None
    report = sim.check(rig)
    assert (report.verdict, report.warnings) == ("agrees", ())


def test_mod3_has_period_three_over_nine_cycles():
    states = sim.simulate(driven(scenes.build("mod3"), [-15, 15] * 9 + [-15])).states
    assert states[::2] == ("----+", "--+-+", "---+-") * 3 + ("----+",)


def test_three_bits_count_to_seven():
    events = sim.simulate(driven(scenes.build("converter3"), [-70, 70])).events
    numbers = [int(event.after.replace("-", "0").replace("+", "1"), 2) for event in events]
    assert numbers == [1, 2, 3, 4, 5, 6, 7]


def shape(graph):
    return frozenset((e.before, e.direction, e.after, len(e.flips)) for e in graph.edges)


def shapes_of_random_pairs():
    """The graphs in which rotor 2 leaves `--` first, by whether J₁₂·J₂₁ < 0."""
    found = {False: set(), True: set()}
    for seed in range(1500):
        model = random_model(seed, 2, strength=1.0, points=0)
        graph = sim.graph(model)
        if graph.edges[0].flips[0] == 2 and not any("?" in edge.after for edge in graph.edges):
            found[model.interactions[0][1] * model.interactions[1][0] < 0].add(shape(graph))
    return found


def test_the_rebounds_are_the_two_graphs_that_need_mixed_signs():
    found = shapes_of_random_pairs()
    rebounds = {shape(sim.graph(scenes.build(f"rebound:{n}"), engine=True)) for n in (1, 2)}
    assert len(found[False]) == 9
    assert len(rebounds) == 2
    assert found[True] - found[False] == rebounds
