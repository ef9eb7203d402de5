"""A rig with a model's own thresholds. The misses are worked out again here, in the engine."""

import re
from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from scenes.paper.random_models import random_model
from sim.designing.matching.match import finds_a_match
from tests.reference import CASES, own_bounds

MODELS = CASES / "models"


def miss_of(rig, model):
    wanted = sim.thresholds(model)
    found = sim.thresholds(rig, engine=True, states=wanted)
    return np.abs(np.subtract([*found.values()], [*wanted.values()])).max()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most", "obstacle", "words"),
    [
        ("pair", 0.02, None, "within the precision"),
        ("triple", 0.05, None, "within the precision"),
        ("one-way", 0.18, None, "worst miss"),
        ("loop", 1.54, "loop", r"loop 1, 2, 3\b.* -8 .* -0\.125"),
        ("mixed", 2.14, "mixed-signs", "1 and 2.*mixed signs"),
    ],
)
def test_the_cases(name, most, obstacle, words, hysterons, tmp_path):
    model, file = MODELS / f"{name}.toml", tmp_path / "rig.toml"
    done = hysterons("design", model, "--same-thresholds", "-o", file, "--json", "--patience", 1)
    assert (
        done.json["miss"] == pytest.approx(miss_of(file, model), abs=1e-6)
        and done.json["miss"] < most
    )
    assert (done.status, done.json["obstacle"]) == (int(done.json["miss"] > 0.1), obstacle)
    assert re.search(words, done.json["message"])
    assert bool(obstacle) == ("--unpaired 3" in done.json["message"])


@pytest.mark.slow
@pytest.mark.parametrize("size", [3, 4])
def test_a_random_model_becomes_a_rig_that_can_be_built(size):
    model = random_model(1, size)
    found = sim.design(model, same_thresholds=True)
    rig, bounds = found.rig, sim.Bounds()
    assert found.matched and miss_of(rig, model) <= 0.1
    assert found.clashes == sim.assembly(rig).clashes == () and found.stretch <= 7
    assert (sim.check(rig).verdict, rig.drive.expect) == ("agrees", sim.predict(model).states)
    assert {(part.stiffness, part.coil) for part in (*rig.rotors, *rig.links)} <= set(bounds.kit)
    assert all(
        2.5 <= r.arm <= 6.3 and 5 <= -r.posts[0] <= 46 >= r.posts[1] >= 5 for r in rig.rotors
    )
    for i, j, asked, got in found.interactions:
        assert asked == model.interactions[i - 1][j - 1] and got == pytest.approx(asked, abs=0.05)


@pytest.mark.slow
def test_unequal_j_and_a_table_of_another_labs_units_are_copied():
    lopsided = sim.with_parameter("latch", "rotor.1.upper_post", 35)
    model = sim.to_model(lopsided)
    assert model.interactions_up != model.interactions_down
    assert sim.design(model, same_thresholds=True, bounds=own_bounds(lopsided)).miss < 0.1
    table = {state: [10 * drive for drive in row] for state, row in sim.thresholds("latch").items()}
    in_mm = sim.Model(thresholds=table, drive=sim.Drive(start="--", path=[0, 100, 0]))
    rig = sim.design(in_mm, same_thresholds=True, scale=0.1).rig
    assert miss_of(rig, scenes.build("latch")) < 0.1 and rig.drive.path == (0, 10, 0)


def test_a_bound_that_is_in_the_way_is_named_with_a_scale_that_helps():
    tiny = sim.Model(up=[0.3], down=[-0.3], drive=sim.Drive(start="-", path=[-1, 1]))
    found = sim.design(tiny, same_thresholds=True, patience=1)
    assert (found.matched, found.obstacle) == (False, "bounds")
    assert "bounds of posts" in found.message and "is 17 times" in found.message
    assert sim.design(tiny, same_thresholds=True, scale=17).matched


@pytest.mark.slow
def test_single_springs_give_mixed_signs():
    weak = sim.load(MODELS / "mixed.toml")
    weak = replace(weak, interactions=[[0, 0.3], [-0.3, 0]])
    found = sim.design(weak, same_thresholds=True, bounds=sim.Bounds(unpaired=3), patience=2)
    assert miss_of(found.rig, weak) < 0.2  # a pair of springs misses by 0.3


@pytest.mark.slow
def test_without_the_option_a_design_says_that_it_kept_only_the_graph(hysterons, tmp_path):
    done = hysterons(
        "design", MODELS / "pair.toml", "-o", tmp_path / "a.toml", "--patience", 1, "--jobs", 1
    )
    assert re.search("other thresholds.*--same-thresholds", " ".join(done.out.split()))
    with pytest.raises(sim.InputError, match="has no thresholds"):
        sim.design(sim.graph("pair"), same_thresholds=True)


@pytest.mark.slow
def test_allowing_single_springs_does_no_harm():
    """No pair of springs has mixed signs, so with J = ±2 cm the best that it can do is none."""
    model, bounds = sim.load(CASES / "models" / "mixed.toml"), sim.Bounds(unpaired=3)
    assert sim.design(model, same_thresholds=True, bounds=bounds, patience=1).miss < 2.02


def stretch_of(rig):
    return max(part.extension / part.coil for part in sim.assembly(rig).springs)


@pytest.mark.slow
def test_max_stretch_binds_and_is_named_when_it_is_in_the_way(hysterons, tmp_path):
    def within(most):
        text = (MODELS / "pair.toml").read_text(encoding="utf-8")
        model.write_text(f"{text}\n[design]\nmax_stretch = {most}\n", encoding="utf-8")
        return hysterons("design", model, "--same-thresholds", "-o", file, "--json", "--patience=1")

    model, file = tmp_path / "model.toml", tmp_path / "rig.toml"
    assert within(4.8).status == 0
    assert miss_of(file, MODELS / "pair.toml") <= 0.1 and stretch_of(file) <= 4.8
    refused = within(2)
    assert (refused.status, refused.json["obstacle"]) == (1, "bounds")
    assert "the bounds of max_stretch" in refused.json["message"]


@pytest.mark.slow
def test_a_match_says_that_it_drops_a_rigs_machine_and_its_times():
    with_machine = sim.load(CASES / "features" / "machine-and-expect.toml")
    found = sim.design(with_machine, same_thresholds=True, patience=1)
    assert found.rig.machine is None and "sets aside" in found.message
    timed = sim.design("pulses", same_thresholds=True, patience=1)
    assert not timed.rig.drive.times and "has no times" in timed.message
    assert "sets aside" not in sim.design("single", same_thresholds=True).message


@pytest.mark.slow
def test_a_k_that_is_larger_than_its_j_is_the_obstacle_and_gets_no_yield(hysterons, tmp_path):
    model = CASES / "interactions" / "pure.toml"
    options = "--same-thresholds", "--json", "--patience=1"
    done = hysterons("design", model, "-o", tmp_path / "rig.toml", *options)
    assert (done.status, done.json["obstacle"], done.json["yield"]) == (1, "three-body", None)
    assert "larger than its J" in done.json["message"] and "%" not in done.json["message"]
    asked = [(term["rotor"], term["others"], term["asked"]) for term in done.json["terms"]]
    assert asked.count((2, [1, 3], 1)) == 2


@pytest.mark.slow
def test_j_for_going_up_and_for_going_down_are_each_beside_what_was_got(hysterons, tmp_path):
    model = CASES / "interactions" / "split-model.toml"
    file = tmp_path / "rig.toml"
    done = hysterons("design", model, "--same-thresholds", "-o", file, "--patience=1")
    table = sim.thresholds(file, engine=True)
    for name, asked, side in ((r"J\+", "2.000", "-"), ("J-", "0.500", "+")):
        got = re.search(rf"{name} of 2 on 1 +{asked} +(\S+)", done.out)[1]
        measured = (table[side + "-"][0] - table[side + "+"][0]) / 2
        assert float(got) == pytest.approx(measured, abs=1e-3)


@pytest.mark.slow
def test_a_k_that_a_rig_can_have_is_reported_and_is_no_obstacle():
    table = CASES / "interactions" / "three-body-table.toml"
    found = sim.design(table, same_thresholds=True, patience=1)
    (term,) = [term for term in found.terms if term[:3] == (2, "up", (1, 3))]
    assert term.asked == pytest.approx(2.6679, abs=5e-5) and found.obstacle != "three-body"
    assert abs(term.got - term.asked) <= found.miss + 1e-6
    assert (found.share is not None) == found.matched


@pytest.mark.slow
def test_a_match_with_a_load_gives_the_range_that_it_bears():
    subject = sim.with_parameter("latch", "rotor.1.load", 0.5)
    found = sim.design(subject, same_thresholds=True, bounds=own_bounds(subject), patience=1)
    least, most = map(float, re.search(r"rotor 1 from (\S+) to (\S+)", found.message).groups())
    for load, works in ((least - 0.02, False), (least, True), (most, True), (most + 0.02, False)):
        run = sim.predict(sim.with_parameter(found.rig, "rotor.1.load", load))
        is_same = [event.flips for event in run.events] == [edge.flips for edge in found.rig.edges]
        assert (is_same and run.states == found.rig.drive.expect) == works


def test_the_answer_alone_is_yes_only_within_the_precision():
    """No posts make a hysteron as narrow as this: at 5°, its half width is 0.82 cm."""
    narrow = sim.Model(up=[0.3], down=[-0.3], drive=sim.Drive(start="-", path=[-1, 1]))
    assert not finds_a_match(narrow, precision=0.1, patience=1)
    assert finds_a_match(replace(narrow, up=[0.9], down=[-0.9]), precision=0.1, patience=1)


@pytest.mark.slow
def test_the_answer_alone_is_no_for_a_near_rig_that_the_engine_refuses():
    """A rig can have this model's thresholds, but a race decides its events."""
    race = sim.load(CASES / "verdicts" / "race.toml")
    assert sim.design(race, same_thresholds=True, patience=1).miss < 0.1
    assert not finds_a_match(race, precision=0.1, patience=1)
