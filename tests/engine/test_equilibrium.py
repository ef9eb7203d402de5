"""Resting points, held to the slopes of the springs' energy."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import sim
from sim.engine.bodies import to_body, to_paper
from sim.engine.equilibrium import Equilibrium
from sim.engine.friction import grip
from sim.engine.mechanism import Mechanism
from sim.engine.probing import trial_torques
from sim.engine.quasistatic import Quasistatic
from sim.rig.state import BETWEEN
from sim.view.window.editing import with_keys
from tests.engine.test_between import spring_energy
from tests.reference import bench, driven, rig


def pushed(friction=0.0):
    """Drive springs that push hold both of these rotors between their posts."""
    two = bench([(-40, 40, 1), (-35, 45, -2)], [(1, 2, "parallel", 5)], path=[0])
    rotors = [replace(rotor, rest_length=22) for rotor in two.rotors]
    return replace(two, rotors=rotors, physics=sim.Physics(friction=friction))


REST = minimize(
    lambda angles: spring_energy(pushed(), angles, 0), [0, 0], jac="3-point", tol=1e-12
).x


def placed(subject, angles):
    mechanism = Mechanism(subject, "?" * len(angles), 0)
    for rotor, angle in enumerate(angles):
        mechanism.place(rotor, BETWEEN, to_body(angle))
    return mechanism, Equilibrium(mechanism, range(len(angles)))


def angles_of(pose):
    return np.array([to_paper(angle) for _, angle in pose.values()])


def test_a_resting_point_is_found_only_if_it_is_near():
    assert angles_of(placed(pushed(), REST + 1)[1].solve(0)) == pytest.approx(REST, abs=1e-4)
    assert placed(pushed(), REST + 1.3)[1].solve(0) is None


@pytest.mark.filterwarnings("error")
def test_with_friction_a_rotor_either_sticks_or_slips_until_its_bearing_just_holds():
    kinds = set()
    for start in REST + np.random.default_rng(0).uniform(-1, 1, (60, 2)):
        mechanism, equilibrium = placed(pushed(0.03), start)
        end = angles_of(equilibrium.solve(0))
        mechanism, _ = placed(pushed(0.03), end)
        mechanism.focus([0, 1])
        # The clockwise torque on each rotor, as a share of the most that its bearing can hold.
        loads = [
            -torque / grip(mechanism, i)
            for i, torque in enumerate(trial_torques(mechanism, [0, 1]))
        ]
        for load, slip in zip(loads, np.round(end - start, 9), strict=True):
            assert load == pytest.approx(np.sign(slip)) if slip else abs(load) < 1
        kinds.add(np.count_nonzero(np.round(end - start, 9)))
    assert kinds == {0, 1, 2}


def test_a_creep_goes_toward_the_resting_point_and_no_further():
    off = np.array([0.4, -0.1])
    _, equilibrium = placed(pushed(), REST + off)
    assert angles_of(equilibrium.creep(0, np.radians(0.1))) == pytest.approx(
        REST + 0.75 * off, abs=2e-3
    )
    assert angles_of(equilibrium.creep(0, 1)) == pytest.approx(REST, abs=0.01)
    assert placed(pushed(0.5), REST + off)[1].creep(0, 1) == {}


def test_a_soft_spring_creeps_no_further_than_a_stiff_one():
    lone = bench([(-40, 40, 0)], path=[0])
    soft = replace(lone, rotors=[replace(lone.rotors[0], rest_length=22, stiffness=0.001)])
    assert angles_of(placed(soft, [0.1])[1].creep(0, 0.5)) == pytest.approx([0], abs=1e-4)


@pytest.mark.parametrize("side", [-1, 1])
def test_on_an_edge_only_the_unstable_rotor_is_tipped_and_downhill(side):
    two = bench([(-40, 40, 0)] * 2, path=[0])
    two = replace(
        two, rotors=[two.rotors[0], replace(two.rotors[1], rest_length=22, stiffness=0.01)]
    )
    _, equilibrium = placed(two, [side * 1e-3, 5])
    assert angles_of(equilibrium.creep(0, np.radians(2))) == pytest.approx([side * 2.001, 5])
    assert angles_of(equilibrium.creep(0, 3)) == pytest.approx([side * (1e-3 + np.degrees(1)), 5])


def at_angle(angle):
    stepper = Quasistatic(rig("between"), "--?", 0.6, between={3: angle}, trace=True)
    return stepper, stepper.advance(0.7)


def test_a_jump_between_two_angles_is_an_event_with_no_flips():
    resting = sim.simulate(driven(rig("between"), [-60, 0.6])).angles[2]
    stepper, event = at_angle(resting + 3)
    assert (event.before, event.after, event.flips) == ("--?", "--?", ())
    assert stepper.between() == {3: pytest.approx(resting)} and len(stepper.trace.events) == 1


@pytest.mark.parametrize("side", [-1, 1])
def test_a_rotor_whose_resting_point_is_past_a_post_stands_just_inside_that_post(side):
    lone = bench([(*sorted([0.3 * side, 40 * side]), 0)], path=[0])
    mechanism, equilibrium = placed(with_keys(lone, "rotor", 0, rest_length=22), [0.5 * side])
    ((post, angle),) = equilibrium.solve(0).values()
    assert chr(post) == "+-"[side > 0] and mechanism.low[0] < angle < mechanism.high[0]


@pytest.mark.parametrize("angle", [-50, 50])
def test_a_rotor_that_is_placed_past_a_post_stands_just_inside_it(angle):
    mechanism, _ = placed(bench([(-30, 30, 0)], path=[0]), [angle])
    assert mechanism.low[0] < mechanism.angles[0] < mechanism.high[0]
