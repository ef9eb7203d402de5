"""The rig file keeps all that was designed, and every command holds the rig to it."""

from dataclasses import replace
from functools import cache

import pytest

import scenes
import sim
from sim.view.window.editing import with_keys
from tests.reference import ASSETS, CASES
from tests.synthetic import adjusted, follows_random_inputs, measured_rows


@cache
def designed(name):
    return sim.design(CASES / "building" / f"{name}.toml", patience=1, jobs=1, time_limit=600)


@cache
def with_only_a_branch_broken():
    """An offset is moved so that the rig's own drive still does what it expects."""
    rig = designed("first").rig
    for shift in (n * sign for n in range(1, 30) for sign in (1, -1)):
        for index, rotor in enumerate(rig.rotors):
            moved = with_keys(rig, "rotor", index, offset=rotor.offset + shift / 2)
            if (
                sim.predict(moved).states == sim.predict(rig).states
                and not follows_random_inputs(moved, rig.machine, 50, sim.predict)
                and sim.check(replace(moved, machine=None), remedies=False).verdict == "agrees"
            ):
                return moved
    raise AssertionError("no offset breaks just the other branch")


@pytest.mark.slow
def test_a_rig_with_one_broken_branch_fails_everywhere(hysterons, tmp_path):
    sim.save(broken := with_only_a_branch_broken(), file := tmp_path / "first.toml")
    assert sim.load(file).machine == sim.load_target(CASES / "building/first.toml").machine
    assert hysterons("test", file).status == 1
    assert "should take" in hysterons("run", file).out
    assert sim.tolerance(broken, samples=200, jobs=1).share < 0.5


@pytest.mark.slow
def test_fit_mends_the_broken_branch_and_keeps_the_other(hysterons, tmp_path):
    drawn, built = designed("first").rig, with_only_a_branch_broken()
    sim.save(drawn, tmp_path / "first.toml")
    rows = "".join(f"{s},{r},{d}\n" for s, r, d in measured_rows(drawn, built, 0, noise=0.02))
    (tmp_path / "a.csv").write_text("state,rotor,drive\n" + rows, encoding="utf-8")
    found = sim.fit(tmp_path / "first.toml", tmp_path / "a.csv")
    assert found.changes
    assert follows_random_inputs(adjusted(built, found.changes), drawn.machine, 200)


@pytest.mark.slow
def test_the_sheet_lists_the_springs_of_the_kit_with_the_stretch_of_the_design(tmp_path):
    sim.save((found := designed("overload")).rig, tmp_path / "a.toml")
    assembly = sim.assembly(tmp_path / "a.toml")
    kit = {(0.11, 3.8), (0.25, 4.45), (0.42, 5.1)}
    assert {(part.stiffness, part.coil) for part in assembly.springs} <= kit
    stretch = max(part.extension / part.coil for part in assembly.springs)
    assert (stretch, assembly.clashes) == (pytest.approx(found.stretch, abs=0.01), ())


@pytest.mark.slow
def test_a_design_from_a_kit_with_initial_tensions_keeps_them_and_works():
    target = sim.load_target(ASSETS / "targets/latch.toml")
    kit = [(0.11, 3.8, 0.3), (0.25, 4.45, 0.5)]
    target = replace(target, design=replace(target.design, kit=kit))
    rig = sim.design(target, patience=1, jobs=1, time_limit=600).rig
    assert {(p.stiffness, p.coil, p.initial_tension) for p in sim.assembly(rig).springs} <= set(kit)
    assert (sim.check(rig).verdict, sim.check(rig).warnings) == ("agrees", ())


def test_a_rig_is_held_to_its_edges():
    edge = sim.Transition(before="--", direction="up", after="+-")
    assert sim.check(replace(scenes.build("latch"), edges=[edge])).verdict == "agrees"
    wrong = replace(scenes.build("latch"), edges=[replace(edge, after="-+")])
    assert sim.check(wrong).verdict == "unexpected"


@pytest.mark.slow
def test_soft_springs_are_taken_from_a_kit_with_stiff_ones():
    found = sim.design(CASES / "verdicts" / "stiff-kit.toml", patience=2, jobs=1)
    assert {part.stiffness for part in (*found.rig.rotors, *found.rig.links)} <= {0.2, 0.45}
    assert found.force == pytest.approx(max(load.force for load in sim.check(found.rig).loads))
    assert f"{found.force:.1f} N" in found.message and "max_force" not in found.message


@pytest.mark.slow
@pytest.mark.usefixtures("clock")
def test_max_force_binds_and_a_great_force_is_said():
    target = sim.load_target(CASES / "verdicts" / "stiff-kit.toml")

    def designed(time_limit=600, **bounds):
        return sim.design(
            replace(target, design=replace(target.design, **bounds)),
            patience=2,
            jobs=1,
            time_limit=time_limit,
        )

    assert max(load.force for load in sim.check(designed(max_force=4).rig).loads) <= 4
    too_weak = designed(max_force=0.5, time_limit=3)
    assert too_weak.rig is None and "max_force" in too_weak.message
    assert "past 20 N" in designed(kit=[[3, 4], [7, 4.5]]).message
