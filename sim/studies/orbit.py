"""The response to a cyclic drive."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import isfinite

from sim.analytic.switching import Approximation
from sim.files.subjects import Source, subject_of
from sim.results.run import Event
from sim.rig.errors import InputError
from sim.rig.fields import MAX_LENGTH, RaceRule
from sim.stepping.stepper import Stepper, events_to
from sim.studies.steppers import steppers

ANGLE_DECIMALS = 3
"""Rests between the posts count as one pose if their angles agree to 0.001°."""


MAX_CYCLES = 100_000


@dataclass(frozen=True)
class Orbit:
    """The response to a cyclic drive.

    Attributes
    ----------
    low, high
        The ends of the cycle, in cm.
    transient, period
        The cycles that pass before the states repeat, and the cycles in the repeat. Both are `None`
        if a model's avalanche never ends, or nothing repeats in 100,000 cycles.

    Examples
    --------
    >>> sim.orbit("counter")
    Orbit(low=-7.6, high=7.6, transient=3, period=1)
    """

    low: float
    high: float
    transient: int | None
    period: int | None


def orbit(
    subject: Source,
    between: Iterable[float] | None = None,
    *,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    engine: bool = False,
) -> Orbit:
    """Cycle the rod between two positions until the states repeat.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path. It begins as its own run does,
        and cycles count from the nearer end.
    between
        The ends of the cycle, in cm. By default, the range of the path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    engine
        Use the pymunk engine in place of the model.

    Returns
    -------
    Orbit
        The transient and the period.

    Raises
    ------
    InputError
        Unless there are two finite ends.

    Examples
    --------
    >>> sim.orbit("mod2").period
    2
    """
    subject = subject_of(subject, race)
    path = subject.drive.path
    ends = sorted(map(float, () if between is None else between)) or [min(path), max(path)]
    if len(ends) != 2:
        raise InputError(f"a cycle has two ends, not {len(ends)}")
    low, high = ends
    if not all(isfinite(end) and abs(end) <= MAX_LENGTH for end in (low, high)):
        raise InputError(f"the ends of a cycle must lie within ±{MAX_LENGTH:g} cm")
    return cycled(steppers(subject, model, engine)(subject.drive.start, path[0]), low, high)


def cycled(
    stepper: Stepper,
    low: float,
    high: float,
    after_move: Callable[[float, float, Event | None], None] = lambda *_: None,
) -> Orbit:
    """`after_move` is told each move's origin, its end and its last event."""
    home, away = (low, high) if stepper.drive - low <= high - stepper.drive else (high, low)
    stepper.relax()
    seen: dict[object, int] = {}
    for cycle in range(MAX_CYCLES):
        for target in (away, home) if cycle else (home,):
            origin, events = stepper.drive, [None, *events_to(stepper, target)]
            after_move(origin, target, events[-1])
        if stepper.endless:
            break
        pose = (
            stepper.state,
            *(round(angle, ANGLE_DECIMALS) for angle in stepper.between().values()),
        )
        if pose in seen:
            return Orbit(low, high, seen[pose], cycle - seen[pose])
        seen[pose] = cycle
    return Orbit(low, high, None, None)
