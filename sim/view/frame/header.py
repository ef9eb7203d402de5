"""What stands above and below the bench: name, verdict, input buttons, readout and notes."""

from collections.abc import Iterable

import pygame

from sim.results.finding import counted
from sim.rig.parts import heading_of
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import Snapshot
from sim.view.readout import EARLIER, input_paths, inputs_in_words

HEIGHT = 66
"""The header's height, in design pixels."""

MAX_NOTE_LINES = 4
"""No further note is shown that would make the notes longer than this."""

NARROW = 1000
"""In design pixels. A narrower picture has its parts above each other."""

ONE_CYCLE = "One cycle"
"""The button that a lecture has beside those of the inputs."""
Buttons = dict[str, pygame.Rect]
"""Where each input's button was drawn, by its name."""


def draw_header(
    pen: Pen, snapshot: Snapshot, margin: float, with_buttons: bool, title: str = ""
) -> tuple[Buttons, float]:
    """Draw the header, and return its buttons and the row at which it ends."""
    unit = pen.unit
    rig = snapshot.rig
    status = snapshot.status
    right = pen.surface.width - margin
    if rig.labels:
        draw_readout(
            pen, snapshot, pygame.Rect(right - 210 * unit, 8 * unit, 210 * unit, 56 * unit)
        )
        right -= 222 * unit
    verdict_colour = palette.ALERT if status.alarming else palette.GOOD
    rotors = "1 rotor" if len(rig.rotors) == 1 else f"{len(rig.rotors):,} rotors"
    subtitle = rig.description or f"{rotors} on one sliding rod."
    heading = title or heading_of(rig)
    if pen.surface.width < NARROW * unit and not with_buttons:
        pen.text(heading, (margin, 24 * unit), 24, bold=True, width=right - margin)
        pen.text(status.words, (margin, 52 * unit), 15, verdict_colour, bold=True)
        lines = pen.wrap(subtitle, 15, pen.surface.width - 2 * margin)[:2]
        for n, line in enumerate(lines):
            pen.text(line, (margin, (78 + 19 * n) * unit), 15, palette.MUTED)
        return {}, (HEIGHT + 42) * unit
    verdict = pen.text(status.words, (right, 20 * unit), 15, verdict_colour, "midright", bold=True)
    room = verdict.left - 2 * margin
    size = _fitting_size(pen, heading, room, largest=24, smallest=16)
    pen.text(heading, (margin, 24 * unit), size, bold=True, width=room)
    row = pygame.Rect(right * 0.4, 35 * unit, right * 0.6, 29 * unit)
    buttons = draw_buttons(pen, input_paths(rig), row) if with_buttons else {}
    right = min((button.left - 8 * unit for button in buttons.values()), default=right)
    pen.text(subtitle, (margin, 51 * unit), 15, palette.MUTED, width=right - margin)
    return buttons, HEIGHT * unit


def _fitting_size(pen: Pen, text: str, room: float, largest: float, smallest: float) -> float:
    """Return the size, between these limits, at which bold text fits in `room` pixels."""
    full_width = max(pen.width_of(text, largest, True), 1)
    return max(min(largest, largest * room / full_width - 0.5), smallest)


def _past_words(pen: Pen, snapshot: Snapshot, size: float, room: float) -> str:
    """Say what led to the readout: a counter's cycles, or a machine's inputs.

    The oldest inputs are left out, until the rest fit in `room` pixels as bold text.
    """
    count = snapshot.count
    if count is not None:
        words = f"after {counted(count.cycles, 'cycle')}"
        return f"full, {words}" if count.is_full else words
    names = snapshot.inputs_had
    if names in ((), (EARLIER,)):
        return ""
    words = ""
    for kept in range(1, len(names) + 1):
        listed = names if kept == len(names) else (EARLIER, *names[-kept:])
        longer = f"after {inputs_in_words(listed)}"
        if words and pen.width_of(longer, size, True) > room:
            break
        words = longer
    return words


def draw_large_header(
    pen: Pen, snapshot: Snapshot, margin: float, with_buttons: bool, title: str
) -> tuple[Buttons, float]:
    """Draw the header for a class, with the readout in the middle and no verdict.

    Return its buttons and the row at which it ends.
    """
    unit = pen.unit
    width = pen.surface.width
    rig = snapshot.rig
    if not (rig.labels or with_buttons or title):
        return {}, 6 * unit
    box = pygame.Rect((width - 210 * unit) / 2, 6 * unit, 210 * unit, 56 * unit)
    if rig.labels:
        draw_readout(pen, snapshot, box, with_past=False)
    room = box.left - 2 * margin if rig.labels else box.right - margin
    size = _fitting_size(pen, title, room, largest=15, smallest=11)
    pen.text(title, (margin, 18 * unit), size, bold=True, width=room)
    at = box.left - margin, 46 * unit
    past = _past_words(pen, snapshot, 18, room)
    size = _fitting_size(pen, past, room, largest=22, smallest=14)
    pen.text(past, at, size, palette.GOOD, "midright", bold=True, width=room)
    names = [*input_paths(rig), ONE_CYCLE] if with_buttons else []
    row = pygame.Rect(box.right + margin, 18 * unit, box.left - 2 * margin, 32 * unit)
    return draw_buttons(pen, names, row), box.bottom


def draw_readout(pen: Pen, snapshot: Snapshot, box: pygame.Rect, with_past: bool = True) -> None:
    """Draw the state's label in a box, and under it what led to it and the input that plays."""
    room = box.width - 10 * pen.unit
    below = snapshot.input_words
    if with_past:
        playing = f" · {below}" if below else ""
        room_for_past = room - pen.width_of(playing, 13)
        past = _past_words(pen, snapshot, 13, room_for_past)
        if past and (not below or pen.width_of(past, 13) <= room_for_past):
            below = past + playing
    text, is_present = snapshot.readout
    size = max(min(32, 290 / max(len(text), 1)), 14)
    row: float = box.centery
    if snapshot.rig.machine or below:
        row -= 6 * pen.unit
    colour = palette.INK if is_present else palette.STEEL
    pen.panel(box, palette.STEEL)
    pen.text(text, (box.centerx, row), size, colour, "center", bold=True, width=room)
    at = box.centerx, box.bottom - 10 * pen.unit
    pen.text(below, at, 13, palette.GOOD, "center", width=room)


def draw_buttons(pen: Pen, names: Iterable[str], row: pygame.Rect) -> Buttons:
    """Draw buttons against the right end of `row`, narrower if they would not fit in it."""
    widths = {name: (34 + 9 * min(len(name), 16)) * pen.unit for name in names}
    shrink = min(row.width / (sum(widths.values()) or 1), 1)
    left = row.right - shrink * sum(widths.values())
    buttons = {}
    for name, width in widths.items():
        button = pygame.Rect(left, row.top, width * shrink, row.height)
        gap = 0.06 * button.width
        button.width = round(0.94 * button.width)
        button.left = round(left + gap)
        pen.panel(button, palette.GOOD)
        pen.text(name, button.center, 15, palette.GOOD, "center", bold=True, width=button.width - 4)
        buttons[name] = button
        left += width * shrink
    return buttons


def draw_notes(pen: Pen, snapshot: Snapshot, margin: float, bottom: float) -> float:
    """Draw causes, warnings and clashes upward from `bottom`, and return where they begin."""
    unit = pen.unit
    status = snapshot.status
    clashes = dict.fromkeys(f"Clash: {clash.message}" for clash in status.clashes)
    notes = [*status.notes, *clashes]
    width = pen.surface.width - 2 * margin - 12 * unit
    paragraphs = [pen.wrap(note, 13, width) for note in notes]
    lines = paragraphs[0] if paragraphs else []
    shown = 1
    while shown < len(notes) and len(lines) + len(paragraphs[shown]) <= MAX_NOTE_LINES:
        lines = lines + paragraphs[shown]  # The pen keeps its lists, so this must be a new one.
        shown += 1
    # What is left out is counted by the command that lists it.
    left_out = {"run": len(status.notes) - shown, "sheet": min(len(notes) - shown, len(clashes))}
    hints = [f"`hysterons {name}` lists {n} more." for name, n in left_out.items() if n > 0]
    if hints:
        lines = [*lines, " ".join(hints)]
    top = bottom - len(lines) * 17 * unit
    if lines:
        pen.box(palette.ALERT, margin, top, margin + 3 * unit, bottom)
    for n, line in enumerate(lines):
        pen.text(line, (margin + 10 * unit, top + (n + 0.5) * 17 * unit), 13)
    return top - 4 * unit if lines else top
