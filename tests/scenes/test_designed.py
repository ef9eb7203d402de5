"""The machines that the paper does not have."""

from itertools import pairwise, product

import pytest

import scenes
import sim
from scenes import modulo
from sim.designing.robustness import BuildErrors
from sim.designing.verdict import engine_failure, unmet
from sim.hardware.builds import Errors
from tests.reference import ASSETS, driven, survey
from tests.synthetic import follows_random_inputs, random_model

TARGETS = {
    "mod3": "mod3",
    "converter3": "converter3",
    "rebound:1": "rebound-up",
    "rebound:2": "rebound-down",
    "parity": "mod2-three",
    "lock": "lock",
    "mod4": "mod4",
    "mod5": "mod5",
    "sturdy_mod3": "mod3-machine",
    "sturdy_rebound": "rebound-up",
    "sturdy_rebound_down": "rebound-down",
}


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("scene", "period"), [("parity", 2), ("sturdy_mod3", 3), ("mod4", 4), ("mod5", 5)]
)
def test_a_counter_has_its_period_in_the_engine(scene, period):
    ends = sim.simulate(driven(scenes.build(scene), [-15, 15] * 2 * period + [-15])).states[::2]
    assert len(set(ends)) == period and ends[period:] == ends[:-period]


@pytest.mark.slow
@pytest.mark.parametrize("modulus", survey([2, 5, 8], modulo.MODULI))
def test_modulo_n_counts_through_its_labels_and_can_be_built(modulus):
    rig = scenes.build(f"modulo:{modulus}")
    ends = sim.simulate(driven(rig, [-12, 12] * (modulus + 1) + [-12])).states[::2]
    assert [rig.label_of(state) for state in ends] == [str(n % modulus) for n in range(modulus + 2)]
    assert len(rig.machine.names) == modulus
    assert_can_be_built(rig, 0.85 if modulus < 10 else 0.8)


def test_the_wall_of_modulo_5_moves_on_by_one_rotor_with_each_swing():
    run, ring = sim.simulate("modulo:5"), [1, 3, 5, 4, 2]
    places = [ring.index(rotor) for event in run.events for rotor in event.flips]
    assert len(places) == 10 and {(b - a) % 5 for a, b in pairwise(places)} == {1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "target", "least_yield"),
    [
        ("combination_lock", "lock", 0.99),
        ("reset_counter", "reset-counter", 0.98),
        ("shift_register", "shift-register", 0.7),
    ],
)
def test_a_machine_follows_its_target_and_can_be_built(name, target, least_yield):
    rig, wanted = scenes.build(name), sim.load_target(ASSETS / "targets" / f"{target}.toml")
    assert follows_random_inputs(rig, wanted.machine, 40)
    assert_can_be_built(rig, least_yield)


def assert_can_be_built(rig, least_yield):
    report = sim.check(rig)
    assert (report.verdict, report.warnings, sim.assembly(rig).clashes) == ("agrees", (), ())
    errors = BuildErrors(Errors(0.1, 0.5, 0.05), unmatched=True)
    assert errors.fresh_share(rig) > least_yield


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lock", "combination_lock"])
def test_one_sequence_of_three_opens_the_lock(name):
    lock, inputs = scenes.build(name), {"push": 18, "pull": -14, "tap": 9}

    def opens(keys):
        path = [0, *(point for key in keys for point in (inputs[key], 0))]
        return lock.label_of(sim.simulate(driven(lock, path)).states[-1]) == "open"

    assert list(filter(opens, product(inputs, repeat=3))) == [("push", "pull", "tap")]


@pytest.mark.slow
def test_the_two_way_converter_needs_a_j_that_is_not_symmetric():
    file = ASSETS / "targets" / "converter3-two-way.toml"
    answers = [sim.realize(file, family=f).realizable for f in ("reciprocal", "pairwise")]
    assert answers == [False, True]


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


@pytest.mark.slow
def test_the_rebounds_are_the_two_graphs_that_need_mixed_signs():
    found = shapes_of_random_pairs()
    rebounds = {shape(sim.graph(scenes.build(f"rebound:{n}"), engine=True)) for n in (1, 2)}
    assert len(found[False]) == 9
    assert len(rebounds) == 2
    assert found[True] - found[False] == rebounds
