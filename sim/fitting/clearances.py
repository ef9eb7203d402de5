"""Keeps the parts of a fitted rig out of each other's way, since the rig has been built.

A design often leaves two mounts just the room that they need, and the readings hardly tell where
each one is. The best fit then has them too close about half of the time. It is replaced by the
likeliest rig that has room, unless the readings rule that out.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from sim.errors import ImpossibleRig, InputError
from sim.fitting.blunders import Diagnosis, built_rig
from sim.fitting.estimation import Estimate
from sim.hardware.assembly import assembly
from sim.hardware.clashes import Clash, plain_clashes
from sim.hardware.parts_list import feet_of
from sim.hardware.prior import arms_by_pin
from sim.rig.parameters import Parameter
from sim.rig.parts import Rig
from sim.tools.arrays import Floats

Gap = tuple[tuple[Parameter, float], ...]
"""A length that a clash needs more of, as some parameters with the factor of each."""

WIDENING = 0.01
"""In cm: what a gap gains in each round in which it is still too narrow."""

MOST_ROUNDS = 200
"""The most rounds of widening."""

RULED_OUT = 3.0
"""In standard deviations. If a gap has to grow by more, the readings do show the clash."""

MOST_ADDED_MISFIT = 16.0
"""What χ² may grow by when many values are put back to the drawing's at once."""

SOFTENINGS = 0.02, 0.05, 0.1, 0.15
"""What is taken from the logarithm of every stiffness, in turn, to lighten a load."""

MOST_ROTORS_RUN = 12
"""A larger rig takes too long to run for this, so only its plain clashes are looked for."""

ARMS = "arm", "first_arm", "second_arm"
SPACING = Parameter("bench", 0, "spacing")
ROD_DISTANCE = Parameter("bench", 0, "rod_distance")


def new_clashes(
    rig: Rig, drawn: Rig, clashes_of: Callable[[Rig], list[Clash]] = plain_clashes
) -> list[Clash]:
    """Find the clashes of a rig that its drawing does not have."""
    clashes = clashes_of(rig)
    if not clashes:
        return []
    known = {(clash.kind, clash.rotors) for clash in clashes_of(drawn)}
    return [clash for clash in clashes if (clash.kind, clash.rotors) not in known]


def clashes_in_use(rig: Rig) -> list[Clash]:
    """Find the clashes that a build sheet would list. That takes a run in the engine."""
    if len(rig.rotors) <= MOST_ROTORS_RUN:
        with suppress(InputError):  # such as a rig that never comes to rest
            return list(assembly(rig).clashes)
    return plain_clashes(rig)


def as_assembled(diagnosis: Diagnosis) -> Diagnosis:
    """Give the diagnosis a best fit that can be put together, if its drawing can."""
    return diagnosis._replace(best=_with_room(diagnosis.best))


def _with_room(best: Estimate) -> Estimate:
    """Move a fit as little as its covariance allows, until it has no clash of its own making."""
    drawn = best.problem.builds.rig
    roomiest = _widened(best)
    clashes = new_clashes(built_rig(roomiest), drawn, clashes_in_use)
    for alternative in _other_fits(best, clashes):
        if not _is_allowed(alternative, best):
            continue
        with suppress(ImpossibleRig):
            widened = _widened(alternative)
            remaining = new_clashes(built_rig(widened), drawn, clashes_in_use)
            if len(remaining) < len(clashes):
                roomiest = widened
                clashes = remaining
        if not clashes:
            break
    return roomiest


def _other_fits(best: Estimate, clashes: Sequence[Clash]) -> Iterator[Estimate]:
    """Yield fits to try for clashes of levels and loads, which no one length cures."""
    if any(clash.kind == "strength" for clash in clashes):
        # Thresholds stay the same if all the springs are softer by one factor.
        stiffnesses = [
            parameter
            for parameter in best.problem.builds.parameters
            if parameter.key == "stiffness"
        ]
        mean_slopes = _slopes(
            best, tuple((stiffness, 1 / len(stiffnesses)) for stiffness in stiffnesses)
        )
        yield from (_given(best, [mean_slopes], [-softening]) for softening in SOFTENINGS)
    if clashes:
        yield _as_drawn(best, ARMS)
        yield _as_drawn(best, (*ARMS, "stiffness", "rest_length"))


def _as_drawn(best: Estimate, keys: Sequence[str]) -> Estimate:
    """Find the likeliest fit with the drawing's values for these keys, but for a faulty part."""
    faulty = {parameter for freedom in best.problem.hypothesis.freedoms for parameter in freedom}
    held = [
        parameter
        for parameter in best.problem.builds.parameters
        if parameter.key in keys and parameter not in faulty
    ]
    slopes = [_slopes(best, ((parameter, 1),)) for parameter in held]
    return _given(best, slopes, [-float(row @ best.unknowns) for row in slopes])


def _is_allowed(alternative: Estimate, best: Estimate) -> bool:
    """Tell whether the readings fit another rig nearly as well as they fit the best."""
    move = alternative.unknowns - best.unknowns
    added = move @ np.linalg.solve(best.covariance, move)  # to χ²
    return bool(added < MOST_ADDED_MISFIT)


def _widened(best: Estimate) -> Estimate:
    """Widen each gap that is too narrow, unless the readings show it to be so."""
    drawn = best.problem.builds.rig
    widened = best
    gains: dict[Gap, float] = {}  # cm, over the best fit's
    shown: set[Gap] = set()  # The readings show that these are too narrow.
    for _ in range(MOST_ROUNDS):
        try:
            rig = built_rig(widened)
        except ImpossibleRig:
            return best
        narrow = [gap for clash in new_clashes(rig, drawn) for gap in _gaps_of(clash, rig)]
        if shown.issuperset(narrow):
            break
        for gap in dict.fromkeys(narrow):
            if gap in shown:
                continue
            slopes = _slopes(best, gap)
            gains[gap] = float(slopes @ (widened.unknowns - best.unknowns)) + WIDENING
            if gains[gap] > RULED_OUT * np.sqrt(slopes @ best.covariance @ slopes):
                shown.add(gap)
                del gains[gap]
        widened = _given(best, [_slopes(best, gap) for gap in gains], list(gains.values()))
    return widened


def _gaps_of(clash: Clash, rig: Rig) -> Iterator[Gap]:
    """Yield the lengths that must grow to end a clash."""
    if clash.kind == "load":
        return  # No one length makes room for a pulley, whose size follows the posts.
    pins = arms_by_pin(rig)
    if clash.kind == "feet":
        left, right = sorted((rotor for rotor, _ in clash.places), key=feet_of(rig).__getitem__)
        right_offset = Parameter("rotor", right, "offset")
        left_offset = Parameter("rotor", left, "offset")
        yield (right_offset, 1), (left_offset, -1), (SPACING, right - left)
        return
    places = [(pins[rotor, arm][0], arm) for rotor, arm in clash.places if arm is not None]
    shorter = tuple((pin, -np.sign(arm)) for pin, arm in places)
    if clash.kind in ("bars", "post"):
        yield (SPACING, 1), *shorter
    elif clash.kind == "rod":
        yield (ROD_DISTANCE, 1), *shorter
    elif all(abs(arm) < rig.hardware.hub for _, arm in places):
        for pin, arm in places:  # Each pin must move out of the hub.
            yield ((pin, np.sign(arm)),)
    else:
        (outer, _), (inner, _) = places
        yield (outer, 1), (inner, -1)


def _slopes(best: Estimate, gap: Gap) -> Floats:
    """Return what a gap gains for each unknown. A stiffness counts by its logarithm."""
    builds = best.problem.builds
    rows = [builds.parameters.index(parameter) for parameter, _ in gap]
    factors = [factor for _, factor in gap]
    return np.asarray((builds.deviations[rows] * factors) @ best.problem.rig_mixing[rows])


def _given(best: Estimate, slopes: Sequence[Floats], gains: Sequence[float]) -> Estimate:
    """Find the likeliest fit in which each of some lengths has gained this much.

    That is the mean of the fit's normal distribution, conditional on those gains.
    """
    if not gains:
        return best
    spread = best.covariance @ np.transpose(slopes)  # (unknowns, lengths)
    weights = np.linalg.lstsq(np.array(slopes) @ spread, np.array(gains), rcond=None)[0]
    unknowns = best.unknowns + spread @ weights
    shifts = best.problem.thresholds(unknowns) - best.problem.thresholds(best.unknowns)
    return best._replace(unknowns=unknowns, fitted=best.fitted + shifts[0, : len(best.fitted)])
