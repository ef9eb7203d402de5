"""A subject is whatever can be run: a rig, or an abstract model."""

from dataclasses import replace

from sim.rig.errors import InputError
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.validation import validated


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
