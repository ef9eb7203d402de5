"""Messages are true, and name the cause."""

import re
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pytest

import sim
from tests.reference import FAULTS, driven, survey
from tests.synthetic import random_model


def test_a_state_with_no_row_is_named_with_its_likely_spelling(hysterons, tmp_path):
    no_time = ("--time-limit", 1e-9)  # so it is over before the search begins, on any computer
    done = hysterons("design", FAULTS / "typo.toml", "-o", tmp_path / "a.toml", *no_time)
    assert re.search("'Even'.*no row.*mean 'even'", done.err)


def test_the_printed_path_shows_the_open_loop(hysterons):
    file = FAULTS / "open-loop.toml"
    start, path = re.search(r"from (\S+),.*: (\S+)$", hysterons("graph", file).out).groups()
    states = hysterons("run", file, "--start", start, "--path", path, "--json").json["states"]
    assert states[0] == start and states[-1] != states[-3]


@pytest.mark.parametrize("race", ["most-unstable", "least-unstable", "all-at-once"])
def test_every_broken_memory_replays_whatever_the_race_rule(race):
    broken = 0
    for seed in range(survey(100, 250)):
        model = replace(random_model(seed, 4, strength=0.8), race=race)
        if (memory := sim.return_point_memory(sim.graph(model))).holds is False:
            states = sim.predict(driven(model, memory.path, memory.start)).states
            assert states[0] == memory.start and states[-1] != states[-3], seed
            broken += 1
    assert broken > 10


def test_realize_says_that_it_does_not_use_another_race_rule():
    assert "'least-unstable' of model" in sim.realize(FAULTS / "open-loop.toml").message
    assert "race rule" not in sim.realize("latch").message


def test_realize_says_that_an_avalanche_never_ends(hysterons, tmp_path):
    hysterons("graph", FAULTS / "endless.toml", "-o", tmp_path / "g.dot", "-o", tmp_path / "g.json")
    for file in (FAULTS / "endless.toml", tmp_path / "g.dot", tmp_path / "g.json"):
        done = hysterons("realize", file)
        assert (done.status, "never ends" in done.err) == (2, True)


@pytest.mark.parametrize("family", ["pairwise", "table"])
def test_a_realized_model_is_within_the_bound_that_is_claimed(family):
    edge = sim.Transition(before="---", direction="up", after="+-+")
    found = sim.realize(sim.Target(design=sim.Bounds(rotors=3), edges=[edge]), family=family)
    model = found.model
    rows = model.thresholds.values() if model.thresholds else [model.up, model.down]
    assert "±1" in found.message and np.abs([*rows, *(model.interactions or ())]).max() <= 1
    assert ("---", "up", "+-+") in [
        (e.before, e.direction, e.after) for e in sim.graph(model).edges
    ]


def test_an_ambiguous_path_is_given_back_in_both_readings(hysterons):
    done = hysterons("run", "latch", "--path", "0,10 0,32")
    paths = re.findall(r'write "(.*?)"', done.err)
    read = [hysterons("run", "latch", "--path", path, "--json").json["path"] for path in paths]
    assert (done.status, read) == (2, [[0, 10, 0, 32], [0.1, 0.32]])


def test_version(hysterons):
    assert hysterons("--version")[:2] == (0, f"hysterons {version('mechanical-hysterons')}\n")


@pytest.mark.parametrize("headings", ["position (cm),drive (cm)", "x (cm),travel (cm)"])
def test_a_force_curve_in_doubt_names_a_keyword_that_fit_takes(headings, tmp_path):
    rows = "".join(f"{n},{2 * n},{n / 10}\n" for n in range(20))
    (file := tmp_path / "curve.csv").write_text(f"{headings},force (N)\n{rows}", encoding="utf-8")
    with pytest.raises(sim.InputError, match=r"could each be.*`column=`"):
        sim.fit("latch", file)
