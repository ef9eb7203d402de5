"""One step of an explanation: its words, and the numbers and parts that they name."""

from dataclasses import dataclass
from typing import Any, NamedTuple


class Quoted(NamedTuple):
    """A threshold that a text quotes: where the rotor of this number leaves its post in a state."""

    rotor: int
    state: str
    threshold: float


@dataclass(frozen=True)
class Step:
    """Why an event happened, or why a rotor held at a point of the path.

    Attributes
    ----------
    drive
        The rod's position, in cm.
    before, after
        The two states. At a point of the path they are equal.
    text
        One or two sentences.
    thresholds
        Each threshold that the text quotes, with its `rotor`, `state` and `threshold`.
    alone
        The first rotor's threshold with no couplings, if the text quotes it.
    rotors
        The numbers of the rotors that the text names. The one that it is about comes first.
    pairs
        The pairs of rotors whose springs it names, each with the lower number first.

    Examples
    --------
    >>> step = sim.explain("latch")[1]
    >>> step.after, round(step.thresholds[0].threshold, 2), round(step.alone, 2)
    ('+-', -1.52, 4.99)
    """

    drive: float
    before: str
    after: str
    text: str
    thresholds: tuple[Quoted, ...] = ()
    alone: float | None = None
    rotors: tuple[int, ...] = ()
    pairs: tuple[tuple[int, int], ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Return the step as `hysterons run --explain --json` prints it."""
        return {
            "drive": self.drive,
            "before": self.before,
            "after": self.after,
            "text": self.text,
            "thresholds": [quoted._asdict() for quoted in self.thresholds],
            "alone": self.alone,
            "rotors": list(self.rotors),
            "pairs": [list(pair) for pair in self.pairs],
        }
