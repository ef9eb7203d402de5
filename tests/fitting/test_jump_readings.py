"""What a fit says of each jump, on synthetic curves that are worked out from Hooke's law here."""

from dataclasses import replace
from math import cos, hypot, radians, sin, tan

import numpy as np
import pytest

import sim
from tests.reference import bench

ROD_DISTANCE = 9.4


def pull(rotor, side, drive):
    """Return the force in N that holds the rod against a rotor on its lower or upper post."""
    angle = radians(rotor.posts[side])
    along = drive + rotor.offset - rotor.arm * sin(angle)
    length = hypot(along, ROD_DISTANCE + rotor.arm * cos(angle))
    return rotor.stiffness * (length - rotor.rest_length) * along / length


def threshold(rotor, side):
    """Return the drive at which the spring of an uncoupled rotor passes over its pivot."""
    return -ROD_DISTANCE * tan(radians(rotor.posts[side])) - rotor.offset


def write_cycle(rotors, file, zero=0.0, drag=0.0, end=-10):
    """Write a reading every 0.1 cm, from −10 cm up to 10 cm and back to `end`."""
    rows = []
    for way, side, first, last in ((1, 0, -10, 10), (-1, 1, 10, end)):
        for drive in np.arange(first, last, way * 0.1):
            force = zero + way * drag
            for rotor in rotors:
                has_flipped = way * (drive - threshold(rotor, side)) > 0
                force += pull(rotor, 1 - side if has_flipped else side, drive)
            rows.append((drive, force))
    np.savetxt(file, rows, "%.4f", ",", header="position (cm),force (N)", comments="")
    return file


@pytest.mark.slow
@pytest.mark.parametrize(("zero", "drag"), [(0, 0), (0.7, 0.3)])
def test_a_jump_has_the_force_from_just_before_it(zero, drag, tmp_path):
    rig = bench([(-30, 20, 1)], path=[-10, 10, -10])
    (rotor,) = rig.rotors
    jumps = sim.fit(rig, write_cycle(rig.rotors, tmp_path / "curve.csv", zero, drag)).jumps
    assert len(jumps) == 2
    for side, jump in enumerate(jumps):
        drive = threshold(rotor, side)
        before, after = pull(rotor, side, drive), pull(rotor, 1 - side, drive)
        assert jump.drive == pytest.approx(drive, abs=0.1)
        # The force changes by under 0.02 N from one row to the next, and by 0.7 N in a jump.
        assert jump.force == pytest.approx(before, abs=0.03)
        assert jump.size == pytest.approx(abs(after - before), abs=0.03)


def uncoupled(stiffnesses, offsets):
    rig = bench([(-30, 30, offset) for offset in offsets], path=[-10, 10, -10])
    springs = zip(rig.rotors, stiffnesses, strict=True)
    return replace(rig, rotors=[replace(rotor, stiffness=k) for rotor, k in springs])


@pytest.mark.slow
def test_the_sizes_of_the_jumps_tell_rotors_that_flip_in_another_order_than_drawn(tmp_path):
    stiffnesses = 0.1, 0.19, 0.36
    drawn, built = uncoupled(stiffnesses, [0.5, 0, -0.5]), uncoupled(stiffnesses, [-0.5, 0, 0.5])
    found = sim.fit(drawn, write_cycle(built.rotors, tmp_path / "curve.csv"))
    assert [jump.flips for jump in found.jumps] == [(3,), (2,), (1,), (1,), (2,), (3,)]


@pytest.mark.slow
def test_the_size_of_a_lone_jump_on_the_way_down_tells_its_rotor(tmp_path):
    # Rotor 1 is drawn to fall last, but its foot is misplaced and it falls first, at −4.43 cm. The
    # curve ends before any other falls, so only the small size of that jump speaks for rotor 1.
    stiffnesses = 0.1, 0.19, 0.3, 0.46
    drawn = uncoupled(stiffnesses, [1, -0.4, 0, 0.4])
    built = uncoupled(stiffnesses, [-1, -0.4, 0, 0.4])
    found = sim.fit(drawn, write_cycle(built.rotors, tmp_path / "curve.csv", end=-5))
    assert [jump.flips for jump in found.jumps] == [(4,), (3,), (2,), (1,), (1,)]
