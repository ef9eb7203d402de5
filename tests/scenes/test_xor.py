"""The scene `xor`: rotors 1 and 4 hold two bits, and the first of 2 and 3 to flip compares them."""

from dataclasses import replace

import pytest

import scenes
import sim
from tests.reference import ASSETS
from tests.scenes.test_designed import assert_can_be_built
from tests.synthetic import follows_random_inputs

WRITTEN = {"00": "----", "01": "---+", "10": "+---", "11": "+--+"}
FIRST_TO_FLIP = {"----": 2, "---+": 3, "+---": 3, "+--+": 2}
READ = 13.5
"""How far the rod is pushed to read the answer, in cm. It is the same for all four cases."""


def run_input(rig, state, name):
    """Run one input, or a read, in the engine from a state at the rest."""
    machine = rig.machine
    points = [READ] if name == "read" else machine.inputs[name]
    path = [machine.rest, *points, machine.rest]
    return sim.simulate(replace(rig, drive=sim.Drive(start=state, path=path)))


def write_edges(file, first_to_flip):
    """Write a target that asks only which rotor is the first to go up from each state."""
    text = "[design]\nrotors = 4\n"
    for before, rotor in first_to_flip.items():
        after = before[: rotor - 1] + "+" + before[rotor:]
        text += f'[[edge]]\nbefore = "{before}"\nafter = "{after}"\n'
        text += f'direction = "up"\nflips = [{rotor}]\n'
    file.write_text(text, encoding="utf-8")
    return file


def test_eq_1_cannot_make_the_four_events_and_the_engine_does(tmp_path):
    target = write_edges(tmp_path / "xor.toml", FIRST_TO_FLIP)
    assert sim.realize(target, family="pairwise").realizable is False

    rig = scenes.build("xor")
    for edge in sim.load_target(target).edges:
        first = run_input(rig, edge.before, "read").events[0]
        assert (first.after, tuple(first.flips)) == (edge.after, edge.flips)


def test_a_free_table_of_thresholds_can_make_them(tmp_path):
    target = write_edges(tmp_path / "xor.toml", FIRST_TO_FLIP)
    assert sim.realize(target, family="table").realizable is True


@pytest.mark.parametrize("state", FIRST_TO_FLIP)
def test_eq_1_can_make_the_events_if_any_one_answer_is_changed(state, tmp_path):
    other_rotor = {2: 3, 3: 2}[FIRST_TO_FLIP[state]]
    target = write_edges(tmp_path / "other.toml", FIRST_TO_FLIP | {state: other_rotor})
    assert sim.realize(target, family="pairwise").realizable is True


def true_label(state):
    """Say what a label may claim of a state: its bits, and how they compare if 2 or 3 is up."""
    first, second = (int(state[index] == "+") for index in (0, 3))
    if state[1:3] == "--":
        return f"{first}, {second}"
    return f"{first}, {second}: {'equal' if first == second else 'different'}"


@pytest.mark.slow
@pytest.mark.parametrize("name", [*WRITTEN, "read"])
@pytest.mark.parametrize("before", WRITTEN.values())
def test_the_labels_are_true_during_and_after_any_word_of_inputs(before, name):
    # The rig starts in a written state and every input ends in one, so these cases cover all words.
    rig = scenes.build("xor")
    assert rig.drive.start in WRITTEN.values()
    assert set(rig.machine.inputs) == set(WRITTEN)

    run = run_input(rig, before, name)
    after = before if name == "read" else WRITTEN[name]
    assert run.states[-1] == after
    assert rig.label_of(after) == true_label(after)
    for event in run.events:
        assert rig.label_of(event.after) in (None, true_label(event.after))


@pytest.mark.parametrize("state", WRITTEN.values())
def test_a_read_shows_its_answer_at_once_and_never_moves_a_bit(state):
    rig = scenes.build("xor")
    events = run_input(rig, state, "read").events
    assert rig.label_of(events[0].after) == true_label(events[0].after)
    assert {rotor for event in events for rotor in event.flips} <= {2, 3}


def test_the_scenes_path_reads_all_four_cases():
    rig = scenes.build("xor")
    states = sim.simulate(rig).states
    read_from = [states[n - 1] for n, point in enumerate(rig.drive.path) if point == READ]
    assert read_from == list(WRITTEN.values())


@pytest.mark.slow
def test_it_is_held_to_the_four_events_and_can_be_built():
    rig, target = scenes.build("xor"), sim.load_target(ASSETS / "targets" / "xor.toml")
    assert rig.edges == target.edges
    assert follows_random_inputs(rig, rig.machine, 25)
    assert_can_be_built(rig, 0.9)
