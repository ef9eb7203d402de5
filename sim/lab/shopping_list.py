"""Everything that must be bought or made for a rig, as the rows of a table."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from sim.lab.assembly import Assembly
from sim.lab.parts_list import bar_ends, mounts, plate_of, rod_of
from sim.rig.parts import Rig

HEADINGS = (
    "part",
    "count",
    "length_cm",
    "width_cm",
    "stiffness_N_per_cm",
    "initial_tension_N",
    "greatest_extension_cm",
    "note",
)


class Item(NamedTuple):
    """One row, under `HEADINGS`."""

    part: str
    number: int
    length: float | None = None
    width: float | None = None
    stiffness: float | None = None
    initial_tension: float | None = None
    extension: float | None = None
    note: str = ""


def items_of(rig: Rig, assembly: Assembly) -> Iterator[Item]:
    size, hardware, rod = len(rig.rotors), rig.hardware, rod_of(rig, *assembly.travel)
    left, bottom, right, top = plate_of(rig, rod)
    yield Item("base plate", 1, round(right - left, 1), round(top - bottom, 1))
    bars = Counter(
        round(tip - tail, 2) for tail, tip in (bar_ends(rig, n + 1) for n in range(size))
    )
    for length, number in sorted(bars.items()):
        yield Item("bar", number, length, hardware.bar_width)
    yield Item("pivot bearing", size)
    yield Item("post", 2 * size, width=hardware.post_diameter)
    yield Item("pin on a bar", sum(len(mounts(rig, n + 1)) for n in range(size)))
    load = f"It carries up to {assembly.rod_force:.1f} N along its length."
    yield Item("rod", 1, round(rod.length, 1), note=load)
    yield Item("linear bearing", 2)
    yield Item("foot on the rod", size)
    yield from springs_of(assembly)
    for length, number in sorted(Counter(p.wire for p in assembly.springs if p.wire).items()):
        yield Item("wire", number, length, note="Allow some more for its loops.")


def springs_of(assembly: Assembly) -> Iterator[Item]:
    """One row for each kind of spring, with the most that any of that kind is stretched."""
    kinds: dict[tuple[float, float, float], list[float]] = {}
    for part in assembly.springs:
        kinds.setdefault((part.coil, part.stiffness, part.initial_tension), []).append(
            part.extension
        )
    for (coil, stiffness, tension), extensions in sorted(kinds.items()):
        yield Item(
            "spring", len(extensions), coil, None, stiffness, tension, round(max(extensions), 1)
        )
