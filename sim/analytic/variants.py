"""Many variants of one rig, taken along its path together in the exact model.

A *variant* has the springs of a template rig and numbers of its own, as a build with errors has.
This repeats `ModelStepper` on arrays: each pass of a loop flips one rotor in every variant that is
still *active*. The arrays know only one threshold for each rotor, the race rule "most-unstable",
and short avalanches. A variant that needs more is *unsure*, and `predict` judges it alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sim.analytic.batch import RigBatch, Wiring, padded_rows, sides_of
from sim.analytic.predict import predict
from sim.analytic.required import fulfils
from sim.analytic.torque import DriveSpring, drive_force, rises_steadily
from sim.errors import ImpossibleRig
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parameters import Columns, Dimensions, every_parameter, with_values
from sim.rig.parts import Rig
from sim.rig.state import MINUS, PLUS
from sim.stepping.ties import TIE
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.deadline import require_time


def signed_dimensions(template: Rig, values: Floats) -> Dimensions:
    """Name the columns of (variants, parameters), and make each crossed pair's arm negative."""
    dimensions = Columns.of(template).split(values)
    signs = [1 if pair.kind == "parallel" else -1 for pair in template.couplings]
    couplings = dimensions.couplings._replace(arm=dimensions.couplings.arm * signs)
    return dimensions._replace(couplings=couplings)


class ChosenThresholds:
    """The threshold of each of some rotors (indices) in a state of its own, in any variants."""

    def __init__(self, template: Rig, rotors: Sequence[int], states: Sequence[str]) -> None:
        self._wiring = Wiring(template, places=2)
        rows = np.arange(len(states))
        self._lookup = self._wiring.lookup(np.array(rotors), sides_of(states), rows)

    def of(self, values: Floats) -> Floats:
        """Return the thresholds in cm, of shape (variants, states).

        `values` is as `Variants` takes it. A threshold that is not found is 0, since NaN would stop
        an optimiser.
        """
        batch = RigBatch(self._wiring, signed_dimensions(self._wiring.template, values))
        with np.errstate(all="ignore"):
            return np.nan_to_num(batch.thresholds(self._lookup))


def rod_forces(template: Rig, values: Floats, states: Sequence[str], drives: Floats) -> Floats:
    """Return the hand's force in N, (variants, states), with the rod at each state's drive.

    The drives may differ between the variants, and then have that shape too.
    """
    dimensions = signed_dimensions(template, values)
    rotors = dimensions.rotors  # each of their keys is (variants, rotors)
    tensions = np.array([rotor.initial_tension for rotor in template.rotors])
    rest_lengths = rotors.rest_length - tensions / rotors.stiffness
    spring = DriveSpring(rotors.arm, rotors.stiffness, rest_lengths, dimensions.bench.rod_distance)
    # From here on, the shape is (states, variants, rotors).
    posts = np.where(sides_of(states)[:, np.newaxis], rotors.upper_post, rotors.lower_post)
    shifts = np.atleast_2d(drives).T[..., np.newaxis] + rotors.offset
    along_rod = drive_force(shifts, np.radians(posts), spring, np).real
    return np.asarray(along_rod.sum(axis=2).T)


class FirstEvents(NamedTuple):
    """One event of each variant. The first axis of each array runs over the variants."""

    happens: Flags
    """False if the state is stable nowhere, or the rod cannot change it that way."""

    drives: Floats
    """Where it happens, in cm."""

    sides: Flags
    """Whether each rotor is up after it, of shape (variants, rotors)."""

    flips: Indices
    """The rotors' numbers in order, filled up with 0."""

    is_lost: Flags
    """Whether a threshold was not found, or the avalanche may be endless."""


class Variants:
    """Rigs with the springs of `template`, and with numbers of their own.

    `values` has the shape (variants, parameters), in the order of `every_parameter`. The methods
    pass round two arrays of shape (variants, rotors): `sides`, which is true for a rotor that is
    up, and `thresholds`, the drive in cm at which each rotor would leave its side.
    """

    def __init__(self, template: Rig, values: Floats) -> None:
        self._template = template
        self._values = values
        self._wiring = Wiring(template, places=2)
        self._batch = RigBatch(self._wiring, signed_dimensions(template, values))

        self.valid = _are_rigs(self._batch)
        """Whether each variant is a rig at all. Large errors can make something that is none."""
        self._irregular = ~_have_single_thresholds(self._batch)
        """Whether only `predict` can judge each variant."""
        if template.race != "most-unstable":
            self._irregular[:] = True

        # The thresholds that a flip changes: the rotor's own, and those of its neighbours.
        changed = []
        for rotor, ends in enumerate(self._wiring.ends_on):
            neighbours = self._wiring.other[ends]
            changed.append(sorted({rotor, *neighbours}))
        self._changed_by = padded_rows(changed, range(len(changed)))
        self._most_flips = 4 * len(template.rotors) + 16
        """A longer avalanche may be endless."""

    def fulfil(self, asked: Drive | Transition, paths: Floats | None = None) -> Flags:
        """Tell which variants have the states that a drive expects, or take an edge.

        `paths`, of shape (variants, points), gives each variant a path in place of the drive's.
        """
        with np.errstate(all="ignore"):
            if isinstance(asked, Drive):
                works, unsure = self._follow(asked, paths)
            else:
                works, unsure = self._take(asked)
        for variant in np.flatnonzero(unsure):
            if isinstance(asked, Drive) and paths is not None:
                asked = replace(asked, path=paths[variant].tolist())
            works[variant] = self._fulfils_alone(self._values[variant], asked)
        return works

    def first_events(self, state: str, direction: str) -> FirstEvents:
        """Find the event that ends a state in each variant, with the rod going "up" or "down"."""
        with np.errstate(all="ignore"):
            sides, thresholds = self._placed(state)
            # The state lasts between these two drives. In cm, (variants,).
            low = np.where(sides, thresholds, -np.inf).max(axis=1)
            high = np.where(sides, np.inf, thresholds).min(axis=1)
            drives = high + TIE if direction == "up" else low - TIE
            happens = self.valid & (low <= high + TIE) & np.isfinite(drives)

            # Each pass flips one rotor in every variant whose avalanche is still going on.
            active = np.flatnonzero(happens)
            passes = []
            for _ in range(self._most_flips):
                depth, rotor = _most_unstable(sides[active], thresholds[active], drives[active])
                is_unstable = depth > 0
                active = active[is_unstable]
                rotor = rotor[is_unstable]
                if not len(active):
                    break
                numbers = np.zeros(len(drives), int)
                numbers[active] = rotor + 1
                passes.append(numbers)
                self._flip(active, rotor, sides, thresholds)
        is_lost = np.asarray(np.isnan(thresholds).any(axis=1))
        is_lost[active] = True
        flips = np.reshape(passes, (-1, len(drives))).T
        return FirstEvents(happens, drives, sides, flips, is_lost)

    def _placed(self, state: str) -> tuple[Flags, Floats]:
        """Put every variant in a state, and return the `sides` and the `thresholds`."""
        sides = np.tile(sides_of([state]), (len(self._values), 1))
        variants = np.arange(len(self._values))
        rotors = np.arange(len(state))
        every_variant, every_rotor = np.meshgrid(variants, rotors, indexing="ij")
        return sides, self._thresholds(every_variant, every_rotor, sides)

    def _follow(self, drive: Drive, paths: Floats | None) -> tuple[Flags, Flags]:
        """Tell which variants meet a drive's `expect`, and which are unsure."""
        sides, thresholds = self._placed(drive.start)
        works = self.valid & ~self._irregular
        unsure = self.valid & self._irregular
        if paths is None:
            paths = np.broadcast_to(drive.path, (len(sides), len(drive.path)))
        for point, (targets, pattern) in enumerate(zip(paths.T, drive.expect or (), strict=True)):
            origins = paths[:, max(point - 1, 0)]
            active = np.flatnonzero(works)  # A variant is dropped once it fails.
            endless = self._move(active, sides, thresholds, origins, targets)
            unsure[endless] = True
            unsure |= works & np.isnan(thresholds).any(axis=1)
            works &= _fit_pattern(sides, pattern) & ~unsure
        return works, unsure

    def _take(self, edge: Transition) -> tuple[Flags, Flags]:
        """Tell which variants take an edge, each at its own threshold, and which are unsure."""
        events = self.first_events(edge.before, edge.direction)
        ends_rightly = (events.sides == sides_of([edge.after])).all(axis=1)
        works = events.happens & ends_rightly
        if edge.flips:
            steps = max(events.flips.shape[1], len(edge.flips))
            made = np.pad(events.flips, ((0, 0), (0, steps - events.flips.shape[1])))
            wanted = np.pad(edge.flips, (0, steps - len(edge.flips)))
            works &= (made == wanted).all(axis=1)
        unsure = self.valid & (self._irregular | events.is_lost)
        return works, unsure

    def _flip(self, active: Indices, rotor: Indices, sides: Flags, thresholds: Floats) -> None:
        """Flip one rotor of each active variant, and renew the thresholds that feel it."""
        sides[active, rotor] ^= True
        changed = self._changed_by[rotor]  # (active, neighbours)
        variants = np.broadcast_to(active[:, None], changed.shape)
        thresholds[variants, changed] = self._thresholds(variants, changed, sides)

    def _thresholds(self, variants: Indices, rotors: Indices, sides: Flags) -> Floats:
        """Find the thresholds of these rotors of these variants, each in its variant's state."""
        lookup = self._wiring.lookup(rotors, sides, variants)
        return self._batch.thresholds(lookup, variants)

    def _move(
        self, active: Indices, sides: Flags, thresholds: Floats, origins: Floats, targets: Floats
    ) -> list[int]:
        """Take the rod of the `active` variants to `targets`, changing `sides` and `thresholds`.

        Each pass of the loop flips one rotor in every variant that has not yet arrived. Returns
        the variants whose avalanche is so long that it may be endless.
        """
        signs = np.where(targets > origins, 1.0, -1.0)
        # For each active variant: where its rod is, and the flips of its avalanche so far.
        drives = origins[active]
        flips = np.zeros(len(active), int)
        endless: list[int] = []
        while len(active):
            require_time()
            depth, most_unstable = _most_unstable(sides[active], thresholds[active], drives)
            # A rod that has not yet moved may stand right on a threshold.
            allowed = np.where(drives == origins[active], TIE, 0.0)
            is_stable = ~(depth > allowed)

            # In a stable state, the rod goes on to just beyond the next threshold on its way.
            # Times `sign`, that threshold is the least, whichever way the rod goes.
            sign = signs[active]
            has_flipped = sides[active] == (sign > 0)[:, None]
            ahead = np.where(has_flipped, np.inf, sign[:, None] * thresholds[active])
            nearest = ahead.min(axis=1)
            reached_first = (ahead <= nearest[:, None] + TIE).argmax(axis=1)
            rotor = np.where(is_stable, reached_first, most_unstable)
            drives = np.where(is_stable, sign * (nearest + TIE), drives)
            flips = np.where(is_stable, 1, flips + 1)

            # A variant has arrived if it is stable, and that threshold lies beyond the target.
            is_on_the_way = sign * targets[active] - nearest > TIE
            is_too_long = flips > self._most_flips
            endless += active[is_too_long].tolist()
            goes_on = (~is_stable | is_on_the_way) & ~is_too_long
            active = active[goes_on]
            drives = drives[goes_on]
            flips = flips[goes_on]
            self._flip(active, rotor[goes_on], sides, thresholds)
        return endless

    def _fulfils_alone(self, values: Floats, asked: Drive | Transition) -> bool:
        """Judge one variant by making it a rig, and running `predict` on that."""
        parameters = every_parameter(self._template)
        try:
            rig = with_values(self._template, dict(zip(parameters, values.tolist(), strict=True)))
        except ImpossibleRig:
            return False
        return fulfils(rig, [asked], predict)


def _are_rigs(batch: RigBatch) -> Flags:
    """Tell which variants have their posts in order and within ±90°, on a bench of real size."""
    posts = batch.angles  # radians, (variants, rotors, 2)
    in_order = (posts[..., 0] < posts[..., 1]).all(axis=1)
    upright = (np.abs(posts) < np.pi / 2).all(axis=(1, 2))
    has_bench = (np.hstack(batch.bench) > 0).all(axis=1)
    return np.asarray(in_order & upright & has_bench)


def _have_single_thresholds(batch: RigBatch) -> Flags:
    """Tell which variants have no nearly slack drive spring, which may balance at many drives."""
    arm = batch.rotors.arm[..., np.newaxis]
    rod_distance = batch.bench.rod_distance[..., np.newaxis]
    rest_length = batch.zero_force_lengths[..., np.newaxis]
    friction = batch.wiring.frictions[:, np.newaxis]
    with np.errstate(all="ignore"):
        rises = rises_steadily(batch.angles, arm, rest_length, rod_distance, friction, np)
    return np.asarray(rises.all(axis=(1, 2)))


def _fit_pattern(sides: Flags, pattern: str) -> Flags:
    """Tell which variants are in a state that fits a pattern, in which `*` is either side."""
    wanted = np.frombuffer(pattern.encode(), np.uint8)
    actual = np.where(sides, PLUS, MINUS)
    fits = (wanted == ord("*")) | (actual == wanted)
    return np.asarray(fits.all(axis=1))


def _most_unstable(sides: Flags, thresholds: Floats, drives: Floats) -> tuple[Floats, Indices]:
    """Return, for each variant, the most cm that the rod is past a threshold, and whose it is."""
    depth = np.where(sides, -1.0, 1.0) * (drives[:, None] - thresholds)  # (variants, rotors)
    deepest = depth.max(axis=1)
    tied = depth >= deepest[:, None] - TIE
    return deepest, tied.argmax(axis=1)  # the first that is true has the lowest number
