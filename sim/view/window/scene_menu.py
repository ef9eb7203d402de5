"""The menu of scenes: a picture of each, in groups."""

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil

import pygame

from sim.rig.parts import Rig, heading_of
from sim.view import palette
from sim.view.frame.pen import Kept, Pen
from sim.view.readout import WHAT_A_HYSTERON_IS
from sim.view.window.dialogs import Dialog
from sim.view.window.thumbnail import draw_thumbnail
from sim.view.window.widgets import Widgets

WIDTH = 1140
"""The width of the menu, in design pixels."""

HEADING = 22
"""The height of a group's heading, in design pixels."""

COLUMNS = 7
"""The fewest columns of a menu with ten rigs or more."""


class SceneMenu(Dialog):
    """A card for each rig, under its heading in `groups`. `then` gets the chosen one's index."""

    def __init__(
        self,
        widgets: Widgets,
        rigs: Sequence[Rig],
        groups: Sequence[str],
        then: Callable[[int], object],
    ) -> None:
        super().__init__(widgets)
        self._rigs = rigs
        self._then = then
        self._chosen = 0
        self._pictures = [Kept() for _ in rigs]
        self._columns = max(COLUMNS if len(rigs) > 9 else 3, ceil(len(rigs) ** 0.5))
        self._rows: list[tuple[str, list[int]]] = []
        """Each row's heading, if it is the first of its group, and the indices of its rigs."""
        for group in dict.fromkeys(groups):
            members = [n for n, heading in enumerate(groups) if heading == group]
            for first in range(0, len(members), self._columns):
                self._rows.append(("" if first else group, members[first : first + self._columns]))
        self.cards = [pygame.Rect() for _ in rigs]

    def handle(self, event: pygame.Event) -> None:
        """Choose a card by key or by mouse, and open it on Enter, Space or a click."""
        is_picked = False
        if event.type == pygame.KEYDOWN:
            self._move(event.key)
            is_picked = event.key in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)
        elif event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN):
            card = pygame.Rect(event.pos, (1, 1)).collidelist(self.cards)
            if card >= 0:
                self._chosen = card
                is_press = event.type == pygame.MOUSEBUTTONDOWN
                is_picked = is_press and event.button == pygame.BUTTON_LEFT
        if is_picked:
            self.widgets.run(partial(self._answer, partial(self._then, self._chosen)))

    def draw(self, pen: Pen) -> None:
        """Draw the menu over the whole window. This also puts each of `cards` in its place."""
        unit = pen.unit
        surface = pen.surface
        left = (surface.width - WIDTH * unit) / 2
        menu_width = WIDTH * unit
        gap = 6 * unit
        pen.box(palette.PAPER, 0, 0, *surface.size)
        pen.text("Mechanical hysterons", (left, 26 * unit), 26, bold=True)
        hint = "Click a scene, or choose with the arrow keys and Enter."
        pen.text(hint, (left + menu_width, 30 * unit), 14, palette.MUTED, "midright")
        pen.text(WHAT_A_HYSTERON_IS, (left, 56 * unit), 14, width=menu_width)
        chosen = self._rigs[self._chosen]
        top = 72 * unit
        description = f"{chosen.name}: {chosen.description}" if chosen.description else chosen.name
        pen.text(
            description,
            (left, surface.height - 16 * unit),
            15,
            palette.STATE["-"],
            width=menu_width,
        )
        width = (menu_width + gap) / self._columns
        headings = HEADING * unit * len([heading for heading, _ in self._rows if heading])
        height = min((surface.height - top - 30 * unit - headings) / len(self._rows), width / 1.3)
        for heading, members in self._rows:
            if heading:
                pen.text(heading, (left, top + 0.5 * HEADING * unit), 14, palette.MUTED, bold=True)
                top += HEADING * unit
            for column, n in enumerate(members):
                self.cards[n] = pygame.Rect(left + column * width, top, width - gap, height - gap)
                self._draw_card(pen, n)
            top += height

    def _move(self, key: int) -> None:
        """Choose the card that an arrow key leads to. Left and right run on from row to row."""
        rows = [members for _, members in self._rows]
        order = [n for members in rows for n in members]
        along = order.index(self._chosen) + {pygame.K_LEFT: -1, pygame.K_RIGHT: 1}.get(key, 0)
        self._chosen = order[min(max(along, 0), len(order) - 1)]

        row = next(index for index, members in enumerate(rows) if self._chosen in members)
        column = rows[row].index(self._chosen)
        row += {pygame.K_UP: -1, pygame.K_DOWN: 1}.get(key, 0)
        members = rows[min(max(row, 0), len(rows) - 1)]
        self._chosen = members[min(column, len(members) - 1)]

    def _draw_card(self, pen: Pen, n: int) -> None:
        """Draw the card of rig `n`: a small picture, and its name on one or two lines."""
        unit = pen.unit
        rig = self._rigs[n]
        card = self.cards[n]
        pen.panel(card, palette.STATE["-"] if n == self._chosen else palette.GRID)
        name = f"▶ {heading_of(rig)}" if n == self._chosen else heading_of(rig)
        area = pygame.Rect(card.left, card.top, card.width, card.height - 34 * unit)
        area = area.inflate(-12 * unit, -8 * unit)
        if min(area.size) > 10 * unit:
            pen.reusing(self._pictures[n], area, (), partial(draw_thumbnail, pen, rig, area))
        lines = pen.wrap(name, 13, card.width - 10 * unit)
        if len(lines) > 2:
            lines = [lines[0], " ".join(lines[1:])]
        for place, line in enumerate(lines):
            at = card.centerx, card.bottom - (11 + 7.5 * len(lines) - 15 * place) * unit
            pen.text(line, at, 13, anchor="center", width=card.width - 8 * unit)
