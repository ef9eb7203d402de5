from dataclasses import replace
from math import cos, hypot, radians, sin

import numpy as np
import pytest
from scipy.optimize import minimize

import sim
from sim.engine.bodies import to_paper
from sim.engine.integrator import Integrator
from sim.engine.mechanism import Mechanism
from sim.engine.moving_rod import fixed_step
from tests.reference import bench, driven, rig, survey
from tests.synthetic import random_rig, survey_rig


def spring_energy(subject, angles, drive):
    """In N·cm, from the springs' lengths alone: a third method, beside engine and model."""

    def mount(i, arm):
        theta = radians(angles[i])
        return i * subject.bench.spacing + arm * sin(theta), arm * cos(theta)

    def stored(spring, a, b):
        return spring.stiffness * (hypot(a[0] - b[0], a[1] - b[1]) - spring.rest_length) ** 2 / 2

    y, w = subject.bench.rod_distance, subject.bench.spacing
    return sum(
        stored(rotor, mount(i, rotor.arm), (i * w + drive + rotor.offset, -y))
        for i, rotor in enumerate(subject.rotors)
    ) + sum(
        stored(link, *(mount(n - 1, arm) for n, arm in zip(link.rotors, link.arms, strict=True)))
        for link in subject.links
    )


def test_the_reference_rig_rests_at_its_known_angles():
    run = sim.simulate(rig("between"))
    assert run.states[-1] == "--?"
    assert run.angles == pytest.approx([-41.9, -10.7, -37.3203], abs=1e-4)
    assert run.between == {1: {3: run.angles[2]}}


def test_a_rotor_follows_the_rod_and_goes_on_to_the_end():
    run = sim.simulate(driven(rig("between"), [-60, 0.3, 0.5, 0.3, -60, 60]))
    assert run.between[1][3] < run.between[2][3]
    assert run.between[3][3] == pytest.approx(run.between[1][3], abs=1e-6)
    assert run.states[-2:] == ("---", "+++")
    lift, land = run.events[:2]
    assert (land.after, land.drive) == ("---", pytest.approx(lift.drive, abs=1e-6))


@pytest.mark.slow
def test_every_rest_between_posts_is_a_minimum_of_the_energy():
    seen = 0
    for seed in range(count := survey(6, 40)):
        subject = survey_rig(seed)
        run = sim.simulate(subject)
        for point, loose in run.between.items():
            angles = [
                loose.get(n, rotor.posts[side == "+"])
                for n, (rotor, side) in enumerate(
                    zip(subject.rotors, run.states[point], strict=True), 1
                )
            ]
            lowest = minimize(
                lambda x, subject=subject, drive=run.path[point]: spring_energy(subject, x, drive),
                np.add(angles, 0.05),
                bounds=[rotor.posts for rotor in subject.rotors],
                jac="3-point",
                options={"ftol": 0, "gtol": 1e-9},
            )
            assert lowest.x == pytest.approx(angles, abs=0.01)
            seen += 1
    assert seen >= count / 4


def test_twins_that_tie_fall_together_where_the_model_flips_one():
    """By symmetry neither can go first, so the outcome is a symmetric state."""
    twins = bench([(-30, 30, 0)] * 2, [(1, 2, "crossed", 6.3)], path=[-40, 40])
    report = sim.check(twins)
    assert (report.engine.events[0].after, report.model.events[0].after) == ("++", "+-")
    # They pass a saddle together, so whether more damping changes the end is a matter of rounding.
    assert {cause.kind for cause in report.causes} - {"inertia"} == {"race"}


def test_a_soft_rotor_lifts_beside_a_very_stiff_coupling():
    subject = random_rig(247, size=4, longest_arm=4)
    stiff = sim.Coupling(rotors=(1, 4), kind="parallel", arm=3, stiffness=300, rest_length=34.5)
    run = sim.simulate(driven(replace(subject, couplings=[stiff]), [-60, 3000]))
    assert run.states[-1].count("-") == 0


@pytest.mark.parametrize(("name", "drive"), [("mod2", 14), ("pair", 6), ("between", 0.6)])
@pytest.mark.parametrize("damping", [0, 2, 40])
def test_energy_never_rises_while_the_rod_is_still(name, drive, damping):
    """The stated tolerance is 1% of the energy released, for the leapfrog's own wobble."""
    subject = replace(rig(name), physics=sim.Physics(damping=damping))
    mechanism = Mechanism(subject, subject.drive.start, drive)
    seconds = fixed_step(mechanism, [drive])
    integrator = Integrator(mechanism, seconds=seconds)
    integrator.watch(set(range(len(subject.rotors))))
    poses = []
    for _ in range(1500):
        integrator.step()
        poses.append([to_paper(mechanism.bodies[i].angle) for i in range(len(subject.rotors))])
    poses = np.array(poses)
    spins = np.radians(np.diff(poses, axis=0)) / seconds
    potential = np.array([spring_energy(subject, pose, drive) for pose in poses])
    energy = (potential[1:] + potential[:-1]) / 2 + 0.028 * (spins**2).sum(axis=1) / 2
    released = potential[0] - potential.min()
    assert released > 1e-3
    assert (energy - np.minimum.accumulate(energy)).max() <= 0.01 * released


def test_the_warning_of_added_damping_names_the_rotor_that_swung(monkeypatch):
    monkeypatch.setattr("sim.engine.settle.STEPS_BEFORE_DAMPING", 300)
    undamped = replace(driven(rig("between"), [0.6]), physics=sim.Physics(damping=0))
    (warning,) = sim.simulate(undamped).warnings
    assert (warning.kind, warning.rotors[-1]) == ("damping", 3)
