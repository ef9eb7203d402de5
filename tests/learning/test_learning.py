"""A rig that learns."""

import re
from dataclasses import replace

import av
import pytest

import scenes
import sim
from scenes import graphs
from scenes.paper.graph_to_graph import pair_with
from sim.learning.blank import blank_rig
from sim.rig.state import flipped
from tests.reference import CASES, rig
from tests.synthetic import random_teacher


def flips_of(subject):
    return [event.flips for event in sim.simulate(subject).events]


@pytest.mark.slow
def test_a_blank_rig_learns_the_latch_and_is_written_with_its_states(hysterons, tmp_path):
    file, plot = tmp_path / "a.toml", tmp_path / "a.svg"
    done = hysterons("learn", "latch", "-o", file, "--plot", plot, "--json")
    learnt, latch = sim.load(file), scenes.build("latch")
    assert (done.status, done.json["learnt"], done.json["file"]) == (0, True, str(file))
    assert (learnt.drive, flips_of(learnt)) == (latch.drive, flips_of(latch))
    assert 0 < done.json["mistakes"] <= 500 and done.json["margin"] > 0.25
    assert {part.stiffness for part in (*learnt.rotors, *learnt.links)} == {0.19}
    assert f"learnt after {done.json['mistakes']} mistakes" in plot.read_text(encoding="utf-8")
    for shift in (-0.9, 0.9):
        offset = learnt.rotors[0].offset + shift * done.json["margin"]
        assert flips_of(sim.with_parameter(learnt, "rotor.1.offset", offset)) == flips_of(latch)


@pytest.mark.slow
def test_identical_springs_become_a_ring_counter_by_their_drive_arms():
    taught = sim.learn("modulo:3")
    assert taught.learnt and sim.check(taught.rig).verdict == "agrees"
    assert sim.orbit(taught.rig).period == 3 and len({r.arm for r in taught.rig.rotors}) > 1


@pytest.mark.slow
def test_a_pair_goes_from_one_graph_to_another_and_on_to_the_converter():
    pupil = pair_with(graphs.STIFF, graphs.SOFT)
    for number in (3, 9):
        pupil = sim.learn(teacher := sim.graph(f"graphs:{number}"), start=pupil).rig
        assert (
            sim.graph(pupil, engine=True).same_edges(teacher)
            and sim.check(pupil).verdict == "agrees"
        )


@pytest.mark.slow
def test_a_model_and_a_random_rig_can_teach():
    for teacher in (sim.load(CASES / "models" / "triple.toml"), random_teacher(1, 4)):
        taught = sim.learn(teacher)
        assert taught.learnt and sim.simulate(taught.rig).states == sim.predict(teacher).states


@pytest.mark.slow
def test_an_imperfect_pupil_learns_from_a_rule_that_never_sees_its_errors():
    seen = []

    def rule(settings, correction):
        seen.append(settings)
        return sim.local_rule(settings, correction)

    errors = {"length": 0.2, "angle": 1, "stiffness": 0.1, "friction": 0.03, "sloppiness": 0.5}
    taught = sim.learn("latch", rule=rule, seed=3, **errors)
    assert taught.learnt and flips_of(taught.rig) == flips_of(rig("latch"))
    assert {(r.stiffness, r.rest_length) for one in seen for r in one.rotors} == {(0.19, 4.1)}
    assert seen[0].rotors == blank_rig(2).rotors
    assert (
        all(r.stiffness != 0.19 for r in taught.rig.rotors) and taught.rig.physics.friction == 0.03
    )
    assert taught.rig == sim.learn("latch", seed=3, **errors).rig


@pytest.mark.slow
def test_the_teachers_thresholds_play_no_part_and_the_pupils_are_never_worked_out(monkeypatch):
    other = sim.with_parameter("latch", "rotor.2.offset", -16)
    assert flips_of(other) == flips_of(rig("latch"))
    wanted = sim.learn("latch").settings

    def rule(settings, correction):
        # From the first mistake on, the model cannot be used at all.
        monkeypatch.setattr("sim.analytic.exact.Exact.stable_ranges", None)
        return sim.local_rule(settings, correction)

    found = sim.learn(other, rule=rule, max_mistakes=20).settings
    assert found and all(
        values[:-1] == wanted[name][: len(values) - 1] for name, values in found.items()
    )


def test_a_pupil_that_has_not_learnt_names_the_lesson(hysterons, tmp_path):
    done = hysterons("learn", "latch", "-o", tmp_path / "a.toml", "--max-mistakes", 10, "--json")
    assert (done.status, done.json["learnt"], done.json["mistakes"], done.json["margin"]) == (
        1,
        False,
        10,
        None,
    )
    assert (
        re.search("keeps failing.*from ", done.json["message"])
        and "does not show" in done.json["message"]
    )
    assert sim.check(tmp_path / "a.toml").verdict == "unexpected"
    assert not sim.learn("latch", rule=lambda settings, correction: {}, max_mistakes=30).learnt


@pytest.mark.parametrize(
    ("teacher", "options", "words"),
    [
        ("pulses", {}, "a slow slide"),
        ("latch", {"start": "mod2"}, "has 4 rotors, and the teacher 2"),
        ("latch", {"sloppiness": 2}, "from 0 to 1"),
        (replace(rig("between"), drive=sim.Drive(start="---", path=[-5, 5])), {}, "no pathway"),
    ],
)
def test_what_cannot_be_taught_is_refused(teacher, options, words):
    with pytest.raises(sim.InputError, match=words):
        sim.learn(teacher, **options)


@pytest.mark.slow
def test_the_film_is_short(tmp_path, monkeypatch):
    monkeypatch.setattr("sim.learning.film.LONGEST_VIDEO", 0.5)
    sim.learn("pair", video=tmp_path / "a.mp4")
    with av.open(str(tmp_path / "a.mp4")) as video:
        assert video.streams.video[0].frames == 15


def test_a_pair_that_never_got_an_arm_worth_mounting_is_taken_off():
    taught = sim.learn("mixed")
    assert (taught.learnt, taught.rig.couplings, taught.clashes) == (True, (), ())
    assert "after 1 mistake," in taught.message


@pytest.mark.slow
def test_a_soft_cooperative_pair_becomes_a_frustrated_one():
    taught = sim.learn("graphs:7", start="graphs:1", max_mistakes=200)
    assert taught.learnt and taught.rig.couplings[0].kind == "crossed"
    assert sim.simulate(taught.rig).states == sim.simulate("graphs:7").states


def test_a_nudge_leaves_the_hidden_error_in_place():
    def moved_by(size):
        once = iter([{"rotor.1.offset": size}])
        return sim.learn("latch", rule=lambda *_: next(once, {}), length=0.3, max_mistakes=1).rig

    still, moved = (moved_by(size).rotors[0].offset for size in (0, 1))
    assert abs(still) > 0.01 and moved == pytest.approx(still + 1, abs=2e-3)


def test_the_pupil_of_a_graph_lets_each_rotor_of_an_avalanche_wait_its_turn():
    edge = sim.Transition(before="---", direction="up", after="+++", flips=[2, 1, 3])
    taught = sim.learn(sim.Target(design=sim.Bounds(rotors=3), edges=[edge]))
    table = sim.thresholds(taught.rig)
    assert taught.learnt and table["-+-"][0] < table["---"][1] < table["-+-"][2]


@pytest.mark.slow
def test_the_pupil_of_a_whole_graph_has_its_routes_in_the_model_too():
    matrix = [[0, 1.2, 0.7], [1.2, 0, 0.1], [0.7, 0.1, 0]]
    drive = sim.Drive(start="---", path=[-20, 20, -20])
    teacher = sim.graph(
        sim.Model(up=[6, 7, 5], down=[-5, -6, -7], interactions=matrix, drive=drive)
    )
    table = sim.thresholds(sim.learn(teacher).rig)
    for edge in (edge for edge in teacher.edges if edge.flips[2:]):
        first, _, third = (number - 1 for number in edge.flips)
        way = 1 if edge.direction == "up" else -1
        assert way * table[flipped(edge.before, first)][third] > way * table[edge.before][first]
