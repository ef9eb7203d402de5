"""The check: the engine against the model, and both against `expect`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from sim.analytic.linear import Tabulated
from sim.analytic.predict import predicted_run, switching_fields
from sim.analytic.races import Avalanche, TooManyOrders
from sim.analytic.required import on_drive, required_transitions
from sim.analytic.switching import Approximation, SwitchingFields
from sim.checking.comparison.compare import (
    Difference,
    first_difference,
    first_unexpected,
    heading,
    same_event,
)
from sim.checking.comparison.report import Report
from sim.checking.diagnosis.causes import causes_of
from sim.checking.diagnosis.mechanisms import loop
from sim.checking.diagnosis.remedies import with_remedy
from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.hardware.loads import loads_of, named_springs, overstretched
from sim.hardware.slack import could_go_slack, slack_springs
from sim.results.finding import Finding, listing, naming
from sim.results.run import Run, is_slow
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import abridged, changed
from sim.rig.subject import with_race
from sim.tools.progress import Progress, unreported

MAX_UNDECIDED = 3
"""After this many avalanches with too many orders, the rest of a run is not searched."""


def check(
    subject: Rig | Model,
    *,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    rate: float | None = None,
    trace: bool = False,
    remedies: bool = True,
    progress: Progress = unreported,
) -> Report:
    """Run the engine and the model, compare them, and say why they differ if they do.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    rate
        The rod's speed in cm/s. By default the rod keeps to the `times` of the rig's drive, and
        with none of those the run is quasistatic.
    trace
        Keep the engine's angles over time.
    remedies
        Search for a change that removes a difference. That takes some tens of further runs.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Report
        It agrees if the states are the same, the events are within 10⁻⁶ cm, and `expect` is met.
        A rig with a `machine` or `edges` must also make each of those transitions. With
        `times`, only `expect` decides, and a warning says where a slow run would differ.

    Raises
    ------
    InputError
        If the rig cannot be read, or an option is wrong.

    Examples
    --------
    >>> sim.check("latch").verdict, sim.check("latch", rate=50).verdict
    ('agrees', 'differs')
    """
    subject = with_race(subject, race)
    if not isinstance(subject, Rig) and (rate is not None or trace):
        raise InputError("an abstract model has no machine, and so no rate and no angles")
    fields = switching_fields(subject, model)
    predicted = predicted_run(subject, fields, unreported if isinstance(subject, Rig) else progress)
    run, warnings = None, list(race_warnings(fields, predicted))
    if isinstance(subject, Rig):
        trace = trace or any(could_go_slack(subject))
        run = simulate(subject, rate=rate, trace=trace, progress=progress)
        slack = slack_springs(subject, run.trace) if run.trace else []
        if run.times:  # the model knows nothing of time, so it has no say in the verdict
            warnings = [*slack, *run.warnings, *_beside_slow_run(run, predicted)]
        else:
            warnings = [*slack, *warnings, *route_warnings(fields, run, predicted), *run.warnings]
        if any(part.max_extension for _, part in named_springs(subject)):
            warnings += overstretched(subject, loads_of(subject, run))
        difference = None if run.times else first_difference(run, predicted)
        causes = causes_of(subject, run, predicted, difference, model) if difference else []
    else:
        difference, causes = _endless(predicted)
    report = Report(
        subject.name, run, predicted, "agrees", warnings=tuple(warnings), subject=subject
    )
    if difference:
        if remedies:
            still_busy = partial(progress, len(predicted.path), len(predicted.path))
            causes = with_remedy(subject, causes, difference, predicted, model, rate, still_busy)
        return replace(report, verdict="differs", difference=difference.words, causes=(*causes,))
    if unexpected := first_unexpected(run or predicted, subject.drive):
        return replace(report, verdict="unexpected", difference=unexpected)
    if isinstance(subject, Rig):
        return _with_demands(
            report, subject, partial(check, model=model, rate=rate, remedies=False)
        )
    return report


def _beside_slow_run(run: Run, predicted: Run) -> list[Finding]:
    if not (difference := first_difference(run, predicted)):
        return []
    ours, slow = (abridged(one.states[-1]) for one in (run, predicted))
    ends = (
        f"Both end in {ours}"
        if ours == slow
        else f"This run ends in {ours}, and a slow one in {slow}"
    )
    message = f"A slow rod, as the model has it, would not do the same: {difference.words}. {ends}."
    return [Finding("timed", message, difference.drive, difference.rotors)]


def _with_demands(report: Report, rig: Rig, check_one: Callable[[Rig], Report]) -> Report:
    """The rig follows its own drive. Now hold it to its machine and its edges."""
    warnings = list(report.warnings)
    for demand in required_transitions(rig):
        if demand.drive is None:
            words = f"{demand.words}, but the rod can never take it that way"
            return replace(report, verdict="unexpected", difference=words)
        found = check_one(on_drive(rig, demand.drive))
        if found.verdict != "agrees":
            words = f"{demand.words}, but on that move, {found.difference}"
            return replace(report, verdict=found.verdict, difference=words, causes=found.causes)
        assert found.engine
        if demand.flips and (flips := found.engine.events[0].flips) != demand.flips:
            words = f"{demand.words}, but the flips are {list(flips)}"
            return replace(report, verdict="unexpected", difference=words)
        known = {(warning.kind, warning.rotors) for warning in warnings}
        warnings += [one for one in found.warnings if (one.kind, one.rotors) not in known]
    return replace(report, warnings=tuple(warnings))


def _endless(run: Run) -> tuple[Difference | None, list[Finding]]:
    """With no engine, the only difference from a machine that can be known is a loop."""
    if not run.endless:
        return None, []
    number, last = len(run.events), run.events[-1]
    words = f"at event {number}, the model enters an endless avalanche"
    cause = loop(last, last.drive)
    return Difference(number, None, last, words, last.point, last.drive, cause.rotors), [cause]


def race_warnings(fields: SwitchingFields, predicted: Run) -> Iterator[Finding]:
    """One for each different avalanche of the model whose end depends on the order of flips."""
    seen, undecided = set(), 0
    for event in predicted.events:
        direction = heading(predicted.path, event.point)
        if (key := (hash(event.before), direction)) in seen:
            continue
        seen.add(key)
        avalanche = Avalanche(fields, event, direction)
        try:
            other = avalanche.other_ending(event.after)
        except TooManyOrders:
            undecided, racers = undecided + 1, avalanche.racers()
            obstacle = (
                "orders through states that are not listed"
                if isinstance(fields, Tabulated)
                else "too many orders to try"
            )
            later = " Later avalanches were not searched." if undecided == MAX_UNDECIDED else ""
            message = (
                f"At {event.drive:.4f} cm {naming(racers)} are unstable together, with "
                f"{obstacle}. It is not known whether all end in one state.{later}"
            )
            yield Finding("race-undecided", message, event.drive, racers)
            if later:
                return
            continue
        if other:
            racers, at = avalanche.racers(), changed(event.after, other.state)[0]
            own = "never end" if "?" in event.after else f"end in {abridged(event.after, at)}"
            message = (
                f"At {event.drive:.4f} cm {naming(racers)} are unstable together, and the order "
                f"matters: from {abridged(event.before, at)} the model's flips "
                f"({listing(event.flips)}) {own}, but {listing(other.flips)} would end in "
                f"{abridged(other.state, at)}."
            )
            yield Finding("race", message, event.drive, racers)


def route_warnings(fields: SwitchingFields, run: Run, predicted: Run) -> Iterator[Finding]:
    """Events that agree but for their flips. In a race, only which rotors flip can be compared."""
    seen = set()
    for simulated, event in zip(run.events, predicted.events, strict=False):
        if "?" in event.after or not same_event(simulated, event, timed=is_slow(run)):
            return
        if simulated.flips == event.flips or (key := (simulated.flips, event.flips)) in seen:
            continue
        seen.add(key)
        race = Avalanche(fields, event, heading(run.path, event.point)).racers()
        if not race or sorted(simulated.flips) != sorted(event.flips):
            message = (
                f"At {event.drive:.4f} cm engine and model reach one state by different flips: "
                f"{listing(simulated.flips)} in the engine, and {listing(event.flips)} in the "
                "model. Only a rotor that lands on its other post counts as flipped."
            )
            rotors = tuple(sorted({*simulated.flips, *event.flips}))
            yield Finding("route", message, event.drive, rotors)
