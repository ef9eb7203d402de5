"""Many variants of one rig, taken along its path together in the exact model."""

from collections.abc import Sequence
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
    """Rows of shape (variants, parameters) by name, with the arm of each crossed pair negative."""
    named = Columns.of(template).split(values)
    signs = [1 if pair.kind == "parallel" else -1 for pair in template.couplings]
    return named._replace(couplings=named.couplings._replace(arm=named.couplings.arm * signs))


class ChosenThresholds:
    """The threshold of each of some rotors (indices) in a state of its own, in any variants."""

    def __init__(self, template: Rig, rotors: Sequence[int], states: Sequence[str]) -> None:
        self._wiring = Wiring(template, places=2)
        rows = np.arange(len(states))
        self._lookup = self._wiring.lookup(np.array(rotors), sides_of(states), rows)

    def of(self, values: Floats) -> Floats:
        """In cm, (variants, states), from `values` as `Variants` takes them. One that is not found
        is 0, since NaN would stop an optimiser."""
        batch = RigBatch(self._wiring, signed_dimensions(self._wiring.template, values))
        with np.errstate(all="ignore"):
            return np.nan_to_num(batch.thresholds(self._lookup))


def rod_forces(template: Rig, values: Floats, states: Sequence[str], drives: Floats) -> Floats:
    """The hand's force in N, (variants, states), with the rod at the drive of each state.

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
    return np.asarray(drive_force(shifts, np.radians(posts), spring, np).real.sum(axis=2).T)


class FirstEvents(NamedTuple):
    """One event of each variant. The first axis of each array runs over the variants."""

    happens: Flags
    """False if the state is stable nowhere, or the rod cannot change it that way."""

    drives: Floats
    sides: Flags
    """Those after it, of shape (variants, rotors)."""

    flips: Indices
    """The rotors' numbers in order, filled up with 0."""

    is_lost: Flags
    """Whether a threshold was not found, or the avalanche may be endless."""


class Variants:
    """Rigs with the springs of `template`, and with numbers of their own."""

    def __init__(self, template: Rig, values: Floats) -> None:
        """`values` has the shape (variants, parameters), in the order of `every_parameter`."""
        self._template, self._values = template, values
        self._wiring = wiring = Wiring(template, places=2)
        self._batch = batch = RigBatch(wiring, signed_dimensions(template, values))
        posts = batch.angles  # radians, (variants, rotors, 2)

        # Large errors can make something that is no rig. Both masks have the shape (variants,).
        self.valid: Flags = np.asarray((posts[..., 0] < posts[..., 1]).all(axis=1))
        self.valid &= (np.abs(posts) < np.pi / 2).all(axis=(1, 2))
        self.valid &= (np.hstack(batch.bench) > 0).all(axis=1)
        # A nearly slack drive spring may balance at several drives, which only `predict` handles.
        arm, y = batch.rotors.arm[..., np.newaxis], batch.bench.rod_distance[..., np.newaxis]
        rest, friction = batch.zero_force_lengths[..., np.newaxis], wiring.frictions[:, np.newaxis]
        with np.errstate(all="ignore"):
            self._irregular = ~rises_steadily(posts, arm, rest, y, friction, np).all(axis=(1, 2))
        self._irregular |= template.race != "most-unstable"

        # The thresholds that a flip changes: the rotor's own, and those of its neighbours.
        changed = [sorted({i, *wiring.other[ends]}) for i, ends in enumerate(wiring.ends_on)]
        self._changed_by = padded_rows(changed, range(len(changed)))
        self._most_flips = 4 * len(template.rotors) + 16
        """A longer avalanche may be endless."""

    def fulfil(self, asked: Drive | Transition) -> Flags:
        """Which variants have the states that a drive expects, or take an edge."""
        with np.errstate(all="ignore"):
            works, unsure = self._follow(asked) if isinstance(asked, Drive) else self._take(asked)
        for variant in np.flatnonzero(unsure):
            works[variant] = self._fulfils_alone(self._values[variant], asked)
        return works

    def _placed(self, state: str) -> tuple[Flags, Floats]:
        """Each variant's sides, and each rotor's threshold in cm. Both are (variants, rotors)."""
        sides = np.tile(sides_of([state]), (len(self._values), 1))
        every_variant, every_rotor = np.meshgrid(*map(np.arange, sides.shape), indexing="ij")
        return sides, self._thresholds(every_variant, every_rotor, sides)

    def _follow(self, drive: Drive) -> tuple[Flags, Flags]:
        """Which variants meet `expect`, and which of them arrays cannot judge."""
        sides, thresholds = self._placed(drive.start)
        # A variant is dropped once it fails.
        works, unsure = self.valid & ~self._irregular, self.valid & self._irregular
        for point, (target, pattern) in enumerate(zip(drive.path, drive.expect or (), strict=True)):
            origin = drive.path[max(point - 1, 0)]
            unsure[self._move(np.flatnonzero(works), sides, thresholds, origin, target)] = True
            unsure |= works & np.isnan(thresholds).any(axis=1)
            characters = np.frombuffer(pattern.encode(), np.uint8)
            fits = (characters == ord("*")) | (np.where(sides, PLUS, MINUS) == characters)
            works &= fits.all(axis=1) & ~unsure
        return works, unsure

    def first_events(self, state: str, direction: str) -> "FirstEvents":
        """The event that ends a state in each variant, with the rod going "up" or "down"."""
        with np.errstate(all="ignore"):
            sides, thresholds = self._placed(state)
            # The state lasts between these two drives. In cm, (variants,).
            low = np.where(sides, thresholds, -np.inf).max(axis=1)
            high = np.where(sides, np.inf, thresholds).min(axis=1)
            drives = high + TIE if direction == "up" else low - TIE
            happens = self.valid & (low <= high + TIE) & np.isfinite(drives)

            # Each pass flips one rotor in every variant whose avalanche is still going on.
            active, flips = np.flatnonzero(happens), []
            for _ in range(self._most_flips):
                deepest, rotor = _most_unstable(sides[active], thresholds[active], drives[active])
                active, rotor = active[deepest > 0], rotor[deepest > 0]
                if not len(active):
                    break
                flips.append(np.zeros(len(drives), int))
                flips[-1][active] = rotor + 1
                self._flip(active, rotor, sides, thresholds)
        is_lost = np.asarray(np.isnan(thresholds).any(axis=1))
        is_lost[active] = True
        return FirstEvents(happens, drives, sides, np.reshape(flips, (-1, len(drives))).T, is_lost)

    def _take(self, edge: Transition) -> tuple[Flags, Flags]:
        """The same for an edge, which each variant takes at its own threshold."""
        events = self.first_events(edge.before, edge.direction)
        works = events.happens & (events.sides == sides_of([edge.after])).all(axis=1)
        if edge.flips:
            steps = max(events.flips.shape[1], len(edge.flips))
            made = np.pad(events.flips, ((0, 0), (0, steps - events.flips.shape[1])))
            works &= (made == np.pad(edge.flips, (0, steps - len(edge.flips)))).all(axis=1)
        return works, self.valid & (self._irregular | events.is_lost)

    def _flip(self, active: Indices, rotor: Indices, sides: Flags, thresholds: Floats) -> None:
        """Flip one rotor of each active variant, and renew the thresholds that feel it."""
        sides[active, rotor] ^= True
        changed = self._changed_by[rotor]  # (active, neighbours)
        variants = np.broadcast_to(active[:, None], changed.shape)
        thresholds[variants, changed] = self._thresholds(variants, changed, sides)

    def _thresholds(self, variants: Indices, rotors: Indices, sides: Flags) -> Floats:
        """Of these rotors of these variants, each in its variant's present state."""
        return self._batch.thresholds(self._wiring.lookup(rotors, sides, variants), variants)

    def _move(
        self, active: Indices, sides: Flags, thresholds: Floats, origin: float, target: float
    ) -> list[int]:
        """Take the rod of the `active` variants to `target`, changing `sides` and `thresholds`.

        Each pass of the loop flips one rotor in every variant that has not yet arrived. Returns
        the variants whose avalanche is so long that it may be endless.
        """
        sign, most_flips = 1.0 if target > origin else -1.0, self._most_flips
        # For each active variant: where its rod is, and the flips of its avalanche so far.
        drives, flips = np.full(len(active), origin), np.zeros(len(active), int)
        endless: list[int] = []
        while len(active):
            require_time()
            deepest, most_unstable = _most_unstable(sides[active], thresholds[active], drives)
            is_stable = ~(deepest > np.where(drives == origin, TIE, 0.0))

            # In a stable state, the rod goes on to just beyond the next threshold on its way.
            ahead = np.where(sides[active] == (sign > 0), np.inf, sign * thresholds[active])
            nearest = ahead.min(axis=1)
            reached_first = (ahead <= nearest[:, None] + TIE).argmax(axis=1)
            rotor = np.where(is_stable, reached_first, most_unstable)
            drives = np.where(is_stable, sign * (nearest + TIE), drives)
            flips = np.where(is_stable, 1, flips + 1)

            # A variant has arrived if it is stable, and that threshold lies beyond the target.
            endless += active[flips > most_flips].tolist()
            going = (~is_stable | (sign * target - nearest > TIE)) & (flips <= most_flips)
            active, rotor, drives, flips = (part[going] for part in (active, rotor, drives, flips))

            self._flip(active, rotor, sides, thresholds)
        return endless

    def _fulfils_alone(self, values: Floats, asked: Drive | Transition) -> bool:
        parameters = every_parameter(self._template)
        try:
            rig = with_values(self._template, dict(zip(parameters, values.tolist(), strict=True)))
        except ImpossibleRig:
            return False
        return fulfils(rig, [asked], predict)


def _most_unstable(sides: Flags, thresholds: Floats, drives: Floats) -> tuple[Floats, Indices]:
    """For each variant: how far in cm the rod is past any threshold at most, and whose that is."""
    depth = np.where(sides, -1.0, 1.0) * (drives[:, None] - thresholds)  # (variants, rotors)
    deepest = depth.max(axis=1)
    return deepest, (depth >= deepest[:, None] - TIE).argmax(axis=1)
