"""Symmetries that hold for any rig. The examples are seeded and synthetic."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sim
from tests.reference import drives, route
from tests.synthetic import random_model, random_rig

seeds = st.integers(0, 10**6)
rigs = st.builds(
    random_rig, seeds, st.integers(1, 5), st.just(2.2), st.booleans(), st.integers(1, 5)
)
both = pytest.mark.parametrize("run_of", [sim.simulate, sim.predict])


def reflection(state):
    return state[::-1].translate(str.maketrans("+-", "-+"))


def mirrored(rig):
    """The rig as seen in a mirror that stands across the rod."""

    def links(old):
        return [replace(x, rotors=[len(rig.rotors) + 1 - n for n in x.rotors]) for x in old]

    return replace(
        rig,
        rotors=[
            replace(r, posts=(-r.posts[1], -r.posts[0]), offset=-r.offset) for r in rig.rotors[::-1]
        ],
        couplings=links(rig.couplings),
        springs=links(rig.springs),
        drive=sim.Drive(start=reflection(rig.drive.start), path=[-x for x in rig.drive.path]),
    )


@both
@given(rigs)
def test_mirroring_a_rig_mirrors_its_run(run_of, rig):
    run, image = run_of(rig), run_of(mirrored(rig))
    assert route(image) == [tuple(map(reflection, pair)) for pair in route(run)]
    assert drives(image) == pytest.approx([-drive for drive in drives(run)], abs=1e-6)
    assert image.angles == pytest.approx([-angle for angle in run.angles[::-1]], abs=1e-4)


@both
@given(rigs, st.floats(-50, 50))
def test_shifting_the_offsets_shifts_the_events(run_of, rig, shift):
    shifted = replace(
        rig,
        rotors=[replace(rotor, offset=rotor.offset + shift) for rotor in rig.rotors],
        drive=replace(rig.drive, path=[x - shift for x in rig.drive.path]),
    )
    run, moved = run_of(rig), run_of(shifted)
    assert (route(moved), moved.states) == (route(run), run.states)
    assert drives(moved) == pytest.approx([drive - shift for drive in drives(run)], abs=1e-6)


@pytest.mark.slow
@given(
    rigs | st.builds(random_model, seeds, st.integers(1, 5)),
    st.text(),
    st.text(),
    st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=4),
)
def test_saving_and_loading_changes_nothing(subject, name, description, path):
    drive = replace(subject.drive, path=path)
    subject = replace(subject, name=name, description=description, drive=drive)
    with tempfile.TemporaryDirectory() as folder:
        sim.save(subject, file := Path(folder) / "any.toml")
        assert sim.load(file) == subject
