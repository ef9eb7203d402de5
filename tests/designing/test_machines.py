"""Targets that name states and inputs."""

from dataclasses import replace
from itertools import pairwise

import pytest

import sim
from sim.designing.touring import machine_tours
from sim.rig.machine import transitions
from tests.reference import CASES, bench
from tests.synthetic import follows_random_inputs

QUICK = {"jobs": 1, "time_limit": 600, "patience": 1}
PARITY = {"even": {"tick": "odd"}, "odd": {"tick": "even"}}


def machine(rows, **inputs):
    return sim.Machine(rest=0, start=next(iter(rows)), inputs=inputs or {"tick": [15]}, next=rows)


@pytest.mark.slow
def test_a_machine_is_designed_labelled_and_follows_random_inputs(hysterons, tmp_path):
    file, wanted = tmp_path / "rig.toml", CASES / "machines" / "three-inputs.toml"
    words = "design", wanted, "-o", file, "--jobs", 1, "--time-limit", 600, "--patience", 1
    states, found = hysterons(*words, "--json").json["states"], sim.load(file)
    assert {found.label_of(state): state for state in states.values()} == states
    assert sorted(states) == ["s0", "s1", "s2", "s3", "s4"]
    assert sim.check(found).verdict == "agrees"
    assert follows_random_inputs(found, sim.load_target(wanted).machine, 60)
    assert not follows_random_inputs(
        replace(found, couplings=()), sim.load_target(wanted).machine, 200
    )


def test_scale_multiplies_a_machines_rest_and_inputs(hysterons, tmp_path):
    rows = {"off": {"set": "on", "clear": "off"}, "on": {"set": "on", "clear": "off"}}
    small = replace(machine(rows, set=[2], clear=[-1]), rest=0.5)
    sim.save(sim.Target(machine=small), wanted := tmp_path / "t.toml")
    hysterons(
        "design", wanted, "-o", tmp_path / "r.toml", "--scale", 10, "--jobs=1", "--patience=1"
    )
    assert set(sim.load(tmp_path / "r.toml").drive.path) == {5, 20, -10}


def test_a_rotor_that_does_nothing_is_pointed_out():
    rows = {"off": {"set": "on", "clear": "off"}, "on": {"set": "on", "clear": "off"}}
    start = bench([(-46, 46, -20), (-30, 30, 0)], path=[0])
    start = replace(start, labels={"--": "off", "-+": "on"})
    wanted = sim.Target(machine=machine(rows, set=[15], clear=[-15]))
    found = sim.design(wanted, start=start, free="rotor.2.offset", **QUICK)
    assert "It works without rotor 1," in found.message


def test_the_fewest_rotors_are_found():
    rows = {"off": {"set": "on", "clear": "off"}, "on": {"set": "on", "clear": "off"}}
    found = sim.design(sim.Target(machine=machine(rows, set=[15], clear=[-15])), **QUICK)
    assert found.states == {"off": "-", "on": "+"} and "fewest" in found.message


def test_the_tours_try_every_transition_and_the_first_all_that_it_can():
    wanted = sim.load_target(CASES / "machines" / "three-inputs.toml").machine
    states = {
        name: f"{n:03b}".replace("0", "-").replace("1", "+") for n, name in enumerate(wanted.names)
    }
    names, keys = ({v: k for k, v in table.items()} for table in (states, wanted.inputs))
    tried = [
        {
            (names[a], keys[point,], names[b])
            for (a, b), point in zip(pairwise(tour.expect[::2]), tour.path[1::2], strict=True)
        }
        for tour in machine_tours(wanted, states)
    ]
    assert set.union(*tried) == set(transitions(wanted))
    assert {("s0", "a", "s0"), ("s2", "c", "s2"), ("s4", "c", "s3")} <= tried[0]


@pytest.mark.parametrize(
    ("wanted", "bounds", "reason"),
    [
        (machine(PARITY), {"rotors": 1}, "needs.*coupled"),
        (machine(PARITY), {"reach": 0}, "needs.*coupled"),
        (machine({"a": {"tick": "b"}, "b": {}, "c": {}}), {"rotors": 1}, "3 states"),
        (
            machine({name: {"tick": "a"} for name in "abcdefghi"}),
            {"rotors": 3},
            "9 states.*only 8",
        ),
        (
            machine({"a": {"x": "a", "y": "b"}, "b": {}}, x=[9], y=[3, 9, 9, 5]),
            {},
            "'a' and 'b' cannot",
        ),
        (
            machine(
                {"a": {"x": "b", "z": "a"}, "b": {"y": "c"}, "c": {}}, x=[9], y=[-4], z=[9, -4]
            ),
            {},
            "'a' and 'c' cannot",
        ),
    ],
)
def test_a_machine_that_cannot_be_is_refused_with_the_reason(wanted, bounds, reason):
    with pytest.raises(sim.InputError, match=reason):
        sim.design(sim.Target(design=sim.Bounds(**bounds), machine=wanted))


def test_a_machines_file_is_saved_whole_and_its_slips_are_named(tmp_path):
    rows = {"Odd één": {"Tick": "0"}, "0": {"Tick": "Odd één"}}
    wanted = sim.Target(design=sim.Bounds(max_stretch=5), machine=machine(rows, Tick=[15, -2]))
    sim.save(wanted, file := tmp_path / "t.toml")
    assert sim.load_target(file) == wanted
    file.write_text(file.read_text("utf-8").replace('Tick = "0"', 'Tock = "0"'), "utf-8")
    with pytest.raises(sim.InputError, match=r"unknown input 'Tock'.*Tick"):
        sim.load_target(file)
