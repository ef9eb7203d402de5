"""A quick check that stops at the first difference, since what follows can be slow to run."""

from math import inf

from sim.analytic.predict import predict
from sim.analytic.required import on_drive, required_transitions
from sim.checking.comparison.compare import first_unexpected, same_event
from sim.checking.comparison.report import Verdict
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.simulate import simulate
from sim.results.run import Run
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.stepping.stepper import Stepper


def verdict_of(rig: Rig, rate: float | None = None) -> Verdict:
    """The verdict of `check`, with no causes."""
    is_timed = rig.drive.times and rate is None
    run = simulate(rig) if is_timed else predict(rig)
    if not is_timed and agrees_until(rig, run, rate) < inf:
        return "differs"
    if first_unexpected(run, rig.drive):
        return "unexpected"
    for demand in required_transitions(rig):
        if demand.drive is None:
            return "unexpected"
        if (verdict := verdict_of(tried := on_drive(rig, demand.drive), rate)) != "agrees":
            return verdict
        if demand.flips and simulate(tried, rate=rate).events[0].flips != demand.flips:
            return "unexpected"
    return "agrees"


def agrees_until(subject: Rig | Model, predicted: Run, rate: float | None) -> float:
    """The index of the first point of the path by which engine and model differ, or `inf`."""
    until, drive = predicted.events[-1].point if predicted.endless else inf, subject.drive
    if isinstance(subject, Model):
        return until
    engine = (
        Quasistatic(subject, drive.start, drive.path[0], remember=True)
        if rate is None
        else Ramp(subject, rate)
    )
    return min(until, _follows_until(engine, predicted, rate is None))


def _follows_until(engine: Stepper, predicted: Run, timed: bool) -> float:
    wanted, last = iter(predicted.events), len(predicted.path) - 1
    for point, target in enumerate(predicted.path):
        while event := (
            (point == 0 and engine.relax())
            or engine.advance(target, point)
            or (point == last and not timed and engine.relax(point))
        ):
            if "?" in event.after or not same_event(event, next(wanted, None), timed):
                return point
        if engine.state != predicted.states[point]:
            return point
    return missed.point if (missed := next(wanted, None)) else inf
