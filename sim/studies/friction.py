"""How much friction a rig can bear, found by doubling the friction and then bisecting."""

from sim.checking.comparison.lockstep import verdict_of
from sim.checking.diagnosis.reruns import with_friction
from sim.checking.requirements import with_wanted_states
from sim.errors import ImpossibleRig
from sim.rig.parts import BALL_BEARING, PLAIN_BEARING, Rig
from sim.tools.bisection import boundary

PRECISION = 0.01
"""The share of itself to which the limit is found."""


def max_friction(rig: Rig) -> float | None:
    """Find the most friction, alike in every bearing, with which a rig still works.

    It works if engine and model agree, and meet `expect` or, with none, keep the states of the rig
    as it is. The friction is doubled from that of a ball bearing until that fails.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.

    Returns
    -------
    float or None
        The radius of the friction circle in cm, to 1%. `None` if the rig fails with no friction.

    Raises
    ------
    InputError
        For an abstract model.

    Examples
    --------
    >>> sim.max_friction("latch") > 0.06
    True
    """
    subject = with_wanted_states(rig)

    def works(radius: float) -> bool:
        try:
            return verdict_of(with_friction(subject, radius)) == "agrees"
        except ImpossibleRig:  # so much that a bearing locks
            return False

    if not works(0.0):
        return None
    good = 0.0
    bad = BALL_BEARING
    while works(bad):
        good = bad
        bad = 2 * bad
    last_good, _ = boundary(works, good, bad, PRECISION * bad / 2)
    return last_good


def friction_words(limit: float | None) -> str:
    """Put a result of `max_friction` in words, beside the friction of real bearings."""
    if limit is None:
        return "The rig does not work even without friction, so it has no limit of friction."
    return (
        "A pivot's friction is measured as its bearing's radius times the coefficient of friction. "
        f"With no other error, the rig works with a friction of up to {limit:.2g} cm. A plain "
        f"bearing has about {PLAIN_BEARING:g} cm, and a ball bearing {BALL_BEARING:g} cm."
    )
