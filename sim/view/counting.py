"""How many cycles a counter has been through, so that the count agrees with its label.

A *stroke* takes the rod to one end of its cycle, and a cycle is two strokes. The rotors flip before
the rod gets there, and the label changes with them. So a stroke counts from its last flip, which
the model foresees. A stroke with no flip counts when the rod arrives.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from sim.analytic.predict import predict
from sim.analytic.required import on_drive
from sim.errors import InputError
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.view.readout import cycle_ends, label_of

NEAR = 1 / 20
"""A rod that turns within this share of its range from an end has been at that end."""

ARRIVED = 1e-6
"""In cm. A rod that is this near an end can go no further."""


class Tally(NamedTuple):
    """How far a counter has got."""

    began: str
    """The state in which the present cycle began."""
    turned: str
    """The state in which the present stroke began."""
    strokes: int = 0
    was_near: bool = False
    """Whether the rod has been near the end of the present stroke."""


class Count(NamedTuple):
    cycles: int
    is_full: bool
    """Whether the label is a number that a further cycle would no longer raise."""


class CycleCounter:
    """Counts the cycles of one rig, from where its rod and its rotors have been."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._ends = rig.drive.path[1:3]
        """Where the first stroke of a cycle ends, and where the second does, in cm."""
        self._foreseen: dict[tuple[str, int], str] = {}

    def follow(self, tally: Tally, moments: Iterable[tuple[float, str]]) -> Tally:
        """Carry a tally on through these moments, each a drive in cm and the state then."""
        for drive, state in moments:
            tally = self._next(tally, drive, state)
        return tally

    def at_rest(self, tally: Tally, drive: float, state: str) -> Tally:
        """End the stroke if the rod is at its end, for a rig in which no rotor is on its way."""
        has_arrived = abs(drive - self._ends[tally.strokes % 2]) < ARRIVED
        return _turned(tally, state) if has_arrived else tally

    def count(self, tally: Tally, state: str) -> Count:
        """Return what the readout says of a tally, with the rig in this state."""
        cycles, stroke = divmod(tally.strokes, 2)
        label = label_of(self._rig, state)
        final = self._after_stroke(tally.turned, stroke)
        if stroke == 0:
            final = self._after_stroke(final, 1)
        has_final_label = label is not None and label == label_of(self._rig, final)
        is_new = label != label_of(self._rig, tally.began)
        if has_final_label and is_new:  # The label has changed before the cycle's last flip.
            cycles += 1
        if not (has_final_label and label and label.isdigit()):
            return Count(cycles, is_full=False)
        has_counted = label != label_of(self._rig, self._rig.drive.start)
        following = self._after_stroke(self._after_stroke(final, 0), 1)
        return Count(cycles, is_full=has_counted and following == final)

    def _next(self, tally: Tally, drive: float, state: str) -> Tally:
        """Return the tally after one more moment."""
        stroke = tally.strokes % 2
        end = self._ends[stroke]
        share_left = (end - drive) / (end - self._ends[1 - stroke])
        is_near = share_left < NEAR
        foreseen = self._after_stroke(tally.turned, stroke)
        if foreseen == tally.turned:
            is_over = is_near
        else:
            # The rotors may not do as foreseen, as when one is held. Then the rod alone decides.
            has_left = tally.was_near and not is_near
            is_over = state == foreseen or has_left
        if not is_over:
            return tally._replace(was_near=is_near)
        return self._next(_turned(tally, state), drive, state)

    def _after_stroke(self, state: str, stroke: int) -> str:
        """Return the model's state after the first stroke of a cycle (0), or the second (1).

        Where the model cannot tell, as with a rotor between its posts, the state is unchanged.
        """
        if "?" in state:
            return state
        if (state, stroke) not in self._foreseen:
            drive = Drive(start=state, path=[self._ends[1 - stroke], self._ends[stroke]])
            try:
                after = predict(on_drive(self._rig, drive)).states[-1]
            except InputError:
                after = state
            self._foreseen[state, stroke] = after
        return self._foreseen[state, stroke]


def _turned(tally: Tally, state: str) -> Tally:
    """Return the tally once its present stroke has ended in this state."""
    ends_a_cycle = tally.strokes % 2 == 1
    return Tally(state if ends_a_cycle else tally.began, state, tally.strokes + 1)


@lru_cache(maxsize=8)
def counter_of(rig: Rig) -> CycleCounter | None:
    """Return what counts a rig's cycles, or `None` if the rig is no counter."""
    return None if cycle_ends(rig) is None else CycleCounter(rig)
