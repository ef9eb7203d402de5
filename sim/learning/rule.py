"""The learning rule: how to nudge a rig after it has made a mistake.

To move one rotor's threshold to the right, in a given state:

- move its foot to the left;
- turn the post that it stands on anticlockwise;
- change the arm of each of its couplings, so that the pair pulls it less clockwise;
- turn the post of the rotor at that pair's other end, to the same effect;
- change its drive arm, so that the couplings' pull counts for less if it is clockwise, and for more
  if it is not.

Each change uses only what can be seen at that part, or at the other end of its spring. Thresholds
are nearly linear in these values, and each nudge is roughly in proportion to its effect, so this is
close to a perceptron. A mistake that keeps coming back gets a larger nudge.
"""

from dataclasses import dataclass
from math import copysign, radians, sqrt

from sim.rig.parts import Rig, angles_in

FOOT = 0.3
"""The size of a first nudge to a foot, in cm."""

POST = 1.0
"""The size of a first nudge to a post, in degrees."""

COUPLING = 3.2
"""The size of a first nudge to a coupling's arm squared, in cm³ for each radian."""

ARM = 0.5
"""The size of a first nudge to a drive arm, in cm."""

GROWTH = 1.5
"""The factor by which a nudge grows with each repeat."""

LARGEST = 2.5
"""The most that a nudge can grow to, as a multiple of the first."""

SOFT = 0.15
"""The weight, per cm, below which a pair counts as soft.

It is just under that of a pair with the same springs as its rotor. A softer pair is moved further,
so that it learns as fast. Otherwise the posts would close up first.
"""

SHORTENING = 0.9
"""What is left of a parallel pair's arm squared, after a rotor has hung between its posts."""

HUNG = 0
"""The `way` of a correction for a rotor that came to rest between its posts."""


@dataclass(frozen=True)
class Correction:
    """What a teacher asks of one rotor, after seeing a mistake.

    Attributes
    ----------
    rotor, state
        The rotor's number from 1, and the state in which it erred.
    way
        1 if it should leave its post with the rod further to the right, and −1 if further to the
        left. It is 0 if the rotor hung between its posts.
    repeats
        How many times in a row it has already been asked the same in this state.

    Examples
    --------
    >>> sim.Correction(rotor=1, state="--", way=1).repeats
    0
    """

    rotor: int
    state: str
    way: int
    repeats: int = 0


def local_rule(rig: Rig, correction: Correction) -> dict[str, float]:
    """Return the nudges that `learn` makes by default. A rule of your own has the same form.

    Parameters
    ----------
    rig
        The pupil as it can be seen: its settings, with none of its hidden errors.
    correction
        A `Correction`.

    Returns
    -------
    dict
        How much to add to each parameter, in its own unit, by a name that `sweep` takes.

    Examples
    --------
    >>> sim.local_rule(scenes.build("single"), sim.Correction(1, "-", 1))["rotor.1.offset"] < 0
    True
    """
    number = correction.rotor
    state = correction.state
    rotor = rig.rotors[number - 1]
    angles = angles_in(rig, state)
    growth = min(GROWTH ** min(correction.repeats, 10), LARGEST)
    step = correction.way * growth

    nudges = {
        f"rotor.{number}.offset": -FOOT * step,
        _post_name(number, state): -POST * step,
    }

    # The clockwise pull of all the rotor's couplings, as far as a look at them can tell.
    pull = 0.0
    for pair_number, pair in enumerate(rig.couplings, 1):
        if number not in pair.rotors:
            continue
        first, second = pair.rotors
        partner = second if first == number else first

        # A pair pulls as its arm squared times the angle between the bars, and is negative if
        # crossed. Its weight compares its springs with the rotor's own drive spring and arm.
        angle_apart = radians(angles[partner - 1] - angles[number - 1])
        signed_arm = pair.arm if pair.kind == "parallel" else -pair.arm
        signed_square = signed_arm * abs(signed_arm)
        weight = pair.stiffness / (rotor.stiffness * rotor.arm)
        pull += weight * signed_square * angle_apart

        partner_effect = _within_one(2 * weight * signed_square / rig.bench.rod_distance)
        nudges[_post_name(partner, state)] = -POST * step * partner_effect

        pace = max(weight, SOFT**2 / weight)
        new_square = signed_square - COUPLING * step * pace * angle_apart
        if correction.way == HUNG and new_square > 0:
            new_square *= SHORTENING  # Only parallel springs can hold a rotor halfway.
        new_arm = copysign(sqrt(abs(new_square)), new_square)
        nudges[f"coupling.{pair_number}.signed_arm"] = new_arm - signed_arm

    nudges[f"rotor.{number}.arm"] = ARM * step * _within_one(pull / rotor.arm)
    return nudges


def _post_name(number: int, state: str) -> str:
    """Name the parameter for the post on which a rotor stands in this state."""
    side = "lower" if state[number - 1] == "-" else "upper"
    return f"rotor.{number}.{side}_post"


def _within_one(value: float) -> float:
    return min(max(value, -1.0), 1.0)
