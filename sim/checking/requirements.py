"""What a rig must do in order to work, and whether it and its builds do that.

A rig works if it fulfils every one of its *requirements*:

- Along its own drive, with any `times`, it has the states of `expect`. With no `expect`, a build
  must have the drawing's states; if the drive is timed, only the last of them.
- With a slow rod, it makes every transition of its `[machine]`, and takes each of its edges.

Every command that says "it works" asks here. Only the engine can judge a timed drive.

A command that writes a rig puts what it claims into the rig's requirements, and makes the claim only if
it meets no `objection`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product

from sim.analytic.predict import predict
from sim.analytic.required import edges_of, every_drive, fulfils, on_drive, required_transitions
from sim.checking.check import check
from sim.checking.comparison.compare import first_unexpected
from sim.checking.comparison.report import Report
from sim.engine.simulate import simulate
from sim.errors import ImpossibleRig
from sim.hardware.builds import Builds, Errors, unpaired
from sim.results.finding import naming
from sim.results.run import Run
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.machine import Transition, transitions
from sim.rig.model import Model
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Rig
from sim.rig.settings import PHYSICS_SETTINGS, TORQUE_SETTINGS, rotors_that_lose
from sim.tools.bisection import boundary

MARGIN_RESOLUTION = 0.005
"""In cm: how closely `foot_margin` is found."""

YIELD_SAMPLES = 2000


def with_wanted_states(rig: Rig, in_engine: bool = False) -> Rig:
    """The rig with an `expect`: its own, or else what the drawing does."""
    if rig.drive.expect:
        return rig
    wanted = (simulate(rig) if in_engine or rig.drive.times else predict(rig)).states
    if rig.drive.times:  # rotors are in flight at many points
        wanted = (*"*" * (len(wanted) - 1), wanted[-1])
    return replace(rig, drive=replace(rig.drive, expect=wanted))


def edges_from(state: str, drive: float, run_on: Callable[[Drive], Run]) -> tuple[Transition, ...]:
    """The first edge up and the first down. They stand in for a path that has no event to test."""
    sweeps = (Drive(start=state, path=[drive, far]) for far in (MAX_LENGTH, -MAX_LENGTH))
    return tuple(edge for sweep in sweeps for edge in edges_of(run_on(sweep))[:1])


def requirements_of(rig: Rig) -> list[Drive | Transition]:
    """Each is a drive with an `expect`, or an edge. The rig's own drive comes first."""
    further = (demand.edge or demand.drive for demand in required_transitions(rig))
    return [with_wanted_states(rig).drive, *filter(None, further)]


def works(rig: Rig, in_engine: bool = True) -> bool:
    """Whether the rig itself fulfils its requirements."""
    try:
        return fulfils(
            rig, requirements_of(rig), simulate if in_engine or rig.drive.times else predict
        )
    except ImpossibleRig:  # it never comes to rest
        return False


def objection(subject: Rig | Model) -> str | None:
    """Why `hysterons test` would fail this subject's file, or `None` if it would pass."""
    report = check(subject, remedies=False)
    return None if report.verdict == "agrees" else failure_words(report)


def failure_words(report: Report) -> str:
    causes = (f" Cause ({cause.kind}): {cause.message}" for cause in report.causes)
    return f"{report.verdict}: {report.difference}.{''.join(causes)}"


def verdict_words(report: Report) -> str:
    """The verdict for a reader. With neither a second run nor a requirement, there is none."""
    subject, engine = report.subject, report.engine
    has_two_runs = engine is not None and not engine.times
    if report.verdict == "agrees" and subject and not has_two_runs and not asked_of(subject):
        return "it ran, but nothing was compared"
    return report.verdict + (f": {report.difference}" if report.difference else "")


def yield_of(rig: Rig, errors: Errors, unmatched: bool = True) -> float:
    """The share of builds that work in the model. They are the first builds of `tolerance`."""
    builds = Builds(unpaired(rig) if unmatched else rig, errors)
    return float(builds.fulfil(builds.sample(0, range(YIELD_SAMPLES)), requirements_of(rig)).mean())


def yield_words(share: float) -> str:
    return f"The yield is {share:.1%}: that share of simulated imperfect builds works."


def foot_margin(
    rig: Rig,
    most: float,
    holds: Callable[[Rig], bool] = works,
    resolution: float = MARGIN_RESOLUTION,
) -> float:
    """In cm, up to `most`: how far any one foot may move while the rig still works, or `holds`."""
    rig = with_wanted_states(rig)
    # A timed drive may work again further out, so the nearer moves are tried first.
    shares = (1 / 16, 1 / 4, 1) if rig.drive.times else (1,)
    for index, sign in product(range(len(rig.rotors)), (1, -1)):

        def bears(size: float, index: int = index, sign: int = sign) -> bool:
            offset = rig.rotors[index].offset + sign * size
            return holds(with_values(rig, {Parameter("rotor", index, "offset"): offset}))

        for share in shares:
            if not bears(share * most):
                most, _ = boundary(bears, 0.0, share * most, resolution)
                break
    return most


def asked_of(subject: Rig | Model) -> list[str]:
    """What it is meant to do, such as "its expect" and "its machine". It may be nothing."""
    wishes = {"its expect": any(set(state) != {"*"} for state in subject.drive.expect or ())}
    if isinstance(subject, Rig):
        wishes["its machine"] = bool(subject.machine and transitions(subject.machine))
        wishes["its edges"] = bool(subject.edges)
    return [words for words, is_there in wishes.items() if is_there]


def meaning_of_working(rig: Rig) -> str:
    """A sentence that says what a build of this rig must do."""
    asked = asked_of(rig)
    parts = [f"meets {' and '.join(asked)}"] if asked else []
    if not rig.drive.expect:
        same = "ends in the state" if rig.drive.times else "goes through the states"
        parts.append(f"{same} that the perfect rig does on this path, whatever that is good for")
    return f"A build works if it {', and '.join(parts)}."


def set_aside(before: Rig | Model, after: Rig | Model, cause: str) -> str:
    """A sentence about the requirements that `cause` has taken from a subject, if it has taken any."""
    if lost := [words for words in asked_of(before) if words not in asked_of(after)]:
        return f"{cause} sets aside what {before.name} is meant to do: {' and '.join(lost)}."
    return ""


def own_settings_words(rig: Rig, keys: Iterable[str], copy: Rig | None = None) -> str:
    """Name the settings of single rotors, as in "the own friction of rotor 2".

    With a `copy`, only those that it lacks are named. The result is empty if there are none.
    """
    phrases = []
    for key in keys:
        if numbers := rotors_that_lose(key, rig.rotors, copy.rotors if copy else ()):
            phrases.append(f"the own {key} of {naming(numbers)}")
    return " and ".join(phrases)


def dropped_settings(rig: Rig, copy: Rig) -> str:
    """Say which settings of its rotors a rig has and its copy lacks, if there are any."""
    sentences = []
    if physics := own_settings_words(rig, PHYSICS_SETTINGS, copy):
        sentences.append(
            f"The new rig does not have {physics} of {rig.name}; its [physics] holds for all."
        )
    if torques := own_settings_words(rig, TORQUE_SETTINGS, copy):
        sentences.append(f"The new rig does not have {torques} of {rig.name}.")
    return " ".join(sentences)


def hollow_in(subject: Rig | Model, run: Run, has_baseline: bool) -> Iterator[str]:
    """The reasons why a test of this run says little, even if it passes."""
    if missed := first_unexpected(run, subject.drive):
        yield f"it misses its own expect: {missed}"
    elif (
        has_baseline
        and isinstance(subject, Rig)
        and required_transitions(subject)
        and not works(subject)
    ):
        yield "it misses a transition of its own machine or edges"
    if not run.events and not (isinstance(subject, Rig) and _must_move(subject)):
        yield "it has no event"
    if not (asked_of(subject) or has_baseline):
        yield "it has nothing to meet: no expect, no machine, no edges and no baseline"


def _must_move(rig: Rig) -> bool:
    """Whether its machine or its edges ask for an event."""
    if rig.edges:
        return True
    return any(simulate(on_drive(rig, drive)).events for drive in every_drive(rig)[1:])
