"""A load on a rotor, the energy landscape, and scripts that use every feature at once."""

import re
from dataclasses import replace
from math import radians
from random import Random

import numpy as np
import pytest

import scenes
import sim
from sim.hardware.builds import Builds, Errors
from sim.rig.fields import Role
from sim.rig.parameters import keys_of
from tests.reference import driven, rig, route, survey
from tests.synthetic import random_rig, with_tensions


def loaded(subject, *loads):
    for number, load in enumerate(loads, 1):
        subject = sim.with_parameter(subject, f"rotor.{number}.load", load)
    return subject


def with_every_setting(seed, size=3):
    """A synthetic rig in which each setting that moves a threshold is in use, any new one too."""
    rng, subject = Random(seed), with_tensions(random_rig(seed, size, longest_arm=2.5), seed)
    for key in set(keys_of("rotor", Role.SETTING)) - {"inertia", "damping", "initial_tension"}:
        for number in range(1, size + 1):
            draw = Random(f"{seed} {key} {number}")
            value = draw.uniform(0, 0.05) * (seed % 2) if key == "friction" else draw.uniform(-3, 3)
            try:
                subject = sim.with_parameter(subject, f"rotor.{number}.{key}", value)
            except sim.InputError:  # such as a stiffness, which cannot be negative
                subject = sim.with_parameter(subject, f"rotor.{number}.{key}", abs(value))
    return subject, rng


@pytest.mark.parametrize(
    ("load", "first", "states", "barriers"),
    [
        (0, 6.848639, "-- +- +- ++ --", (1.6216, 0.0806)),
        (-2, 9.260599, "-- +- -- ++ --", (2.8186, 0)),
        (2, 4.461604, "-- +- +- ++ +-", (0.7351, 0.4717)),
    ],
)
def test_a_loaded_latch_has_the_values_of_an_outside_calculation(load, first, states, barriers):
    latch = loaded(rig("latch"), load)
    for run in (sim.simulate(latch), sim.predict(latch)):
        assert run.states == tuple(states.split())
        assert run.events[0].drive == pytest.approx(first, abs=1e-6)
    found = [sim.Landscape(latch).barriers(0, state)[0] for state in ("--", "+-")]
    assert found == pytest.approx(barriers, abs=5e-5)


def test_the_latch_holds_1_418_against_it_and_every_judge_knows():
    for load, holds in ((-1.417, True), (-1.419, False)):
        latch = loaded(rig("latch"), load)
        assert (sim.check(latch).verdict == "agrees") == holds
        assert (
            sim.tolerance(latch, samples=1, length=0, angle=0, stiffness=0, jobs=1).share == holds
        )


@pytest.mark.parametrize(
    ("model", "cosine"), [("linear", np.cos(radians(18.3))), ("small-angle", 1)]
)
def test_an_approximation_moves_by_the_load_over_k_l_cos(model, cosine):
    plain, moved = (sim.thresholds(loaded(rig("latch"), x), model=model)["--"][0] for x in (0, 2))
    assert plain - moved == pytest.approx(2 / (0.19 * 6.3 * cosine))


@pytest.mark.parametrize("seed", range(survey(12, 200)))
def test_engine_model_and_builds_agree_on_a_rig_with_every_setting(seed):
    subject, _ = with_every_setting(seed)
    engine, model = (sim.thresholds(subject, engine=flag) for flag in (True, False))
    assert np.array([*engine.values()]) == pytest.approx(np.array([*model.values()]), abs=1e-6)
    report = sim.check(subject, remedies=False)
    assert report.verdict == "agrees" or report.causes[0].kind in ("between-posts", "loop", "race")
    if not report.model.endless:
        exactly = Builds(subject, Errors(0, 0, 0))
        asked = replace(subject.drive, expect=report.model.states)
        assert exactly.fulfil(exactly.sample(0, [0]), [asked])[0]


@pytest.mark.parametrize("seed", range(0, 6, 2))
def test_the_torques_are_the_slopes_of_the_energy_and_vanish_at_a_threshold(seed):
    subject, _ = with_every_setting(seed)
    landscape = sim.Landscape(subject)
    angles = np.random.default_rng(seed).uniform(-40, 40, (5, 1, 3))
    up, down = (landscape.energy(2.0, angles + step * np.eye(3)) for step in (1e-4, -1e-4))
    assert landscape.torques(2.0, angles[:, 0]) == pytest.approx(
        (down - up) / radians(2e-4), abs=1e-5
    )
    posts = [rotor.posts[0] for rotor in subject.rotors]
    at = sim.thresholds(subject, engine=True)["---"]
    assert landscape.torques(at, posts).diagonal() == pytest.approx([0, 0, 0], abs=1e-6)


def test_the_models_energy_is_the_engines_with_the_loads_potential():
    subject = loaded(with_tensions(rig("latch"), 1), 2, -1)
    simulation = sim.Simulation(subject)
    simulation.place([5, -20], drive=3)
    assert (simulation.state, simulation.angles) == ("??", (5, -20))
    of_loads = -2 * radians(5) + radians(-20)
    assert sim.Landscape(subject).energy(3, [5, -20]) == pytest.approx(simulation.energy + of_loads)


def test_a_rotor_falls_from_where_it_is_placed_and_a_list_of_signs_is_still_a_state():
    single = sim.Simulation("single")
    for angle, side in ((3, "+"), (-3, "-")):
        single.place([angle])
        assert [event.after for event in single.settle()] == [side]
    for given, state in (([1], "+"), ([0], "-"), ([0.0], "?"), (np.array([30]), "+")):
        single.place(given)
        assert single.state == state
    single.place(angles=[1])
    assert single.angles == (1,)
    with pytest.raises(sim.InputError, match="from -30 to 30 degrees, not 31"):
        single.place([31])


@pytest.mark.parametrize("model", [None, "exact"])
def test_a_torque_adds_to_the_load_and_each_has_its_own_work(model):
    simulation = sim.Simulation(loaded(rig("latch"), -5), model=model)
    simulation.set_torque(1, 3)
    assert [event.drive for event in simulation.move_to(10)] == pytest.approx([9.260599])
    balance, swing = simulation.balance, radians(2 * 18.3)
    assert (balance.loads, balance.by_hand) == pytest.approx((5 * swing, 3 * swing))
    assert abs(balance.residual) < 1e-6 and simulation.rig.rotors[0].load == -5


def random_step(rng, size):
    number, kind = rng.randint(1, size), rng.random()
    if kind < 0.45:
        return "move_to", rng.uniform(-20, 20)
    if kind < 0.6:
        return "set_torque", number, rng.uniform(-3, 3)
    if kind < 0.7:
        return rng.choice(["hold", "release", "release"]), number
    key, low, high = rng.choice(
        [("upper_post", 10, 40), ("lower_post", -40, -10), ("offset", -5, 5), ("load", -3, 3)]
    )
    return "adjust", f"rotor.{number}.{key}", rng.uniform(low, high)


def fresh_twin(simulation, torques):
    """It has the same rig, pose and loads, and knows nothing of the past."""
    subject = simulation.rig
    sums = [rotor.load + torques.get(n, 0) for n, rotor in enumerate(subject.rotors, 1)]
    twin = sim.Simulation(loaded(subject, *sums))
    twin.place(angles=simulation.angles, drive=simulation.drive)
    for number in simulation.held:
        twin.hold(number)
    return twin


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(survey(10, 200)))
def test_after_any_script_the_engine_equals_the_model_and_a_fresh_twin_and_the_books_close(seed):
    subject, rng = with_every_setting(seed)
    engine, model, torques = sim.Simulation(subject), sim.Simulation(subject, "exact"), {}
    is_comparable = "?" not in engine.state + model.state and engine.state == model.state
    for _ in range(30):
        call, *arguments = random_step(rng, 3)
        twin = fresh_twin(engine, torques) if call == "move_to" else None
        events = getattr(engine, call)(*arguments) or ()
        if call == "set_torque":
            torques[arguments[0]] = arguments[1]
        story = [(event.after, pytest.approx(event.drive, abs=1e-6)) for event in events]
        if twin:
            assert [(event.after, event.drive) for event in twin.move_to(*arguments)] == story
        # The model knows no rest between the posts, and settles a race by a rule of its own.
        is_comparable &= all("?" not in e.after and len(e.flips) < 3 for e in events)
        if is_comparable:
            predicted = getattr(model, call)(*arguments) or ()
            is_race = any(e.flips[1:] for e in predicted) and model.state != engine.state
            is_comparable = not is_race
            assert is_race or [(event.after, event.drive) for event in predicted] == story
            assert is_race or model.energy == pytest.approx(engine.energy)
    balance = engine.balance
    assert abs(balance.residual) < (1e-6 if is_comparable else 1e-2 * balance.lost)
    assert min(balance.released, balance.friction) >= 0


def test_a_post_that_is_moved_changes_the_threshold_of_its_neighbour():
    simulation = sim.Simulation("latch")
    simulation.adjust("rotor.2.lower_post", -10)
    (event,) = simulation.move_to(20, until_event=True)
    assert event.drive == pytest.approx(sim.predict(simulation.rig).events[0].drive, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("noise", [2, 8, 30])
def test_the_books_close_under_a_new_torque_every_millisecond(noise):
    latch, rng = sim.Simulation("latch"), Random(noise)
    latch.place("+-")
    for _ in range(1500):
        latch.set_torque(1, rng.gauss(0, noise))
        latch.wait(0.001)
    assert abs(latch.balance.residual) < 0.02 * latch.balance.by_hand


@pytest.mark.slow
def test_a_design_works_under_its_loads(tmp_path):
    (file := tmp_path / "a.toml").write_text(
        '[design]\nloads = [-3, 0]\n[drive]\nstart = "--"\npath = [0, 10, 0, 32, 0]\n'
        'expect = ["--", "+-", "+-", "++", "--"]'
    )
    found = sim.design(file, patience=2, jobs=1)
    assert [rotor.load for rotor in found.rig.rotors] == [-3, 0] and found.share >= 0.9
    assert not sim.assembly(found.rig).clashes
    assert sim.simulate(found.rig).states == ("--", "+-", "+-", "++", "--")
    with pytest.raises(ValueError, match="for each rotor"):
        sim.Bounds(rotors=3, loads=[1])


@pytest.mark.slow
def test_a_copy_of_a_loaded_rig_bears_its_load():
    subject = loaded(rig("latch"), 0.5)
    for options in ({"same_thresholds": True}, {"jobs": 1}):
        assert sim.design(subject, patience=1, **options).rig.rotors[0].load == 0.5


def test_the_run_and_the_sheet_speak_of_the_load(hysterons, tmp_path):
    sim.save(driven(loaded(rig("latch"), -1), [0, 10]), file := tmp_path / "a.toml")
    assert hysterons("run", file, "--json").json["work_on_loads"] == pytest.approx(radians(36.6))
    assert re.search(r"loads.* 0\.64 N·cm", hysterons("run", file).out)
    sim.write_sheet(file, tmp_path / "a.html")
    sheet = (tmp_path / "a.html").read_text(encoding="utf-8")
    # At the usual 2 cm the cord would rub on the upper post. 1 N·cm is 53.7 g at 1.9 cm.
    assert re.search(r"\b53\.7 g\b[^<]*load[^<]* 1 N·cm", sheet) and "runs at 1.9 cm" in sheet


def test_a_recording_gives_the_net_torque_with_that_of_a_script(tmp_path):
    simulation = sim.Simulation("single", record=True)
    simulation.hold(1)
    simulation.set_torque(1, 9)
    simulation.wait(1)
    sim.record(simulation, tmp_path / "a.svg", at=2, panels=["torques"])
    assert "net ↻ 4.89" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_force_curve_from_events_is_what_a_script_reads():
    subject = scenes.build("mod2")
    curve, simulation = sim.force_curve(subject), sim.Simulation(subject)
    edges = {index for jump in curve.jumps for index in jump}
    for index, (drive, force) in enumerate(zip(curve.drives, curve.forces, strict=True)):
        if index not in edges:
            simulation.move_to(drive)
            assert simulation.force == pytest.approx(force, abs=1e-9)
    assert route(curve) == route(simulation)


def test_the_events_of_a_long_script_are_a_tuple_that_later_moves_leave_alone():
    simulation, every = sim.Simulation("single", model="exact"), ()
    for n in range(600):
        every += simulation.move_to(10 * (-1) ** n)
    events, twin = simulation.events, simulation.copy()
    simulation.move_to(10)
    assert isinstance(events, tuple) and events == every == twin.events != simulation.events
    assert (events[-1], events[5:9], hash(events)) == (every[-1], every[5:9], hash(every))
