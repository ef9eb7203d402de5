"""Resting points between the posts, by Newton's method on trial steps.

A rotor need not fall from post to post. It may come to rest between them, and then follow the rod.
Integration would only creep toward such a point, so it is solved for: trial steps give the torques,
finite differences of those give the stiffness matrix, and Newton's method brings the torques to
zero. The point is stable if that matrix is positive definite.

A rotor that is off its posts is *loose*. The set of them changes as the solution goes on: one that
reaches a post stays there, and a neighbour that is pulled off its post joins them.

With friction, a loose rotor *sticks* until its torque exceeds its bearing's grip. It then *slips*,
against that grip, to where the two balance. The rotors that Newton's method moves are the *sliding*
ones: those that are loose, and either slip or have no friction.
"""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from sim.engine.friction import grip
from sim.engine.holding import CLEARANCE
from sim.engine.mechanism import Mechanism, Pose
from sim.engine.probing import trial_torques
from sim.rig.state import BETWEEN, MINUS, PLUS
from sim.tools.arrays import Floats

TRUST_RADIUS = 0.02
"""In radians. A resting point further off than this is another one, to be flown to in time."""

TORQUE_TOLERANCE = 1e-12
"""A torque counts as none below this share of the rotor's stiffness scale."""

DIFFERENCE_STEP = 1e-6
"""In radians: far above the rounding of a torque, and far below the scale of its curvature."""

BACKLASH = 1e-9
"""In radians. A rotor that seems to slip backward by less has only been rounded."""

MAX_ITERATIONS = 40
"""If Newton's method has not converged by then, no resting point is found."""

Mask = NDArray[np.bool_]


class Equilibrium:
    """Some loose rotors of a mechanism, with the neighbours that they may lift.

    Each array here has one entry for each of those rotors, in the order of their indices. The
    rotors in `held` are left out, since they never move.
    """

    def __init__(
        self, mechanism: Mechanism, loose: Iterable[int], held: Collection[int] = ()
    ) -> None:
        loose = set(loose)
        rotors = [rotor for rotor in sorted(mechanism.around(loose)) if rotor not in held]
        self._mechanism = mechanism
        self._rotors = rotors
        self._loose_at_first = np.array([rotor in loose for rotor in rotors])
        self._low = np.array([mechanism.low[rotor] for rotor in rotors]) + CLEARANCE
        self._high = np.array([mechanism.high[rotor] for rotor in rotors]) - CLEARANCE

        self._has_friction = np.array([mechanism.rig.frictions[rotor] > 0 for rotor in rotors])
        self._any_friction = bool(self._has_friction.any())
        self._grips = np.zeros(len(rotors))
        """The grip of each bearing in the last trial step."""
        self._slips = np.zeros(len(rotors))
        """The direction in which each rotor with friction slips, or 0 if it sticks."""

    def solve(self, drive: float) -> Pose | None:
        """Find the stable pose near the present one, if there is one. No rotor is left moved."""
        start = self._begin(drive)
        try:
            return self._iterate(start, drive)
        finally:
            self._torques_at(start)  # This puts the bodies back.

    def creep(self, drive: float, distance: float) -> Pose:
        """Return the pose up to `distance` radians on, for rotors that creep or are balanced."""
        angles = self._begin(drive)
        torques = self._torques_at(angles)
        tolerance = self._tolerance(drive)
        # In the short steps of a stiff rotor, a soft neighbour can lift too slowly to be seen.
        loose = self._loose_at_first | self._pulled_off_posts(angles, torques, tolerance)
        if self._break_away(loose, torques, tolerance):
            torques = self._torques_at(angles)
        sliding = np.flatnonzero(self._sliding(loose))
        if len(sliding) == 0:
            return {}

        stiffness = self._stiffness_matrix(angles, torques, sliding)
        self._torques_at(angles)  # This puts the bodies back.
        stride = _downhill_stride(stiffness, torques[sliding])
        largest = np.abs(stride).max()
        angles[sliding] += stride * distance / max(largest, distance)
        return {self._rotors[n]: (BETWEEN, float(angles[n])) for n in sliding}

    def _begin(self, drive: float) -> Floats:
        """Make the mechanism ready for trial steps at a drive, and return the present angles."""
        self._mechanism.focus(self._rotors)
        self._mechanism.move_rod(drive)
        self._slips[:] = 0
        return np.array([self._mechanism.angles[rotor] for rotor in self._rotors])

    def _iterate(self, start: Floats, drive: float) -> Pose | None:
        """Run Newton's method from the angles `start`."""
        tolerance = self._tolerance(drive)
        angles = start.copy()
        loose = self._loose_at_first.copy()
        for iteration in range(MAX_ITERATIONS):
            torques = self._torques_at(angles)
            if iteration == 0:
                # One step is always taken, because only a step tests the point for stability.
                if self._break_away(loose, torques, tolerance):
                    torques = self._torques_at(angles)
            elif self._is_balanced(loose, torques, tolerance):
                # This is the answer, unless it changes which rotors slide.
                if self._undo_backward_slips(loose, angles, start):
                    continue
                lifted = ~loose & self._pulled_off_posts(angles, torques, tolerance)
                loose |= lifted
                if self._break_away(loose, torques, tolerance):
                    torques = self._torques_at(angles)
                elif not lifted.any():
                    return self._pose(loose, angles)

            sliding = np.flatnonzero(self._sliding(loose))
            stiffness = self._stiffness_matrix(angles, torques, sliding)
            try:
                np.linalg.cholesky(stiffness)  # It fails unless the point is stable.
                angles[sliding] += np.linalg.solve(stiffness, torques[sliding])
            except np.linalg.LinAlgError:
                return None

            # A rotor that has passed a post rests on it.
            loose &= (self._low <= angles) & (angles <= self._high)
            self._slips *= loose
            angles = angles.clip(self._low, self._high)
            if np.abs(angles - start).max() > TRUST_RADIUS:
                return None
        return None

    def _pose(self, loose: Mask, angles: Floats) -> Pose:
        posts = np.where(angles >= self._high, MINUS, PLUS)
        sides = np.where(loose, BETWEEN, posts)
        places = zip(sides.tolist(), angles.tolist(), strict=True)
        return dict(zip(self._rotors, places, strict=True))

    def _tolerance(self, drive: float) -> Floats:
        """Return for each rotor the torque that counts as none, in N·cm."""
        mechanism = self._mechanism
        bench = mechanism.rig.bench
        scales = np.array([mechanism.stiffness_scale(rotor, drive) for rotor in self._rotors])
        # Positions far along a chain are coarser doubles, and so are the torques there.
        furthest = self._rotors[-1] * bench.spacing + abs(drive)
        rounding = float(4 * np.spacing(furthest)) / bench.rod_distance
        return np.asarray(scales * max(TORQUE_TOLERANCE, rounding))

    def _is_balanced(self, loose: Mask, torques: Floats, tolerance: Floats) -> bool:
        """Tell whether no torque is left on any sliding rotor."""
        is_small = np.abs(torques) <= tolerance
        return bool(is_small[self._sliding(loose)].all())

    def _pulled_off_posts(self, angles: Floats, torques: Floats, tolerance: Floats) -> Mask:
        """Mark the rotors that are pulled off their posts. It means nothing for a loose one."""
        pulls = np.where(angles >= self._high, -torques, torques)
        return np.asarray(pulls > tolerance + self._grips)

    def _sliding(self, loose: Mask) -> Mask:
        if not self._any_friction:
            return loose
        return np.asarray(loose & (~self._has_friction | (self._slips != 0)))

    def _break_away(self, loose: Mask, torques: Floats, tolerance: Floats) -> bool:
        """Let each stuck rotor slip that its bearing cannot hold, and tell if there was one."""
        if not self._any_friction:
            return False
        stuck = loose & ~self._sliding(loose)
        freed = stuck & (np.abs(torques) > tolerance + self._grips)
        self._slips[freed] = np.sign(torques[freed])
        return bool(freed.any())

    def _undo_backward_slips(self, loose: Mask, angles: Floats, start: Floats) -> bool:
        """Put back each rotor that has moved against its slip, and tell if there was one.

        Its neighbours have relieved it, so it never slipped. `loose` and `angles` are changed.
        """
        if not self._any_friction:
            return False
        backward = self._slips * (angles - start) < -BACKLASH
        if not backward.any():
            return False
        angles[backward] = start[backward]
        loose[backward] = self._loose_at_first[backward]
        self._slips[backward] = 0
        return True

    def _torques_at(self, angles: Floats) -> Floats:
        """Take a trial step at these angles. Return the torques, less the friction of each slip."""
        mechanism = self._mechanism
        for rotor, angle in zip(self._rotors, angles.tolist(), strict=True):
            mechanism.bodies[rotor].angle = angle
        torques = np.array(trial_torques(mechanism, self._rotors))
        if self._any_friction:
            self._grips = np.array([grip(mechanism, rotor) for rotor in self._rotors])
            torques -= self._slips * self._grips
        return torques

    def _stiffness_matrix(
        self, angles: Floats, torques: Floats, sliding: NDArray[np.intp]
    ) -> Floats:
        """Return −∂τᵢ/∂θⱼ among the sliding rotors, in N·cm per radian, by finite differences."""
        column_of = {self._rotors[n]: column for column, n in enumerate(sliding)}
        felt_by = {i: self._mechanism.around((i,)) & column_of.keys() for i in column_of}
        # Each rotor is nudged away from its nearer post, whose joint would hide the torque.
        is_nearer_high = 2 * angles > self._low + self._high
        nudges = np.where(is_nearer_high, -DIFFERENCE_STEP, DIFFERENCE_STEP)[sliding]

        matrix = np.zeros((len(sliding), len(sliding)))
        for batch in _independent_batches(felt_by):
            columns = [column_of[rotor] for rotor in batch]
            nudged = angles.copy()
            nudged[sliding[columns]] += nudges[columns]
            change = (torques - self._torques_at(nudged))[sliding]
            for rotor, column in zip(batch, columns, strict=True):
                rows = [column_of[nearby] for nearby in felt_by[rotor]]
                matrix[rows, column] = change[rows] / nudges[column]
        return (matrix + matrix.T) / 2


def _independent_batches(felt_by: Mapping[int, set[int]]) -> list[list[int]]:
    """Group the rotors so that no rotor feels two of a group. A group can share one trial step.

    `felt_by` has, for each rotor, those whose torques change when it turns.
    """
    batches: list[tuple[list[int], set[int]]] = []
    for rotor, affected in felt_by.items():
        for members, affected_by_batch in batches:
            if affected_by_batch.isdisjoint(affected):
                members.append(rotor)
                affected_by_batch.update(affected)
                break
        else:
            batches.append(([rotor], set(affected)))
    return [members for members, _ in batches]


def _downhill_stride(stiffness: Floats, torques: Floats) -> Floats:
    """Return a change of the angles that goes the way in which the rotors would move."""
    mode_stiffnesses, modes = np.linalg.eigh(stiffness)
    pushes = modes.T @ torques
    if mode_stiffnesses[0] > 0:
        amplitudes = pushes / mode_stiffnesses  # Every mode is stable, so this is Newton's step.
    else:
        # Go along each unstable mode the way that it is pushed, and forward if it is balanced.
        directions = np.where(pushes < 0, -1.0, 1.0)
        amplitudes = np.where(mode_stiffnesses <= 0, directions, 0.0)
    return np.asarray(modes @ amplitudes)
