"""No command claims what its file does not do, and no work is lost. The cases are synthetic."""

import os
import pickle
import re
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from scenes.paper.random_models import random_model
from sim.checking.requirements import requirements_of
from sim.hardware.builds import Builds, Errors
from tests.reference import ASSETS, CASES, DATA, driven, own_bounds, survey
from tests.synthetic import measured_rows, random_teacher

VERDICTS = CASES / "verdicts"


def story(run):
    return [(event.point, event.before, event.after, event.flips) for event in run.events]


def story_by_equation_1(model):
    """A model's events, worked out here from its numbers alone."""
    sides = np.array([1 if side == "+" else -1 for side in model.drive.start])
    told = []

    def thresholds():
        return np.where(sides < 0, model.up, model.down) - np.array(model.interactions) @ sides

    def state():
        return "".join("+" if side > 0 else "-" for side in sides)

    for point, (origin, stop) in enumerate(zip(model.drive.path, model.drive.path[1:]), 1):  # noqa: B905
        way = 1 if stop > origin else -1
        while (nearest := min(way * thresholds()[sides == -way], default=np.inf)) < way * stop:
            rod, before, flips = way * (nearest + 1e-9), state(), []
            while (depths := sides * (thresholds() - rod)).max() > 0:
                sides[depths.argmax()] *= -1
                flips.append(int(depths.argmax()) + 1)
            told.append((point, before, state(), tuple(flips)))
    return told


def with_avalanche(make, seed):
    """The first subject from this seed on that has one."""
    subjects = (make(1000 * seed + n) for n in range(1000))
    return next(one for one in subjects if any(e.flips[1:] for e in sim.predict(one).events))


def passes_strictly(rig, folder):
    sim.save(rig, folder / "claim.toml")
    return sim.run_tests(folder / "claim.toml", strict=True, jobs=1)[0].outcome == "passed"


@pytest.mark.slow
def test_a_pupil_that_has_learnt_makes_its_teachers_events(tmp_path):
    claims = 0
    for seed in range(survey(3, 40)):
        teacher = with_avalanche(lambda n: random_teacher(n, 3), seed)
        taught = sim.learn(teacher, max_mistakes=200)
        if taught.learnt:
            claims += 1
            assert story(sim.simulate(taught.rig)) == story(sim.simulate(teacher))
            assert passes_strictly(taught.rig, tmp_path)
    assert claims


@pytest.mark.slow
def test_a_match_and_a_design_make_their_models_events(tmp_path):
    claims = 0
    for seed in range(survey(2, 30)):
        model = with_avalanche(lambda n: random_model(n, 2 + n % 2), seed)
        match = sim.design(model, same_thresholds=True, patience=1)
        design = sim.design(model, patience=1, jobs=1)
        is_whole = design.rig and "not kept" not in design.message and design.rig.edges
        for found, is_claimed in ((match, match.matched), (design, is_whole)):
            if is_claimed:
                claims += 1
                assert story(sim.simulate(found.rig)) == story_by_equation_1(model)
                assert passes_strictly(found.rig, tmp_path)
    assert claims


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(survey(2, 30)))
def test_what_reach_and_fit_claim_is_in_their_files(seed, tmp_path):
    rig = with_avalanche(lambda n: random_teacher(n, 3), seed)
    for state in {rig.drive.start, *sim.simulate(rig).states}:
        found = sim.reach(rig, state, jobs=1)
        assert found.found and sim.simulate(found.rig).states[-1] == state
        assert passes_strictly(found.rig, tmp_path)
    drawn = driven(rig, rig.drive.path)
    rows = [",".join(map(str, row)) for row in measured_rows(drawn, drawn, seed, noise=0.01)]
    (table := tmp_path / "a.csv").write_text("\n".join(["state,rotor,threshold", *rows]))
    fitted = sim.fit(drawn, table, precision=0.01)
    assert fitted.works == passes_strictly(fitted.rig, tmp_path)
    assert not fitted.works or sim.simulate(fitted.rig).states == sim.simulate(rig).states


@pytest.mark.slow
@pytest.mark.parametrize("teacher", ["pair", "graphs:6"])
def test_an_avalanche_is_learnt_flip_for_flip(teacher):
    taught = sim.learn(teacher)
    assert taught.learnt and story(sim.simulate(taught.rig)) == story(sim.simulate(teacher))
    assert taught.share == sim.tolerance(taught.rig, samples=2000, unmatched=True, jobs=1).share


def test_a_rig_whose_foot_is_far_out_has_nothing_to_learn_from_itself():
    far = driven(sim.with_parameter("single", "rotor.1.offset", -200), [190, 210, 190])
    taught = sim.learn(far, start=far)
    assert (taught.learnt, taught.mistakes) == (True, 0)


@pytest.mark.slow
def test_posts_that_meet_do_not_stop_the_lessons():
    def closing(settings, correction):
        return {"rotor.1.lower_post": 30, "rotor.1.upper_post": -30}

    assert sim.learn("latch", rule=closing, angle=6, seed=3, max_mistakes=9).mistakes == 9
    assert sim.learn("graphs:9", angle=6, seed=3, max_mistakes=150).mistakes == 150


@pytest.mark.parametrize(
    ("teacher", "options", "words"),
    [
        ("rebound", {}, "needs mixed signs"),
        ("latch", {"handicap": 6}, "must be under 5 cm"),
        (driven(scenes.build("latch"), [0, 1]), {}, "no pathway"),
    ],
)
def test_what_cannot_be_learnt_is_said_before_teaching(teacher, options, words):
    taught = sim.learn(teacher, **options)
    assert (taught.learnt, taught.mistakes) == (False, 0) and words in taught.message


@pytest.mark.usefixtures("clock")
def test_a_failure_names_the_limit_that_was_reached():
    late = sim.learn("mod2", time_limit=1e-9).message
    assert "time_limit" in late and "max_mistakes" not in late


def test_a_refusal_names_the_limit_that_was_passed():
    with pytest.raises(sim.InputError, match="at most 100 cm, not 200"):
        sim.learn("latch", handicap=200)
    with pytest.raises(sim.InputError, match=r"40 rotors.*\b24\b"):
        sim.design(VERDICTS / "chain40.toml", same_thresholds=True)
    found = sim.design(VERDICTS / "inverted.toml", same_thresholds=True, patience=1)
    assert "wrong way round" in found.message and "scale" not in found.message


def test_settings_of_one_rotor_that_are_left_out_are_named():
    rig = sim.with_parameter("uncoupled", "rotor.2.friction", 0.01)
    assert "friction set on rotor 2" in sim.design(rig, same_thresholds=True, patience=1).message
    taught = sim.learn("uncoupled", start=rig, friction=0.02)
    assert re.search(r"not change.*friction.*rotor 2\b", taught.message)


def test_a_race_is_no_match_and_does_not_replace_a_good_file(hysterons, tmp_path):
    (file := tmp_path / "rig.toml").write_text("# my good rig")
    done = hysterons("design", VERDICTS / "race.toml", "--same-thresholds", "-o", file)
    assert done.status == 1 and "race" in done.out
    assert (tmp_path / "rig-before-1.toml").read_text() == "# my good rig"
    matched = file.read_text()
    assert hysterons("learn", "latch", "-o", file, "--max-mistakes", 1).status == 1
    assert (tmp_path / "rig-before-2.toml").read_text() == matched


def test_an_interrupted_match_writes_the_best_so_far(hysterons, tmp_path, monkeypatch):
    design = sim.design

    def interrupted(*arguments, **options):
        return design(
            *arguments, **options, progress=lambda *_: signal.raise_signal(signal.SIGTERM)
        )

    monkeypatch.setattr(sim, "design", interrupted)
    done = hysterons(
        "design", VERDICTS / "mixed.toml", "--same-thresholds", "-o", tmp_path / "a.toml"
    )
    assert done.status == 128 + signal.SIGTERM and len(sim.load(tmp_path / "a.toml").rotors) == 2


def test_a_pupil_is_saved_though_its_film_fails(hysterons, tmp_path, monkeypatch):
    monkeypatch.setattr("av.open", lambda *_, **__: sys.exit(130))
    hysterons("learn", "uncoupled", "-o", tmp_path / "a.toml", "--video", tmp_path / "a.mp4")
    assert sim.check(tmp_path / "a.toml").verdict == "agrees"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pair", "rebound", "graphs:7"])
def test_a_build_takes_each_edge_at_its_own_drive_as_check_says(name):
    keys = ("before", "direction", "after", "flips")
    edges = [sim.Transition(**{k: getattr(e, k) for k in keys}) for e in sim.graph(name).edges]
    rig = replace(driven(scenes.build(name), [0]), edges=edges)
    rig = replace(rig, drive=replace(rig.drive, expect=["*"]))
    builds = Builds(rig, Errors(0.3, 2, 0.1))
    sigmas = builds.sample(0, range(survey(25, 200)))
    verdicts = [sim.check(builds.built(row), remedies=False).verdict for row in sigmas]
    assert {"agrees", "unexpected"} <= set(verdicts)
    for in_engine in (False, True):
        for works, verdict in zip(
            builds.fulfil(sigmas, requirements_of(rig), in_engine), verdicts, strict=True
        ):
            assert verdict == "differs" or works == (verdict == "agrees")


def test_the_yield_of_a_rig_with_edges_is_the_share_that_passes_its_test():
    builds = Builds(rig := sim.load(VERDICTS / "edges.toml"), Errors())
    assert builds.fulfil(builds.sample(0, range(500)), requirements_of(rig)).mean() > 0.94


@pytest.mark.parametrize(
    ("name", "path", "area"), [("latch", [40, 0, 40], 32.26), ("single", [20, -20, 20], 9.68)]
)
def test_a_first_fall_is_no_part_of_a_loop(name, path, area):
    (loop,) = sim.force_curve(driven(scenes.build(name), path)).loops
    assert loop.area == pytest.approx(area, abs=0.005)


def test_a_run_that_compares_nothing_says_so(hysterons):
    words = "run", "latch", "--start", "+-", "--sine", 1, 0.3, 1
    assert re.search("^latch:.*nothing.*compared", hysterons(*words).out.splitlines()[-1])
    assert hysterons(*words, "--json").json["verdict"] == "agrees"


def test_a_machine_with_transitions_has_events(tmp_path):
    lock = scenes.build("reset_counter")
    assert passes_strictly(driven(lock, [lock.machine.rest]), tmp_path)


@pytest.mark.parametrize(
    "names",
    [
        ("rotor.1.upper_post", "rotor.1.posts"),
        ("coupling.1.arm", "coupling.1.signed_arm"),
        ("physics.friction", "rotor.*.friction"),
    ],
)
def test_two_axes_that_set_one_value_are_refused(names):
    with pytest.raises(sim.InputError, match=r"both parameters set|would do nothing"):
        sim.graph_map("latch", (names[0], 0.01, 0.02), (names[1], 0.01, 0.02), steps=2)


def test_a_model_cannot_move_on_from_an_endless_avalanche():
    drive = sim.Drive(start="--", path=[-9])
    model = sim.Model(up=[1, 2], down=[-1, 0.5], interactions=[[0, -3], [3, 0]], drive=drive)
    simulation = sim.Simulation(model)
    simulation.move_to(1.5)
    with pytest.raises(sim.InputError, match="endless avalanche"):
        simulation.move_to(20)
    simulation.place("++", 20)
    assert simulation.move_to(21) == ()


def test_a_column_that_is_not_there_is_named():
    table = ASSETS / "synthetic-spring.csv"
    with pytest.raises(sim.InputError, match="has no column 'pull'"):
        sim.calibrate(table, force_column="pull")
    with pytest.raises(sim.InputError, match="has no column 9"):
        sim.load_drive(table, "-", time_column=1, position_column=9)
    with pytest.raises(sim.InputError, match="has no column 'mesured'"):
        sim.fit("latch", ASSETS.parent / "scenes/paper/measurements/latch.csv", column="mesured")


def test_a_watched_simulation_says_why_it_cannot_be_pickled():
    with sim.Simulation("single", watch=True) as watched:
        with pytest.raises(TypeError, match="watch=True"):
            pickle.dumps(watched)
        assert pickle.loads(pickle.dumps(watched.copy())).state == "-"


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="SIGTERM cannot be caught on Windows")
def test_a_watched_script_can_be_killed():
    script = "import os, sim; s = sim.Simulation('single', watch=True); os.kill(os.getpid(), 15)"
    env = {key: value for key, value in os.environ.items() if key != "SDL_NO_SIGNAL_HANDLERS"}
    assert subprocess.run([sys.executable, "-c", script], env=env).returncode == -signal.SIGTERM


@pytest.mark.slow
def test_a_match_is_refused_if_a_rotor_would_rest_between_its_posts():
    """Its thresholds can be copied exactly, and its path never comes to that rest."""
    subject = driven(sim.load(DATA / "between.toml"), [-40, -39])
    found = sim.design(
        subject, same_thresholds=True, bounds=own_bounds(subject), precision=2, patience=1
    )
    hangs = any("?" in edge.after for edge in sim.graph(found.rig, engine=True).edges)
    assert not (hangs and found.matched)
    narrow = sim.Model(up=[0.05], down=[-0.05], drive=sim.Drive(start="-", path=[-9, -8]))
    kit = sim.Bounds(kit=[(0.19, 16.5)], posts=(0.1, 46))
    found = sim.design(narrow, same_thresholds=True, bounds=kit, precision=50, patience=1)
    assert not found.matched and "rest between its posts" in found.message


def test_a_scale_multiplies_both_kinds_of_interaction():
    matrices = {
        "interactions_up": [[0, 0.1], [0.1, 0]],
        "interactions_down": [[0, 0.12], [0.12, 0]],
    }
    model = sim.Model(
        up=[1, 1.6], down=[-1, -0.4], **matrices, drive=sim.Drive(start="--", path=[-3, 3])
    )
    copy = sim.design(model, same_thresholds=True, scale=5, patience=1).rig
    assert sim.thresholds(copy)["++"] == pytest.approx([-5.6, -2.6], abs=0.15)
