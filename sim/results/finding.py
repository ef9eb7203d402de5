"""A cause or a warning, in words and in numbers."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Remedy:
    """A change that was tried, and removed a difference."""

    parameter: str
    value: float
    complete: bool


@dataclass(frozen=True)
class Finding:
    """A cause of a difference, or a warning. The message says what happened and what to change."""

    kind: str
    message: str
    drive: float
    rotors: tuple[int, ...]
    remedy: Remedy | None = None


def naming(numbers: Sequence[int], noun: str = "rotor") -> str:
    """Such as "rotor 1", or "rotors 1 and 2"."""
    if len(numbers) == 1:
        return f"{noun} {numbers[0]}"
    if len(numbers) > 8:
        return f"{noun}s {', '.join(map(str, numbers[:6]))} and {len(numbers) - 6} more"
    return f"{noun}s {', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"


def listing(flips: Sequence[int], most: int = 12) -> str:
    """Such as "2, 1, 2"."""
    return ", ".join(map(str, flips[:most])) + ", …" * (len(flips) > most)
