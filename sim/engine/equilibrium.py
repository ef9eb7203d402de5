"""Resting points between the posts, by Newton's method on trial steps."""

from collections.abc import Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from sim.engine.mechanism import CLEARANCE, Mechanism, Pose
from sim.rig.state import BETWEEN, MINUS, PLUS
from sim.tools.arrays import Floats

TRUST_RADIUS = 0.02
"""In radians. A resting point further off than this is another one, to be flown to in time."""

TORQUE_TOLERANCE = 1e-12
"""A torque counts as none below this share of the rotor's stiffness scale."""

_DIFFERENCE_STEP = 1e-6
"""In radians: far above the rounding of a torque, and far below the scale of its curvature."""

BACKLASH = 1e-9
"""In radians. A rotor that seems to slip backward by less has only been rounded."""

_MAX_ITERATIONS = 40


class Equilibrium:
    """Some rotors that are off their posts, with the neighbours that they may lift.

    With friction, a rotor sticks until its torque exceeds its bearing's grip. It then slips,
    against that grip, to where the two balance.
    """

    def __init__(
        self, mechanism: Mechanism, loose: Iterable[int], held: Collection[int] = ()
    ) -> None:
        self._mechanism = mechanism
        loose = set(loose)
        self._rotors = [i for i in sorted(mechanism.around(loose)) if i not in held]
        self._loose = np.array([i in loose for i in self._rotors])
        self._rough = np.array([mechanism.rig.frictions[i] > 0 for i in self._rotors])
        self._any_rough = bool(self._rough.any())
        self._grips, self._slips = np.zeros((2, len(self._rotors)))
        """`_slips` has the direction in which each rotor with friction slips, or 0 if it sticks."""
        self._low = np.array([mechanism.low[i] for i in self._rotors]) + CLEARANCE
        self._high = np.array([mechanism.high[i] for i in self._rotors]) - CLEARANCE

    def solve(self, drive: float) -> Pose | None:
        """The stable pose near the present one, if there is one. No rotor is left moved."""
        start = self._begin(drive)
        try:
            return self._solve(start, drive)
        finally:
            self._torques(start)

    def creep(self, drive: float, distance: float) -> Pose:
        """The pose `distance` radians further along, for rotors that creep or stand on an edge."""
        angles = self._begin(drive)
        torques = self._torques(angles)
        # In the short steps of a stiff rotor, a soft neighbour can lift too slowly to be seen.
        tolerance = self._tolerance(drive)
        loose = self._loose | self._lifted(angles, torques, tolerance)
        if self._break_away(loose, torques, tolerance):
            torques = self._torques(angles)
        if not len(free := np.flatnonzero(self._sliding(loose))):
            return {}
        values, modes = np.linalg.eigh(self._stiffness(angles, torques, free))
        self._torques(angles)
        pushes = modes.T @ torques[free]
        if values[0] > 0:
            stride = modes @ (pushes / values)
        else:
            stride = modes @ np.where(values <= 0, np.where(pushes < 0, -1.0, 1.0), 0.0)
        largest = np.abs(stride).max()
        angles[free] += stride * distance / max(largest, distance)
        return {self._rotors[n]: (BETWEEN, float(angles[n])) for n in free}

    def _begin(self, drive: float) -> Floats:
        self._mechanism.focus(self._rotors)
        self._mechanism.move_rod(drive)
        self._slips[:] = 0
        return np.array([self._mechanism.angles[i] for i in self._rotors])

    def _tolerance(self, drive: float) -> Floats:
        mechanism = self._mechanism
        scales = np.array([mechanism.stiffness_scale(i, drive) for i in self._rotors])
        # Positions far along a chain are coarser doubles, and so are the torques there.
        noise = 4 * np.spacing(self._rotors[-1] * mechanism.rig.bench.spacing + abs(drive))
        return np.asarray(
            scales * max(TORQUE_TOLERANCE, float(noise) / mechanism.rig.bench.rod_distance)
        )

    def _lifted(self, angles: Floats, torques: Floats, tolerance: Floats) -> NDArray[np.bool_]:
        """For rotors on posts: whether they are pulled off them."""
        return np.where(angles >= self._high, -torques, torques) > tolerance + self._grips

    def _sliding(self, loose: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return loose & (~self._rough | (self._slips != 0)) if self._any_rough else loose

    def _break_away(self, loose: NDArray[np.bool_], torques: Floats, tolerance: Floats) -> bool:
        """Let each stuck rotor slip that its bearing cannot hold. Returns whether there was one."""
        if not self._any_rough:
            return False
        freed = loose & ~self._sliding(loose) & (np.abs(torques) > tolerance + self._grips)
        self._slips[freed] = np.sign(torques[freed])
        return bool(freed.any())

    def _solve(self, start: Floats, drive: float) -> Pose | None:
        tolerance = self._tolerance(drive)
        angles, loose = start.copy(), self._loose.copy()
        for iteration in range(_MAX_ITERATIONS):
            torques = self._torques(angles)
            if not iteration and self._break_away(loose, torques, tolerance):
                torques = self._torques(angles)
            if iteration and (np.abs(torques) <= tolerance)[self._sliding(loose)].all():
                if self._any_rough and (back := self._slips * (angles - start) < -BACKLASH).any():
                    # Its neighbours have relieved it, so it never slipped.
                    angles[back], self._slips[back] = start[back], 0
                    loose[back] = self._loose[back]
                    continue
                lifted = ~loose & self._lifted(angles, torques, tolerance)
                loose |= lifted
                if self._break_away(loose, torques, tolerance):
                    torques = self._torques(angles)
                elif not lifted.any():
                    sides = np.where(loose, BETWEEN, np.where(angles >= self._high, MINUS, PLUS))
                    pairs = zip(sides.tolist(), angles.tolist(), strict=True)
                    return dict(zip(self._rotors, pairs, strict=True))
            free = np.flatnonzero(self._sliding(loose))
            stiffness = self._stiffness(angles, torques, free)
            try:
                np.linalg.cholesky(stiffness)
                angles[free] += np.linalg.solve(stiffness, torques[free])
            except np.linalg.LinAlgError:
                return None  # not a stable point
            loose &= (self._low <= angles) & (angles <= self._high)
            self._slips *= loose
            angles = angles.clip(self._low, self._high)
            if np.abs(angles - start).max() > TRUST_RADIUS:
                return None
        return None

    def _torques(self, angles: Floats) -> Floats:
        for rotor, angle in zip(self._rotors, angles.tolist(), strict=True):
            self._mechanism.bodies[rotor].angle = angle
        torques = np.array(self._mechanism.torques(self._rotors))
        if self._any_rough:
            self._grips = np.array([self._mechanism.grip(i) for i in self._rotors])
            torques -= self._slips * self._grips
        return torques

    def _stiffness(self, angles: Floats, torques: Floats, free: NDArray[np.intp]) -> Floats:
        """−∂τᵢ/∂θⱼ among the free rotors. Those with no neighbour in common share a trial step."""
        column = {self._rotors[n]: k for k, n in enumerate(free)}
        batches: list[tuple[list[int], set[int]]] = []
        felt = {i: self._mechanism.around((i,)) & column.keys() for i in column}
        for rotor, near in felt.items():
            batch = next((batch for batch in batches if batch[1].isdisjoint(near)), None)
            if batch is None:
                batches.append(batch := ([], set()))
            batch[0].append(rotor)
            batch[1].update(near)
        deltas = np.where(2 * angles > self._low + self._high, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)[
            free
        ]
        matrix = np.zeros((len(free), len(free)))
        for rotors, _ in batches:
            moved, picked = angles.copy(), [column[i] for i in rotors]
            moved[free[picked]] += deltas[picked]
            change = (torques - self._torques(moved))[free]
            for rotor, k in zip(rotors, picked, strict=True):
                rows = [column[i] for i in felt[rotor]]
                matrix[rows, k] = change[rows] / deltas[k]
        return (matrix + matrix.T) / 2
