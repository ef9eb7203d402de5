"""A quick check that stops at the first difference, since what follows can be slow to run.

The engine is stepped one event at a time, in lockstep with a run that the model has predicted.
"""

from math import inf

from sim.analytic.predict import predict
from sim.analytic.required import on_drive, required_transitions
from sim.checking.comparison.compare import first_unexpected, same_event
from sim.checking.comparison.report import Verdict
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.simulate import simulate
from sim.results.run import Event, Run
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.stepping.stepper import Stepper


def verdict_of(rig: Rig, rate: float | None = None) -> Verdict:
    """Return the verdict that `check` would give, without looking for causes."""
    if rig.drive.times and rate is None:
        run = simulate(rig)  # The model has no say in the verdict on a timed drive.
    else:
        run = predict(rig)
        if agrees_until(rig, run, rate) < inf:
            return "differs"
    if first_unexpected(run, rig.drive):
        return "unexpected"

    for required in required_transitions(rig):
        if required.drive is None:
            return "unexpected"
        on_move = on_drive(rig, required.drive)
        verdict = verdict_of(on_move, rate)
        if verdict != "agrees":
            return verdict
        if required.flips and simulate(on_move, rate=rate).events[0].flips != required.flips:
            return "unexpected"
    return "agrees"


def agrees_until(subject: Rig | Model, predicted: Run, rate: float | None) -> float:
    """Return the index of the first point by which engine and model differ, or `inf` if none."""
    loop_point = predicted.events[-1].point if predicted.endless else inf
    if isinstance(subject, Model):
        return loop_point

    engine: Stepper
    if rate is None:
        engine = Quasistatic(subject, subject.drive.start, subject.drive.path[0], remember=True)
    else:
        engine = Ramp(subject, rate)
    return min(loop_point, _follows_until(engine, predicted, is_slow=rate is None))


def _follows_until(engine: Stepper, predicted: Run, is_slow: bool) -> float:
    """Step the engine along the path, and return the point at which it leaves the model's run."""
    last_point = len(predicted.path) - 1

    def next_event(point: int, target: float) -> Event | None:
        if point == 0:
            # The starting state may be unstable before the rod has moved.
            event = engine.relax()
            if event:
                return event
        event = engine.advance(target, point)
        if event:
            return event
        # At a finite rate, rotors may still be in flight when the rod comes to its end.
        if point == last_point and not is_slow:
            return engine.relax(point)
        return None

    awaited = iter(predicted.events)
    for point, target in enumerate(predicted.path):
        while event := next_event(point, target):
            # A rotor that rests between its posts (`?`) never agrees with a model.
            if "?" in event.after or not same_event(event, next(awaited, None), is_slow):
                return point
        if engine.state != predicted.states[point]:
            return point

    missed = next(awaited, None)
    return missed.point if missed else inf
