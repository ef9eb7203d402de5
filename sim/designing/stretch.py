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
"""In coil lengths: the limit that a machine's springs are held to, if its target has none."""

LOWER_POST = 0
"""The index of the lower post among a batch's places."""

UPPER_POST = -1
"""The index of the upper post among them."""


def force_words(force: float, rod_force: float, bounds: Bounds) -> str:
    """Say how hard a spring pulls and the rod must push, and whether the first is too much."""
    words = (
        f"A spring pulls with up to {force:,.1f} N, and it takes up to {rod_force:,.1f} N to move "
        "the rod."
    )
    if bounds.max_force and force > bounds.max_force:
        return f"{words} That spring is past the max_force of [design]."
    if force > SAFE_FORCE and not bounds.max_force:
        words += (
            f" That spring is past {SAFE_FORCE:g} N, so check that your parts bear it, or set "
            "max_force in [design]."
        )
    return words


def with_usual_stretch(target: Target) -> Target:
    """Give a machine's target `USUAL_STRETCH` as its limit, if it has none and can keep to it.

    Otherwise the mild price of stretch lets its many springs buy yield by being overstretched.
    """
    bounds = target.design
    machine = target.machine
    if bounds.max_stretch or not machine:
        return target
    points = [resting_place(machine)]
    for path in machine.inputs.values():
        points += path
    half_travel = (max(points) - min(points)) / 2
    drive_spring_length = hypot(half_travel, bounds.rod_distance) + bounds.arm  # cm
    coupling_spring_length = bounds.spacing + bounds.max_coupling_arm  # cm
    longest_coil = max(spring.coil for spring in kit_of(bounds))
    if max(drive_spring_length, coupling_spring_length) > USUAL_STRETCH * longest_coil:
        return target
    return replace(target, design=replace(bounds, max_stretch=USUAL_STRETCH))


class _Pose(NamedTuple):
    """A moment of a run at which a drive spring may be at its longest."""

    rotor: int
    anchor: Balance | None
    """The threshold from which the rod's position is measured, or `None` to measure from 0."""
    beyond: float
    """The rod's distance from there, in cm."""
    lowest: int
    highest: int
    """The posts between which the rotor may be: one post twice at rest, and both in a flip."""


def _poses(run: Run, overshoot: float | None) -> Iterator[_Pose]:
    """Yield a pose for each flip, and for each rotor wherever the rod turns."""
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
        """List the poses of the runs.

        With an `overshoot` the runs tour a graph, and turn that many cm past each event.
        """
        rig = with_coils(space.template, kit)
        distinct = dict.fromkeys(pose for run in runs for pose in _poses(run, overshoot))
        poses = sorted(distinct, key=lambda pose: pose.rotor)
        # A lookup cannot be empty, so it holds one threshold in any case.
        anchors = [threshold(0, runs[0].states[0])]
        anchors += [pose.anchor for pose in poses if pose.anchor]
        # Column 0 is kept for the poses that are measured from γ = 0.
        column = {anchor: n for n, anchor in enumerate(dict.fromkeys(anchors), 1)}
        self._lookup = space.lookup(list(column))
        # Each of shape (poses,).
        self._anchor = np.array([column[pose.anchor] if pose.anchor else 0 for pose in poses])
        self._beyond = np.array([pose.beyond for pose in poses], float)
        self._rotor = np.array([pose.rotor for pose in poses])
        self._lowest = np.array([pose.lowest for pose in poses])
        self._highest = np.array([pose.highest for pose in poses])
        self._first_pose = np.searchsorted(self._rotor, range(len(rig.rotors)))  # (rotors,)
        self.rotors_felt = np.eye(len(rig.rotors), dtype=bool)
        """For each drive spring, the rotors whose thresholds its stretch depends on."""
        for pose in poses:
            if pose.anchor:
                self.rotors_felt[pose.rotor, pose.anchor[0]] = True

        by_stiffness = np.array(sorted((spring.stiffness, spring.coil) for spring in kit))
        self._kit_stiffnesses = by_stiffness[:, 0]
        self._kit_coils = by_stiffness[:, 1].clip(SHORTEST_COIL)
        # A batch has the first spring of every pair, then every second one, then the single ones.
        pairs = rig.links[: 2 * len(rig.couplings)]
        springs: list[Rotor | Spring] = [*rig.rotors, *pairs[::2], *pairs[1::2], *rig.springs]
        self._coils = coil_lengths(rig, springs, kit)
        self._tensions = np.array([spring.initial_tension for spring in springs])

    def of(self, batch: RigBatch, from_kit: bool) -> tuple[Floats, Floats]:
        """Return each spring's greatest stretch in coil lengths, and its greatest force in N.

        Both have the shape (rigs, rotors + springs), with the drive springs first. With `from_kit`
        the stiffnesses are still free, and each coil's length is interpolated between those of the
        kit's springs.
        """
        rotors = batch.rotors
        rotor = self._rotor  # the rotor of each pose
        rod_distance = batch.bench.rod_distance
        # Where each pose has the spring's foot, from its pivot. In cm, (rigs, poses).
        anchors = np.pad(balances(batch, self._lookup), ((0, 0), (1, 0)))  # column 0 is γ = 0
        shift = anchors[:, self._anchor] + self._beyond + rotors.offset[:, rotor]
        # The spring is longest when the bar points straight away from the foot, if it can.
        lowest = batch.angles[:, rotor, self._lowest]
        highest = batch.angles[:, rotor, self._highest]
        theta = np.arctan2(-shift, rod_distance).clip(lowest, highest)
        length = drive_length(shift, theta, rotors.arm[:, rotor], rod_distance, np)

        by_pose = length - rotors.rest_length[:, rotor]
        of_drive_springs = np.maximum.reduceat(by_pose, self._first_pose, axis=1)
        extensions = np.hstack([of_drive_springs, coupling_extensions(batch).max(axis=(2, 3))])
        of_links = batch.links.stiffness[:, : batch.wiring.springs, 0, 0]
        stiffnesses = np.hstack([rotors.stiffness, of_links])
        coils = self._coils
        if from_kit:
            coils = np.interp(stiffnesses, self._kit_stiffnesses, self._kit_coils)
        return extensions / coils, stiffnesses * extensions + self._tensions
