"""The check: the engine against the model, and both against `expect`."""

from sim.analytic.predict import predict
from sim.analytic.switching import Approximation
from sim.checking.causes import explain, loop
from sim.checking.compare import Difference, first_difference, first_unexpected
from sim.checking.report import Finding, Report, Verdict
from sim.checking.slack import could_go_slack, slack_springs
from sim.engine.simulate import simulate
from sim.progress import Progress, unreported
from sim.results.run import Run
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import changed


def check(
    subject: Rig | Model,
    *,
    model: Approximation = "exact",
    rate: float | None = None,
    trace: bool = False,
    progress: Progress = unreported,
) -> Report:
    """Compare the engine with the model at every event and point, and say why they part."""
    if isinstance(subject, Model):
        if rate is not None or trace:
            raise InputError("an abstract model has no machine, and so no rate and no angles")
        return _without_engine(subject, predict(subject, model=model, progress=progress))
    predicted = predict(subject, model=model)
    trace = trace or any(could_go_slack(subject))
    run = simulate(subject, rate=rate, trace=trace, progress=progress)
    warnings = tuple(slack_springs(subject, run.trace)) if run.trace else ()
    if difference := first_difference(run, predicted):
        causes = tuple(_causes(subject, run, predicted, difference, model))
        return Report(subject.name, run, predicted, "differs", difference.words, causes, warnings)
    unexpected = first_unexpected(run, subject.drive)
    verdict: Verdict = "unexpected" if unexpected else "agrees"
    return Report(subject.name, run, predicted, verdict, unexpected, (), warnings)


def _without_engine(model: Model, run: Run) -> Report:
    if run.endless:
        words = f"at event {len(run.events)}, the model enters an endless avalanche"
        return Report(model.name, None, run, "differs", words, (loop(run.events[-1]),))
    unexpected = first_unexpected(run, model.drive)
    return Report(model.name, None, run, "unexpected" if unexpected else "agrees", unexpected)


def _causes(
    rig: Rig, run: Run, predicted: Run, difference: Difference, model: str
) -> list[Finding]:
    """Take away the approximation, then the rate. What cures the difference is its cause."""
    if model == "exact" and run.rate is None:
        return explain(rig, difference, predicted)
    plainer = check(rig, rate=None if model == "exact" else run.rate)
    if plainer.verdict == "differs":
        return list(plainer.causes)
    if event := difference.engine or difference.model:
        drive, rotors = event.drive, tuple(sorted(set(event.flips)))
    else:
        point = next(n for n, state in enumerate(run.states) if state != predicted.states[n])
        drive, rotors = run.path[point], tuple(changed(run.states[point], predicted.states[point]))
    if model != "exact":
        message = (
            f"The engine agrees with the exact model, so the difference from {drive:.4f} cm on is "
            f"the error of the {model} mapping. Use the exact model to predict this rig."
        )
        return [Finding("approximation", message, drive, rotors)]
    message = (
        f"At {drive:.4f} cm the rotors do not keep up with a rod at {run.rate:g} cm/s, though the "
        "quasistatic run agrees with the model. Drive more slowly, or use lighter rotors."
    )
    return [Finding("rate", message, drive, rotors)]
