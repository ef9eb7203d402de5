"""The blunders that a builder is likely to make, each as a hypothesis that can be fitted.

A wrong part adds *freedoms*, which are unknowns that let its values go far from the drawing's. A
pair of springs of the other kind changes the drawing. A fault of the table changes the readings.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations

from sim.files.threshold_table import Measured
from sim.rig.parameters import Parameter
from sim.rig.parts import Rig, Rotor, Spring

Freedom = Mapping[Parameter, float]
"""One further unknown: the standard deviation that it adds to each of some parameters."""

WRONG_STIFFNESS = 0.8
"""The standard deviation of the logarithm. The paper's springs differ by factors of up to 6.6."""

WRONG_LENGTH = 2.5
"""The standard deviation of a wrong rest length, in cm. A spring with wire may lack it, so its own
is half its length if that is more."""

WRONG_FOOT = 6.0
"""The standard deviation of a misplaced foot's offset, in cm."""

WRONG_POST = 10.0
"""The standard deviation of a misplaced post's angle, in degrees."""

UNIT_FACTORS = {0.1: "mm", 100.0: "m", 2.54: "inches", 10.0: "", 0.01: "", 1 / 2.54: ""}
"""What the readings may have to be multiplied by, and the unit that they would then be in."""


@dataclass(frozen=True)
class Hypothesis:
    """Ordinary errors in every part, and at most one blunder. With no `kind` there is none."""

    kind: str = ""
    rotors: tuple[int, ...] = ()
    """The numbers of the rotors of the faulty part."""
    freedoms: tuple[Freedom, ...] = field(default=(), hash=False)
    """They name parameters of the rig in which each coupling is two single springs."""
    coupling: int | None = None
    """The index of a coupling that is of the other kind."""
    factor: float = 1.0
    """What the readings must be multiplied by."""
    order: tuple[int, ...] = ()
    """For each rotor of the drawing, the index that it has in the table."""

    def rig(self, drawn: Rig) -> Rig:
        """Return the drawing, with a coupling of the other kind if that is the blunder."""
        if self.coupling is None:
            return drawn
        couplings = list(drawn.couplings)
        pair = couplings[self.coupling]
        other_kind = "crossed" if pair.kind == "parallel" else "parallel"
        couplings[self.coupling] = replace(pair, kind=other_kind)  # type: ignore[arg-type]
        return replace(drawn, couplings=couplings)

    def corrected(self, measured: Measured) -> Measured:
        """Return the table as it would be without the blunder."""

        def reordered(text: str) -> str:
            return "".join(text[i] for i in self.order) if self.order else text

        thresholds = [
            threshold._replace(
                state=reordered(threshold.state),
                rotor=self.order.index(threshold.rotor - 1) + 1 if self.order else threshold.rotor,
                drive=self.factor * threshold.drive,
            )
            for threshold in measured.thresholds
        ]
        log = [
            entry._replace(
                before=reordered(entry.before) if entry.before else entry.before,
                after=reordered(entry.after),
                drive=self.factor * entry.drive,
            )
            for entry in measured.log
        ]
        return measured._replace(thresholds=thresholds, log=log)


def blunders(drawn: Rig) -> Iterator[Hypothesis]:
    """Yield a hypothesis for each blunder that could be made with this drawing."""
    size = len(drawn.rotors)
    for i, rotor in enumerate(drawn.rotors):
        yield Hypothesis("spring", (i + 1,), _wrong_spring("rotor", [i], rotor))
        yield Hypothesis("foot", (i + 1,), ({Parameter("rotor", i, "offset"): WRONG_FOOT},))
        for post in ("lower_post", "upper_post"):
            yield Hypothesis("post", (i + 1,), ({Parameter("rotor", i, post): WRONG_POST},))
    for n, spring in enumerate(drawn.springs):
        yield Hypothesis("spring", _ends(spring), _wrong_spring("spring", [n], spring))
    for n, pair in enumerate(drawn.couplings):
        spring = pair.springs()[0]
        first = len(drawn.springs) + 2 * n  # The pairs' springs follow the single ones.
        for wrong in ([first], [first + 1], [first, first + 1]):
            yield Hypothesis("spring", _ends(spring), _wrong_spring("spring", wrong, spring))
        yield Hypothesis("kind", _ends(spring), coupling=n)
    yield Hypothesis("reversed", factor=-1.0)
    every_foot = {Parameter("rotor", i, "offset"): WRONG_FOOT for i in range(size)}
    yield Hypothesis("zero", freedoms=(every_foot,))
    yield from (Hypothesis("units", factor=factor) for factor in UNIT_FACTORS)
    yield from (Hypothesis("swapped", order=order) for order in dict.fromkeys(_wrong_orders(size)))
    yield Hypothesis("friction")


def _wrong_spring(table: str, indices: list[int], spring: Rotor | Spring) -> tuple[Freedom, ...]:
    """Make the freedoms of one stiffness and one rest length, which all these springs share."""
    spreads = {
        "stiffness": WRONG_STIFFNESS,
        "rest_length": max(WRONG_LENGTH, spring.rest_length / 2),
    }
    freedoms = []
    for key, spread in spreads.items():
        freedoms.append({Parameter(table, index, key): spread for index in indices})
    return tuple(freedoms)


def _ends(spring: Spring) -> tuple[int, ...]:
    return tuple(sorted(spring.rotors))


def _wrong_orders(size: int) -> Iterator[tuple[int, ...]]:
    """Yield the rotors' indices from the other end, and then with each two exchanged.

    On a long chain, only neighbours are exchanged.
    """
    if size > 1:
        yield tuple(reversed(range(size)))
    for i, j in combinations(range(size), 2):
        if size <= 8 or j == i + 1:
            order = list(range(size))
            order[i], order[j] = j, i
            yield tuple(order)
