"""From a pathway that works to a rig that can be built: kit springs, few of them, round numbers."""

from collections.abc import Callable, Iterator, Sequence
from math import copysign, log, sqrt

import numpy as np

from sim.inverse.candidate import Draft, is_pair_arm, range_of
from sim.inverse.conditions import Condition, Gaps
from sim.inverse.geometry import squared
from sim.inverse.refine import Polished, polish
from sim.rig.layout import wire
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.target import Bounds

GRID = 0.1
"""In cm or degrees: what can be set on a bench."""


def merit(rig: Rig, margin: float) -> float:
    """The margin, which counts for less past 2 cm, with 4% off for each coupling spring."""
    return margin / (abs(margin) + 2) * 0.96 ** len(rig.links)


class Finisher:
    def __init__(self, conditions: Sequence[Condition], bounds: Bounds, deadline: float) -> None:
        self._conditions, self._bounds, self._deadline = conditions, bounds, deadline

    def polish(self, draft: Draft, rounds: int = 16) -> Polished:
        return polish(draft, self._conditions, self._deadline, rounds)

    def with_other_drive_springs(self, present: Polished) -> Polished:
        """Let the stiffnesses vary freely, and then take the nearest springs of the kit."""
        rig, knobs = present.draft.rig, dict(present.draft.knobs)
        stiffnesses = [Parameter("rotor", i, "stiffness") for i in range(len(rig.rotors))]
        knobs |= {knob: range_of(knob, rig, self._bounds) for knob in stiffnesses}
        other = self.polish(self.from_kit(self.polish(Draft(rig, knobs), 10).draft, whole=True))
        return max(present, other, key=lambda polished: polished.margin)

    def from_kit(self, draft: Draft, whole: bool = False) -> Draft:
        """Fix each free stiffness at the kit's nearest.

        With `whole` that spring brings its rest length; otherwise wire makes up the present one.
        """
        values = {}
        for knob in (knob for knob in draft.knobs if knob.key == "stiffness"):
            length = knob._replace(key="rest_length")
            wanted, longest = value_of(draft.rig, knob), value_of(draft.rig, length)
            fitting = [s for s in self._bounds.kit if whole or s[1] <= longest] or self._bounds.kit
            values[knob], rest = min(fitting, key=lambda spring: abs(log(spring[0] / wanted)))
            if whole:
                values[length] = rest
            elif length in draft.knobs:
                draft = Draft(draft.rig, {**draft.knobs, length: (rest, draft.knobs[length][1])})
        return draft.fixing(values)

    def pruned(self, present: Polished) -> Polished:
        """Take off springs, the weakest first, for as long as that does not lower the merit."""
        idle = [n for n, pair in enumerate(present.draft.rig.couplings) if pair.arm < GRID / 2]
        present = self.polish(present.draft.without("coupling", idle), 1)
        needed: set[object] = set()
        while trial := next((t for t in _removals(present.draft) if t[0] not in needed), None):
            without = self.polish(trial[1], 5)
            if merit(without.draft.rig, without.margin) >= merit(present.draft.rig, present.margin):
                present = without
            else:
                needed.add(trial[0])
        return present

    def softened(self, draft: Draft) -> Draft:
        """Give each pair the softest spring that will do. Its arm is then long, and easy to set."""
        values: dict[Parameter, float] = {}
        for n, pair in enumerate(draft.rig.couplings):
            for k, rest in sorted(self._bounds.kit, key=lambda spring: spring[0]):
                arm = pair.arm * sqrt(pair.stiffness / k)
                if arm < 0.97 * self._bounds.max_coupling_arm and rest < draft.rig.bench.spacing:
                    length = round(rest + wire(draft.rig, pair.rotors), 9)
                    keys = {"arm": arm, "stiffness": k, "rest_length": length}
                    values |= {Parameter("coupling", n, key): value for key, value in keys.items()}
                    break
        return Draft(with_values(draft.rig, values), draft.knobs)

    def rounded(self, draft: Draft) -> Polished:
        """Round the touchiest knobs first, so that the others can make up for it."""
        loose = draft
        stages: list[Callable[[str], bool]] = [
            lambda key: key != "offset" and "post" not in key,
            lambda key: True,
        ]
        for due in stages:
            loose = self.polish(loose, 6).draft
            values = {k: round(value_of(loose.rig, k), 1) + 0.0 for k in loose.knobs if due(k.key)}
            loose = loose.fixing(values)
        return self._nudged(Draft(loose.rig, draft.knobs))

    def _nudged(self, draft: Draft) -> Polished:
        """Move one knob by one step of the grid, for as long as that widens the margin."""
        gaps, vector = Gaps(draft.geometry, self._conditions), draft.vector
        for _ in range(12):
            vectors = np.tile(vector, (2 * len(draft.knobs) + 1, 1))
            for n, (knob, column) in enumerate(zip(draft.knobs, draft.columns, strict=True)):
                value, (low, high) = vector[column], draft.knobs[knob]
                value = copysign(sqrt(abs(value)), value) if is_pair_arm(knob) else value
                for row, step in ((2 * n + 1, GRID), (2 * n + 2, -GRID)):
                    if low <= (moved := round(value + step, 1) + 0.0) <= high:
                        vectors[row, column] = squared(moved) if is_pair_arm(knob) else moved
            margins = gaps.of(draft.geometry.batch(vectors)).min(axis=1)
            if margins.max() < margins[0] + 1e-6:
                break
            vector = vectors[margins.argmax()]
        allowed = gaps.of_conditions(draft.geometry.batch(vector[None]))[0]
        return Polished(draft.at(vector), float(allowed[gaps.weights == 1].min(initial=100)))


def _removals(draft: Draft) -> Iterator[tuple[object, Draft]]:
    """A lasting name for each coupling and spring, and the draft without it."""
    rig = draft.rig
    for n, pair in sorted(enumerate(rig.couplings), key=lambda item: item[1].arm):
        yield pair.rotors, draft.without("coupling", [n])
    for n, spring in enumerate(rig.springs):
        yield (spring.rotors, n), draft.without("spring", [n])
