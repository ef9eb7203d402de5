"""What a rig must do in order to work, and whether it and its builds do that.

A rig works if it fulfils every one of its *requirements*:

- Along its own drive, with any `times`, it has the states of `expect`. With no `expect`, a build
  must have the drawing's states; if the drive is timed, only the last of them.
- With a slow rod, it makes every transition of its `[machine]`, and takes each of its edges.

Every command that says "it works" asks here. Only the engine can judge a timed drive.

A command that writes a rig puts what it claims into the rig's requirements, and makes the claim
only if it meets no `objection`. The *drawing* is the rig as it is written, with no errors.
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
from sim.results.run import Run, meets
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.machine import Transition, transitions
from sim.rig.model import Model
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Rig
from sim.rig.settings import PHYSICS_SETTINGS, TORQUE_SETTINGS, rotors_that_lose
from sim.tools.bisection import boundary

MARGIN_RESOLUTION = 0.005
"""How closely `foot_margin` is found, in cm."""

YIELD_SAMPLES = 2000
"""The number of builds on which a yield is counted."""


def with_wanted_states(rig: Rig, in_engine: bool = False) -> Rig:
    """Return the rig with an `expect`: its own, or else the states that the drawing has."""
    if rig.drive.expect:
        return rig
    run = simulate(rig) if in_engine or rig.drive.times else predict(rig)
    wanted = run.states
    if rig.drive.times:
        # Rotors are in flight at many points, so any state will do at all but the last.
        any_states = ["*"] * (len(wanted) - 1)
        wanted = (*any_states, wanted[-1])
    return replace(rig, drive=replace(rig.drive, expect=wanted))


def edges_from(state: str, drive: float, run_on: Callable[[Drive], Run]) -> tuple[Transition, ...]:
    """Return the first edge up from a state, and the first down, as far as it has them.

    They stand in for a path that has no event to test.
    """
    edges: list[Transition] = []
    for far_end in (MAX_LENGTH, -MAX_LENGTH):
        run = run_on(Drive(start=state, path=[drive, far_end]))
        edges += edges_of(run)[:1]
    return tuple(edges)


def requirements_of(rig: Rig) -> list[Drive | Transition]:
    """List a rig's requirements, each a drive with an `expect` or an edge. Its drive is first."""
    transitions_to_make = required_transitions(rig)
    requirements: list[Drive | Transition] = [with_wanted_states(rig).drive]
    for required in transitions_to_make:
        requirement = required.edge or required.drive
        if requirement:
            requirements.append(requirement)
    return requirements


def works(rig: Rig | Model, in_engine: bool = True) -> bool:
    """Tell whether the rig itself fulfils its requirements. A model has only its `expect`."""
    if isinstance(rig, Model):
        return meets(predict(rig), rig.drive.expect or ())
    make_run = simulate if in_engine or rig.drive.times else predict
    try:
        return fulfils(rig, requirements_of(rig), make_run)
    except ImpossibleRig:  # It never comes to rest.
        return False


def objection(subject: Rig | Model) -> str | None:
    """Say why `hysterons test` would fail this subject's file, or return `None` if it would not."""
    report = check(subject, remedies=False)
    return None if report.verdict == "agrees" else failure_words(report)


def failure_words(report: Report) -> str:
    """Give a failed check's verdict, its difference and its causes, on one line."""
    sentences = [f"{report.verdict}: {report.difference}."]
    sentences += [f"Cause ({cause.kind}): {cause.message}" for cause in report.causes]
    return " ".join(sentences)


def verdict_words(report: Report) -> str:
    """Word the verdict for a reader. With neither a second run nor a requirement, there is none."""
    subject = report.subject
    has_two_runs = report.engine is not None and not report.engine.times
    if report.verdict == "agrees" and subject and not has_two_runs and not asked_of(subject):
        return "it ran, but nothing was compared"
    if report.difference:
        return f"{report.verdict}: {report.difference}"
    return report.verdict


def yield_of(rig: Rig, errors: Errors, unmatched: bool = True) -> float:
    """Return the share of builds that work in the model. They are the first of `tolerance`'s.

    With `unmatched`, the two springs of a pair err apart.
    """
    builds = Builds(unpaired(rig) if unmatched else rig, errors)
    sigmas = builds.sample(seed=0, numbers=range(YIELD_SAMPLES))
    each_works = builds.fulfil(sigmas, requirements_of(rig))
    return float(each_works.mean())


def yield_words(share: float) -> str:
    return f"The yield is {share:.1%}: that share of simulated imperfect builds works."


def foot_margin(
    rig: Rig,
    most: float,
    holds: Callable[[Rig], bool] = works,
    resolution: float = MARGIN_RESOLUTION,
) -> float:
    """Find how far any one foot may move while the rig still works, or `holds`.

    The result is in cm, and is no more than `most`.
    """
    rig = with_wanted_states(rig)
    # A timed drive may work again further out, so the nearer moves are tried first.
    shares = (1 / 16, 1 / 4, 1) if rig.drive.times else (1,)
    # The margin only shrinks, so a foot is bisected only if it cannot bear the margin so far.
    margin = most
    for index, sign in product(range(len(rig.rotors)), (1, -1)):

        def bears(size: float, index: int = index, sign: int = sign) -> bool:
            offset = rig.rotors[index].offset + sign * size
            return holds(with_values(rig, {Parameter("rotor", index, "offset"): offset}))

        for share in shares:
            if not bears(share * margin):
                margin, _ = boundary(bears, 0.0, share * margin, resolution)
                break
    return margin


def asked_of(subject: Rig | Model) -> list[str]:
    """Name what a subject is meant to do, such as "its expected states", if anything."""
    asked = []
    if any(set(state) != {"*"} for state in subject.drive.expect or ()):
        asked.append("its expected states")
    if isinstance(subject, Rig):
        if subject.machine and transitions(subject.machine):
            asked.append("its state machine")
        if subject.edges:
            asked.append("its required transitions")
    return asked


def meaning_of_working(rig: Rig) -> str:
    """Say in a sentence what a build of this rig must do."""
    asked = asked_of(rig)
    parts = [f"meets {' and '.join(asked)}"] if asked else []
    if not rig.drive.expect:
        same = "ends in the state" if rig.drive.times else "goes through the states"
        parts.append(f"{same} that the perfect rig does on this path")
    return f"A build works if it {', and '.join(parts)}."


def set_aside(before: Rig | Model, after: Rig | Model, cause: str) -> str:
    """Say which requirements `cause` has taken from a subject, or return "" if it took none."""
    lost = [name for name in asked_of(before) if name not in asked_of(after)]
    if not lost:
        return ""
    return f"{cause} sets aside what {before.name} is meant to do: {' and '.join(lost)}."


def own_settings_words(rig: Rig, keys: Iterable[str], copy: Rig | None = None) -> str:
    """Name the settings of single rotors, as in "the friction set on rotor 2".

    With a `copy`, only those that it lacks are named. The result is empty if there are none.
    """
    phrases = []
    for key in keys:
        if numbers := rotors_that_lose(key, rig.rotors, copy.rotors if copy else ()):
            phrases.append(f"the {key} set on {naming(numbers)}")
    return " and ".join(phrases)


def dropped_settings(rig: Rig, copy: Rig) -> str:
    """Say which settings of its rotors a rig has and its copy lacks, if there are any."""
    sentences = []
    if physics := own_settings_words(rig, PHYSICS_SETTINGS, copy):
        sentences.append(
            f"The new rig does not have {physics} of {rig.name}; its [physics] holds for every "
            "rotor."
        )
    if torques := own_settings_words(rig, TORQUE_SETTINGS, copy):
        sentences.append(f"The new rig does not have {torques} of {rig.name}.")
    return " ".join(sentences)


def caveats_of(subject: Rig | Model, run: Run, has_baseline: bool) -> Iterator[str]:
    """Yield the reasons why a test of this run shows little, even if it passes."""
    # A baseline takes the place of the verdict, so a run can pass and yet miss its requirements.
    if missed := first_unexpected(run, subject.drive):
        yield f"it misses its expected states: {missed}"
    elif has_baseline and _misses_a_transition(subject):
        yield "it misses a transition of its [machine] or [[edge]] tables"
    if not run.events and not _must_move(subject):
        yield "no rotor flips on its path"
    if not (asked_of(subject) or has_baseline):
        if isinstance(subject, Rig) and not run.times:
            compared = "only the engine and the model were compared"
        else:
            compared = "nothing was compared"
        yield f"no expected states are given, so {compared}"


def _misses_a_transition(subject: Rig | Model) -> bool:
    if not (isinstance(subject, Rig) and required_transitions(subject)):
        return False
    return not works(subject)


def _must_move(subject: Rig | Model) -> bool:
    """Tell whether a rig's machine or its edges ask for an event."""
    if not isinstance(subject, Rig):
        return False
    if subject.edges:
        return True
    further_drives = every_drive(subject)[1:]
    return any(simulate(on_drive(subject, drive)).events for drive in further_drives)
