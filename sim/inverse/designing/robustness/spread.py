"""How far each condition's gap scatters from build to build, to first order in the errors."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sim.analytic.torque import coupling_torque, drive_torque
from sim.inverse.designing.space.conditions import Gaps
from sim.inverse.designing.space.vectors import STATIONS, Batch, Floats, Geometry, padded
from sim.lab.builds import Errors

_STEP = 1e-4
"""Of a finite difference, in standard deviations."""

_QUICK = SimpleNamespace(sin=np.sin, cos=np.cos, hypot=lambda x, y: np.sqrt(x * x + y * y))
"""numpy's own `hypot` guards against overflow, and takes several times as long."""

LEAST_SPREAD = 1e-3
"""In cm. It keeps a gap that no error reaches from counting as infinitely safe."""


class Spread:
    """An error changes one spring's torque, and the rod makes up for it through the drive spring.

    That gives each threshold's response to each error. The responses of a gap's two thresholds
    are subtracted before they are squared, since they share some errors. Friction's own small
    part in a response is left out.
    """

    def __init__(self, geometry: Geometry, gaps: Gaps, errors: Errors, unmatched: bool) -> None:
        self._index, self._errors = gaps.index, errors
        rig, (rotor, _, cells, _) = geometry.template, gaps.index
        # Each error has a number: 0 and 1 for the bench, then six a rotor, then four a spring.
        end, springs = cells // (2 * len(STATIONS)), max(len(geometry.other) // 2, 1)
        spring, second = end % springs, end // springs % 2
        if not unmatched:
            pairs = len(rig.couplings)
            paired = spring < 2 * pairs
            spring = np.where(paired, spring % max(pairs, 1), spring)
            arms = [np.where(paired, 0, second), np.where(paired, 0, 1 - second)]
        else:
            arms = [second, 1 - second]
        own, first = 2 + 6 * rotor[:, None], 2 + 6 * len(rig.rotors) + 4 * spring
        neighbour = 2 + 6 * np.append(geometry.other, 0)[end] + 1 + cells % 2
        in_spring = first + arms[0], first + arms[1], first + 2, first + 3
        numbers = np.hstack([own + np.arange(6), 0 * own, 0 * own + 1, neighbour, *in_spring])
        count, width = numbers.shape
        rows, columns, signs = [], [], []
        for ends, sign in ((gaps.high, 1.0), (gaps.low, -1.0)):
            (which,) = np.nonzero(ends < count)  # the rest are positions of the rod
            rows.append((which[:, None] * (numbers.max() + 1) + numbers[ends[which]]).ravel())
            columns.append((ends[which, None] * width + np.arange(width)).ravel())
            signs.append(np.full(len(which) * width, sign))
        slots, row = np.unique(np.concatenate(rows), return_inverse=True)
        self._subtract = csr_array(
            (np.concatenate(signs), (row, np.concatenate(columns))), (len(slots), numbers.size)
        )
        self._add = csr_array(
            (np.ones(len(slots)), (slots // (numbers.max() + 1), np.arange(len(slots)))),
            (len(gaps.high), len(slots)),
        )

    def of(self, batch: Batch) -> Floats:
        """For each rig, each gap's standard deviation in cm."""
        responses = self._responses(batch).reshape(len(batch.y), -1)
        variances = self._add @ (self._subtract @ responses.T) ** 2
        return np.asarray(np.sqrt(variances.T + LEAST_SPREAD**2))

    def _responses(self, batch: Batch) -> Floats:
        """By rig, threshold and error, in the order of the errors' numbers above."""
        rotor, station, cells, _ = self._index
        length, share = self._errors.length, self._errors.stiffness
        angle = np.radians(self._errors.angle)
        _, _, arm, other_arm, apart, k, _ = batch.links
        sizes = angle, angle, np.copysign(length, arm), np.copysign(length, other_arm)
        moves = *sizes, length * apart / batch.spacing[..., None, None], share * k, length
        turn, other, arms, other_arms, spacing, stiffness, rest = (
            padded(change)[:, cells] for change in _changes(coupling_torque, batch.links, moves)
        )
        offset, _, _, arm, k, rest_length = np.moveaxis(batch.rotors[:, rotor], 2, 0)
        shift, theta = batch.thresholds(self._index) + offset, batch.angles[:, rotor, station]
        slope, own_turn, *drive = _changes(
            drive_torque,
            (shift, theta, arm, k, rest_length, batch.y),
            (1.0, angle, length, share * k, length, length),
        )
        turned, along = own_turn + turn.sum(axis=2), STATIONS[station]
        own = [slope * length, turned * (1 - along), turned * along, *drive, spacing.sum(axis=2)]
        torques = np.concatenate([np.stack(own, 2), other, arms, other_arms, stiffness, rest], 2)
        return np.asarray(torques / slope[..., None])


def _changes(torque: Any, values: Sequence[Floats], moves: Sequence[Any]) -> Iterator[Floats]:
    """What each of `moves` does to a torque, to first order."""
    base = torque(*values, _QUICK)
    for n, move in enumerate(moves):
        yield (
            torque(*values[:n], values[n] + _STEP * move, *values[n + 1 :], _QUICK) - base
        ) / _STEP
