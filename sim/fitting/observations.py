"""Readings as statements about thresholds: that one is at a drive, or above or below it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sim.analytic.exact import Exact
from sim.files.threshold_table import LogEntry, Measured
from sim.rig.parts import Rig
from sim.rig.state import changed, flipped
from sim.stepping.queue import outermost

EQUAL, ABOVE, BELOW = 0, 1, -1


class Observation(NamedTuple):
    """The threshold of the rotor with this index, in `state`, is at, above or below `drive`."""

    row: int
    state: str
    rotor: int
    drive: float
    relation: int = EQUAL
    force: float = 0.0
    """In N, in a force curve. The gauge had yielded to it when the drive was read."""

    jump: int | None = None
    """The index of the reading at which this bound held. It moves with that fitted threshold."""


def observations_of(measured: Measured, rig: Rig) -> list[Observation]:
    """The thresholds come first, in the order of their rows, and then each bound once."""
    found = [Observation(m.row, m.state, m.rotor - 1, m.drive) for m in measured.thresholds]
    found += _from_log(measured.log, rig)
    bounds = {one[1:]: one for one in found if one.relation != EQUAL}
    return [*(one for one in found if one.relation == EQUAL), *bounds.values()]


def _from_log(log: Sequence[LogEntry], rig: Rig) -> Iterator[Observation]:
    exact, rotors = Exact(rig), range(len(rig.rotors))
    for n, (row, before, after, drive) in enumerate(log):
        before = before or rig.drive.start
        flips = [number - 1 for number in changed(before, after)]
        if _continues_avalanche(log, n, rig):
            # These rotors were set off by another, so the rod was already past their thresholds.
            if len(flips) == 1:
                yield bound(row, before, flips[0], drive, stayed=False)
        elif flips:
            # A row may hold a whole avalanche. The drawing then says which rotor began it.
            drawn = {i: outermost(exact.stable_ranges(i, before.encode())) for i in flips}
            first = min(flips, key=lambda i: abs(drawn[i] - drive))
            yield Observation(row, before, first, drive)
            yield from (bound(row, before, i, drive, stayed=True) for i in rotors if i != first)
            if len(flips) == 2:
                (second,) = set(flips) - {first}
                yield bound(row, flipped(before, first), second, drive, stayed=False)
        if n + 1 == len(log) or not _continues_avalanche(log, n + 1, rig):
            yield from (bound(row, after, i, drive, stayed=True) for i in rotors)


def _continues_avalanche(log: Sequence[LogEntry], n: int, rig: Rig) -> bool:
    """Whether this row's flip follows that of the row before, with the rod still where it was."""
    if n == 0:
        return False
    last, this = log[n - 1], log[n]
    last_flipped = last.after != (last.before or rig.drive.start)
    return last_flipped and (this.before, this.drive) == (last.after, last.drive)


def bound(row: int, state: str, rotor: int, drive: float, stayed: bool) -> Observation:
    """A rotor stays on its lower post while its threshold is above the rod, and the reverse."""
    return Observation(
        row, state, rotor, drive, ABOVE if (state[rotor] == "-") == stayed else BELOW
    )
