"""Move a candidate's variables until its exact thresholds are nearest to the wanted ones.

The *miss* mₙ of a threshold is its exact value less the wanted one, in cm. The exact value is the
root of the torque balance, Eq. 2 of doi:10.1038/s41467-026-70913-2. A fit minimises

    s² Σ |mₙ / s|ᵖ + Σ (w min(g, 0))²

within the variables' ranges, where s is the worst miss at the start. The power p = 2 is least
squares, which finds the way from afar. A high p then comes close to minimising the worst miss.

Each g is something that must not be negative, and min(g, 0) is its *shortfall*. They are:

- The *push* on a rotor that has left its post, which must *fall* all the way to the other post. It
  is given in cm, by how far the rod is past the position that would balance the rotor on its way.
- The extension of a coupling spring, which must not go slack.
- What a spring has to spare below `max_stretch` and `max_force`.
- The *lead* of one threshold over another, where the flips must keep their order.
- Any `Limit` that the caller adds, such as the room between two mounts.

The sum is written as that of the squares of *residuals* r, whose slopes A come from
`GroupedDifferences` in one batch of rigs. Each step δ is Levenberg and Marquardt's with the damping
λ, (AᵀA + λ) δ = −Aᵀr, among the variables that are not held at an end of their range. SciPy's
`least_squares` is not used because it stalls at such ends, where many variables begin or finish.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from sim.designing.candidate import Candidate, GroupedDifferences
from sim.designing.conditions import (
    Condition,
    Gaps,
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
"""The step of a finite difference, in a variable's units. One unit moves a threshold about 1 cm."""

FALL_MARGIN = 0.6
"""The margin, in cm of the rod, that the fit asks of the push on a falling rotor."""

LEAST_EXTENSION = 0.1
"""The extension that a coupling spring must keep, in cm."""

STRETCH_ROOM = 0.1
"""The fit aims this far below `max_stretch`. Both are in lengths of the spring's own coil."""

CM_PER_COIL = 4.0
"""Each coil length of excess stretch counts as this much miss, in cm. It is high so that a rig past
the limit does not pass for a match."""

LEAD = 0.3
"""The lead that the fit asks of the earlier of two close events, as a share of the precision."""

LEAST_SCALE = 1e-3
"""The least value of s, in cm. It keeps a high power finite."""

MOST_RATIO = 30
"""The cap on |m / s| in the weight of a miss. It too keeps a high power finite."""

PUSH_WEIGHT = 0.1
"""The weight of a push against a miss. It is low because a push is measured near the post, where
a cm of it stands for little torque."""

PENALTY = 5.0
"""The weight w of whatever must not be negative."""

FIRST_DAMPING = 1e-2
"""The damping λ of the first step."""

LEAST_DAMPING = 1e-7
"""The least λ. It stops the variables that make no difference from drifting."""

MOST_DAMPING = 1e6
"""The λ at which a fit gives up."""

STIFFENING = 5
"""The factor by which λ grows after a step that fails."""

EASING = 4
"""The factor by which λ shrinks after a gain."""

LEAST_GAIN = 2e-3
"""A fit ends once two steps in a row each lower the sum by less than this share."""

NEARLY_WORST = 12
"""A power p at which the sum is led by the worst few misses."""

ONLY_WORST = 48
"""A power p at which almost only the worst miss counts."""


class Limit(NamedTuple):
    """A further quantity that a caller wants the fit to keep from being negative."""

    of: Callable[[Floats], Floats]
    """Gives the quantity for each rig, from vectors of shape (rigs, parameters)."""
    rotor: int
    """The index of a rotor whose thresholds depend on every variable that the quantity does."""


class Misses:
    """Measures the misses of a candidate, and fits it to lessen them.

    It serves any candidate that has springs between the same rotors as the first one.
    """

    def __init__(
        self, candidate: Candidate, wanted: Wanted, bounds: Bounds, deadline: Deadline = NEVER
    ) -> None:
        """Prepare the residuals. After the `deadline`, a fit takes no further step."""
        self._deadline = deadline
        self._space = candidate.space
        self._wanted = wanted
        self._max_stretch = bounds.max_stretch
        self._max_force = bounds.max_force
        pairs = zip(wanted.rotors, wanted.states, strict=True)
        # The gap from γ = 0 up to a threshold is that threshold itself.
        thresholds = [Condition(threshold(rotor, state), 0.0) for rotor, state in pairs]

        fall_conditions = []
        falling_rotors = []
        for rotor, state in _hardest_falls(wanted):
            for condition in falls(rotor, state, threshold(rotor, state)):
                fall_conditions.append(condition)
                falling_rotors.append(rotor)

        # One search for all the roots costs little more than a search for a few of them.
        self._gaps = Gaps(self._space, [*thresholds, *fall_conditions, *wanted.close_calls])
        self._thresholds = slice(len(thresholds))
        self._falls = slice(len(thresholds), len(thresholds) + len(fall_conditions))
        self._leads = slice(self._falls.stop, None)

        wiring = self._space.wiring
        rotors_of_springs = wiring.own[: wiring.springs]
        self._owners = [*wanted.rotors, *falling_rotors, *rotors_of_springs]
        """For each residual, a rotor as in `Limit.rotor`. The order is that of `_residuals`."""
        self._stretches: Stretches | None = None
        if bounds.max_stretch or bounds.max_force:
            run = wanted.run_or_that_of(candidate.rig)
            self._stretches = Stretches(self._space, [run], kit_of(bounds), overshoot=None)
        for limit in (bounds.max_stretch, bounds.max_force):
            if limit:  # Each limit has a residual for every drive spring and coupling spring.
                self._owners += [*range(wanted.size), *rotors_of_springs]

    def of(self, candidate: Candidate) -> Floats:
        """Return the miss of each threshold, in cm, of shape (thresholds,)."""
        gaps = self._gaps.of_conditions(self._space.batch(candidate.vector[np.newaxis]))
        return np.asarray(gaps[0, self._thresholds] - self._wanted.drives)

    def worst(self, candidate: Candidate) -> float:
        """Return the worst miss in cm, or the worst shortfall if that is greater.

        A shortfall of any kind counts only by what it exceeds half of `FALL_MARGIN`.
        """
        misses, shortfalls = self._residuals(candidate.vector[np.newaxis], ())
        worst_miss = np.abs(misses).max()
        worst_shortfall = np.abs(shortfalls).max(initial=0)
        return float(max(worst_miss, worst_shortfall - FALL_MARGIN / 2))

    def fitted(
        self, candidate: Candidate, steps: int, power: float = 2, limits: Sequence[Limit] = ()
    ) -> Candidate:
        """Return the candidate after at most this many steps, with `power` as the p of the sum."""
        if not candidate.variables or self._deadline.has_passed():
            return candidate
        # A move of zero brings any variable that is outside its range to the nearer end.
        start = candidate.moved_by(candidate.vector, np.zeros(len(candidate.variables)))
        scale = max(float(np.abs(self.of(candidate)).max()), LEAST_SCALE)

        # Whose thresholds each residual depends on, (residuals, rotors).
        size = self._wanted.size
        owners = [*self._owners, *(limit.rotor for limit in limits)]
        rotors_of_orders = rotors_in(self._wanted.close_calls, size)
        felt = np.vstack([np.eye(size, dtype=bool)[owners], rotors_of_orders])
        differences = GroupedDifferences(candidate, felt, STEP)

        def residuals(vectors: Floats) -> Floats:
            """Return the terms whose squares make up the sum, of shape (rigs, residuals)."""
            misses, shortfalls = self._residuals(vectors, limits)
            # With these weights, the square of a weighted miss is s² |m / s|ᵖ.
            weights = np.abs(misses / scale).clip(max=MOST_RATIO) ** (power / 2 - 1)
            return np.hstack([weights * misses, PENALTY * shortfalls])

        def residuals_after(move: Floats) -> Floats:
            return np.asarray(residuals(candidate.moved_by(start, move)[np.newaxis])[0])

        def linearised(move: Floats) -> tuple[Floats, Floats]:
            """Return the residuals after a move and their slopes, from one batch of rigs."""
            around = residuals(differences.around(candidate.moved_by(start, move)))
            return around[0], differences.slopes(around)

        # The steps run out early if the deadline passes.
        in_time = takewhile(lambda _: not self._deadline.has_passed(), range(steps))
        low, high = candidate.room(start)
        move = _descended(residuals_after, linearised, low, high, in_time)
        return candidate.at(candidate.moved_by(start, move))

    def _residuals(self, vectors: Floats, limits: Sequence[Limit]) -> tuple[Floats, Floats]:
        """Return the misses, and how far all else falls short. Both are (rigs, residuals)."""
        batch = self._space.batch(vectors)
        gaps = self._gaps.of_conditions(batch)
        pushes = PUSH_WEIGHT * (gaps[:, self._falls] - FALL_MARGIN)
        others = [pushes, least_extensions(batch) - LEAST_EXTENSION]
        if self._stretches:
            stretches, forces = self._stretches.of(batch, from_kit=True)
            if self._max_stretch:
                others.append(CM_PER_COIL * (self._max_stretch - STRETCH_ROOM - stretches))
            if self._max_force:
                # Forces are put into coil lengths, by counting `max_force` as `SAFE_STRETCH`.
                spare = SAFE_STRETCH * (1 - forces / self._max_force)
                others.append(CM_PER_COIL * (spare - STRETCH_ROOM))
        others += [limit.of(vectors)[:, np.newaxis] for limit in limits]
        others.append(gaps[:, self._leads] - LEAD * self._wanted.precision)
        misses = gaps[:, self._thresholds] - self._wanted.drives
        shortfalls = np.hstack(others).clip(max=0)
        return misses, shortfalls


def _hardest_falls(wanted: Wanted) -> list[tuple[int, str]]:
    """Return the rotors and states in which a fall is checked.

    Only the extremes are checked. Each rotor is on each post, with the others in four states: all
    "-", all "+", each on the side of the sign of its interaction J with this rotor, and each on the
    opposite side.
    """
    hardest = set()
    for rotor, are_positive in enumerate((wanted.interactions > 0).tolist()):
        with_j = "".join("+" if is_positive else "-" for is_positive in are_positive)
        against_j = "".join("-" if is_positive else "+" for is_positive in are_positive)
        for others in ("-" * wanted.size, "+" * wanted.size, with_j, against_j):
            for side in "-+":
                hardest.add((rotor, others[:rotor] + side + others[rotor + 1 :]))
    return sorted(hardest)


def _descended(
    residuals: Callable[[Floats], Floats],
    linearised: Callable[[Floats], tuple[Floats, Floats]],
    low: Floats,
    high: Floats,
    steps: Iterable[int],
) -> Floats:
    """Find a move from 0 that lowers the sum of squares, by Levenberg and Marquardt's method."""
    move = np.zeros(len(low))
    damping = FIRST_DAMPING
    stalls = 0
    for _ in steps:
        present, slopes = linearised(move)
        curvature = slopes.T @ slopes
        gradient = slopes.T @ present
        # Damp the step more and more, until it lowers the sum.
        while True:
            if damping >= MOST_DAMPING:
                return move
            damped = curvature + damping * np.eye(len(move))
            trial = _step_within_range(damped, gradient, move, low, high)
            reached = residuals(trial)
            if reached @ reached < present @ present:
                break
            damping *= STIFFENING
        has_gained = reached @ reached <= (1 - LEAST_GAIN) * (present @ present)
        stalls = 0 if has_gained else stalls + 1
        move = trial
        damping = max(damping / EASING, LEAST_DAMPING)
        if stalls == 2:
            break
    return move


def _step_within_range(
    curvature: Floats, gradient: Floats, move: Floats, low: Floats, high: Floats
) -> Floats:
    """Return `move` after one step of Newton's method.

    A variable that the step would take out of its range stops there, and the rest make up for it.
    """
    is_held = ((move <= low) & (gradient > 0)) | ((move >= high) & (gradient < 0))
    step = np.zeros(len(move))
    least_step = low - move
    greatest_step = high - move
    while not is_held.all():
        free = ~is_held
        rows = curvature[free]
        free_gradient = gradient[free] + rows.compress(is_held, axis=1) @ step[is_held]
        step[free] = -np.linalg.solve(rows.compress(free, axis=1), free_gradient)
        clipped = step.clip(least_step, greatest_step)
        is_stopped = clipped != step
        if not is_stopped.any():
            break
        is_held = is_held | is_stopped
        step = clipped
    return np.asarray((move + step).clip(low, high))
