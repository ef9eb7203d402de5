"""A cause or a warning, in words and in numbers, and the phrases that messages share."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Remedy:
    """A change that was tried, and removed a difference between engine and model.

    Attributes
    ----------
    parameter
        A name such as "coupling.2.arm", or "physics.damping" or "rate".
    value
        Its new value, in its own unit.
    complete
        Whether the whole run then agrees. If not, the first difference now comes later on the path.

    Examples
    --------
    >>> remedy = sim.check("latch", rate=50).causes[0].remedy
    >>> remedy.parameter, remedy.complete
    ('rate', True)
    """

    parameter: str
    value: float
    complete: bool


@dataclass(frozen=True)
class Finding:
    """A cause of a difference, or a warning.

    Attributes
    ----------
    kind
        Such as "between-posts" or "race". docs/physics.md lists them all.
    message
        What happened, and what to change.
    drive
        The rod's position, in cm.
    rotors
        The numbers of the rotors that it is about.
    remedy
        A `Remedy`, if one was found.

    Examples
    --------
    >>> cause = sim.check("latch", model="linear").causes[0]
    >>> cause.kind, cause.rotors
    ('approximation', (1,))
    """

    kind: str
    message: str
    drive: float
    rotors: tuple[int, ...]
    remedy: Remedy | None = None


def naming(numbers: Sequence[int], noun: str = "rotor") -> str:
    """Name some parts by number, as in "rotor 1" or "rotors 1 and 2". A long list is cut short."""
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    if len(numbers) > 8:
        first_six = ", ".join(map(str, numbers[:6]))
        return f"{noun}s {first_six} and {len(numbers) - 6} more"
    all_but_last = ", ".join(map(str, numbers[:-1]))
    return f"{noun}s {all_but_last} and {numbers[-1]}"


def listing(flips: Sequence[int], most: int = 12) -> str:
    """List flips as in "2, 1, 2", with an ellipsis for any beyond the first `most`."""
    text = ", ".join(map(str, flips[:most]))
    if len(flips) > most:
        text += ", …"
    return text


def counted(number: int, noun: str, plural: str = "") -> str:
    """Put a number before a noun, as in "1 rotor" or "1,200 rotors"."""
    if number == 1:
        return f"1 {noun}"
    plural = plural or f"{noun}s"
    return f"{number:,} {plural}"
