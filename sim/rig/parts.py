"""Immutable descriptions of a rig. Units are cm, N, degrees and seconds; rotors count from 1."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Annotated, Literal

from pydantic import BeforeValidator
from pydantic.dataclasses import dataclass

from sim.rig import fields as f


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Bench:
    """The distance from the pivots down to the rod (y), and between neighbouring pivots (w)."""

    rod_distance: f.Distance
    spacing: f.Distance


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Rotor:
    """A bar between two posts (θ⁻, θ⁺), with a drive spring from `arm` (L) to `offset` (xᵢ)."""

    posts: f.Two[f.Angle]
    arm: f.Distance
    offset: f.Position
    stiffness: f.Positive
    rest_length: f.Length

    def __post_init__(self) -> None:
        lower, upper = self.posts
        if lower >= upper:
            raise ValueError(
                f"posts [{lower:g}, {upper:g}] are reversed or equal; the lower angle comes first"
            )


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Spring:
    """One spring between two rotors. An arm is positive on the side of the drive spring's mount."""

    rotors: f.Two[f.Whole]
    arms: f.Two[f.Position]
    stiffness: f.Positive
    rest_length: f.Length


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Coupling:
    """A pair of equal springs between two rotors, `arm` (ℓ) to either side of their pivots."""

    rotors: f.Two[f.Whole]
    kind: Annotated[
        Literal["parallel", "crossed"], BeforeValidator(lambda kind: str(kind).strip().lower())
    ]
    arm: f.Length
    stiffness: f.Positive
    rest_length: f.Length

    def springs(self) -> tuple[Spring, ...]:
        """The two springs of the pair."""
        sign = 1 if self.kind == "parallel" else -1
        return tuple(
            Spring(
                rotors=self.rotors,
                arms=(arm, sign * arm),
                stiffness=self.stiffness,
                rest_length=self.rest_length,
            )
            for arm in (self.arm, -self.arm)
        )


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Drive:
    """The starting state, the positions of the rod (γ), and the states expected at them."""

    start: f.State
    path: Annotated[f.Many[f.Position], f.at_most(f.MAX_PATH_POINTS, "path points")]
    expect: f.Patterns | None = None

    def __post_init__(self) -> None:
        if not self.path:
            raise ValueError("path is empty; it needs at least one position of the rod")
        if self.expect is not None and len(self.expect) != len(self.path):
            raise ValueError(
                f"expect has {len(self.expect)} states, but path has {len(self.path)} points"
            )

    def require_size(self, size: int) -> None:
        """Raise `ValueError` unless every state has `size` characters."""
        if problems := list(size_problems(self.start, self.expect or (), size)):
            raise ValueError("\n".join(problems))


def size_problems(start: str, expect: Iterable[str], size: int) -> Iterator[str]:
    for n, state in enumerate(chain([start], expect)):
        if len(state) != size and state != "*":
            yield (
                f"[drive] {f'expect item {n}' if n else 'start'}: the state has length "
                f"{len(state)}, but there are {size} rotors"
            )


def end_problems(place: str, ends: Sequence[int], size: int) -> Iterator[str]:
    """What is wrong with the two rotors of a coupling or a spring."""
    for rotor in ends:
        if not 1 <= rotor <= size:
            yield f"{place}, rotors: rotor {rotor} is out of range; they run from 1 to {size}"
    if ends[0] == ends[1]:
        yield f"{place}, rotors: rotor {ends[0]} is coupled to itself"


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Physics:
    """Each rotor's inertia (N·cm·s²) and damping (1/s). No damping given means near critical."""

    inertia: f.Positive = 0.028
    damping: f.Rate | None = None


@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Rig:
    """A whole machine, and how it is driven."""

    name: str = "rig"
    description: str = ""
    bench: Bench
    rotors: Annotated[f.Many[Rotor], f.at_most(f.MAX_ROTORS, "rotors")]
    couplings: Annotated[f.Many[Coupling], f.at_most(f.MAX_SPRINGS // 2, "couplings")] = ()
    springs: Annotated[f.Many[Spring], f.at_most(f.MAX_SPRINGS, "springs")] = ()
    drive: Drive
    physics: Physics = Physics()

    def __post_init__(self) -> None:
        size = len(self.rotors)
        if not size:
            raise ValueError("a rig needs at least one [[rotor]]")
        problems = [
            problem
            for table, links in ties(self).items()
            for number, link in enumerate(links, 1)
            for problem in end_problems(f"[[{table}]] {number}", link.rotors, size)
        ]
        problems += size_problems(self.drive.start, self.drive.expect or (), size)
        if problems:
            raise ValueError("\n".join(problems))

    @cached_property
    def links(self) -> tuple[Spring, ...]:
        """Every spring between two rotors: those of the couplings, then the single ones."""
        return (*(spring for pair in self.couplings for spring in pair.springs()), *self.springs)


PAPER_BENCH = Bench(rod_distance=9.4, spacing=15.2)


def ties(rig: Rig) -> dict[str, Sequence[Coupling | Spring]]:
    """What ties rotors together, by the name of its table."""
    return {"coupling": rig.couplings, "spring": rig.springs}
