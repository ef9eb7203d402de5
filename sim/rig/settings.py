"""The settings that a rotor has of its own, sorted by what they are.

A setting is a field of `Rotor` with `Role.SETTING`. One that `Physics` has too overrides that
table, and one that a `Spring` has too belongs to the drive spring. Any other is taken for a torque
on the rotor, as `load` is.

Whatever copies, marks or builds a rig asks here, so it takes account of a new setting unprompted.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any

from sim.rig.fields import Role
from sim.rig.parameters import keys_of
from sim.rig.parts import Rotor

_SETTINGS = keys_of("rotor", Role.SETTING)
_OF_PHYSICS = keys_of("physics", Role.SETTING)
_OF_SPRINGS = keys_of("spring", Role.SETTING)
_DEFAULTS = {field.name: field.default for field in fields(Rotor)}

PHYSICS_SETTINGS = tuple(key for key in _SETTINGS if key in _OF_PHYSICS)
"""The keys with which a rotor overrides `[physics]`, such as its friction."""

TORQUE_SETTINGS = tuple(key for key in _SETTINGS if key not in _OF_PHYSICS + _OF_SPRINGS)
"""The keys that put a torque on a rotor, beside that of its springs."""


def rotors_with(key: str, rotors: Iterable[Rotor]) -> list[int]:
    """List the numbers of the rotors whose setting `key` is not the default."""
    numbered = enumerate(rotors, 1)
    return [number for number, rotor in numbered if getattr(rotor, key) != _DEFAULTS[key]]


def torques_of(rotor: Rotor) -> list[str]:
    """List the keys of the torques that a rotor has."""
    return [key for key in TORQUE_SETTINGS if rotors_with(key, [rotor])]


def without_torques(rotor: Rotor) -> Rotor:
    """Return the rotor with no torque on it but that of its springs."""
    defaults: dict[str, Any] = {key: _DEFAULTS[key] for key in TORQUE_SETTINGS}
    return replace(rotor, **defaults)


def rotors_that_lose(key: str, originals: Sequence[Rotor], copies: Sequence[Rotor]) -> list[int]:
    """List the numbers of the rotors that have the setting `key`, and whose copy does not."""
    losing = []
    for number in rotors_with(key, originals):
        value = getattr(originals[number - 1], key)
        if number > len(copies) or getattr(copies[number - 1], key) != value:
            losing.append(number)
    return losing
