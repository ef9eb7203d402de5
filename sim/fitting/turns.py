"""Finds the jumps that the turning points of a force curve may hide.

The force steps at every turn, by twice the rod's drag. A jump in the last rows before a turn only
makes that step larger. The other turns tell the drag; where there are none, the curve can be read
both ways, and the fit must choose.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import hypot

import numpy as np

from sim.fitting.jumps import SIGNIFICANT, Step, Stroke

NEAR = 10
"""The cells on each side of a turn from which its step is measured."""

FEW_TURNS = 2
"""With no more turns than this, there may be a jump at every one."""


def ways_to_read(strokes: Sequence[Stroke]) -> Iterator[list[Stroke]]:
    """Yield the strokes as they are, and then with the jumps that their turns may hide."""
    yield list(strokes)
    turns = [_drop_at_turn(before, after) for before, after in pairwise(strokes)]
    if not turns:
        return
    drops = [drop for drop, _ in turns]
    # A jump only adds to a drop, so one of the smaller drops is taken for that of the drag alone.
    usual, usual_error = sorted(turns)[(len(turns) - 1) // 4]
    usual = max(usual, 0.0)

    errors = [hypot(error, usual_error) for _, error in turns]
    odd_turns = [n for n, drop in enumerate(drops) if abs(drop - usual) > SIGNIFICANT * errors[n]]
    if odd_turns:
        with_jumps = list(strokes)
        for n in odd_turns:
            with_jumps[n] = _with_jump(strokes[n], drops[n], usual / 2, errors[n])
        yield with_jumps
    # In a curve with no other jump, a drop that every turn has is taken for drag.
    has_jumps = any(stroke.steps for stroke in strokes)
    if has_jumps and len(turns) <= FEW_TURNS and usual > SIGNIFICANT * usual_error:
        # The drag may be anything up to half of the usual drop, and is more likely small.
        with_jumps = list(strokes)
        for n, drop in enumerate(drops):
            with_jumps[n] = _with_jump(strokes[n], drop, drag=usual / 8, error=usual / 4)
        yield with_jumps


def _drop_at_turn(before: Stroke, after: Stroke) -> tuple[float, float]:
    """Measure by how many N the force gives way at a turn, and the standard deviation of that."""
    since = before.steps[-1].last if before.steps else 0
    until = after.steps[0].first if after.steps else len(after.drives)
    last_cells = slice(max(since, len(before.drives) - NEAR), None)
    first_cells = slice(min(until, NEAR))
    drives = np.concatenate([before.drives[last_cells], after.drives[first_cells]]) - before.end
    forces = np.concatenate([before.forces[last_cells], after.forces[first_cells]])
    is_after = np.arange(len(drives)) >= len(before.drives[last_cells])
    # One line passes through both sides, with a step between them.
    weights = np.linalg.pinv(np.column_stack([is_after, np.ones(len(drives)), drives]))[0]
    noise = max(before.noise, after.noise)
    return float(-before.way * weights @ forces), float(noise * np.linalg.norm(weights))


def _with_jump(stroke: Stroke, drop: float, drag: float, error: float) -> Stroke:
    """Add a last cell at the turning point, and a jump before it of what the drag leaves."""
    change = -stroke.way * (drop - 2 * drag)
    cell = len(stroke.drives)
    step = Step(float(stroke.drives[-1] + stroke.end) / 2, change, error, cell, cell)
    return stroke._replace(
        rows=np.append(stroke.rows, stroke.rows[-1] + 1),
        drives=np.append(stroke.drives, stroke.end),
        forces=np.append(stroke.forces, stroke.forces[-1] + change),
        steps=(*stroke.steps, step),
        least_visible=np.append(stroke.least_visible, 0.0),
        assumed_drag=drag,
    )
