"""A step while it is being worded, which keeps a list of each number and rotor that it names."""

from collections.abc import Iterable, Sequence

from sim.checking.explaining.step import Quoted, Step
from sim.results.finding import naming
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.tools.digits import USUAL_DECIMALS, readable

SMALLEST_SHIFT = 0.01
"""Thresholds are printed to two decimals, so a smaller difference between two is not mentioned."""

# The words for a rotor, by the post that it is on.
POST = {"-": "down", "+": "up"}
LEAVES = {"-": "flips up", "+": "flips down"}
LEFT = {"-": "flipped up", "+": "flipped down"}


def number(value: float, beside: float | None = None) -> str:
    """Print a threshold or a position, with a true minus sign.

    It has two decimals, or with another number `beside` it, as many as tell the two apart.
    """
    text = f"{value:z.{USUAL_DECIMALS}f}" if beside is None else readable(value, [beside])
    return text.replace("-", "−")


def unit_of(subject: Rig | Model) -> str:
    """Return what follows a position of the rod. An abstract model's drive has no unit."""
    return " cm" if isinstance(subject, Rig) else ""


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def joined(clauses: Sequence[str]) -> str:
    """Join clauses as in "a, b, and c"."""
    if len(clauses) == 1:
        return clauses[0]
    return f"{', '.join(clauses[:-1])}, and {clauses[-1]}"


def agreeing(verb: str, rotors: Sequence[int]) -> str:
    """Give a regular verb the ending that these rotors need as its subject."""
    return f"{verb}s" if len(rotors) == 1 else verb


class Draft:
    """The parts of a step. Words are made through it, so that its lists match the text."""

    def __init__(self, subject: Rig | Model, rotors: Iterable[int] = ()) -> None:
        self.unit = unit_of(subject)
        self._thresholds: list[Quoted] = []
        self._alone: float | None = None
        self._rotors = list(rotors)
        self._pairs: list[tuple[int, int]] = []

    def name(self, rotors: Sequence[int], acting_on: int | None = None) -> str:
        """Name some rotors. With `acting_on`, the text is also about their springs to that one."""
        self._rotors += rotors
        if acting_on is not None:
            self._pairs += [(min(other, acting_on), max(other, acting_on)) for other in rotors]
        return naming(rotors)

    def quote(self, rotor: int, state: str, threshold: float, unit: bool = True) -> str:
        """Print a rotor's threshold in a state."""
        self._thresholds.append(Quoted(rotor, state, threshold))
        return number(threshold) + (self.unit if unit else "")

    def quote_alone(self, threshold: float) -> str:
        """Print the threshold that the first rotor would have with no couplings."""
        self._alone = threshold
        return number(threshold) + self.unit

    def step(self, drive: float, before: str, after: str, text: str) -> Step:
        """Finish the step, with each threshold, rotor and pair listed once."""
        return Step(
            drive,
            before,
            after,
            text,
            thresholds=tuple(dict.fromkeys(self._thresholds)),
            alone=self._alone,
            rotors=tuple(dict.fromkeys(self._rotors)),
            pairs=tuple(dict.fromkeys(self._pairs)),
        )
