"""What a load on a rotor adds to a build: a weight on a cord, and a push on the axle."""

import csv
import re
from math import cos, radians, sin

import numpy as np
import pytest

import sim
from tests.reference import bench


def loaded_rotor(load, path):
    return sim.with_parameter(bench([(-30, 30, 0)], path=path), "rotor.1.load", load)


@pytest.mark.parametrize(("load", "way"), [(2, "clockwise"), (-2, "anticlockwise")])
def test_the_weight_gives_the_load_in_its_size_and_its_sense(load, way, tmp_path):
    rig = loaded_rotor(load, [-12, 12, -12])
    # The flip up is clockwise, so a clockwise pull brings it before its 9.4 tan 30° = 5.43 cm.
    assert (sim.simulate(rig).events[0].drive < 5.43) == (way == "clockwise")

    sim.write_sheet(rig, parts=tmp_path / "parts.csv")
    rows = list(csv.DictReader((tmp_path / "parts.csv").read_text("utf-8").splitlines()))
    (pulley,) = (row for row in rows if row["part"].startswith("pulley"))
    (weight,) = (row for row in rows if row["part"].startswith("weight"))
    assert re.findall(r"\w*clockwise", weight["note"]) == [way]

    newtons = float(re.search(r"([\d.]+) g\b", weight["note"])[1]) * 9.81e-3
    assert newtons * float(pulley["width_cm"]) / 2 == pytest.approx(abs(load), rel=0.01)


def greatest_moment_on_axle(load, degrees):
    """Work out by statics the most N·cm at the axle's root, while the bar rests on this post."""
    # With this rig's rod of 1 cm these are in cm above the plate, and from the pivot.
    spring_height, bar_height, post_radius = 3.0, 2.2, 0.8 * 6.3

    # Each vector is a complex number, x + iy.
    angle = radians(degrees)
    mount = 6.3 * complex(sin(angle), cos(angle))
    clockwise = complex(cos(angle), -sin(angle))
    span = np.linspace(-20, 70, 9001) - 9.4j - mount
    spring = 0.19 * (abs(span) - 4.1) * span / abs(span)

    # The post takes the whole torque, of the spring and of the load, but it can only push.
    torque = 6.3 * (spring / clockwise).real + load
    post = -clockwise * torque / post_radius
    rests = torque * degrees > 0

    # The cord pulls away from the rod, 2 cm from the pivot and just under the bar.
    cord = 1j * abs(load) / 2
    moment = spring * spring_height + post * bar_height + cord * (bar_height - 0.35)
    return abs(moment)[rests].max()


@pytest.mark.parametrize("load", [-4, 0, 2])
def test_an_axle_bears_its_spring_its_cord_and_the_post_that_holds_the_load(load):
    # The path is long, so that the moment is greatest on a post, and not in the middle of a flip.
    (axle,) = sim.assembly(loaded_rotor(load, [-20, 70])).axles
    greatest = max(greatest_moment_on_axle(load, degrees) for degrees in (-30, 30))
    assert axle.moment == pytest.approx(greatest, rel=0.005)
