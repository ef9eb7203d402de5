"""Why a quasistatic machine disobeys the exact model. Each cause rests on a rerun."""

from sim.checking.comparison.compare import TOLERANCE
from sim.checking.diagnosis.reruns import Reruns, rests_alone
from sim.engine.timestep import damping_of
from sim.results.finding import Finding, listing, naming
from sim.results.run import Event
from sim.rig.parts import BALL_BEARING, PLAIN_BEARING, Rig, ties
from sim.rig.state import abridged, between_in, changed

MAX_EXAMINED = 8
"""Of many rotors between their posts, this many are each tried alone."""


def mechanisms(rig: Rig, simulated: Event, predicted: Event, drive: float) -> list[Finding]:
    """The causes of a difference between two events from one state. They are given `drive`."""
    # Whatever follows it, a rotor leaves its post at its threshold. So no cause moves an event.
    if abs(simulated.drive - predicted.drive) > TOLERANCE:
        return []
    reruns, loose = Reruns(rig, simulated, predicted), between_in(simulated.after)
    found = _at_rest(reruns, loose, drive) if loose else []
    if "?" in predicted.after:
        circling = between_in(predicted.after)
        own_fault = circling == loose and not circling[1:] and rests_alone(rig, circling[0])
        return found if own_fault or reruns.singly is None else [*found, loop(predicted, drive)]
    outcome, overlapping = reruns.control
    if outcome == simulated.after != reruns.damped:
        found.append(_inertia(reruns, simulated.after, predicted.after, drive))
        if reruns.damped == predicted.after:
            return found
    if reruns.singly and not loose:
        when = " when it flips alone, and so the model's avalanche cannot happen"
        found += _at_rest(reruns, reruns.singly, drive, when)
    elif reruns.singly == () and overlapping and reruns.model_ends_at_rest():
        words = (
            f"At {drive:.4f} cm {naming(overlapping)} flip at the same time. If they are let go "
            f"one at a time, they end in {abridged(predicted.after, overlapping[0])} as the model "
            "says. Move their thresholds apart, so that each flip sets off only one other."
        )
        found.append(Finding("race", words, drive, overlapping))
    return found


def _at_rest(
    reruns: Reruns, rotors: tuple[int, ...], drive: float, when: str = ""
) -> list[Finding]:
    """Why these rotors stop between their posts: for their springs, for friction, or for both."""
    rig = reruns.rig
    if not any(rig.frictions[n - 1] for n in rotors):
        return [between_posts(rig, rotors, drive, when)]
    earlier, here = (
        tuple(n for n in rotors if state[n - 1] == "?") for state in reruns.frictionless
    )
    if when:  # they stop only with the others held, so that is how they are tried again
        earlier = here = tuple(n for n in rotors if n in (reruns.smooth().singly or ()))
    found = [between_posts(rig, held, drive, when)] if (held := earlier or here) else []
    if stopped := tuple(n for n in rotors if n not in here and rig.frictions[n - 1]):
        words = (
            f"At {drive:.4f} cm friction stops {naming(stopped)} between the posts{when}: with "
            f"none, that does not happen at this drive. The friction circle has a radius of "
            f"{rig.frictions[stopped[0] - 1]:g} cm; a plain bearing has about "
            f"{PLAIN_BEARING:g} cm, and a ball bearing {BALL_BEARING:g} cm."
        )
        found.append(Finding("friction", words, drive, stopped))
    return found or [between_posts(rig, rotors, drive, when)]


def between_posts(rig: Rig, rotors: tuple[int, ...], drive: float, when: str = "") -> Finding:
    verb = "rests between its" if len(rotors) == 1 else "rest between their"
    words = [f"At {drive:.4f} cm {naming(rotors)} {verb} posts{when}."]
    slack = [number for number in rotors[:MAX_EXAMINED] if rests_alone(rig, number)]
    words += [
        f"The drive spring of rotor {number}, with a rest length of "
        f"{rig.rotors[number - 1].rest_length:g} cm, is too long to hold it on a post at every "
        "drive; use a shorter one."
        for number in slack
    ]
    if held := [number for number in rotors[:MAX_EXAMINED] if number not in slack]:
        springs = " and ".join(
            naming(numbers, table)
            for table, links in ties(rig).items()
            if (numbers := [n for n, link in enumerate(links, 1) if {*link.rotors} & {*held}])
        )
        words.append(
            f"With no coupling springs, {naming(held)} would stay on the posts, so the cause is "
            f"{springs}. Use shorter arms or softer springs there, or a stiffer drive spring."
        )
    return Finding("between-posts", " ".join(words), drive, rotors)


def loop(event: Event, drive: float) -> Finding:
    """The finding for a model's endless avalanche."""
    rotors = between_in(event.after)
    advice = (
        f"Weaken the interactions of {naming(rotors)}, or widen the hysteresis."
        if rotors[1:]
        else f"Rotor {rotors[0]} is stable on neither post: it goes down above where it goes up."
    )
    message = (
        f"At {drive:.4f} cm the model's avalanche from {abridged(event.before, rotors[0])} "
        f"comes back to a state and never ends (flips: {listing(event.flips)}). A real rig loses "
        f"energy, so it comes to rest somewhere. {advice}"
    )
    return Finding("loop", message, drive, rotors)


def _inertia(reruns: Reruns, simulated: str, predicted: str, drive: float) -> Finding:
    rotors = tuple(changed(simulated, reruns.damped))
    cure = (
        "Add damping."
        if reruns.damped == predicted
        else "More damping alone does not make the engine agree with the model."
    )
    message = (
        f"At {drive:.4f} cm the outcome for {naming(rotors)} depends on the damping: "
        f"{abridged(simulated, rotors[0])} at {damping_of(reruns.rig):.3g}/s, but "
        f"{abridged(reruns.damped, rotors[0])} at {damping_of(reruns.heavy):.3g}/s. {cure}"
    )
    return Finding("inertia", message, drive, rotors)
