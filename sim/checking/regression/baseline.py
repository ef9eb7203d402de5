"""Store a run as a baseline, and find where a later run departs from it.

A baseline is a JSON file beside the rig's. A rig that has one is held to it in place of its
verdict, so even a rig that differs from the model can be guarded against change.
"""

import json
from itertools import zip_longest
from pathlib import Path

from pydantic import BaseModel, FiniteFloat, ValidationError

from sim.checking.comparison.compare import TOLERANCE, doing
from sim.checking.comparison.report import Report, Verdict
from sim.checking.explaining.failures import why_not_as_stored
from sim.errors import InputError
from sim.files.reading import read_text
from sim.files.writing import write_text
from sim.results.finding import listing
from sim.results.run import Event, Run
from sim.rig.state import abridged


class _Event(BaseModel):
    drive: FiniteFloat
    before: str
    after: str
    flips: tuple[int, ...]


class _Baseline(BaseModel):
    verdict: Verdict
    states: list[str]
    events: list[_Event]


def baseline_beside(file: str) -> Path:
    """Return the path at which a rig file's baseline is kept."""
    return Path(file).with_name(f"{Path(file).stem}.baseline.json")


def write_baseline(report: Report, path: Path) -> None:
    """Store the verdict, the states and the events of a check."""
    run = report.engine or report.model
    # Drives are rounded well within the tolerance, so that noise makes no change to commit.
    # Adding zero turns −0.0 into 0.0.
    events = [event.to_json() | {"drive": round(event.drive, 8) + 0.0} for event in run.events]
    document = {"verdict": report.verdict, "states": list(run.states), "events": events}
    write_text(path, json.dumps(document, indent=1) + "\n")


def departure(report: Report, path: Path) -> str | None:
    """Say where a run first departs from its baseline, or return `None` if it does not."""
    baseline = _read_baseline(path)
    run = report.engine or report.model
    in_run = _departure_in_events(report, baseline) or _departure_in_states(run, baseline)
    if in_run:
        return in_run
    if report.verdict != baseline.verdict:
        where = f": {report.difference}" if report.difference else ""
        return f"the verdict was {baseline.verdict}, and is now {report.verdict}{where}"
    return None


def _read_baseline(path: Path) -> _Baseline:
    try:
        return _Baseline.model_validate_json(read_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"]), first["msg"]])
        raise InputError(
            f"{path}: is no baseline ({cause}); `update=True` writes it anew"
        ) from None


def _departure_in_events(report: Report, baseline: _Baseline) -> str | None:
    """Say which event is the first to differ, and why, if a threshold tells that."""
    run = report.engine or report.model
    stored_events = [Event(**dict(event)) for event in baseline.events]
    for index, (event, stored) in enumerate(zip_longest(run.events, stored_events)):
        if not (event and stored and _is_same_transition(event, stored)):
            in_cm = report.engine is not None
            words = (
                f"the run {doing(event, stored, in_cm=in_cm)} "
                f"and the baseline {doing(stored, event, in_cm=in_cm)}"
            )
        elif event.flips != stored.flips:
            words = (
                f"the run's flips are {listing(event.flips)} "
                f"and the baseline's {listing(stored.flips)}"
            )
        else:
            continue
        assert report.subject
        reason = why_not_as_stored(report.subject, run, index, stored) if stored else None
        if reason:
            words += f"; {reason}"
        return f"at event {index + 1}, {words}"
    return None


def _is_same_transition(event: Event, stored: Event) -> bool:
    has_same_states = event.before == stored.before and event.after == stored.after
    return has_same_states and abs(event.drive - stored.drive) <= TOLERANCE


def _departure_in_states(run: Run, baseline: _Baseline) -> str | None:
    if len(run.states) != len(baseline.states):
        return f"the path has {len(run.states)} points, and the baseline {len(baseline.states)}"
    for point, (state, stored) in enumerate(zip(run.states, baseline.states, strict=True), 1):
        if state != stored:
            return (
                f"at point {point}, the run is in {abridged(state)} "
                f"and the baseline in {abridged(stored)}"
            )
    return None
