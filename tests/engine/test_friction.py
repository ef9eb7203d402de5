import numpy as np
import pytest

import scenes
import sim
from sim import with_parameter
from sim.checking.diagnosis.reruns import with_friction
from sim.hardware.builds import Builds, Errors
from tests.audit import faults
from tests.engine.test_between import spring_energy
from tests.reference import driven, drives, rig, route, survey
from tests.synthetic import builds_work, random_rig

LATCH = {
    0.002: [6.8609160, 30.4656834, 9.3398893, 2.3221809],
    0.06: [7.2204802, 30.6589970, 9.0099864, 1.7700809],
}


@pytest.mark.parametrize("radius", LATCH)
@pytest.mark.parametrize(
    "run_of", [sim.simulate, sim.predict, lambda r: sim.simulate(r, trace=True)]
)
def test_the_latchs_events_meet_the_reference_values(run_of, radius):
    assert drives(run_of(with_friction(rig("latch"), radius))) == pytest.approx(
        LATCH[radius], abs=1e-6
    )


@pytest.mark.parametrize("name", ["latch", "counter", "mod2"])
@pytest.mark.parametrize("radius", [0.002, 0.03, 0.06])
def test_engine_and_model_agree_on_every_threshold(name, radius):
    rough = with_friction(rig(name), radius)
    assert sim.check(rough).verdict != "differs"
    tables = [[*sim.thresholds(rough, engine=engine).values()] for engine in (False, True)]
    np.testing.assert_allclose(*tables, atol=1e-8)


def test_a_rotors_own_friction_comes_first(tmp_path):
    mixed = with_parameter(with_friction(rig("latch"), 0.06), "rotor.1.friction", 0)
    sim.save(mixed, tmp_path / "a.toml")
    found = drives(sim.simulate(tmp_path / "a.toml"))
    assert found[:2] == pytest.approx([6.8486389, LATCH[0.06][1]], abs=1e-6)
    with pytest.raises(ValueError, match="would lock it"):
        with_friction(mixed, 5)


def test_a_moving_rod_and_a_hand_meet_the_same_friction():
    rough = with_friction(driven(rig("latch"), [0, 7.1, 0, 7.4, 7.4]), 0.06)
    assert sim.simulate(rough, rate=0.05).states == ("--", "--", "--", "+-", "+-")
    hand = sim.Simulation(rough)
    assert hand.move_to(7.1, seconds=1) + hand.settle() == ()
    assert (hand.move_to(7.4, seconds=0.1) + hand.settle())[0].after == "+-"


def test_a_rotor_that_friction_holds_sticks_until_its_bearing_gives_way():
    subject = with_friction(driven(rig("between"), [-5, 0.9, 0.8, 0.9, -5]), 0.06)
    run = sim.simulate(subject)
    angle = run.between[1][3]
    assert run.between[2][3] == pytest.approx(angle, abs=1e-9) and run.states[-1] == "---"
    energies = [spring_energy(subject, [-41.9, -10.7, angle + d], 0.9) for d in (-1e-4, 1e-4)]
    assert 0.05 < (energies[0] - energies[1]) / np.radians(2e-4) < 0.6  # a torque, which it bears
    assert route(sim.simulate(subject, rate=0.2)) == route(run)


@pytest.mark.slow
def test_friction_is_the_cause_only_where_there_is_no_rest_without_it():
    assert sim.check("rebound").verdict == "agrees"
    kinds = [
        c.kind for c in sim.check(with_friction(driven(rig("between"), [-5, 2]), 0.002)).causes
    ]
    assert "between-posts" in kinds and "friction" not in kinds


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(survey(6, 12)))
def test_random_rigs_with_friction_have_nothing_unexplained(seed):
    subject = with_friction(random_rig(seed, size=4, singles=seed % 2, points=4), 0.06)
    assert list(faults(subject, sim.check(subject, remedies=False))) == []
    builds, wanted = Builds(subject, Errors()), sim.predict(subject)
    assert builds_work(builds, np.zeros((1, len(builds.drawn))), wanted.states)[0] != wanted.endless


@pytest.mark.slow
def test_the_limit_of_friction_parts_what_works_from_what_does_not():
    limit = sim.max_friction("mod2")
    verdicts = [
        sim.check(with_friction(scenes.build("mod2"), share * limit), remedies=False).verdict
        for share in (1, 1.02)
    ]
    assert verdicts[0] == "agrees" != verdicts[1]
    assert sim.max_friction(rig("between")) is None
