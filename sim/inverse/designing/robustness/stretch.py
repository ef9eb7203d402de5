"""How far springs are stretched, in lengths of their own coils."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sim.checking.comparison.compare import heading
from sim.engine.simulate import simulate
from sim.inverse.designing.space.conditions import threshold
from sim.inverse.designing.space.vectors import Batch, Floats, Geometry
from sim.lab.loads import loads_of, named_springs
from sim.lab.parts_list import coil_length
from sim.results.run import Run
from sim.rig.layout import wire
from sim.rig.parts import Drive, Rig, Rotor, Spring

Kit = Sequence[Sequence[float]]

SAFE_STRETCH = 6.0
"""In coil lengths. Without `max_stretch`, a design goes past this only for a clear gain."""

SHORTEST_COIL = 0.1
"""In cm. A kit's spring of no rest length is counted as this long."""


def coil(rig: Rig, spring: Rotor | Spring, kit: Kit) -> float:
    """The rest length of the kit's spring or, for any other, its own without the wire that skips
    rotors."""
    skipped = wire(rig, spring.rotors) if isinstance(spring, Spring) else 0.0
    own = (rest for k, rest in kit if k == spring.stiffness and rest <= spring.rest_length)
    return max(max(own, default=coil_length(spring, skipped, kit)), SHORTEST_COIL)


def worst_stretch(rig: Rig, drives: Sequence[Drive], kit: Kit) -> float:
    """Of any spring on any of these drives, in the engine."""
    coils = [coil(rig, spring, kit) for _, spring in named_springs(rig)]
    runs = (loads_of(one, simulate(one)) for one in (replace(rig, drive=d) for d in drives))
    return max(x.extension / c for loads in runs for x, c in zip(loads, coils, strict=True))


class Stretches:
    """The same for a batch of rigs that keep the pathway of some runs, from the poses along it."""

    def __init__(
        self, geometry: Geometry, runs: Sequence[Run], kit: Kit, overshoot: float | None
    ) -> None:
        """With an `overshoot` the runs are tours, whose stops move with the thresholds."""
        rig = geometry.template
        poses, thresholds = set(), {threshold(0, runs[0].states[0]): 1}
        for run in runs:
            held = [(0, stop, state) for stop, state in zip(run.path, run.states, strict=True)]
            held = held if overshoot is None else []
            for event in run.events:
                first, sign = event.flips[0] - 1, heading(run.path, event.point)
                at = thresholds.setdefault(threshold(first, event.before), len(thresholds) + 1)
                at, beyond = (at, 0.0) if sign else (0, event.drive)
                poses |= {(at, beyond, n - 1, 0, 1) for n in event.flips}
                held += [] if overshoot is None else [(at, sign * overshoot, event.after)]
            for at, beyond, state in held:
                poses |= {(at, beyond, i, s == "+", s == "+") for i, s in enumerate(state)}
        # A pose is the rod `beyond` a threshold or 0, and a rotor at a post or between the two.
        self._index = geometry.index(list(thresholds))
        table = np.array(sorted(poses, key=lambda pose: (pose[2], pose)), float)
        self._beyond = table[:, 1]
        self._at, _, self._rotor, self._low, self._high = table.astype(int).T
        self._firsts = np.searchsorted(self._rotor, range(len(rig.rotors)))
        self._kit = np.array(sorted(map(tuple, kit))).clip([0, SHORTEST_COIL]).T
        pairs = rig.links[: 2 * len(rig.couplings)]
        springs: list[Rotor | Spring] = [*rig.rotors, *pairs[::2], *pairs[1::2], *rig.springs]
        self._coils = np.array([coil(rig, spring, kit) for spring in springs])

    def of(self, batch: Batch, from_kit: bool) -> Floats:
        """For each rig and spring. With `from_kit`, a coil's length goes with its stiffness."""
        rod = np.pad(batch.thresholds(self._index), ((0, 0), (1, 0)))[:, self._at] + self._beyond
        offset, _, _, arm, _, rest = np.moveaxis(batch.rotors[:, self._rotor], 2, 0)
        low, high = (batch.angles[:, self._rotor, -side] for side in (self._low, self._high))
        theta = np.arctan2(-(rod + offset), batch.y).clip(low, high)  # where it is longest
        length = np.hypot(rod + offset - arm * np.sin(theta), batch.y + arm * np.cos(theta))
        drive = np.maximum.reduceat(length - rest, self._firsts, axis=1)
        k = np.hstack([batch.rotors[..., 4], batch.links[5][:, : batch.longest.shape[1], 0, 0]])
        coils = np.interp(k, *self._kit) if from_kit else self._coils
        return np.asarray(np.hstack([drive, batch.longest]) / coils)
