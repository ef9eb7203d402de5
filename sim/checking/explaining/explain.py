"""Explain a whole run."""

from collections import deque
from collections.abc import Iterator

from sim.checking.check import check
from sim.checking.comparison.compare import first_difference
from sim.checking.comparison.report import Report
from sim.checking.explaining.departures import from_causes, what_happened
from sim.checking.explaining.explainer import Explainer
from sim.checking.explaining.step import Step
from sim.results.finding import Finding
from sim.results.run import Event, Run, is_slow
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig


def explain(
    subject: Rig | Model, *, race: RaceRule | None = None, rate: float | None = None
) -> list[Step]:
    """Say in plain words why each rotor flips along the path, or why it does not.

    Each reason compares a rotor's threshold with the one that it had the last time that the rod
    came this way, or with the one that it would have alone. Where the engine differs from the
    model, the text is the cause that `check` finds.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    race
        Which rotor the model flips first if several are unstable at once: "most-unstable",
        "least-unstable" or "all-at-once". By default the subject's own rule holds.
    rate
        The rod's speed in cm/s. By default the rod follows the `times` of the rig's drive. If
        there are none, it moves slowly and waits for every flip.

    Returns
    -------
    list of Step
        One for each event, and one for each point of the path at which a rotor holds that one
        would expect to flip.

    Raises
    ------
    InputError
        If the rig cannot be read, or an option is wrong.

    Examples
    --------
    >>> print(sim.explain("latch")[1].text)  # doctest: +NORMALIZE_WHITESPACE
    Rotor 1 stays up. Alone it would have flipped down at 4.99 cm, but rotor 2 holds it until
    −1.52 cm.
    """
    return list(steps_of(check(subject, race=race, rate=rate, remedies=False)))


def steps_of(report: Report) -> Iterator[Step]:
    """Explain the engine's run of a check, or the run of an abstract model."""
    assert report.subject
    run = report.engine or report.model
    explainer = Explainer(report.subject)
    hurried = _step_of_a_fast_rod(report)
    missed = _step_of_a_missed_event(report)
    waiting = deque(run.events)
    last_text = None
    for point, (drive, state) in enumerate(zip(run.path, run.states, strict=True)):
        while waiting and waiting[0].point <= point:
            event = waiting.popleft()
            step = explainer.event(event)
            last_text = step.text
            yield hurried.get(event, step) if hurried else step
        if run.times and _goes_on(run, point):
            continue  # A waveform has many points on each stroke.
        hold = explainer.turn(drive, state)
        hold = missed.get(point, hold)
        if hold and hold.text != last_text:
            yield hold
        last_text = hold.text if hold else None


def _goes_on(run: Run, point: int) -> bool:
    """Tell whether the rod passes through a point of the path, and neither turns nor stops."""
    if not 0 < point < len(run.path) - 1:
        return False
    before, here, after = run.path[point - 1 : point + 2]
    return (here - before) * (after - here) > 0


def _step_of_a_fast_rod(report: Report) -> dict[Event, Step]:
    """Find the first event in which a moving rod leaves the model, with the check's words for it.

    That takes the whole run, so an `Explainer` cannot know it.
    """
    if report.subject is None or report.engine is None or is_slow(report.engine):
        return {}
    difference = first_difference(report.engine, report.model)
    if difference is None or difference.simulated is None:
        return {}
    event = difference.simulated
    if report.engine.times:
        remark = "With a slow rod, which the model assumes, this would be different."
        return {event: what_happened(report.subject, event, remark)}
    causes = _causes_in_the_rig(report)
    return {event: from_causes(causes, event)} if causes else {}


def _step_of_a_missed_event(report: Report) -> dict[int, Step]:
    """Give the check's cause at a point of the path, if the engine has no event to give it at."""
    run = report.engine
    causes = _causes_in_the_rig(report)
    if run is None or not causes:
        return {}
    difference = first_difference(run, report.model)
    if difference is None or difference.simulated:
        return {}
    point = difference.point
    no_change = Event(run.path[point], run.states[point], run.states[point], flips=())
    return {point: from_causes(causes, no_change)}


def _causes_in_the_rig(report: Report) -> list[Finding]:
    """List the check's causes, but for an error of the approximation, which no reason uses."""
    return [cause for cause in report.causes if cause.kind != "approximation"]
