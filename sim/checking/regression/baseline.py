"""A stored run, to which a rig is held in place of its verdict."""

import json
from itertools import zip_longest
from pathlib import Path

from pydantic import BaseModel, FiniteFloat, ValidationError

from sim.checking.comparison.compare import TOLERANCE, doing
from sim.checking.comparison.report import Report, Verdict
from sim.errors import InputError
from sim.files.reading import read_text
from sim.files.writing import write_text
from sim.results.finding import listing
from sim.results.run import Event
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
    return Path(file).with_name(f"{Path(file).stem}.baseline.json")


def write_baseline(report: Report, path: Path) -> None:
    """Drives are rounded well within the tolerance, so that noise makes no change to commit."""
    run = report.engine or report.model
    events = [event.to_json() | {"drive": round(event.drive, 8) + 0.0} for event in run.events]
    document = {"verdict": report.verdict, "states": list(run.states), "events": events}
    write_text(path, json.dumps(document, indent=1) + "\n")


def departure(report: Report, path: Path) -> str | None:
    """Where a run first departs from its baseline, in words."""
    try:
        stored = _Baseline.model_validate_json(read_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"]), first["msg"]])
        raise InputError(
            f"{path}: is no baseline ({cause}); `update=True` writes it anew"
        ) from None
    run = report.engine or report.model
    events = [Event(**dict(event)) for event in stored.events]
    for number, (now, then) in enumerate(zip_longest(run.events, events), 1):
        alike = now and then and (now.before, now.after) == (then.before, then.after)
        if not (now and then and alike and abs(now.drive - then.drive) <= TOLERANCE):
            return f"at event {number}, the run {doing(now)} and the baseline {doing(then)}"
        if now.flips != then.flips:
            return (
                f"at event {number}, the run's flips are {listing(now.flips)} "
                f"and the baseline's {listing(then.flips)}"
            )
    if len(run.states) != len(stored.states):
        return f"the path has {len(run.states)} points, and the baseline {len(stored.states)}"
    for point, (state, kept) in enumerate(zip(run.states, stored.states, strict=True), 1):
        if state != kept:
            now_in, then_in = abridged(state), abridged(kept)
            return f"at point {point}, the run is in {now_in} and the baseline in {then_in}"
    if report.verdict != stored.verdict:
        where = f": {report.difference}" if report.difference else ""
        return f"the verdict was {stored.verdict}, and is now {report.verdict}{where}"
    return None
