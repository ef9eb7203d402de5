"""A task in the window: what it asks for is shown, and is given to the rig on the bench.

Whether the rig meets the task is for `sim.checking.marking` to say.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pygame

from sim.checking.marking import Task
from sim.errors import InputError, validated
from sim.results.finding import counted
from sim.rig.drive import Drive
from sim.rig.machine import needs_paths, resting_place, transitions, turning_points
from sim.rig.parts import Rig
from sim.rig.state import abridged
from sim.rig.target import Target
from sim.view import palette
from sim.view.frame.pen import Pen

ROW = 20
"""The height of a line of the task's card, in design pixels."""

MOST_LISTED = 100
"""How many points or transitions are put into words. The card has room for fewer."""

MOST_LINES = 4
"""The most lines that the path takes, and the most that a list of transitions does."""

HEADINGS_WIDTH = 100
"""The room for the headings of the path's table, in design pixels."""

REMARK_WIDTH = 60
"""The room in which the table says how many points it has left out, in design pixels."""


class _Column(NamedTuple):
    """A point of the path and its wanted state in words, with the pixels that they take."""

    place: str
    state: str
    width: float


def with_task(rig: Rig, task: Task | None) -> Rig:
    """Give a rig the task's path, and the wanted states too if it has enough rotors for them."""
    if task is None:
        return rig
    target = task.target
    path = _path_of(target)
    if path:
        rig = replace(rig, drive=Drive(start=rig.drive.start, path=path, times=task.times))
    wanted = rig
    # The rig refuses states of another length, as it has until the last rotor is added.
    with suppress(InputError):
        if target.drive:
            drive = replace(target.drive, times=task.times)
            wanted = validated(lambda: replace(rig, drive=drive))
        if target.labels:
            labels = target.labels
            wanted = validated(lambda: replace(wanted, labels=labels, machine=target.machine))
        if target.edges:
            wanted = validated(lambda: replace(wanted, edges=target.edges))
    return wanted


def _path_of(target: Target) -> list[float]:
    """Return the task's path, or else one that gives each of its inputs once. It may be empty."""
    if target.drive:
        return list(target.drive.path)
    machine = target.machine
    if not machine or needs_paths(machine):
        return []
    path = [resting_place(machine)]
    for name in machine.inputs:
        path += turning_points(machine, name)
    return path


def draw_task(pen: Pen, task: Task) -> int:
    """Draw the task on a card along the bottom of the surface, and return where its room begins."""
    unit = pen.unit
    target = task.target
    width, height = pen.surface.size
    margin = 16 * unit
    left = margin + 130 * unit
    room = width - left - 2 * margin
    lines = []
    for paragraph in _transitions_in_words(target):
        wrapped = pen.wrap(paragraph, 13, room)
        # The last line takes all the rest, so that the pen marks where it is cut short.
        lines += wrapped[: MOST_LINES - 1]
        if wrapped[MOST_LINES - 1 :]:
            lines.append(" ".join(wrapped[MOST_LINES - 1 :]))
    bands = []
    if target.drive:
        bands = _bands_of(pen, target.drive, room - (HEADINGS_WIDTH + REMARK_WIDTH) * unit)
    table_rows = 2 * len(bands)
    rows = max(table_rows + len(lines), 2)
    top = round(height - (rows * ROW + 18) * unit)
    pen.box(palette.PAPER, 0, top, width, height)
    card = pygame.Rect(margin, top, width - 2 * margin, height - top - 6 * unit)
    pen.panel(card, palette.STATE["-"])

    def middle_of(row: int) -> float:
        return top + (6 + (row + 0.5) * ROW) * unit

    pen.text("Your task", (margin + 12 * unit, middle_of(0)), 15, bold=True)
    pen.text(_size_in_words(target), (margin + 12 * unit, middle_of(1)), 13, width=112 * unit)
    for n, band in enumerate(bands):
        _draw_band(pen, band, left, middle_of(2 * n))
    if target.drive:
        left_out = len(target.drive.path) + 1 - sum(map(len, bands))  # One column is the start.
        if left_out:
            at = left + room, middle_of(table_rows - 2)
            pen.text(f"{left_out:,} more", at, 13, palette.MUTED, "midright")
    for row, line in enumerate(lines, table_rows):
        pen.text(line, (left, middle_of(row)), 13, width=room)
    return top


def _bands_of(pen: Pen, drive: Drive, room: float) -> list[list[_Column]]:
    """Break the start and the path into bands that are `room` wide. Each takes two lines."""
    points = [("start", drive.start)]
    for n, point in enumerate(drive.path[:MOST_LISTED]):
        points.append((palette.number(point), drive.expect[n] if drive.expect else "*"))
    bands: list[list[_Column]] = [[]]
    for place, pattern in points:
        state = _state_in_words(pattern)
        width = max(pen.width_of(place, 15), pen.width_of(state, 15)) + 20 * pen.unit
        if bands[-1] and sum(column.width for column in bands[-1]) + width > room:
            bands.append([])
        bands[-1].append(_Column(place, state, width))
    return bands[: MOST_LINES // 2]


def _draw_band(pen: Pen, band: list[_Column], left: float, upper: float) -> None:
    """Draw points of the path on the line `upper`, each over the state that is wanted there."""
    lower = upper + ROW * pen.unit
    pen.text("rod to (cm)", (left, upper), 13, palette.MUTED)
    pen.text("wanted state", (left, lower), 13, palette.MUTED)
    left += HEADINGS_WIDTH * pen.unit
    for place, state, width in band:
        pen.text(place, (left + width / 2, upper), 15, anchor="center")
        pen.text(state, (left + width / 2, lower), 15, anchor="center")
        left += width


def _state_in_words(pattern: str) -> str:
    return "any" if set(pattern) == {"*"} else palette.signs(abridged(pattern))


def _size_in_words(target: Target) -> str:
    """Say how many rotors the task asks for. With no states given, that is only a bound."""
    rotors = target.design.rotors
    if target.drive:
        return counted(len(target.drive.start), "rotor")
    if not rotors:
        return ""
    is_exact = target.edges or target.labels
    return counted(rotors, "rotor") if is_exact else f"up to {counted(rotors, 'rotor')}"


def _transitions_in_words(target: Target) -> list[str]:
    """Return a paragraph for the task's machine and one for its edges, if it has them."""
    paragraphs = []
    if target.machine:
        moves: dict[str, list[str]] = {}
        for before, name, after in list(transitions(target.machine))[:MOST_LISTED]:
            moves.setdefault(name, []).append(f"{before} → {after}")
        inputs = [
            f"Input “{name}”{_way_in_words(target, name)}: {', '.join(steps)}."
            for name, steps in moves.items()
        ]
        paragraphs.append(" ".join(inputs))
    if target.edges:
        edges = [
            f"{_state_in_words(edge.before)} {'↑' if edge.direction == 'up' else '↓'} "
            f"{_state_in_words(edge.after)}"
            for edge in target.edges[:MOST_LISTED]
        ]
        paragraphs.append(f"As the rod goes up (↑) or down (↓): {', '.join(edges)}")
    return [paragraph for paragraph in paragraphs if paragraph]


def _way_in_words(target: Target, name: str) -> str:
    """Say where an input takes the rod, unless the task leaves that open."""
    assert target.machine
    points = target.machine.inputs.get(name)
    if not points:
        return ""
    return f" ({'; '.join(map(palette.number, points))} cm)"
