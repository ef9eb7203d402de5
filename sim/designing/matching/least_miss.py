"""Move a candidate's variables until its exact thresholds are nearest to the wanted ones.

With the miss mₙ of each threshold (Eq. 2 of doi:10.1038/s41467-026-70913-2), it minimises

    Σ |mₙ / s|ᵖ + Σ (w min(g, 0) / s)²

within the variables' ranges. p = 2 is least squares, which finds the way from afar. A high p then
comes close to the least worst miss; s is the worst miss at the start. Each g is something that must
not be negative: a rotor's push toward its other post once it has lifted, a spring's extension, what
is left of its `max_stretch`, the room between two mounts, or the lead of a rotor that must flip
before another.

Each step is Levenberg and Marquardt's, (JᵀJ + λ) δ = −Jᵀr, among the variables that are not held at
an end of their range. Many begin or finish at one, and there SciPy's `least_squares` stalls.

The slopes J are `GroupedDifferences`, whose rigs are all worked out in one batch.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import product, takewhile
from typing import NamedTuple

import numpy as np

from sim.designing.candidate import Candidate, GroupedDifferences
from sim.designing.conditions import (
    Gaps,
    balances,
    falls,
    least_extensions,
    rotors_in,
    threshold,
)
from sim.designing.matching.wanted import Wanted
from sim.designing.stretch import Stretches
from sim.hardware.coils import SAFE_STRETCH
from sim.rig.target import Bounds, kit_of
from sim.tools.arrays import Floats
from sim.tools.deadline import NEVER, Deadline

STEP = 1e-5
"""Of a finite difference, in the units of a candidate, each about 1 cm of threshold."""

FALL_MARGIN, LEAST_EXTENSION = 0.6, 0.1
"""In cm: by how much a rotor that has lifted must be pushed on, and a spring must stay
stretched."""

STRETCH_ROOM, CM_PER_COIL = 0.1, 4.0
"""The fit aims this many coil lengths below `max_stretch`, and a coil length counts as this much
miss. A rig that is past the limit then never counts as a match."""

LEAD = 0.3
"""A share of the precision: by how much the fit tries to keep the order of two close events."""

LEAST_SCALE, MOST_WEIGHT = 1e-3, 30
"""The least s above in cm, and the most that m / s counts for. Both keep a high power finite."""

PUSH_WEIGHT = 0.1
"""Of a rotor's push. It is measured near the post, where a cm of margin is little torque."""

PENALTY = 5.0
"""The w above."""

FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 1e-2, 1e-7, 1e6
"""The λ above. The least keeps still those variables that make no difference."""

STIFFENING, EASING = 5, 4
"""λ grows by the first factor after a step that fails, and shrinks by the second after a gain."""

LEAST_GAIN = 2e-3
"""A fit ends once two steps on end each lower the sum by less than this share."""

NEARLY_WORST, ALL_BUT_WORST = 12, 48
"""Values of p."""


class Limit(NamedTuple):
    """Something more that must not be negative, as a function of vectors (rigs, parameters)."""

    of: Callable[[Floats], Floats]
    rotor: int
    """The index of a rotor that every variable in it belongs to, or is tied to."""


class Misses:
    """Judges the rigs that have the same springs between the same rotors as a candidate's."""

    def __init__(
        self, candidate: Candidate, wanted: Wanted, bounds: Bounds, deadline: Deadline = NEVER
    ) -> None:
        """After the `deadline`, a fit takes no further step."""
        self._deadline = deadline
        self._space, self._wanted, size = candidate.space, wanted, wanted.size
        pairs = list(zip(wanted.rotors, wanted.states, strict=True))
        self._lookup = self._space.lookup([threshold(*pair) for pair in pairs])
        conditions = [
            (rotor, condition)
            for rotor, state in _hardest_falls(wanted)
            for condition in falls(rotor, state, threshold(rotor, state))
        ]
        self._falls = Gaps(self._space, [condition for _, condition in conditions])
        wiring = self._space.wiring
        self._owners = [*wanted.rotors, *(i for i, _ in conditions), *wiring.own[: wiring.springs]]
        """For each residual, a rotor that all the variables in it belong to, or are tied to."""
        self._stretches: Stretches | None = None
        if bounds.max_stretch or bounds.max_force:
            run = wanted.run_or_that_of(candidate.rig)
            self._stretches = Stretches(self._space, [run], kit_of(bounds), overshoot=None)
            self._most_stretch, self._most_force = bounds.max_stretch, bounds.max_force
            limits = bool(bounds.max_stretch) + bool(bounds.max_force)
            self._owners += [*range(size), *wiring.own[: wiring.springs]] * limits

        self._orders = Gaps(self._space, wanted.close_calls) if wanted.close_calls else None

    def of(self, candidate: Candidate) -> Floats:
        """In cm, of shape (thresholds,)."""
        batch = self._space.batch(candidate.vector[np.newaxis])
        return np.asarray(balances(batch, self._lookup)[0] - self._wanted.drives)

    def worst(self, candidate: Candidate) -> float:
        """The worst miss in cm, or the worst shortfall of what must not be negative."""
        misses, shortfalls = self._residuals(candidate.vector[np.newaxis], ())
        return float(max(np.abs(misses).max(), np.abs(shortfalls).max(initial=0) - FALL_MARGIN / 2))

    def fitted(
        self, candidate: Candidate, steps: int, power: float = 2, limits: Sequence[Limit] = ()
    ) -> Candidate:
        """After at most this many steps, with the p above as `power`."""
        if not candidate.variables or self._deadline.has_passed():
            return candidate
        start = candidate.moved_by(candidate.vector, np.zeros(len(candidate.variables)))
        scale = max(float(np.abs(self.of(candidate)).max()), LEAST_SCALE)

        # Whose thresholds each residual depends on, (residuals, rotors).
        size, owners = self._wanted.size, [*self._owners, *(limit.rotor for limit in limits)]
        of_orders = rotors_in(self._wanted.close_calls, size)
        felt = np.vstack([np.eye(size, dtype=bool)[owners], of_orders])
        differences = GroupedDifferences(candidate, felt, STEP)

        def residuals(vectors: Floats) -> Floats:
            """Of shape (rigs, residuals)."""
            misses, shortfalls = self._residuals(vectors, limits)
            weights = np.abs(misses / scale).clip(max=MOST_WEIGHT) ** (power / 2 - 1)
            return np.hstack([weights * misses, PENALTY * shortfalls])

        def after(move: Floats) -> Floats:
            return np.asarray(residuals(candidate.moved_by(start, move)[np.newaxis])[0])

        def jacobian(move: Floats) -> Floats:
            return differences.slopes(
                residuals(differences.around(candidate.moved_by(start, move)))
            )

        in_time = takewhile(lambda _: not self._deadline.has_passed(), range(steps))
        move = _descended(after, jacobian, *candidate.room(start), in_time)
        return candidate.at(candidate.moved_by(start, move))

    def _residuals(self, vectors: Floats, limits: Sequence[Limit]) -> tuple[Floats, Floats]:
        """The misses, and how far short each other thing falls. Both are (rigs, residuals)."""
        batch = self._space.batch(vectors)
        pushes = PUSH_WEIGHT * (self._falls.of_conditions(batch) - FALL_MARGIN)
        others = [pushes, least_extensions(batch) - LEAST_EXTENSION]
        if self._stretches:
            stretches, forces = self._stretches.of(batch, from_kit=True)
            if self._most_stretch:
                others.append(CM_PER_COIL * (self._most_stretch - STRETCH_ROOM - stretches))
            if self._most_force:  # as if the limit were reached at the safe stretch
                spare = SAFE_STRETCH * (1 - forces / self._most_force)
                others.append(CM_PER_COIL * (spare - STRETCH_ROOM))
        others += [limit.of(vectors)[:, np.newaxis] for limit in limits]
        if self._orders:
            others.append(self._orders.of_conditions(batch) - LEAD * self._wanted.precision)
        return balances(batch, self._lookup) - self._wanted.drives, np.hstack(others).clip(max=0)


def _hardest_falls(wanted: Wanted) -> list[tuple[int, str]]:
    """Each rotor on each post, with the others all on one side, or all on the side of their J."""
    found = set()
    for rotor, helps in enumerate((wanted.interactions > 0).tolist()):
        for is_up, signs, own in product(([False] * wanted.size, helps), ("-+", "+-"), "-+"):
            sides = [signs[one] for one in is_up]
            sides[rotor] = own
            found.add((rotor, "".join(sides)))
    return sorted(found)


def _descended(
    residuals: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    low: Floats,
    high: Floats,
    steps: Iterable[int],
) -> Floats:
    """The move from 0 that lowers the sum of squares, of shape (variables,)."""
    move, damping, stalls = np.zeros(len(low)), FIRST_DAMPING, 0
    present = residuals(move)
    for _ in steps:
        slopes = jacobian(move)
        curvature, gradient = slopes.T @ slopes, slopes.T @ present
        while damping < MOST_DAMPING:
            trial = _within(curvature + damping * np.eye(len(move)), gradient, move, low, high)
            found = residuals(trial)
            if found @ found < present @ present:
                break
            damping *= STIFFENING
        else:
            break
        has_gained = found @ found <= (1 - LEAST_GAIN) * (present @ present)
        stalls = 0 if has_gained else stalls + 1
        move, present = trial, found
        damping = max(damping / EASING, LEAST_DAMPING)
        if stalls == 2:
            break
    return move


def _within(curvature: Floats, gradient: Floats, move: Floats, low: Floats, high: Floats) -> Floats:
    """Newton's step. A variable that it would take out of range stops there, and the rest make
    up."""
    is_held = ((move <= low) & (gradient > 0)) | ((move >= high) & (gradient < 0))
    step = np.zeros(len(move))
    while not is_held.all():
        free = ~is_held
        pushes = gradient[free] + curvature[np.ix_(free, is_held)] @ step[is_held]
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], pushes)
        clipped = step.clip(low - move, high - move)
        if (clipped == step).all():
            break
        is_held, step = is_held | (clipped != step), clipped
    return np.asarray((move + step).clip(low, high))
