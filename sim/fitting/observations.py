"""Turns a table's rows into statements that a threshold is at, above or below a drive.

A row of thresholds gives one value. A row of a log says more: the rotor that flipped was at its
threshold, those that stayed had not reached theirs, and any that followed had passed theirs.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sim.analytic.exact import Exact
from sim.files.threshold_table import LogEntry, Measured
from sim.rig.parts import Rig
from sim.rig.state import changed, flipped
from sim.stepping.queue import outermost

EQUAL = 0
"""The threshold is at the drive."""

ABOVE = 1
"""The threshold is above the drive. The value is the sign of their difference."""

BELOW = -1
"""The threshold is below the drive."""


class Observation(NamedTuple):
    """A statement that a rotor's threshold in `state` is at, above or below `drive`.

    `rotor` is an index, and `row` is the line of the table.
    """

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
    """List the thresholds in the order of their rows, and then each bound once."""
    observations = [
        Observation(entry.row, entry.state, entry.rotor - 1, entry.drive)
        for entry in measured.thresholds
    ]
    observations += _from_log(measured.log, rig)
    readings = []
    bounds = {}
    for observation in observations:
        if observation.relation == EQUAL:
            readings.append(observation)
        else:
            all_but_row = observation[1:]
            bounds[all_but_row] = observation
    return [*readings, *bounds.values()]


def _from_log(log: Sequence[LogEntry], rig: Rig) -> Iterator[Observation]:
    """Yield what each row of a log says of the thresholds."""
    exact = Exact(rig)
    rotors = range(len(rig.rotors))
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
        is_at_rest = n + 1 == len(log) or not _continues_avalanche(log, n + 1, rig)
        if is_at_rest:
            yield from (bound(row, after, i, drive, stayed=True) for i in rotors)


def _continues_avalanche(log: Sequence[LogEntry], n: int, rig: Rig) -> bool:
    """Tell whether row `n` follows a flip in the row before, with the rod still where it was."""
    if n == 0:
        return False
    last, this = log[n - 1], log[n]
    last_flipped = last.after != (last.before or rig.drive.start)
    return last_flipped and (this.before, this.drive) == (last.after, last.drive)


def bound(row: int, state: str, rotor: int, drive: float, stayed: bool) -> Observation:
    """Make the bound that follows if a rotor stayed, or did not stay, with the rod at `drive`."""
    # A rotor stays on its lower post while its threshold is above the rod, and the reverse.
    if_stayed = ABOVE if state[rotor] == "-" else BELOW
    relation = if_stayed if stayed else -if_stayed
    return Observation(row, state, rotor, drive, relation)
