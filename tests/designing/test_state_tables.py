"""A machine that is only a state table gets a rig, and the designer chooses its inputs' paths."""

from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from random import Random

import pytest

import scenes
import sim
from tests.reference import CASES
from tests.synthetic import follows_random_inputs, random_machine, runs_on_a_fitted_build

MACHINES = CASES / "machines"


def parts(rig):
    return rig.bench, rig.rotors, rig.couplings, rig.springs, rig.physics


def maps_of(rig, states, rest):
    """Each map of these states that the rod can make, with a path for it.

    It is a plain search, breadth first, on the model's graph, apart from the designer's.
    """
    exits = {(edge.before, edge.direction): edge for edge in sim.graph(rig).edges}
    drives = sorted({edge.drive for edge in exits.values()})
    levels = [rest, *((a + b) / 2 for a, b in pairwise(drives) if b - a > 0.5)]
    levels += [drives[0] - 1, drives[-1] + 1]

    @cache
    def moved(state, level):
        for direction, sign in (("up", 1), ("down", -1)):
            while (edge := exits.get((state, direction))) and sign * (level - edge.drive) > 0:
                if edge.race:
                    return None
                state = edge.after
        return state

    paths, queue, maps = {states: []}, [states], {}
    for tokens in queue:
        for level in levels:
            after = tuple(moved(token, level) for token in tokens)
            if level == rest and set(after) <= set(states):
                maps.setdefault(after, [rest, *paths[tokens], rest])
            if None not in after and after not in paths:
                paths[after] = [*paths[tokens], level]
                queue.append(after)
    return maps


@pytest.mark.slow
@pytest.mark.parametrize(("scene", "size"), [("universal:3", 3), ("universal:5", 4)])
def test_a_ring_with_a_siding_has_every_map_of_its_states(scene, size):
    rig = scenes.build(scene)
    states = tuple(state for state, name in rig.labels.items() if name != "held")[:size]
    maps = maps_of(rig, states, rig.machine.rest)
    assert set(maps) == set(product(states, repeat=size))

    for after in Random(0).sample(sorted(maps), 8):
        drives = [sim.Drive(start=state, path=maps[after]) for state in states]
        assert tuple(sim.simulate(replace(rig, drive=one)).states[-1] for one in drives) == after


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "most_rotors"),
    [("thirds-table.toml", 4), ("fuse.toml", 4), ("ends-in-101.jff", 6), ("turnstile.dot", 1)],
)
def test_a_state_table_gets_a_small_rig_that_runs_it(file, most_rotors, hysterons, tmp_path):
    result = hysterons("design", MACHINES / file, "-o", tmp_path / "rig.toml", "--json")
    rig, table = sim.load(tmp_path / "rig.toml"), sim.load_target(MACHINES / file).machine
    assert result.status == 0
    assert len(rig.rotors) <= most_rotors
    assert (rig.machine.start, rig.machine.next) == (table.start, table.next)
    assert result.json["rest"] == rig.machine.rest
    assert result.json["inputs"] == {key: list(way) for key, way in rig.machine.inputs.items()}
    assert follows_random_inputs(rig, rig.machine, 100)
    assert not sim.assembly(rig).clashes
    assert sim.tolerance(rig, samples=500, seed=5, jobs=1).share > 0.8


@pytest.mark.slow
def test_a_built_rig_gets_a_new_machine_and_no_part_changes():
    drawn = scenes.build("universal:3")
    shifted = replace(drawn, rotors=[replace(one, offset=one.offset + 2) for one in drawn.rotors])
    found = sim.design(sim.Target(machine=random_machine(1, 3)), start=shifted, free="inputs")
    assert parts(found.rig) == parts(shifted)
    assert follows_random_inputs(found.rig, found.rig.machine, 100)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 15], ids=["plain", "the build has a race"])
def test_the_paths_for_a_fitted_rig_work_on_the_build(seed, tmp_path):
    assert runs_on_a_fitted_build(seed, tmp_path)


def test_a_rig_that_cannot_run_the_machine_names_one_that_can(hysterons, tmp_path):
    result = hysterons(
        "design",
        MACHINES / "thirds-table.toml",
        "--from",
        "latch",
        "--free",
        "inputs",
        "-o",
        tmp_path / "rig.toml",
    )
    assert result.status == 1
    assert "was complete" in result.out + result.err
    assert "universal:3" in result.out + result.err


@pytest.mark.usefixtures("clock")
def test_paths_that_fail_point_to_free_inputs(hysterons, tmp_path):
    failed = hysterons(
        "design",
        MACHINES / "binary-thirds.toml",
        "--time-limit",
        0.5,
        "--jobs",
        1,
        "-o",
        tmp_path / "rig.toml",
    )
    assert failed.status == 1
    assert "--free inputs" in failed.out + failed.err


@pytest.mark.slow
def test_free_inputs_give_a_rig_where_the_given_paths_fail():
    rig = sim.design(MACHINES / "binary-thirds.toml", free="inputs").rig
    assert follows_random_inputs(rig, rig.machine, 50)


@pytest.mark.slow
def test_the_rig_keeps_the_targets_own_bench():
    bounds = sim.Bounds(rod_distance=12, spacing=18)
    rig = sim.design(replace(sim.load_target(MACHINES / "fuse.toml"), design=bounds), jobs=1).rig
    assert (rig.bench.rod_distance, rig.bench.spacing) == (12, 18)
    assert follows_random_inputs(rig, rig.machine, 50)


def test_a_word_shows_the_remainder_after_each_bit(hysterons):
    word = "one,zero,zero,one,one,zero,one"
    remainders = [str(int("1001101"[:n], 2) % 3) for n in range(1, 8)]
    assert hysterons("run", "thirds", "--inputs", word, "--json").json["labels"] == remainders

    simulation, labels = sim.Simulation("thirds"), []
    for key in word.split(","):
        assert simulation.feed(key)
        labels.append(simulation.label)
    assert labels == remainders


@pytest.mark.parametrize(
    ("scene", "words"), [("thirds", "did you mean 'one'"), ("single", "machine")]
)
def test_a_wrong_input_names_its_cause(scene, words, hysterons):
    result = hysterons("run", scene, "--inputs", "onne")
    assert result.status == 2
    assert words in result.err
