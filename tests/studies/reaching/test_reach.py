"""Which drive takes a rig to a state."""

import re
from itertools import product

import pytest

import scenes
import sim
from tests.reference import CASES, driven, survey
from tests.synthetic import random_model, random_rig

PULSES = CASES / "pulses.toml"
STATES = ["".join(state) for state in product("-+", repeat=3)]


def test_a_slow_rod_reaches_four_states_of_pulses_and_says_that_it_cannot_reach_the_rest():
    found = {state: sim.reach(PULSES, state, jobs=1) for state in STATES}
    assert [state for state in STATES if found[state].found] == ["---", "+--", "++-", "+++"]
    assert re.search(r"No slow drive.*---.*-\+-", found["-+-"].message)
    assert "no proof" not in found["-+-"].message


@pytest.mark.slow
@pytest.mark.parametrize("state", survey(["-+-"], ["--+", "-+-"]))
def test_a_pulse_is_found_within_the_rate_and_its_rig_passes(state, hysterons, tmp_path):
    file = tmp_path / "found.toml"
    found = hysterons(
        "reach", PULSES, state, "--max-rate", 400, "-o", file, "--jobs", 1, "--json"
    ).json
    path, times = found["path"], found["times"]
    rates = [abs(path[n] - path[n - 1]) / (times[n] - times[n - 1]) for n in range(1, len(path))]
    assert max(rates) <= 400 and path[0] == path[-1] and found["pulse_error"] >= 0.05
    assert sim.simulate(file).states[-1] == state and hysterons("test", file).status == 0


def test_a_pulse_that_is_not_found_is_not_called_impossible(hysterons):
    result = hysterons("reach", PULSES, "--+", "--max-rate", 2, "--jobs", 1)
    assert result.status == 1 and "no proof" in " ".join(result.out.split())


def test_a_turn_lies_in_the_middle_of_its_range():
    found = sim.reach("latch", "+-")
    assert found.path == (0, pytest.approx((6.8486 + 30.4589) / 2, abs=0.01), 0)
    assert found.margin == pytest.approx((30.4589 - 6.8486) / 2, abs=0.01)


def test_the_rod_stays_out_for_a_state_that_does_not_last_at_its_first_point():
    found = sim.reach("latch", "-+")
    assert 2.34 < found.path[-1] < 9.35 and "does not come back" in found.message


@pytest.mark.parametrize("seed", range(6))
def test_no_path_on_a_grid_reaches_a_state_with_fewer_turns_or_one_that_was_missed(seed):
    model = random_model(seed, 3)
    home, grid = model.drive.path[0], [n / 4 for n in range(-12, 13)]
    fewest = {}
    for stops in (p for count in (1, 2) for p in product(grid, repeat=count)):
        run = sim.predict(driven(model, [home, *stops, home]))
        fewest.setdefault(run.states[-1], len(stops))
    for state, turns in fewest.items():
        found = sim.reach(model, state)
        assert found.found and len(found.path) - 2 <= turns
        assert sim.predict(found.rig).states[-1] == state


@pytest.mark.parametrize("seed", range(3))
def test_each_state_of_a_random_rigs_own_run_is_reached_in_the_engine(seed):
    rig = random_rig(seed, 4, longest_arm=3)
    for state in set(sim.simulate(rig).states):
        assert sim.simulate(sim.reach(rig, state, jobs=1).rig).states[-1] == state


def test_the_map_of_pulses_shows_what_the_engine_does(monkeypatch):
    monkeypatch.setattr("sim.studies.reaching.reach.MAP_GRIDS", [(4, 8)])
    found = sim.reach(scenes.build("pulses"), "+++", map_pulses=True, jobs=1)
    ends = {end for _, _, end in found.pulses}
    legend = {text.get_text()[:3] for text in sim.plot_reach(found).get_legend().get_texts()}
    assert {"---", "-++", "+++"} <= ends and {end.replace("-", "−") for end in ends} <= legend


def test_a_state_of_the_wrong_length_is_refused(hysterons):
    result = hysterons("reach", "latch", "+-+")
    assert result.status == 2 and "has 2 rotors" in result.err
