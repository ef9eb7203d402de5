"""The reference rigs and values, and small helpers for building rigs."""

import json
import os
from dataclasses import replace
from pathlib import Path

import sim
from sim.hardware.coils import coil_length

DATA = Path(__file__).parent / "data"
CASES = DATA / "cases"
FAULTS = CASES / "faults"
ASSETS = Path(__file__).parent.parent / "assets"
EXPECTED = json.loads((DATA / "expected.json").read_text(encoding="utf-8"))


def rig(name):
    return sim.load(DATA / f"{name}.toml")


def driven(subject, path, start=None):
    return replace(subject, drive=sim.Drive(start=start or subject.drive.start, path=path))


def bench(rotors, couplings=(), *, path, start=None, damping=None):
    """Rotors as (lower, upper, offset), couplings as (i, j, kind, arm), all with one spring."""
    spring = {"stiffness": 0.19, "rest_length": 4.1}
    return sim.Rig(
        bench=sim.PAPER_BENCH,
        rotors=[sim.Rotor(posts=(a, b), arm=6.3, offset=x, **spring) for a, b, x in rotors],
        couplings=[
            sim.Coupling(rotors=(i, j), kind=kind, arm=arm, **spring)
            for i, j, kind, arm in couplings
        ],
        drive=sim.Drive(start=start or "-" * len(rotors), path=path),
        physics=sim.Physics(damping=damping),
    )


def route(run):
    return [(event.before, event.after) for event in run.events]


def drives(run):
    return [event.drive for event in run.events]


def survey(part, whole):
    """The size of a seeded survey: a small part, or all of it if FULL_SURVEYS is set."""
    return whole if os.environ.get("FULL_SURVEYS") else part


def own_bounds(subject):
    """A rig's own bench, with its own springs as the kit, and with room for its posts and feet."""
    springs = {
        (one.stiffness, coil_length(subject, one)) for one in (*subject.rotors, *subject.links)
    }
    posts = [abs(post) for rotor in subject.rotors for post in rotor.posts]
    return sim.Bounds(
        rod_distance=subject.bench.rod_distance,
        spacing=subject.bench.spacing,
        kit=sorted(springs),
        posts=(min(5, *posts), max(46, *posts)),
        max_offset=max(20, *(abs(rotor.offset) for rotor in subject.rotors)),
    )
