"""The gallery's pages are in step with their scripts, and the scripts' physics is right.

`test_pages` runs each page, and so checks what each script prints.
"""

import re
import runpy
from dataclasses import replace
from math import radians, sqrt
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

import sim
from tests.manual.walk import BLOCK
from tests.pictures.examples import FOLDER, NAMES, index, page_of

REMEDY = "run `python -m tests.pictures examples/NAME`"


def script(name):
    """Load the functions of a script that does its work only when it is run as a program."""
    return SimpleNamespace(**runpy.run_path(str(FOLDER / f"{name}.py")))


def page(name):
    return (FOLDER / f"{name}.md").read_text(encoding="utf-8")


def shown_output(name):
    (output,) = [block for _, kind, _, block in BLOCK.findall(page(name)) if kind == "text"]
    return output


@pytest.mark.parametrize("name", NAMES)
def test_a_page_is_in_step_with_its_script(name):
    assert page(name) == page_of(name, shown_output(name)), REMEDY


def test_the_index_has_every_example():
    assert {file.stem for file in FOLDER.glob("*.py")} == set(NAMES)
    assert {file.stem for file in FOLDER.glob("*.md")} == {*NAMES, "README"}
    assert page("README") == index(), REMEDY


# The soft spring


def settings_at_flips(rig, stiffness, direction):
    """Work out from the force curve of a rigid rod at which setting each flip comes.

    The setting is the hand's position γ + F/k or, with no stiffness, the force F. It moves only
    one way, so a flip whose own setting has been passed comes at once.
    """
    curve = sim.force_curve(rig, model="exact")
    needed = []
    for event, (point, _) in zip(curve.events, curve.jumps, strict=True):
        if direction * (event.after.count("+") - event.before.count("+")) > 0:
            force = curve.forces[point]
            setting = force if stiffness is None else curve.drives[point] + force / stiffness
            needed += [setting] * len(event.flips)
    return direction * np.maximum.accumulate(direction * np.array(needed))


def require_flips_as_in_the_force_curve(rig, stiffness):
    """Stop just before and just after each setting at which rotors should flip, and count them."""
    up = settings_at_flips(rig, stiffness, 1)
    down = settings_at_flips(rig, stiffness, -1)
    assert len(up) == len(down) == len(rig.rotors)
    rising = np.sort([*(up - 0.005), *(up + 0.005)])
    falling = np.sort([*(down - 0.005), *(down + 0.005)])[::-1]
    wanted = [sum(up < setting) for setting in rising]
    wanted += [sum(down < setting) for setting in falling]
    assert script("soft_spring").cycle(rig, [*rising, *falling], stiffness).tolist() == wanted


@pytest.mark.parametrize("stiffness", [20, 1, None])
def test_a_soft_spring_flips_rotors_where_the_force_curve_says(stiffness):
    require_flips_as_in_the_force_curve(script("soft_spring").RIG, stiffness)


@pytest.mark.parametrize("stiffness", [0.3, None])
def test_a_soft_spring_drives_coupled_rotors_too(stiffness):
    latch = sim.Simulation("latch").rig
    one_cycle = replace(latch, drive=sim.Drive(start="--", path=[0, 32, 0]))
    require_flips_as_in_the_force_curve(one_cycle, stiffness)


def test_the_snaps_on_the_page_are_not_merged_by_the_size_of_the_steps():
    rig = script("soft_spring").RIG
    wanted = []
    for stiffness in (20, 1, None):
        for direction in (1, -1):
            settings = direction * settings_at_flips(rig, stiffness, direction)
            wanted.append(str(np.unique(settings, return_counts=True)[1].tolist()))
    assert re.findall(r"\[.*\]", shown_output("soft_spring")) == wanted


# Heat


def mean_kinetic_energy(physics, kt, kicks):
    """Heat a rotor that rests between its posts. Return its mean kinetic energy, and the error."""
    # The spring is shorter than its rest length, so it pushes, and that holds the rotor upright.
    rotor = sim.Rotor(posts=(-80, 80), arm=6.3, offset=0, stiffness=0.19, rest_length=22)
    drive = sim.Drive(start="-", path=[0, 0.1])
    rig = sim.Rig(bench=sim.PAPER_BENCH, rotors=[rotor], drive=drive, physics=physics)
    simulation = sim.Simulation(rig)
    simulation.place(angles=[0])

    heat = script("heat").heat
    random = Random(1)
    energies = []
    for _ in range(kicks):
        heat(simulation, 1, kt, random)
        assert simulation.state == "?"
        energies.append(physics.inertia * radians(simulation.angular_velocities[0]) ** 2 / 2)

    # One reading is much like the next, so the error comes from the means of long stretches.
    means = np.reshape(energies, (20, -1)).mean(axis=1)
    return means.mean(), means.std(ddof=1) / sqrt(len(means))


def test_heat_gives_a_rotor_about_half_kt():
    mean, error = mean_kinetic_energy(script("heat").RIG.physics, kt=0.03, kicks=800)
    assert mean == pytest.approx(0.03 / 2, abs=3 * error)
    assert error < 0.12 * 0.03 / 2


@pytest.mark.slow
@pytest.mark.parametrize(("inertia", "damping", "kt"), [(0.028, 40, 0.03), (0.1, 20, 0.005)])
def test_heat_gives_a_rotor_a_mean_kinetic_energy_of_half_kt(inertia, damping, kt):
    mean, error = mean_kinetic_energy(sim.Physics(inertia=inertia, damping=damping), kt, 12_000)
    assert mean == pytest.approx(kt / 2, abs=3 * error)
    assert error < 0.04 * kt / 2


def langevin_lifetime(position, kt, count=300, step=0.001):
    """Return the latch's mean lifetime and its error, from Langevin's equation in the model.

    It shares nothing with the engine or with the example's noise. The posts stop the rotor dead.
    """
    inertia, damping, post = 0.028, 40, radians(18.3)
    grid = np.linspace(-post, post, 101)
    poses = np.column_stack([np.degrees(grid), np.full_like(grid, -38.8)])
    torques = sim.Landscape("latch").torques(position, poses)[:, 0]
    kept = np.exp(-damping * step)
    jitter = sqrt((1 - kept**2) * kt / inertia)

    random = np.random.default_rng(1)
    angles = np.full(count, post)
    speeds = np.zeros(count)
    time = 0.0
    lifetimes = []
    while len(angles):
        time += step
        speeds = kept * speeds + jitter * random.standard_normal(len(speeds))
        speeds += step * np.interp(angles, grid, torques) / inertia
        angles = np.minimum(angles + step * speeds, post)
        speeds[angles == post] = 0
        remembers = angles > -post
        lifetimes += [time] * np.count_nonzero(~remembers)
        angles, speeds = angles[remembers], speeds[remembers]
    return np.mean(lifetimes), np.std(lifetimes) / sqrt(count)


@pytest.mark.slow
def test_the_lifetimes_on_the_page_agree_with_langevins_equation():
    rows = re.findall(r"Rod at +(\S+) cm.*: (\S+) ± (\S+) s", shown_output("heat"))
    assert len(rows) == 4
    for position, mean, error in np.array(rows, float):
        wanted, its_error = langevin_lifetime(position, script("heat").KT)
        assert mean == pytest.approx(wanted, abs=3 * np.hypot(error, its_error))
