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

FOOT, POST, COUPLING, ARM = 0.3, 1.0, 3.2, 0.5
"""The sizes of a first nudge: in cm, in degrees, in cm³ for each radian, and in cm."""

GROWTH, LARGEST = 1.5, 2.5
"""A nudge grows by the first factor with each repeat, up to the second."""

SOFT = 0.15
"""Per cm: just under the weight of a pair with the same springs as its rotor. A softer pair is
moved further, so that it learns as fast. Otherwise the posts would close up first."""

SHORTENING = 0.9
"""What is left of a parallel pair's arm squared, after a rotor has hung between its posts."""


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
        How often on end it has been asked the same in this state before.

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
    """The rule by which `learn` nudges a rig. A rule of your own has the same form.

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
    number, state = correction.rotor, correction.state
    own, angles = rig.rotors[number - 1], angles_in(rig, state)
    step = correction.way * min(GROWTH ** min(correction.repeats, 10), LARGEST)

    def post_of(rotor: int) -> str:
        return f"rotor.{rotor}.{'lower' if state[rotor - 1] == '-' else 'upper'}_post"

    nudges = {f"rotor.{number}.offset": -FOOT * step, post_of(number): -POST * step}
    pull = 0.0  # of all its couplings, clockwise, as far as a look at them can tell
    for n, pair in enumerate(rig.couplings, 1):
        if number not in pair.rotors:
            continue
        other = sum(pair.rotors) - number
        apart = radians(angles[other - 1] - angles[number - 1])
        # A pair pulls as its arm squared times the angle between the bars, and is negative if
        # crossed. Its weight compares its springs with the rotor's own drive spring and arm.
        arm = pair.arm if pair.kind == "parallel" else -pair.arm
        square, weight = arm * abs(arm), pair.stiffness / (own.stiffness * own.arm)
        pull += weight * square * apart
        nudges[post_of(other)] = (
            -POST * step * _within_one(2 * weight * square / rig.bench.rod_distance)
        )
        square -= COUPLING * step * max(weight, SOFT**2 / weight) * apart
        if not correction.way and square > 0:  # only parallel springs can hold a rotor halfway
            square *= SHORTENING
        nudges[f"coupling.{n}.signed_arm"] = copysign(sqrt(abs(square)), square) - arm
    nudges[f"rotor.{number}.arm"] = ARM * step * _within_one(pull / own.arm)
    return nudges


def _within_one(value: float) -> float:
    return min(max(value, -1.0), 1.0)
