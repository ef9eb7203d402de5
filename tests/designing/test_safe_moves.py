"""The paths that are chosen for a rig spare its springs, and do not depend on a race."""

from dataclasses import replace
from math import cos, radians

import pytest

import sim
from sim.designing.moves import NOWHERE, table_of_moves
from sim.designing.robustness import BuildErrors
from sim.hardware.builds import Errors
from tests.reference import bench

SWITCH = sim.Machine(
    start="off", next={name: {"set": "on", "reset": "off"} for name in ("off", "on")}
)

EXTENSION_AT_FLIP = 9.4 / cos(radians(30)) + 6.3 - 4.1
"""In cm. A rotor with posts at ±30° flips when its bar points straight away from its foot."""


def switch_on_a_lone_rotor(limit, extension, offset):
    """Design the paths alone, with the spring's extension limited by the rig or by the target."""
    rig, bounds = bench([(-30, 30, offset)], path=[-offset]), sim.Bounds()
    if limit == "max_extension":
        rig = replace(rig, rotors=[replace(rig.rotors[0], max_extension=extension)])
    else:
        bounds = sim.Bounds(max_stretch=extension / 4.1)
    return sim.design(sim.Target(machine=SWITCH, design=bounds), start=rig, free="inputs", jobs=1)


@pytest.mark.parametrize("limit", ["max_extension", "max_stretch"])
def test_a_rotor_that_flips_only_past_its_springs_limit_gets_no_paths(limit):
    found = switch_on_a_lone_rotor(limit, EXTENSION_AT_FLIP - 0.2, offset=0)
    assert found.rig is None
    assert not found.timed_out


@pytest.mark.parametrize("offset", [-4, 4])
@pytest.mark.parametrize("limit", ["max_extension", "max_stretch"])
def test_the_rod_stays_where_no_angle_of_the_bar_could_overstretch_the_spring(limit, offset):
    extension = EXTENSION_AT_FLIP + 0.2
    machine = switch_on_a_lone_rotor(limit, extension, offset).rig.machine
    for drive in (*machine.inputs["set"], *machine.inputs["reset"]):
        pivot_to_foot = abs(complex(drive + offset, 9.4))
        assert pivot_to_foot + 6.3 - 4.1 <= extension


RACING = bench(
    [(-20, 20, 3), (-20, 20, 0), (-20, 20, 1)],
    [(1, 2, "parallel", 3), (2, 3, "crossed", 4), (1, 3, "parallel", 2)],
    path=[-10, 2],
)
"""At 0.42 cm rotor 1 sets off both of the others, and the first of them to flip holds the other."""


def end_of_move(state, level, **options):
    table = table_of_moves(RACING, BuildErrors(Errors(), True), (-10, 10), **options)
    end = table.after[table.states.index(state), table.positions.tolist().index(level)]
    return None if end == NOWHERE else table.states[end]


def test_a_move_through_a_race_is_not_trusted_though_the_engine_and_the_model_end_it_alike():
    assert sim.simulate(RACING).states[-1] == sim.predict(RACING).states[-1] == "++-"
    assert end_of_move("---", 2) is None


def test_a_move_that_meets_no_race_is_trusted_on_a_rig_that_has_one():
    assert end_of_move("---", 0) == "---"
    assert end_of_move("++-", 6) == "+++"


def test_a_move_through_a_race_ends_as_in_the_engine_if_races_are_allowed():
    assert end_of_move("---", 2, may_race=True) == "++-"
