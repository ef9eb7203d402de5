"""The check: compare the engine with the model, and both with what the rig must do.

The rig is run once in the engine and once in the model. If the runs differ, `diagnosis` finds the
causes and a remedy. If they agree, the run is held to the drive's `expect`, and then each required
transition of the rig's `machine` and `edges` is checked in the same way, as a short run of its own.
Warnings, such as those of races and slack springs, never change the verdict.
"""

from collections.abc import Callable, Iterator, Sequence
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
from sim.results.run import Event, Run, is_slow
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import abridged, changed
from sim.rig.subject import with_race
from sim.tools.digits import position_words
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
        Which of the paper's models to use: "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or
        "small-angle" (Eqs. 5 to 7).
    race
        Which rotor the model flips first if several are unstable at once: "most-unstable",
        "least-unstable" or "all-at-once". By default the subject's own rule holds.
    rate
        The rod's speed in cm/s. By default the rod follows the `times` of the rig's drive. If
        there are none, it moves slowly and waits for every flip.
    trace
        Keep the engine's angles over time.
    remedies
        Search for a change that removes a difference. That takes some tens of further runs.
    progress
        A function that is called now and then with the amount of work done, and the total.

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
        raise InputError("an abstract model has no moving parts, and so no rate and no angles")

    fields = switching_fields(subject, model)
    # For a rig, it is the engine's run that reports progress.
    model_progress = unreported if isinstance(subject, Rig) else progress
    predicted = predicted_run(subject, fields, model_progress)
    warnings = list(race_warnings(fields, predicted, in_cm=isinstance(subject, Rig)))

    run = None
    if isinstance(subject, Rig):
        # A slack spring can be found only in a trace.
        needs_trace = trace or any(could_go_slack(subject))
        run = simulate(subject, rate=rate, trace=needs_trace, progress=progress)
        warnings = _rig_warnings(subject, fields, run, predicted, warnings)
        # The model knows nothing of time, so it has no say in the verdict on a timed drive.
        difference = None if run.times else first_difference(run, predicted)
        causes = causes_of(subject, run, predicted, difference, model) if difference else []
    else:
        difference, causes = _endless_avalanche(predicted)
    report = Report(
        subject.name, run, predicted, "agrees", warnings=tuple(warnings), subject=subject
    )

    if difference:
        if remedies:
            still_busy = partial(progress, len(predicted.path), len(predicted.path))
            causes = with_remedy(subject, causes, difference, predicted, model, rate, still_busy)
        return replace(report, verdict="differs", difference=difference.words, causes=tuple(causes))

    unexpected = first_unexpected(run or predicted, subject.drive)
    if unexpected:
        return replace(report, verdict="unexpected", difference=unexpected)

    if isinstance(subject, Rig):
        check_move = partial(check, model=model, rate=rate, remedies=False)
        return _check_required_transitions(report, subject, check_move)
    return report


def _rig_warnings(
    rig: Rig, fields: SwitchingFields, run: Run, predicted: Run, races: list[Finding]
) -> list[Finding]:
    """Gather all the warnings on a rig's run. `races` are those that the model's run gave."""
    warnings = slack_springs(rig, run.trace) if run.trace else []
    if run.times:
        warnings += run.warnings
        warnings += _slow_run_warnings(run, predicted)
    else:
        warnings += races
        warnings += route_warnings(fields, run, predicted)
        warnings += run.warnings
    if any(spring.max_extension for _, spring in named_springs(rig)):
        warnings += overstretched(rig, loads_of(rig, run))
    return warnings


def _slow_run_warnings(run: Run, predicted: Run) -> list[Finding]:
    """Warn if a timed run differs from the slow one that the model predicts."""
    difference = first_difference(run, predicted)
    if not difference:
        return []
    timed_end = abridged(run.states[-1])
    slow_end = abridged(predicted.states[-1])
    if timed_end == slow_end:
        ends = f"Both end in {timed_end}"
    else:
        ends = f"This run ends in {timed_end}, and a slow one in {slow_end}"
    message = (
        "With a slow rod, which the model assumes, the run would be different: "
        f"{difference.words}. {ends}."
    )
    return [Finding("timed", message, difference.drive, difference.rotors)]


def _check_required_transitions(
    report: Report, rig: Rig, check_move: Callable[[Rig], Report]
) -> Report:
    """Hold a rig that has passed on its own drive to its machine and its edges as well.

    Returns `report` with the first failure, or else with any new warnings from those moves.
    """
    warnings = list(report.warnings)
    for required in required_transitions(rig):
        if required.drive is None:
            message = f"{required.words}, but the rod can never take it that way"
            return replace(report, verdict="unexpected", difference=message)

        move = check_move(on_drive(rig, required.drive))
        if move.verdict != "agrees":
            message = f"{required.words}, but on that move, {move.difference}"
            return replace(report, verdict=move.verdict, difference=message, causes=move.causes)

        assert move.engine
        if required.flips:
            flips = move.engine.events[0].flips
            if flips != required.flips:
                message = f"{required.words}, but the flips are {list(flips)}"
                return replace(report, verdict="unexpected", difference=message)

        known = {(warning.kind, warning.rotors) for warning in warnings}
        for warning in move.warnings:
            if (warning.kind, warning.rotors) not in known:
                warnings.append(warning)
    return replace(report, warnings=tuple(warnings))


def _endless_avalanche(run: Run) -> tuple[Difference | None, list[Finding]]:
    """Return the difference and its cause if an abstract model's run ends in a loop.

    With no engine to compare, that is the only way in which it is known to differ from a real rig.
    """
    if not run.endless:
        return None, []
    number = len(run.events)
    last = run.events[-1]
    message = f"at event {number}, the model enters an endless avalanche"
    cause = loop(last, last.drive, in_cm=False)
    return Difference(number, None, last, message, last.point, last.drive, cause.rotors), [cause]


def race_warnings(fields: SwitchingFields, predicted: Run, in_cm: bool = True) -> Iterator[Finding]:
    """Warn once of each avalanche of the model whose end depends on the order of its flips."""
    seen = set()
    undecided = 0
    for event in predicted.events:
        direction = heading(predicted.path, event.point)
        key = (hash(event.before), direction)
        if key in seen:
            continue
        seen.add(key)

        avalanche = Avalanche(fields, event, direction)
        try:
            rival = avalanche.other_ending(event.after)
        except TooManyOrders:
            undecided += 1
            gives_up = undecided == MAX_UNDECIDED
            yield _undecided_race(fields, event, avalanche.racers(), gives_up, in_cm)
            if gives_up:
                return
            continue
        if rival:
            yield _race(event, avalanche.racers(), rival.flips, rival.state, in_cm)


def _race(
    event: Event, racers: tuple[int, ...], rival_flips: Sequence[int], rival_end: str, in_cm: bool
) -> Finding:
    """Describe an avalanche that would end in another state if its flips came in another order."""
    # A long state is shown around the first rotor in which the two ends differ.
    rotor = changed(event.after, rival_end)[0]
    outcome = "never end" if "?" in event.after else f"end in {abridged(event.after, rotor)}"
    message = (
        f"At {position_words(event.drive, in_cm=in_cm)} {naming(racers)} are unstable together, "
        f"and the order matters: from {abridged(event.before, rotor)} the model's flips "
        f"({listing(event.flips)}) {outcome}, but {listing(rival_flips)} would end in "
        f"{abridged(rival_end, rotor)}."
    )
    return Finding("race", message, event.drive, racers)


def _undecided_race(
    fields: SwitchingFields, event: Event, racers: tuple[int, ...], gives_up: bool, in_cm: bool
) -> Finding:
    """Describe an avalanche whose orders of flips could not all be tried."""
    if isinstance(fields, Tabulated):
        obstacle = "orders through states that are not listed"
    else:
        obstacle = "too many orders to try"
    message = (
        f"At {position_words(event.drive, in_cm=in_cm)} {naming(racers)} are unstable together, "
        f"with {obstacle}. It is not known whether all end in one state."
    )
    if gives_up:
        message += " Later avalanches were not searched."
    return Finding("race-undecided", message, event.drive, racers)


def route_warnings(fields: SwitchingFields, run: Run, predicted: Run) -> Iterator[Finding]:
    """Warn of events in which engine and model reach the same state by different flips."""
    seen = set()
    for simulated, event in zip(run.events, predicted.events, strict=False):
        # Routes can be compared only until the runs differ, or the model never comes to rest (`?`).
        if "?" in event.after or not same_event(simulated, event, same_place=is_slow(run)):
            return
        routes = (simulated.flips, event.flips)
        if simulated.flips == event.flips or routes in seen:
            continue
        seen.add(routes)

        # In a race the order means nothing, so only which rotors flip can be compared.
        racers = Avalanche(fields, event, heading(run.path, event.point)).racers()
        if racers and sorted(simulated.flips) == sorted(event.flips):
            continue
        message = (
            f"At {position_words(event.drive)} engine and model reach one state by different "
            f"flips: {listing(simulated.flips)} in the engine, and {listing(event.flips)} in the "
            "model. Only a rotor that lands on its other post counts as flipped."
        )
        rotors = tuple(sorted({*simulated.flips, *event.flips}))
        yield Finding("route", message, event.drive, rotors)
