"""The paper's J, and what the last flip did to the other rotors' thresholds."""

import pygame

from sim.analytic.exact import Exact
from sim.analytic.linear import Linear
from sim.results.run import Event
from sim.stepping.queue import outermost
from sim.studies.interactions import mean_interaction
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot

MOST_ROWS = 6
SHIFT_WIDTH = 150
"""In design pixels: the room for what became of a threshold."""


def draw_interactions(
    pen: Pen, panel: pygame.Rect, snapshot: Snapshot, exact: Exact, linear: Linear
) -> None:
    """Draw a row for each rotor near the last flip.

    Column j has the mean of J⁺ and J⁻ of rotor j on the row's rotor.
    """
    unit = pen.unit
    size = len(snapshot.rig.rotors)
    event = _last_clean_event(snapshot)
    flipped = [number - 1 for number in event.flips] if event else []
    pen.titled(panel, "Interactions J (cm)", "+ helps, − hinders")
    # The room for the table, in design pixels.
    room_across = panel.width / unit - 34 - SHIFT_WIDTH
    room_down = panel.height / unit - 52
    count = max(min(size, MOST_ROWS, int(room_across / 30), int(room_down / 15)), 1)
    last_flipped = flipped[-1] if flipped else 0
    first = min(max(last_flipped - count // 2, 0), size - count)
    shown = range(first, first + count)
    cell_width = min(room_across / count, 54) * unit
    cell_height = min(room_down / count, 28) * unit
    left = panel.left + 26 * unit
    top = panel.top + 47 * unit
    text_size = min(13, cell_width / unit / 2.9)

    beside = left + count * cell_width + 7 * unit
    heading = f"after {', '.join(str(i + 1) for i in flipped[:4])} flipped" if flipped else ""
    pen.text(heading, (beside, top - 10 * unit), 12, palette.ALERT, bold=True)
    for row, i in enumerate(shown):
        y = top + (row + 0.5) * cell_height
        colour = palette.ALERT if i in flipped else palette.MUTED
        pen.text(str(i + 1), (left - 5 * unit, y), 12, colour, "midright", bold=True)
        at = left + (row + 0.5) * cell_width, top - 10 * unit
        pen.text(str(i + 1), at, 12, colour, "center", bold=True)
        for column, j in enumerate(shown):
            x = left + (column + 0.5) * cell_width
            strength = mean_interaction(linear, i, j)
            is_felt = abs(strength) >= 0.005
            sign = 1 if strength > 0 else -1
            fill = palette.TIE[sign] if is_felt else palette.GRID
            pen.box(
                fill,
                x - cell_width / 2 + 1,
                y - cell_height / 2 + 1,
                x + cell_width / 2 - 1,
                y + cell_height / 2 - 1,
            )
            if is_felt:
                text = palette.number(strength, "+.1f" if abs(strength) < 10 else "+.0f")
                pen.text(text, (x, y), text_size, palette.PANEL, "center", bold=True)
        if event:
            text = _shift_words(exact, i, event.before, event.after)
            pen.text(text, (beside, y), 12, width=panel.right - beside - 2 * unit)


def _last_clean_event(snapshot: Snapshot) -> Event | None:
    """Return the last event, if it began and ended with every rotor on a post."""
    events = snapshot.events
    if events and "?" not in events[-1].before + events[-1].after:
        return events[-1]
    return None


def _shift_words(exact: Exact, rotor: int, before: str, after: str) -> str:
    """Say that a rotor flipped between two states, or else how its next threshold moved."""
    is_down = after[rotor] == "-"
    if before[rotor] != after[rotor]:
        return "flipped down" if is_down else "flipped up"
    was = outermost(exact.stable_ranges(rotor, before.encode()))
    now = outermost(exact.stable_ranges(rotor, after.encode()))
    if not abs(now - was) >= 0.05:  # This also holds for the NaN of two infinite thresholds.
        return ""
    # A rotor that is down flips next as the rod rises, so a lower threshold comes sooner.
    arrow = "↑" if is_down else "↓"
    when = "sooner" if (now < was) == is_down else "later"
    return f"{arrow} {when}: {palette.number(was, '.1f')} → {palette.number(now, '.1f')}"
