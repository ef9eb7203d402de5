"""Say which threshold makes a test fail, against a baseline or against the expected states.

Each function returns a clause for the test's message, or `None` if no threshold tells the cause.
"""

from collections.abc import Sequence

from sim.analytic.predict import predict
from sim.analytic.required import on_drive, required_transitions
from sim.checking.comparison.compare import TOLERANCE, heading
from sim.checking.comparison.report import Report
from sim.checking.explaining.draft import LEAVES, number, unit_of
from sim.checking.explaining.facts import Facts, way_off
from sim.results.run import Event, Run, is_slow
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import changed, matches

LEAVE = {"-": "flip up", "+": "flip down"}


def why_not_as_stored(subject: Rig | Model, run: Run, index: int, stored: Event) -> str | None:
    """Say why the run's event of this index is not the baseline's. All before it are the same."""
    previous = run.events[index - 1] if index else None
    event = run.events[index] if index < len(run.events) else None
    state = previous.after if previous else subject.drive.start
    # Only a slow rod's event is at a threshold, and only if the rod had to move to reach it.
    was_unstable_at_start = not previous and abs(stored.drive - run.path[0]) <= TOLERANCE
    if not is_slow(run) or was_unstable_at_start or stored.before != state or not stored.flips:
        return None
    rotor = stored.flips[0]
    facts = Facts(subject)
    threshold = facts.threshold(rotor, state) if 1 <= rotor <= len(state) else None
    if threshold is None:
        return None

    side = state[rotor - 1]
    has_moved = abs(threshold - stored.drive) > TOLERANCE
    move = f"has moved {_from_to(stored.drive, threshold)}{unit_of(subject)}"
    point = _leg_through(run.path, previous, stored.drive, way_off(side))
    if point is None:
        if has_moved:
            return f"rotor {rotor}'s threshold {move}"
        place = number(threshold) + unit_of(subject)
        return (
            f"rotor {rotor} no longer {LEAVES[side]}: the path does not take the rod past {place}"
        )

    end = _end_of_stroke(run.path, point)
    if event is None or event.point > end:
        return (
            f"rotor {rotor} no longer {LEAVES[side]}: its threshold {move}, and {_stop(run, end)}"
        )
    if not event.flips:
        return None
    clauses = [f"rotor {rotor}'s threshold {move}"] if has_moved else []
    leader = event.flips[0]
    if leader != rotor:
        place = number(event.drive) + unit_of(subject)
        clauses.append(f"rotor {leader} now {LEAVES[state[leader - 1]]} first, at {place}")
    elif follower := _changed_follower(facts, event, stored):
        clauses.append(follower)
    return ", and ".join(clauses) or None


def why_unexpected(report: Report) -> str | None:
    """Say why a rotor is on the wrong post, on the drive or on a transition that must be made."""
    subject = report.subject
    run = report.engine or report.model
    if subject is None or report.verdict != "unexpected" or not is_slow(run):
        return None
    if isinstance(subject, Rig):
        for required in required_transitions(subject):
            if required.drive and str(report.difference).startswith(f"{required.words}, but"):
                subject = on_drive(subject, required.drive)
                run = predict(subject)  # The verdict says that the engine does the same.
                break

    expected = zip(subject.drive.expect or (), run.states, strict=False)
    for point, (wanted, state) in enumerate(expected):
        if not matches(wanted, state):
            rotor = next(n for n in changed(wanted, state) if wanted[n - 1] != "*")
            return _why_on_this_post(subject, run, point, rotor)
    return None


def _why_on_this_post(subject: Rig | Model, run: Run, point: int, rotor: int) -> str | None:
    """Say how a rotor came to its post on the way to a point of the path, or why it stayed."""
    state = run.states[point]
    side = state[rotor - 1]
    if side == "?":
        return None
    unit = unit_of(subject)
    flips = [event for event in run.events if event.point == point and rotor in event.flips]
    if flips:
        event = flips[-1]
        verb = LEAVES["-" if side == "+" else "+"]
        words = f"rotor {rotor} {verb} on the way, at {number(event.drive)}{unit}"
        if event.flips[0] != rotor:
            words += f", in an avalanche that rotor {event.flips[0]} begins"
        return words

    threshold = Facts(subject).threshold(rotor, state)
    if threshold is None:
        return None
    return (
        f"rotor {rotor} does not {LEAVE[side]}: its threshold is {number(threshold)}{unit}, "
        f"and {_stop(run, point)}"
    )


def _changed_follower(facts: Facts, event: Event, stored: Event) -> str | None:
    """Name a rotor that has dropped out of an avalanche or has joined it."""
    for rotor in stored.flips:
        if rotor not in event.flips and 1 <= rotor <= len(event.after):
            threshold = facts.threshold(rotor, event.after)
            if threshold is None:
                return None
            unit = unit_of(facts.subject)
            return (
                f"rotor {rotor} no longer follows: its threshold is then {number(threshold)}{unit}"
                f", and the rod is at {number(event.drive)}"
            )
    for rotor in event.flips:
        if rotor not in stored.flips:
            return f"rotor {rotor} now follows at once"
    return None


def _leg_through(
    path: Sequence[float], previous: Event | None, drive: float, direction: int
) -> int | None:
    """Find the point to which the rod is going when it next passes `drive` in this direction."""
    first = max(previous.point, 1) if previous else 1
    for point in range(first, len(path)):
        if heading(path, point) == direction and direction * (path[point] - drive) > 0:
            return point
    return None


def _end_of_stroke(path: Sequence[float], point: int) -> int:
    """Find the point at which the rod next turns, or else the last one."""
    direction = heading(path, point)
    while point + 1 < len(path) and direction * (path[point + 1] - path[point]) >= 0:
        point += 1
    return point


def _stop(run: Run, point: int) -> str:
    """Say where the rod is at a point of the path, and whether it turns there."""
    if point == len(run.path) - 1:
        verb = "stops"
    elif point > 0 and _end_of_stroke(run.path, point) == point:
        verb = "turns"
    else:
        verb = "is"
    return f"the rod {verb} at {run.path[point]:zg}".replace("-", "−")


def _from_to(old: float, new: float) -> str:
    """Print two thresholds with enough decimals to tell them apart."""
    return f"from {number(old, beside=new)} to {number(new, beside=old)}"
