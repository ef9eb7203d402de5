"""Period and transient against the amplitude of a cyclic drive."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from sim.analytic.predict import switching_fields
from sim.analytic.stepper import ModelStepper
from sim.analytic.switching import Approximation, SwitchingFields
from sim.errors import InputError
from sim.results.run import Event
from sim.rig.fields import MAX_LENGTH, RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.subject import with_race
from sim.stepping.ties import TIE
from sim.studies.orbit import CountFrom, cycled, orbit
from sim.tools.bisection import brackets
from sim.tools.progress import Progress, unreported

PAST = 3 * TIE
"""How far past a threshold an amplitude is sure to take the rod over it."""

ENGINE_STEPS, ENGINE_RESOLUTION = 100, 1e-7
"""The amplitudes at which the engine is run, and the cm to which a change is then bisected."""

PARTS = 10**9
"""Progress is the share of the range of amplitudes that is done, in this many parts."""

Response = tuple[int | None, int | None]


@dataclass(frozen=True)
class AmplitudeRange:
    """Amplitudes that give one period and one transient.

    Attributes
    ----------
    start, stop
        Their ends, in cm. At an end that two ranges share, the rod stops right on a threshold;
        `orbit` says what happens there.
    period, transient
        In cycles, as in an `Orbit`.

    Examples
    --------
    >>> (counting,) = sim.orbits("counter", 7, 8).ranges
    >>> counting.transient
    3
    """

    start: float
    stop: float
    period: int | None
    transient: int | None


@dataclass(frozen=True)
class Orbits:
    """The response to a cyclic drive at every amplitude in a range.

    Attributes
    ----------
    name
        That of the rig or model.
    centre
        Of the cycles, in cm.
    ranges
        Each `AmplitudeRange`, in order and with no gap.
    exact
        False for the engine, which is run at 101 amplitudes and may miss a window between two.

    Examples
    --------
    >>> [one.period for one in sim.orbits("mod2", 10, 15).ranges]
    [1, 2]
    """

    name: str
    centre: float
    ranges: tuple[AmplitudeRange, ...]
    exact: bool

    def to_json(self) -> dict[str, Any]:
        """What `hysterons orbits --json` prints."""
        ranges = [
            {"from": r.start, "to": r.stop, "period": r.period, "transient": r.transient}
            for r in self.ranges
        ]
        return {"name": self.name, "centre": self.centre, "exact": self.exact, "ranges": ranges}


def orbits(
    subject: Rig | Model,
    start: float,
    stop: float,
    *,
    centre: float = 0.0,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    engine: bool = False,
    progress: Progress = unreported,
    count_from: CountFrom = "nearest",
) -> Orbits:
    """The period and the transient that `orbit` gives, for every amplitude in a range.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    start, stop, centre
        In cm. An amplitude a cycles the rod between centre − a and centre + a.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        The rule for races, in place of the subject's own.
    engine
        Use the pymunk engine in place of the model.
    progress
        Called now and then with the work done and the work in all.
    count_from
        Where cycles are counted from, as in `orbit`.

    Returns
    -------
    Orbits
        For a model the ranges are exact, to 10⁻⁷ cm.

    Raises
    ------
    InputError
        Unless 0 ≤ start < stop.

    Examples
    --------
    >>> [(round(r.start, 2), r.transient) for r in sim.orbits("counter", 6, 8).ranges]
    [(6.0, 1), (6.88, 3)]
    """
    subject, start, stop, centre = (
        with_race(subject, race),
        float(start),
        float(stop),
        float(centre),
    )
    if not 0 <= start < stop <= MAX_LENGTH - abs(centre):
        raise InputError(
            f"the amplitudes must rise from 0 or more, and keep the rod within ±{MAX_LENGTH:g} cm; "
            f"not {start:g} to {stop:g} about {centre:g}"
        )
    if engine:
        steps = _sampled(subject, centre, count_from, start, stop)
    else:
        steps = _exact(subject, switching_fields(subject, model), centre, count_from, start, stop)
    found: list[tuple[float, Response]] = []
    for amplitude, response in steps:
        if not found or response != found[-1][1]:
            found.append((amplitude, response))
        progress(int((PARTS - 1) * (amplitude - start) / (stop - start)), PARTS)
    ends = [*(amplitude for amplitude, _ in found[1:]), stop]
    ranges = (AmplitudeRange(a, b, *response) for (a, response), b in zip(found, ends, strict=True))
    return Orbits(subject.name, centre, tuple(ranges), not engine)


def _exact(
    subject: Rig | Model,
    fields: SwitchingFields,
    centre: float,
    count_from: CountFrom,
    start: float,
    stop: float,
) -> Iterator[tuple[float, Response]]:
    """Each amplitude at which an end of the cycle meets a threshold, with what follows it."""
    while True:
        response, following = _orbit_at(subject, fields, centre, count_from, start + PAST)
        yield start, response
        if (start := following) >= stop - TIE:
            return


def _orbit_at(
    subject: Rig | Model,
    fields: SwitchingFields,
    centre: float,
    count_from: CountFrom,
    amplitude: float,
) -> tuple[Response, float]:
    """The response, and the next amplitude at which one of its moves would go otherwise."""
    stepper = ModelStepper(fields, subject.drive.start, subject.drive.path[0], subject.race)
    limits = [inf]

    def note(origin: float, end: float, last: Event | None) -> None:
        if abs(end - centre) < amplitude / 2:  # a move to the centre is alike at any amplitude
            return
        side = 1 if end > centre else -1
        if side * (end - origin) > 0:
            if not stepper.endless:
                limits.append(side * (stepper.next_threshold(side) - centre))
        else:  # the first move may come from outside the cycle, and then shortens as that grows
            limits.append(side * ((last.drive if last else origin) - centre))

    found = cycled(stepper, centre - amplitude, centre + amplitude, count_from, note)
    return (found.period, found.transient), max(min(limits), amplitude)


def _sampled(
    rig: Rig | Model, centre: float, count_from: CountFrom, start: float, stop: float
) -> Iterator[tuple[float, Response]]:
    def response(amplitude: float) -> Response:
        found = orbit(
            rig, (centre - amplitude, centre + amplitude), engine=True, count_from=count_from
        )
        return found.period, found.transient

    amplitudes = np.linspace(start, stop, ENGINE_STEPS + 1).tolist()
    for left, right in pairwise((amplitude, response(amplitude)) for amplitude in amplitudes):
        yield left
        for before, after in brackets(response, left, right, ENGINE_RESOLUTION):
            yield (before[0] + after[0]) / 2, after[1]
