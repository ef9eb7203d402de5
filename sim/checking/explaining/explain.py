"""Explain a whole run."""

from collections import deque
from collections.abc import Iterator

from sim.checking.check import check
from sim.checking.comparison.compare import first_difference
from sim.checking.comparison.report import Report
from sim.checking.explaining.departures import from_causes
from sim.checking.explaining.explainer import Explainer
from sim.checking.explaining.step import Step
from sim.results.run import Event, is_slow
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig


def explain(
    subject: Rig | Model, *, race: RaceRule | None = None, rate: float | None = None
) -> list[Step]:
    """Say in plain words why each rotor flips along the path, or why it does not.

    Each reason compares a rotor's threshold with the one that it had the last time that the rod
    came this way, or with the one that it would have alone. Where the engine leaves the model, the
    text is the cause that `check` finds.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    rate
        The rod's speed in cm/s. By default the rod keeps to the `times` of the rig's drive, and
        with none of those the run is quasistatic.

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
    >>> print(sim.explain("latch")[1].text)
    Rotor 1 stays up. Alone it would have fallen at 4.99 cm, but rotor 2 holds it until −1.52 cm.
    """
    return list(steps_of(check(subject, race=race, rate=rate, remedies=False)))


def steps_of(report: Report) -> Iterator[Step]:
    """Explain the engine's run of a check, or the run of an abstract model."""
    assert report.subject
    run = report.engine or report.model
    explainer = Explainer(report.subject)
    hurried = _step_of_a_fast_rod(report)
    waiting = deque(run.events)
    for point, (drive, state) in enumerate(zip(run.path, run.states, strict=True)):
        while waiting and waiting[0].point <= point:
            event = waiting.popleft()
            step = explainer.event(event)
            yield hurried[event] if hurried and event in hurried else step
        hold = explainer.turn(drive, state)
        if hold:
            yield hold


def _step_of_a_fast_rod(report: Report) -> dict[Event, Step]:
    """Find the first event in which a moving rod leaves the model, with the check's words for it.

    That takes the whole run, so an `Explainer` cannot know it.
    """
    if report.engine is None or is_slow(report.engine):
        return {}
    difference = first_difference(report.engine, report.model)
    causes = [cause for cause in report.causes if cause.kind != "approximation"]
    causes += [warning for warning in report.warnings if warning.kind == "timed"]
    if not (difference and difference.simulated and causes):
        return {}
    event = difference.simulated
    return {event: from_causes(causes, event.drive, event.before, event.after)}
