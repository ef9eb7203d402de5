"""Checking the numbers, states and angles that a script passes to a simulation."""

from collections.abc import Iterable
from math import isfinite
from numbers import Integral, Real
from typing import Any

from sim.errors import InputError
from sim.rig.fields import MAX_LENGTH
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import parse_state
from sim.rig.subject import require_rig

LONGEST_TIME = 1e9
"""In seconds: the most that a move or a wait may take."""


def checked_number(name: str, given: object, least: float, most: float, unit: str) -> float:
    """Return a number as a float, or raise an `InputError` that calls it `name`."""
    # A plain float is let through first, because the test against `Real` is slow.
    if type(given) is not float and (isinstance(given, bool) or not isinstance(given, Real)):
        raise InputError(f"{name} must be a number, not {given!r}")
    value = float(given)
    if not (isfinite(value) and least <= value <= most):
        raise InputError(f"{name} must be from {least:g} to {most:g} {unit}, not {value:g}")
    return value


def checked_drive(given: object) -> float:
    return checked_number("the drive", given, -MAX_LENGTH, MAX_LENGTH, "cm")


def checked_seconds(name: str, given: object) -> float:
    return checked_number(name, given, 0, LONGEST_TIME, "s")


def rotor_index(number: int, size: int) -> int:
    """Convert a rotor's number from 1 to its index from 0, in a rig with `size` rotors."""
    is_whole = isinstance(number, Integral) and not isinstance(number, bool)
    if not (is_whole and 1 <= number <= size):
        raise InputError(f"there is no rotor {number!r}; they are numbered from 1 to {size}")
    return int(number) - 1


def read_pose(
    rig: Rig | Model, state: Any, angles: Iterable[float] | None
) -> tuple[str, dict[int, float]]:
    """Read what `place` was given. Return the state, and the angle of each `?` by its number."""
    if (state is None) == (angles is None):
        raise InputError("`place` needs either a state or angles")
    if angles is not None:
        return _pose_at(require_rig(rig), angles)
    if _are_angles(state):
        return _pose_at(require_rig(rig), state)
    try:
        return parse_state(state), {}
    except ValueError as error:
        raise InputError(str(error)) from None


def _are_angles(given: Any) -> bool:
    """Tell whether something that was given as a state is a list of angles instead."""
    items = given.tolist() if hasattr(given, "tolist") else given
    if not isinstance(items, list | tuple) or not items:
        return False
    if not all(isinstance(item, Real) for item in items):
        return False
    are_all_upright = all(isinstance(item, float) and item == 0 for item in items)
    could_be_a_state = set(items) <= {-1, 0, 1}
    return are_all_upright or not could_be_a_state


def _pose_at(rig: Rig, angles: Iterable[float]) -> tuple[str, dict[int, float]]:
    """Return the state at these angles, and the angle of each `?` by the rotor's number."""
    given = list(angles) if isinstance(angles, Iterable) else [angles]
    if len(given) != len(rig.rotors):
        raise InputError(
            f"there are {len(given)} angles, and this rig has {len(rig.rotors)} rotors"
        )
    sides = []
    between = {}
    for number, (rotor, given_angle) in enumerate(zip(rig.rotors, given, strict=True), 1):
        lower, upper = rotor.posts
        angle = checked_number(f"the angle of rotor {number}", given_angle, lower, upper, "degrees")
        if angle == lower:
            sides.append("-")
        elif angle == upper:
            sides.append("+")
        else:
            sides.append("?")
            between[number] = angle
    return "".join(sides), between
