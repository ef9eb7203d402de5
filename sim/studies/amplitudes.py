"""Period and transient against the amplitude of a cyclic drive.

A *response* is a period with a transient. It can change only at an amplitude where an end of the
cycle meets a threshold. A model knows its thresholds, so it goes from each such amplitude straight
to the next. The engine is run at evenly spaced amplitudes, and each change is bisected.
"""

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
from sim.studies.orbit import CountFrom, cycle_until_repeat, orbit
from sim.tools.bisection import brackets
from sim.tools.progress import Progress, unreported

PAST_THRESHOLD = 3 * TIE
"""How far past a threshold an amplitude is sure to take the rod over it."""

ENGINE_STEPS = 100
"""The steps between the amplitudes at which the engine is run."""

ENGINE_RESOLUTION = 1e-7
"""The width, in cm, to which a change in the engine's response is bisected."""

PROGRESS_PARTS = 10**9
"""Progress is the share of the range of amplitudes that is done, in this many parts."""

Response = tuple[int | None, int | None]
"""A period and a transient, in cycles."""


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
        The name of the rig or model.
    centre
        The middle of the cycles, in cm.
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
        """Return what `hysterons orbits --json` prints."""
        ranges = [
            {
                "from": span.start,
                "to": span.stop,
                "period": span.period,
                "transient": span.transient,
            }
            for span in self.ranges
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
    """Find the period and the transient that `orbit` gives, for every amplitude in a range.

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
    subject = with_race(subject, race)
    start = float(start)
    stop = float(stop)
    centre = float(centre)
    if not 0 <= start < stop <= MAX_LENGTH - abs(centre):
        raise InputError(
            f"the amplitudes must rise from 0 or more, and keep the rod within ±{MAX_LENGTH:g} cm; "
            f"not {start:g} to {stop:g} about {centre:g}"
        )
    if engine:
        responses = _engine_responses(subject, centre, count_from, start, stop)
    else:
        fields = switching_fields(subject, model)
        responses = _model_responses(subject, fields, centre, count_from, start, stop)

    range_starts: list[float] = []
    range_responses: list[Response] = []
    for amplitude, response in responses:
        if not range_responses or response != range_responses[-1]:
            range_starts.append(amplitude)
            range_responses.append(response)
        progress(int((PROGRESS_PARTS - 1) * (amplitude - start) / (stop - start)), PROGRESS_PARTS)

    range_ends = pairwise([*range_starts, stop])
    ranges = tuple(
        AmplitudeRange(low, high, period, transient)
        for (low, high), (period, transient) in zip(range_ends, range_responses, strict=True)
    )
    return Orbits(subject.name, centre, ranges, exact=not engine)


def _model_responses(
    subject: Rig | Model,
    fields: SwitchingFields,
    centre: float,
    count_from: CountFrom,
    start: float,
    stop: float,
) -> Iterator[tuple[float, Response]]:
    """Yield each amplitude at which the cycle meets a threshold, and the response past it."""
    amplitude = start
    while True:
        response, following = _orbit_at(
            subject, fields, centre, count_from, amplitude + PAST_THRESHOLD
        )
        yield amplitude, response
        if following >= stop - TIE:
            return
        amplitude = following


def _orbit_at(
    subject: Rig | Model,
    fields: SwitchingFields,
    centre: float,
    count_from: CountFrom,
    amplitude: float,
) -> tuple[Response, float]:
    """Return the response, and the next amplitude at which one of its moves would go otherwise."""
    stepper = ModelStepper(fields, subject.drive.start, subject.drive.path[0], subject.race)
    limits = [inf]

    def note_limit(origin: float, end: float, last_event: Event | None) -> None:
        if abs(end - centre) < amplitude / 2:
            return  # A move to the centre is alike at any amplitude.
        side = 1 if end > centre else -1
        moves_outward = side * (end - origin) > 0
        if not moves_outward:
            # The first move may come from outside the cycle. It shortens as the cycle grows, and
            # so loses its last event.
            drive = last_event.drive if last_event else origin
            limits.append(side * (drive - centre))
        elif not stepper.endless:
            limits.append(side * (stepper.next_threshold(side) - centre))

    low, high = centre - amplitude, centre + amplitude
    result = cycle_until_repeat(stepper, low, high, count_from, note_limit)
    next_amplitude = max(min(limits), amplitude)
    return (result.period, result.transient), next_amplitude


def _engine_responses(
    rig: Rig | Model, centre: float, count_from: CountFrom, start: float, stop: float
) -> Iterator[tuple[float, Response]]:
    """Yield the engine's response at evenly spaced amplitudes, and at each change between them."""

    def response_at(amplitude: float) -> Response:
        ends = (centre - amplitude, centre + amplitude)
        result = orbit(rig, ends, engine=True, count_from=count_from)
        return result.period, result.transient

    amplitudes = np.linspace(start, stop, ENGINE_STEPS + 1).tolist()
    samples = ((amplitude, response_at(amplitude)) for amplitude in amplitudes)
    for left, right in pairwise(samples):
        yield left
        for (below, _), (above, response) in brackets(response_at, left, right, ENGINE_RESOLUTION):
            yield (below + above) / 2, response
