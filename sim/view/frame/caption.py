"""The caption: a sentence or two in large print, which say why a rotor flips or does not."""

import re

import pygame

from sim.view import palette
from sim.view.frame.pen import Pen

INVITATION = "Move the rod, and this line will say why each rotor flips."
"""What the window shows until there is something to explain."""

SIZE = 24
"""The size of the print, in design pixels."""

LEADING = 1.28
"""The distance between lines, for print of size 1."""

LEAST_SIZE = 6
"""A text that is too long for its band gets smaller print, down to this size."""

INSET = 16
"""The design pixels between the band's side and the text."""

PADDING = 6
"""The design pixels above and below the text."""

NARROW = 900
"""In design pixels. A narrower band is a line taller."""

_TIE = "\ue000"
"""Stands for a space at which no line may end. It is a character that no text has."""


def band_height(pen: Pen, width: float) -> float:
    """Return the pixels that a band of this width takes. No text changes it, so nothing jumps."""
    lines = 3 if width < NARROW * pen.unit else 2
    return (lines * LEADING * SIZE + 2 * PADDING) * pen.unit


def draw_caption(pen: Pen, band: pygame.Rect, text: str) -> None:
    """Draw the whole of a text in the middle of its band, in the largest print that fits."""
    if not text:
        return
    width = band.width - 2 * INSET * pen.unit
    height = band.height - 2 * PADDING * pen.unit + 1
    for size in range(SIZE, LEAST_SIZE - 1, -1):
        lines = _lines_of(pen, text, size, width)
        pitch = LEADING * size * pen.unit
        is_too_wide = any(pen.width_of(line, size) > width for line in lines)
        if len(lines) * pitch <= height and not is_too_wide:
            break
    pen.panel(band)
    first_row = band.centery - (len(lines) - 1) * pitch / 2
    for n, line in enumerate(lines):
        pen.text(line, (band.centerx, first_row + n * pitch), size, palette.INK, "center")


def _lines_of(pen: Pen, text: str, size: float, width: float) -> list[str]:
    """Break a text into lines, with a sentence on each if that takes no more of them."""
    # A number stays with its unit, and a rotor with its number.
    tied = re.sub(r"(?<=\d) (?=cm\b)|(?<=[Rr]otor) (?=\d)", _TIE, text)
    lines = pen.wrap(tied, size, width)
    sentences = re.split(r"(?<=\.) (?=[A-Z])", tied)
    by_sentence = [line for sentence in sentences for line in pen.wrap(sentence, size, width)]
    if len(by_sentence) <= max(len(lines), 2):
        lines = by_sentence
    return [line.replace(_TIE, " ") for line in lines]
