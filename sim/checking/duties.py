"""What a rig must do in order to work, and whether it and its builds do that.

A rig works if it fulfils every one of its *duties*:

- Along its own drive, with any `times`, it has the states of `expect`. With no `expect`, a build
  must have the drawing's states; if the drive is timed, only the last of them.
- With a slow rod, it makes every transition of its `[machine]`, and takes each of its edges.

Every command that says "it works" asks here. Only the engine can judge a timed drive.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sim.analytic.demands import Demand, demands_of
from sim.analytic.predict import predict
from sim.arrays import Flags, Floats
from sim.bisection import boundary
from sim.checking.comparison.compare import first_unexpected
from sim.engine.simulate import simulate
from sim.lab.builds import Builds, Errors
from sim.results.run import Run
from sim.rig.machine import transitions
from sim.rig.model import Model
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Rig

MARGIN_RESOLUTION = 0.005
"""In cm: how closely `foot_margin` is found."""


def with_wanted_states(rig: Rig, in_engine: bool = False) -> Rig:
    """The rig with an `expect`: its own, or else what the drawing does."""
    if rig.drive.expect:
        return rig
    wanted = (simulate(rig) if in_engine or rig.drive.times else predict(rig)).states
    if rig.drive.times:  # rotors are in flight at many points
        wanted = (*"*" * (len(wanted) - 1), wanted[-1])
    return replace(rig, drive=replace(rig.drive, expect=wanted))


def duties_of(rig: Rig) -> list[Demand]:
    """Each as a drive with an `expect`. The rig's own drive comes first."""
    own = Demand("it should have the states of its drive", with_wanted_states(rig).drive)
    return [own, *demands_of(rig)]


def working(
    builds: Builds, sigmas: Floats, duties: Sequence[Demand], in_engine: bool = False
) -> Flags:
    """Which of these builds fulfil every duty. `sigmas` has a row of errors for each."""
    if any(duty.drive is None for duty in duties):
        return np.zeros(len(sigmas), bool)
    drives = [(duty.drive, duty.flips) for duty in duties if duty.drive]
    return builds.follow(sigmas, drives, in_engine)


def works(rig: Rig, in_engine: bool = True) -> bool:
    """Whether the rig itself fulfils its duties."""
    exactly = Builds(rig, Errors(0, 0, 0))
    return bool(working(exactly, np.zeros((1, len(exactly.drawn))), duties_of(rig), in_engine)[0])


def foot_margin(rig: Rig, most: float) -> float:
    """In cm, up to `most`: how far any one foot of a working rig may move, in the engine."""
    rig = with_wanted_states(rig)
    for index, sign in product(range(len(rig.rotors)), (1, -1)):

        def holds(size: float, index: int = index, sign: int = sign) -> bool:
            offset = rig.rotors[index].offset + sign * size
            return works(with_values(rig, {Parameter("rotor", index, "offset"): offset}))

        # A timed drive may work again further out, so the nearer moves are tried first.
        if broken := next((size for size in (most / 16, most / 4, most) if not holds(size)), 0):
            most, _ = boundary(holds, 0.0, broken, MARGIN_RESOLUTION)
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
    """A sentence about the duties that `cause` has taken from a subject, if it has taken any."""
    if lost := [words for words in asked_of(before) if words not in asked_of(after)]:
        return f"{cause} sets aside what {before.name} is meant to do: {' and '.join(lost)}."
    return ""


def hollow_in(subject: Rig | Model, run: Run, has_baseline: bool) -> Iterator[str]:
    """The reasons why a test of this run says little, even if it passes."""
    if missed := first_unexpected(run, subject.drive):
        yield f"it misses its own expect: {missed}"
    elif has_baseline and isinstance(subject, Rig) and demands_of(subject) and not works(subject):
        yield "it misses a transition of its own machine or edges"
    if not run.events:
        yield "it has no event"
    if not (asked_of(subject) or has_baseline):
        yield "it has nothing to meet: no expect, no machine, no edges and no baseline"
