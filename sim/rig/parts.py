"""Immutable descriptions of a rig. Units are cm, N, degrees and seconds; rotors count from 1."""

from collections.abc import Sequence
from functools import cached_property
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
    expect: f.Many[f.Pattern] | None = None

    def __post_init__(self) -> None:
        if not self.path:
            raise ValueError("path is empty; it needs at least one position of the rod")
        if self.expect is not None and len(self.expect) != len(self.path):
            raise ValueError(
                f"expect has {len(self.expect)} states, but path has {len(self.path)} points"
            )

    def require_size(self, size: int) -> None:
        """Raise `ValueError` unless every state has `size` characters."""
        states = [("start", self.start)]
        states += [(f"expect item {n}", s) for n, s in enumerate(self.expect or (), 1) if s != "*"]
        for place, state in states:
            if len(state) != size:
                raise ValueError(
                    f"[drive] {place}: the state has length {len(state)}, "
                    f"but there are {size} rotors"
                )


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
        tables: dict[str, Sequence[Coupling | Spring]]
        tables = {"coupling": self.couplings, "spring": self.springs}
        for table, links in tables.items():
            for number, link in enumerate(links, 1):
                place = f"[[{table}]] {number}, rotors"
                for rotor in link.rotors:
                    if not 1 <= rotor <= size:
                        raise ValueError(
                            f"{place}: rotor {rotor} is out of range; they run from 1 to {size}"
                        )
                if link.rotors[0] == link.rotors[1]:
                    raise ValueError(f"{place}: rotor {link.rotors[0]} is coupled to itself")
        self.drive.require_size(size)

    @cached_property
    def links(self) -> tuple[Spring, ...]:
        """Every spring between two rotors: those of the couplings, then the single ones."""
        return (*(spring for pair in self.couplings for spring in pair.springs()), *self.springs)


PAPER_BENCH = Bench(rod_distance=9.4, spacing=15.2)
