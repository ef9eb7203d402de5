from dataclasses import astuple, replace
from itertools import combinations

import pytest
from numpy import array, cos, cross, interp, linspace, radians, sin

import scenes
import sim
from sim.hardware.coils import coil_length
from sim.hardware.measurement_plan import measurements
from sim.hardware.parts_list import holes, rod_of
from sim.hardware.plane import distance_between_segments
from sim.hardware.shopping_list import items_of
from sim.rig.target import KitSpring
from sim.view.window.editing import with_keys
from tests.reference import CASES, bench, rig
from tests.synthetic import random_rig


def clashes(subject):
    return [(clash.kind, clash.rotors) for clash in sim.assembly(subject).clashes]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "top"), [("pair", 2), ("latch", 3), ("counter", 3), ("mod2", 5)])
def test_the_papers_rigs_have_no_clash_and_few_levels(name, top):
    found = sim.assembly(name)
    assert (found.clashes, max(part.level for part in found.springs)) == ((), top)


def test_a_cramped_rig_has_bars_that_meet_a_bar_a_post_and_the_rod():
    wanted = {("bars", (1, 2)), ("post", (1, 2)), ("rod", (1,)), ("rod", (2,)), ("rod", (3,))}
    assert wanted <= set(clashes(CASES / "building/cramped.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["parity", "lock"])
def test_mounts_a_millimetre_apart_clash(name):
    assert any("only 0.1 cm apart" in clash.message for clash in sim.assembly(name).clashes)


@pytest.mark.slow
@pytest.mark.parametrize(("arm", "fits"), [(6.3, 1), (5.8, 1), (5.9, 0), (1.0, 1), (0.9, 0)])
def test_a_mount_is_shared_or_keeps_its_distance(arm, fits):
    found = clashes(with_keys(rig("latch"), "coupling", 0, arm=arm))
    assert (("mounts", (1,)) not in found) == bool(fits)


def test_feet_need_the_room_that_the_hardware_says():
    close = bench([(-30, 30, 7), (-30, 30, -7.2)], path=[0])
    assert ("feet", (1, 2)) not in clashes(close)
    assert ("feet", (1, 2)) in clashes(replace(close, hardware=sim.Hardware(foot_gap=1.1)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_springs_on_one_level_never_cross_in_the_engines_motion(seed):
    subject = random_rig(seed, size=3, longest_arm=5, points=3)
    parts = sim.assembly(subject).springs
    _, drives, angles = sim.simulate(subject, trace=True).trace.to_numpy()
    frames = linspace(0, len(drives) - 1, 4 * len(drives))
    drives, *angles = (interp(frames, range(len(drives)), c) for c in (drives, *radians(angles.T)))

    def ends(part):
        places = [
            array([15.2 * (n - 1) + arm * sin(angles[n - 1]), arm * cos(angles[n - 1]), 0 * drives])
            for n, arm in zip(part.rotors, part.arms, strict=True)
        ]
        n = part.rotors[0]
        foot = 15.2 * (n - 1) + subject.rotors[n - 1].offset + drives
        return [*places, array([foot, 0 * foot - 9.4, 0 * foot])][:2]

    def splits(a, b, c, d):
        return cross(b - a, c - a, axis=0)[2] * cross(b - a, d - a, axis=0)[2] < 0

    for one, other in combinations(parts, 2):
        if one.level and one.level == other.level:
            assert not (splits(*ends(one), *ends(other)) & splits(*ends(other), *ends(one))).any()
        if one.level and len(one.rotors) < len(other.rotors) and one.rotors[0] in other.rotors:
            assert one.level > other.level


def test_no_reading_stretches_a_spring_past_its_limit():
    subject = scenes.build("parity")
    plan = list(measurements(subject))
    for _, state, drive in map(astuple, plan):
        for rotor, side in zip(subject.rotors, state, strict=True):
            angle = radians(rotor.posts[side == "+"])
            mount = rotor.arm * complex(sin(angle), cos(angle))
            length = abs(complex(drive + rotor.offset, -9.4) - mount)
            assert length / rotor.rest_length - 1 < 7
    assert {reading.rotor for reading in plan} == {1, 2, 3}


def test_hardware_too_thick_for_an_arm_is_refused():
    thick = replace(scenes.build("single"), hardware=sim.Hardware(bar_width=9.6, post_diameter=0.5))
    with pytest.raises(sim.InputError, match=r"too thick.*rotor 1\b.* 6\.3 cm"):
        list(holes(thick))
    assert len(list(holes(replace(thick, hardware=replace(thick.hardware, bar_width=9.5))))) == 3


def test_the_rod_and_the_plate_are_just_long_enough():
    latch = scenes.build("latch")  # its feet are at -8.1 and -1.2, and its rod goes from 0 to 32
    rod = rod_of(latch, 0, 32)
    assert rod.bearings == pytest.approx((-8.1 - 2.5, -1.2 + 32 + 2.5))
    assert (rod.length, rod.feet[0]) == pytest.approx((43.9 + 3 + 32, 2.5 + 1.5 + 32))
    found = sim.assembly(latch)  # one threshold to measure is at -1.52 cm, so the rod goes further
    plate = next(items_of(latch, found))
    assert found.travel == (-2.1, 32)
    assert (plate.part, plate.length) == ("base plate", pytest.approx(43.9 + 2.1 + 3 + 2 * 2))


def test_segments_that_cross_are_no_distance_apart():
    assert distance_between_segments(-1, 1, -1j, 1j) == 0
    assert distance_between_segments(-1, 1, 2j, 3j) == 2


@pytest.mark.slow
def test_a_clash_names_and_marks_its_own_rotors():
    bars = [
        c for c in sim.assembly(CASES / "building" / "cramped.toml").clashes if c.kind == "bars"
    ]
    assert [clash.message[:12] for clash in bars] == ["Bars 1 and 2", "Bars 2 and 3"]
    for clash in (c for c in sim.assembly("parity").clashes if c.kind == "mounts"):
        assert {rotor + 1 for rotor, _ in clash.places} == set(clash.rotors)


@pytest.mark.slow
def test_a_sheet_takes_sixty_rotors_and_no_more():
    assert len(sim.assembly(bench([(-30, 30, 0)] * 60, path=[0])).springs) == 60
    with pytest.raises(sim.InputError, match=r"\b60 rotors\D+61\b"):
        sim.assembly(bench([(-30, 30, 0)] * 61, path=[0]))


def test_a_rest_length_that_is_just_that_of_the_kit_needs_no_wire():
    latch = scenes.build("latch")
    assert coil_length(latch, latch.rotors[0], [KitSpring(0.19, 3.0), KitSpring(0.19, 4.1)]) == 4.1


def test_the_readings_are_ordered_so_that_few_rotors_change_in_between():
    first = [
        reading.state[1:] for reading in measurements(scenes.build("latch")) if reading.rotor == 1
    ]
    assert first == ["-", "-", "+", "+"]
