"""The exact model for many variants of one rig at once, as arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim.analytic.exact import TAUT
from sim.analytic.predict import predict
from sim.analytic.torque import coupling_force, coupling_torque, net_torque
from sim.deadline import require_time
from sim.rig.errors import InputError
from sim.rig.parameters import every_parameter, with_values
from sim.rig.parts import Rig
from sim.rig.state import PLUS, matches
from sim.stepping.ties import TIE

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

MAX_SECANT_STEPS = 40
SECANT_TOLERANCE = 1e-9
"""In cm. After a step this short, the error that is left is rounding."""


def balancing_shifts(
    spring: tuple[Floats, ...], load: Floats, pull: Any, grip: Floats | None
) -> Floats:
    """The roots of `net_torque` by the secant method, from those of Eq. S3. NaN if not found."""
    require_time()
    theta, arm, k, _, y = spring
    last = -y * np.tan(theta)
    last_net = load if grip is None else net_torque(last, spring, load, pull, grip, np)
    shift = last - last_net / (arm * k * np.cos(theta))
    for _step in range(MAX_SECANT_STEPS):
        moving = np.abs(shift - last) > SECANT_TOLERANCE
        if not moving.any():
            break
        net = net_torque(shift, spring, load, pull, grip, np)
        moving &= net != last_net
        step = np.divide(net * (shift - last), net - last_net, np.zeros_like(net), where=moving)
        last, last_net, shift = shift, net, shift - step
    return np.where(moving, np.nan, shift)


class Variants:
    """Rigs with the springs of `template`. Each is a row of values in `every_parameter`'s order."""

    def __init__(self, template: Rig, values: Floats) -> None:
        self._template, self._values = template, values
        count, size = len(values), len(template.rotors)
        cuts = np.cumsum([2, 6 * size, 3 * len(template.couplings)])
        bench, rotors, pairs, singles = np.split(values, cuts, axis=1)
        self._y, self._rotors = bench[:, 0], rotors.reshape(count, size, 6)
        self._posts = posts = np.radians(self._rotors[..., 1:3])
        self.valid: Flags = np.asarray((posts[..., 0] < posts[..., 1]).all(1))
        self.valid &= (np.abs(posts) < np.pi / 2).all((1, 2)) & (bench > 0).all(1)
        height = self._y[:, None, None] + self._rotors[..., 3:4] * np.cos(posts)
        steep = np.minimum(2 * np.cos(posts), 1)
        self._irregular = (self._rotors[..., 5:] > TAUT * height * steep).any((1, 2))
        self._irregular |= template.race != "most-unstable"

        pairs = pairs.reshape(count, -1, 3)[..., [0, 0, 1, 2]]
        pairs[..., 1] *= [1 if pair.kind == "parallel" else -1 for pair in template.couplings]
        links = np.concatenate([pairs, pairs * [-1, -1, 1, 1], singles.reshape(count, -1, 4)], 1)
        links = np.concatenate([links, links[..., [1, 0, 2, 3]]], axis=1)
        tied = [pair.rotors for pair in template.couplings] * 2
        ends = np.array([*tied, *(one.rotors for one in template.springs)], int).reshape(-1, 2) - 1
        own, other = np.concatenate([ends, ends[:, ::-1]]).T
        arm, other_arm, k, rest = np.moveaxis(links, 2, 0)[..., None, None]
        apart = (bench[:, 1:] * (other - own))[..., None, None]
        geometry = posts[:, own, :, None], posts[:, other, None, :], arm, other_arm, apart, k, rest
        # By variant, end of a spring, own side and other side. The last end is padding.
        padding, self._frictions = ((0, 0), (0, 1), (0, 0), (0, 0)), np.array(template.frictions)
        self._torques = np.pad(coupling_torque(*geometry, np), padding)
        if self._frictions.any():
            self._forces = np.pad(coupling_force(*geometry, np), padding)
        self._other = np.append(other, 0)
        on: list[list[int]] = [[] for _ in range(size)]
        for end, rotor in enumerate(own):
            on[rotor].append(end)
        self._ends = _padded(on, [len(own)] * size)
        self._near = _padded([sorted({i, *other[on[i]]}) for i in range(size)], range(size))

    def thresholds(self, variants: Indices, rotors: Indices, sides: Flags, rows: Indices) -> Floats:
        """Eq. 2 for each of `rotors` of `variants`, in the state that is that row of `sides`.

        The three arrays of indices have one shape. A threshold that is not found is NaN.
        """
        upper, ends = sides[rows, rotors].astype(int), self._ends[rotors]
        others = sides[rows[..., None], self._other[ends]].astype(int)
        cells = variants[..., None], ends, upper[..., None], others
        offset, _, _, arm, k, rest = np.moveaxis(self._rotors[variants, rotors], -1, 0)
        spring = self._posts[variants, rotors, upper], arm, k, rest, self._y[variants]
        pull, grip = None, None
        if self._frictions.any():
            pull, grip = self._forces[cells].sum(axis=-1), self._frictions[rotors] * (1 - 2 * upper)
        return np.asarray(
            balancing_shifts(spring, self._torques[cells].sum(axis=-1), pull, grip) - offset
        )

    def table(self, rotors: Sequence[int], states: Sequence[str]) -> Floats:
        """For each variant, the threshold of each of these rotors (indices) in its state."""
        sides = np.frombuffer("".join(states).encode(), np.uint8).reshape(len(states), -1) == PLUS
        variants, rows = np.meshgrid(
            np.arange(len(self._values)), np.arange(len(states)), indexing="ij"
        )
        with np.errstate(all="ignore"):
            return self.thresholds(variants, np.array(rotors)[rows], sides, rows)

    def follow(self, wanted: Sequence[str]) -> Flags:
        """Which variants are in states that fit `wanted` at every point of the template's path."""
        drive, count = self._template.drive, len(self._values)
        sides = np.tile(np.frombuffer(drive.start.encode(), np.uint8) == PLUS, (count, 1))
        every, rotors = np.meshgrid(np.arange(count), np.arange(sides.shape[1]), indexing="ij")
        with np.errstate(all="ignore"):
            limits = self.thresholds(every, rotors, sides, every)
            works, unsure = self.valid & ~self._irregular, self.valid & self._irregular
            for n, (target, pattern) in enumerate(zip(drive.path, wanted, strict=True)):
                unsure[
                    self._move(
                        np.flatnonzero(works), sides, limits, drive.path[max(n - 1, 0)], target
                    )
                ] = True
                codes = np.frombuffer(pattern.encode(), np.uint8)
                fits = (codes == ord("*")) | (np.where(sides, PLUS, ord("-")) == codes)
                unsure |= works & np.isnan(limits).any(axis=1)
                works &= fits.all(axis=1) & ~unsure
        for variant in np.flatnonzero(unsure):
            works[variant] = self._follows(self._values[variant], wanted)
        return np.asarray(works)

    def _move(
        self, active: Indices, sides: Flags, limits: Floats, origin: float, target: float
    ) -> list[int]:
        """Take the rod to `target`. Returns the variants whose avalanche may be endless."""
        sign, size = 1.0 if target > origin else -1.0, sides.shape[1]
        drives, flips = np.full(len(active), origin), np.zeros(len(active), int)
        endless: list[int] = []
        while len(active):
            require_time()
            past = np.where(sides[active], -1.0, 1.0) * (drives[:, None] - limits[active])
            deepest = past.max(axis=1)
            rotor = (past >= deepest[:, None] - TIE).argmax(axis=1)
            resting = ~(deepest > np.where(drives == origin, TIE, 0.0))
            ahead = np.where(sides[active] == (sign > 0), np.inf, sign * limits[active])
            nearest = ahead.min(axis=1)
            rotor = np.where(resting, (ahead <= nearest[:, None] + TIE).argmax(axis=1), rotor)
            drives = np.where(resting, sign * (nearest + TIE), drives)
            flips = np.where(resting, 1, flips + 1)
            endless += active[flips > 4 * size + 16].tolist()
            going = (~resting | (sign * target - nearest > TIE)) & (flips <= 4 * size + 16)
            active, rotor, drives, flips = (part[going] for part in (active, rotor, drives, flips))
            sides[active, rotor] ^= True
            near = self._near[rotor]
            rows = np.broadcast_to(active[:, None], near.shape)
            limits[rows, near] = self.thresholds(rows, near, sides, rows)
        return endless

    def _follows(self, values: Floats, wanted: Sequence[str]) -> bool:
        parameters = every_parameter(self._template)
        try:
            rig = with_values(self._template, dict(zip(parameters, values.tolist(), strict=True)))
        except InputError:
            return False
        run = predict(rig)
        return not run.endless and all(map(matches, wanted, run.states))


def _padded(lists: Sequence[Sequence[int]], fillers: Sequence[int]) -> Indices:
    width = max(map(len, lists))
    return np.array(
        [
            [*one, *[filler] * (width - len(one))]
            for one, filler in zip(lists, fillers, strict=True)
        ],
        dtype=np.intp,
    )
