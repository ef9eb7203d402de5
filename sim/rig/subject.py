"""A subject is whatever can be run: a rig, or an abstract model."""

from dataclasses import replace

from sim.errors import InputError, validated
from sim.rig.drive import Drive
from sim.rig.fields import RaceRule
from sim.rig.machine import inputs_only
from sim.rig.model import Model
from sim.rig.parts import Rig


def with_race(subject: Rig | Model, race: RaceRule | None) -> Rig | Model:
    """The subject with this race rule in place of its own, if one is given."""
    return subject if race is None else validated(lambda: replace(subject, race=race))


def require_rig(subject: Rig | Model, called: object = None) -> Rig:
    """The subject, if it is a rig. The error uses the name or path that the user `called` it by."""
    if not isinstance(subject, Rig):
        raise InputError(
            f"{called or subject.name}: is an abstract model, which has thresholds but no rotors "
            "or springs, and this needs a rig. `hysterons design` finds a rig for a model."
        )
    return subject


def with_motion(rig: Rig, motion: Drive) -> Rig:
    """The rig with the path and the times of `motion`, of which nothing is expected."""
    return replace(without_transitions(rig), drive=replace(motion, start=rig.drive.start))


def without_transitions(rig: Rig) -> Rig:
    """The same rig, which is asked only for what its drive expects."""
    if rig.machine is None and not rig.edges:
        return rig
    return replace(rig, machine=inputs_only(rig.machine), edges=())


def slowed(rig: Rig) -> Rig:
    """With a rod that waits for every flip, and so without what a timed drive expects."""
    if not rig.drive.times:
        return rig
    return replace(rig, drive=Drive(start=rig.drive.start, path=rig.drive.path))
