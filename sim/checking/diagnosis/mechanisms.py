"""Find why a quasistatic rig disobeys the exact model.

The model takes it that rotors flip one at a time, each from post to post. So the kinds of cause are
these, and each rests on running the event again with one thing changed (see `reruns`):

- between-posts: the springs hold a rotor between its posts;
- friction: a rotor stops between its posts, but would not without friction;
- inertia: the outcome changes under heavy damping;
- race: rotors are in flight together, but do as the model says if let go one at a time;
- loop: the model's own avalanche never ends.
"""

from dataclasses import replace

from sim.checking.comparison.compare import TOLERANCE
from sim.checking.diagnosis.reruns import Reruns, rests_alone
from sim.engine.timestep import damping_of
from sim.results.finding import Finding, listing, naming
from sim.results.run import Event
from sim.rig.parts import BALL_BEARING, PLAIN_BEARING, Rig, ties
from sim.rig.settings import torques_of, without_torques
from sim.rig.state import abridged, between_in, changed
from sim.tools.digits import position_words

MAX_EXAMINED = 8
"""Of many rotors between their posts, this many are each tried alone."""


def mechanisms(rig: Rig, simulated: Event, predicted: Event, drive: float) -> list[Finding]:
    """Find why two events from one state differ. The findings are placed at `drive`, in cm."""
    # Whatever follows it, a rotor leaves its post at its threshold. So no cause moves an event.
    if abs(simulated.drive - predicted.drive) > TOLERANCE:
        return []

    reruns = Reruns(rig, simulated, predicted)
    off_posts = between_in(simulated.after)
    causes = _at_rest(reruns, off_posts, drive) if off_posts else []

    # In a model's state, `?` marks the rotors of an avalanche that never ends.
    if "?" in predicted.after:
        looping = between_in(predicted.after)
        # A lone rotor that is stable on neither post has been explained above.
        is_explained = looping == off_posts and len(looping) == 1 and rests_alone(rig, looping[0])
        if not is_explained and reruns.singly is not None:
            causes.append(loop(predicted, drive))
        return causes

    # Damping is to blame only if a rerun with nothing changed gives the same outcome again.
    control_outcome, overlapping = reruns.control
    if control_outcome == simulated.after and reruns.damped != simulated.after:
        causes.append(_inertia(reruns, simulated.after, predicted.after, drive))
        if reruns.damped == predicted.after:
            return causes

    stuck_alone = reruns.singly
    each_flips_alone = stuck_alone == ()
    if stuck_alone and not off_posts:
        when = " when it flips alone, and so the model's avalanche cannot happen"
        causes += _at_rest(reruns, stuck_alone, drive, when)
    elif each_flips_alone and overlapping and reruns.model_ends_at_rest():
        causes.append(_race(overlapping, predicted.after, drive))
    return causes


def _race(rotors: tuple[int, ...], predicted: str, drive: float) -> Finding:
    """Describe rotors that are in flight together. `predicted` is the model's last state."""
    message = (
        f"At {position_words(drive)} {naming(rotors)} flip at the same time. If they are let go "
        f"one at a time, they end in {abridged(predicted, rotors[0])} as the model "
        "says. Move their thresholds apart, so that each flip sets off only one other."
    )
    return Finding("race", message, drive, rotors)


def _at_rest(
    reruns: Reruns, rotors: tuple[int, ...], drive: float, when: str = ""
) -> list[Finding]:
    """Find why these rotors stop between their posts: for their springs, for friction, or both.

    `when` is a clause for the message. It is given if they stop only with the other rotors held.
    """
    rig = reruns.rig
    if not any(rig.frictions[number - 1] for number in rotors):
        return [between_posts(rig, rotors, drive, when)]

    # Which of them still stop with no friction? Without it the event may also come earlier.
    state_earlier, state_here = reruns.frictionless
    if when:
        # They stop only with the others held, so that is how they are tried again.
        stuck_alone = reruns.smooth().singly or ()
        stuck_here = tuple(number for number in rotors if number in stuck_alone)
        stuck_earlier = stuck_here
    else:
        stuck_earlier = tuple(number for number in rotors if state_earlier[number - 1] == "?")
        stuck_here = tuple(number for number in rotors if state_here[number - 1] == "?")

    causes = []
    held_by_springs = stuck_earlier or stuck_here
    if held_by_springs:
        causes.append(between_posts(rig, held_by_springs, drive, when))

    held_by_friction = tuple(n for n in rotors if n not in stuck_here and rig.frictions[n - 1])
    if held_by_friction:
        message = (
            f"At {position_words(drive)} friction stops {naming(held_by_friction)} between the "
            f"posts{when}: with none, that does not happen at this position. The friction (a "
            "bearing's radius times its coefficient of friction) is "
            f"{rig.frictions[held_by_friction[0] - 1]:g} cm; a plain bearing has about "
            f"{PLAIN_BEARING:g} cm, and a ball bearing {BALL_BEARING:g} cm."
        )
        causes.append(Finding("friction", message, drive, held_by_friction))
    return causes or [between_posts(rig, rotors, drive, when)]


def between_posts(rig: Rig, rotors: tuple[int, ...], drive: float, when: str = "") -> Finding:
    """Describe rotors that rest between their posts, and name the springs that hold them there."""
    verb = "rests between its" if len(rotors) == 1 else "rest between their"
    sentences = [f"At {position_words(drive)} {naming(rotors)} {verb} posts{when}."]

    held_by_couplings = []
    for number in rotors[:MAX_EXAMINED]:
        if rests_alone(rig, number):
            sentences.append(_lone_cause(rig, number))
        else:
            held_by_couplings.append(number)

    if held_by_couplings:
        sentences.append(
            f"With no coupling springs, {naming(held_by_couplings)} would stay on the posts, so "
            f"the cause is {_couplings_on(rig, set(held_by_couplings))}. Use shorter arms or "
            "softer springs there, or a stiffer drive spring."
        )
    return Finding("between-posts", " ".join(sentences), drive, rotors)


def _lone_cause(rig: Rig, number: int) -> str:
    """Say why a rotor rests between its posts even alone: for a torque on it, or for its spring."""
    rotor = rig.rotors[number - 1]
    if torques := torques_of(rotor):
        plain = replace(rig, rotors=[without_torques(each) for each in rig.rotors])
        if not rests_alone(plain, number):
            return (
                f"Alone and with no {' or '.join(torques)}, rotor {number} would stay on its "
                "posts. Make that smaller, or use a stiffer drive spring."
            )
    return (
        f"The drive spring of rotor {number}, with a rest length of {rotor.rest_length:g} cm, is "
        "too long to hold it on a post wherever the rod is; use a shorter one."
    )


def _couplings_on(rig: Rig, rotors: set[int]) -> str:
    """Name the pairs and the single springs that end on any of these rotors."""
    names = []
    for table, links in ties(rig).items():
        numbers = [n for n, link in enumerate(links, 1) if rotors.intersection(link.rotors)]
        if numbers:
            names.append(naming(numbers, table))
    return " and ".join(names)


def loop(event: Event, drive: float, in_cm: bool = True) -> Finding:
    """Describe a model's endless avalanche."""
    rotors = between_in(event.after)
    if len(rotors) > 1:
        advice = f"Weaken the interactions of {naming(rotors)}, or widen the hysteresis."
    else:
        advice = (
            f"Rotor {rotors[0]} is stable on neither post: it flips down at a higher position "
            "than it flips up."
        )
    message = (
        f"At {position_words(drive, in_cm=in_cm)} the model's avalanche from "
        f"{abridged(event.before, rotors[0])} comes back to a state and never ends "
        f"(flips: {listing(event.flips)}). A real rig loses energy, so it comes to rest "
        f"somewhere. {advice}"
    )
    return Finding("loop", message, drive, rotors)


def _inertia(reruns: Reruns, simulated: str, predicted: str, drive: float) -> Finding:
    """Describe an outcome that depends on the damping, given the two events' last states."""
    rotors = tuple(changed(simulated, reruns.damped))
    if reruns.damped == predicted:
        cure = "Add damping."
    else:
        cure = "More damping alone does not make the engine agree with the model."
    message = (
        f"At {position_words(drive)} the outcome for {naming(rotors)} depends on the damping: "
        f"{abridged(simulated, rotors[0])} at {damping_of(reruns.rig):.3g}/s, but "
        f"{abridged(reruns.damped, rotors[0])} at {damping_of(reruns.heavy):.3g}/s. {cure}"
    )
    return Finding("inertia", message, drive, rotors)
