"""The response to a cyclic drive.

The rod is cycled until a cycle ends in a *pose* that the system has had before. A pose is a
state, with the angle of any rotor that rests between its posts.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import isfinite
from typing import Literal, get_args

from sim.analytic.switching import Approximation
from sim.errors import InputError, nearest
from sim.results.run import Event
from sim.rig.fields import MAX_LENGTH, RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.subject import with_race
from sim.stepping.stepper import Stepper, events_to
from sim.stepping.ties import TIE
from sim.studies.steppers import steppers

ANGLE_DECIMALS = 3
"""Rests between the posts count as one pose if their angles agree to 0.001°."""

MAX_CYCLES = 100_000
"""The cycles after which the search for a repeat is given up."""

CountFrom = Literal["nearest", "low", "high", "centre"]
"""The place in a cycle at which cycles are counted, and states are compared."""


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
    subject: Rig | Model,
    between: Iterable[float] | None = None,
    *,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    engine: bool = False,
    count_from: CountFrom = "nearest",
) -> Orbit:
    """Cycle the rod between two positions until the states repeat.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path. It begins as its own run does.
    between
        The ends of the cycle, in cm. By default, the range of the path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    engine
        Use the pymunk engine in place of the model.
    count_from
        Where the rod goes first, and where each cycle then ends: "low", "high", "centre" (with the
        rod rising), or the end that is "nearest" to the start of the path. The transient depends
        on this, and the period does not. `search` and `Ensemble` count from the centre.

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
    subject = with_race(subject, race)
    path = subject.drive.path
    ends = [] if between is None else sorted(map(float, between))
    if not ends:
        ends = [min(path), max(path)]
    if len(ends) != 2:
        raise InputError(f"a cycle has two ends, not {len(ends)}")
    low, high = ends
    if not all(isfinite(end) and abs(end) <= MAX_LENGTH for end in (low, high)):
        raise InputError(f"the ends of a cycle must lie within ±{MAX_LENGTH:g} cm")
    new_stepper = steppers(subject, model, engine)
    stepper = new_stepper(subject.drive.start, path[0])
    return cycle_until_repeat(stepper, low, high, count_from)


def one_cycle(low: float, high: float, count_from: CountFrom, origin: float) -> tuple[float, ...]:
    """Return the points that a cycle visits. The last is where it ends, and the next one begins.

    `origin` is where the rod stands before the first. Midway, the low end counts as the nearest.
    """
    if count_from not in get_args(CountFrom):
        hint = nearest(str(count_from), get_args(CountFrom))
        raise InputError(f"cycles cannot be counted from '{count_from}'; {hint}")
    if count_from == "centre":
        return high, low, (low + high) / 2
    if count_from == "nearest":
        count_from = "low" if origin <= (low + high) / 2 + TIE else "high"
    return (high, low) if count_from == "low" else (low, high)


def cycle_until_repeat(
    stepper: Stepper,
    low: float,
    high: float,
    count_from: CountFrom = "nearest",
    after_move: Callable[[float, float, Event | None], None] = lambda *_: None,
) -> Orbit:
    """Cycle a stepper between two drives until a pose comes again, and return the orbit.

    `after_move` is called with each move's origin, its end and its last event.
    """
    points = one_cycle(low, high, count_from, stepper.drive)
    stepper.relax()
    first_cycle_of: dict[object, int] = {}
    for cycle in range(MAX_CYCLES):
        # Cycle 0 only brings the rod to the place from which cycles are counted.
        targets = points[-1:] if cycle == 0 else points
        for target in targets:
            origin = stepper.drive
            events = list(events_to(stepper, target))
            after_move(origin, target, events[-1] if events else None)
        if stepper.endless:
            break
        angles = [round(angle, ANGLE_DECIMALS) for angle in stepper.between().values()]
        pose = (stepper.state, *angles)
        if pose in first_cycle_of:
            transient = first_cycle_of[pose]
            return Orbit(low, high, transient, period=cycle - transient)
        first_cycle_of[pose] = cycle
    return Orbit(low, high, transient=None, period=None)
