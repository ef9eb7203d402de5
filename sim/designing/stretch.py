"""How far springs are stretched, in lengths of their own coils, and how hard they pull.

A drive spring is longest where the rod turns, or during a flip as its bar points straight away from
its foot. A coupling spring is looked at over the whole swing of each of its rotors. So the stretch
is a maximum over a fixed list of poses, and has slopes that an optimiser can follow.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import hypot
from typing import NamedTuple

import numpy as np

from sim.analytic.batch import RigBatch
from sim.analytic.torque import drive_length
from sim.checking.bounds import coil_lengths
from sim.checking.comparison.compare import heading
from sim.designing.candidate import with_coils
from sim.designing.conditions import (
    Balance,
    DesignSpace,
    balances,
    coupling_extensions,
    threshold,
)
from sim.hardware.coils import SAFE_FORCE, SHORTEST_COIL, Kit
from sim.results.run import Run
from sim.rig.machine import resting_place
from sim.rig.parts import Rotor, Spring
from sim.rig.target import Bounds, Target, kit_of
from sim.tools.arrays import Floats

USUAL_STRETCH = 7.0
"""In coil lengths."""

LOWER_POST, UPPER_POST = 0, -1
"""As indices into a batch's places."""


def force_words(force: float, rod_force: float, bounds: Bounds) -> str:
    words = f"A spring pulls with up to {force:,.1f} N, and the rod needs {rod_force:,.1f} N."
    if bounds.max_force and force > bounds.max_force:
        return f"{words} That is past the max_force of [design]."
    if force > SAFE_FORCE and not bounds.max_force:
        words += (
            f" That spring is past {SAFE_FORCE:g} N, so check that your parts bear it, or set "
            "max_force in [design]."
        )
    return words


def with_usual_stretch(target: Target) -> Target:
    """A machine's target with `USUAL_STRETCH` as its limit, if it has none and can keep to it.

    Otherwise the mild price of stretch lets its many springs buy yield with overload.
    """
    bounds, machine = target.design, target.machine
    if bounds.max_stretch or not machine:
        return target
    points = [
        resting_place(machine),
        *(point for path in machine.inputs.values() for point in path),
    ]
    of_drive_spring = hypot((max(points) - min(points)) / 2, bounds.rod_distance) + bounds.arm
    longest = max(of_drive_spring, bounds.spacing + bounds.max_coupling_arm)  # cm
    if longest > USUAL_STRETCH * max(spring.coil for spring in kit_of(bounds)):
        return target
    return replace(target, design=replace(bounds, max_stretch=USUAL_STRETCH))


class _Pose(NamedTuple):
    """A moment of a run at which a drive spring may be at its longest."""

    rotor: int
    anchor: Balance | None
    """The threshold from which the rod's position is measured, or `None` to measure from 0."""
    beyond: float
    """In cm from there."""
    lowest: int
    highest: int
    """The posts between which the rotor may be: one post twice at rest, and both in a flip."""


def _poses(run: Run, overshoot: float | None) -> Iterator[_Pose]:
    """Each flip, and each rotor wherever the rod turns."""
    turns: list[tuple[Balance | None, float, str]] = []
    if overshoot is None:
        turns += [(None, stop, state) for stop, state in zip(run.path, run.states, strict=True)]
    for event in run.events:
        sign = heading(run.path, event.point)
        # An event moves with the threshold that starts it, unless the rod has not yet set out.
        anchor = threshold(event.flips[0] - 1, event.before) if sign else None
        beyond = 0.0 if sign else event.drive
        yield from (_Pose(n - 1, anchor, beyond, LOWER_POST, UPPER_POST) for n in event.flips)
        if overshoot is not None:
            turns.append((anchor, sign * overshoot, event.after))
    for anchor, beyond, state in turns:
        for rotor, side in enumerate(state):
            post = UPPER_POST if side == "+" else LOWER_POST
            yield _Pose(rotor, anchor, beyond, post, post)


class Stretches:
    """The stretch of each spring, for a batch of rigs that all keep the pathway of some runs."""

    def __init__(
        self, space: DesignSpace, runs: Sequence[Run], kit: Kit, overshoot: float | None
    ) -> None:
        """With an `overshoot` the runs tour a graph, and turn that many cm past each event."""
        rig = with_coils(space.template, kit)
        distinct = dict.fromkeys(pose for run in runs for pose in _poses(run, overshoot))
        poses = sorted(distinct, key=lambda pose: pose.rotor)
        # A lookup cannot be empty, so it holds one threshold in any case.
        anchors = [threshold(0, runs[0].states[0]), *(p.anchor for p in poses if p.anchor)]
        column = {anchor: n for n, anchor in enumerate(dict.fromkeys(anchors), 1)}
        self._lookup = space.lookup(list(column))
        # Each of shape (poses,).
        self._anchor = np.array([column[pose.anchor] if pose.anchor else 0 for pose in poses])
        self._beyond = np.array([pose.beyond for pose in poses], float)
        self._rotor, self._lowest, self._highest = np.array(
            [(pose.rotor, pose.lowest, pose.highest) for pose in poses]
        ).T
        self._first_pose = np.searchsorted(self._rotor, range(len(rig.rotors)))  # (rotors,)
        self.rotors_felt = np.eye(len(rig.rotors), dtype=bool)
        """For each drive spring, the rotors whose thresholds its stretch depends on."""
        for pose in poses:
            if pose.anchor:
                self.rotors_felt[pose.rotor, pose.anchor[0]] = True

        self._kit_stiffnesses, kit_coils = np.array(sorted((s.stiffness, s.coil) for s in kit)).T
        self._kit_coils = kit_coils.clip(SHORTEST_COIL)
        pairs = rig.links[: 2 * len(rig.couplings)]
        springs: list[Rotor | Spring] = [*rig.rotors, *pairs[::2], *pairs[1::2], *rig.springs]
        self._coils = coil_lengths(rig, springs, kit)
        self._tensions = np.array([spring.initial_tension for spring in springs])

    def of(self, batch: RigBatch, from_kit: bool) -> tuple[Floats, Floats]:
        """Stretches in coil lengths and forces in N, each (rigs, rotors + springs), with the drive
        springs first.

        With `from_kit` the stiffnesses are still free, and each coil's length is interpolated
        between those of the kit's springs.
        """
        rotors, rotor, y = batch.rotors, self._rotor, batch.bench.rod_distance
        # Where each pose has the spring's foot, from its pivot. In cm, (rigs, poses).
        anchors = np.pad(balances(batch, self._lookup), ((0, 0), (1, 0)))  # column 0 is γ = 0
        shift = anchors[:, self._anchor] + self._beyond + rotors.offset[:, rotor]
        # The spring is longest when the bar points straight away from the foot, if it can.
        lowest, highest = (batch.angles[:, rotor, post] for post in (self._lowest, self._highest))
        theta = np.arctan2(-shift, y).clip(lowest, highest)
        length = drive_length(shift, theta, rotors.arm[:, rotor], y, np)

        by_pose = length - rotors.rest_length[:, rotor]
        of_drive_springs = np.maximum.reduceat(by_pose, self._first_pose, axis=1)
        extensions = np.hstack([of_drive_springs, coupling_extensions(batch).max(axis=(2, 3))])
        of_links = batch.links.stiffness[:, : batch.wiring.springs, 0, 0]
        stiffnesses = np.hstack([rotors.stiffness, of_links])
        coils = self._coils
        if from_kit:
            coils = np.interp(stiffnesses, self._kit_stiffnesses, self._kit_coils)
        return extensions / coils, stiffnesses * extensions + self._tensions
