"""The menu of scenes: a picture of each, in a grid."""

from collections.abc import Callable, Sequence
from functools import partial
from math import ceil

import pygame

from sim.rig.parts import Rig
from sim.view import palette
from sim.view.frame.bench import BenchDrawing
from sim.view.frame.camera import Camera
from sim.view.frame.pen import Kept, Pen
from sim.view.frame.snapshot import at_start
from sim.view.window.dialogs import Dialog
from sim.view.window.widgets import Widgets


class SceneMenu(Dialog):
    def __init__(
        self, widgets: Widgets, rigs: Sequence[Rig], then: Callable[[int], object]
    ) -> None:
        super().__init__(widgets)
        self._rigs, self._then, self._chosen = rigs, then, 0
        self._columns, self._pictures = ceil(len(rigs) ** 0.5), [Kept() for _ in rigs]
        self.cards: list[pygame.Rect] = []

    def handle(self, event: pygame.Event) -> None:
        start = False
        if event.type == pygame.KEYDOWN:
            moves = {pygame.K_LEFT: -1, pygame.K_RIGHT: 1}
            moves |= {pygame.K_UP: -self._columns, pygame.K_DOWN: self._columns}
            self._chosen = min(max(self._chosen + moves.get(event.key, 0), 0), len(self._rigs) - 1)
            start = event.key in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)
        elif event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN):
            card = pygame.Rect(event.pos, (1, 1)).collidelist(self.cards)
            if card >= 0:
                self._chosen = card
                start = event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT
        if start:
            self.widgets.run(partial(self._answer, partial(self._then, self._chosen)))

    def draw(self, pen: Pen) -> None:
        unit, surface = pen.unit, pen.surface
        left, top, gap = surface.width / 2 - 560 * unit, 104 * unit, 8 * unit
        surface.fill(palette.PAPER)
        pen.text("Mechanical hysterons", (left, 36 * unit), 28, bold=True)
        hint = "Click a scene, or choose with the arrow keys and Enter."
        pen.text(hint, (left + 1120 * unit, 40 * unit), 15, palette.MUTED, "midright")
        chosen = self._rigs[self._chosen]
        words = f"{chosen.name}: {chosen.description}" if chosen.description else chosen.name
        pen.text(words, (left, 80 * unit), 16, palette.STATE["-"], width=1120 * unit)
        width = (1120 * unit + gap) / self._columns
        height = min(
            (surface.height - top - gap) / ceil(len(self._rigs) / self._columns), width / 1.6
        )
        self.cards = [
            pygame.Rect(left + column * width, top + row * height, width - gap, height - gap)
            for row, column in (divmod(n, self._columns) for n in range(len(self._rigs)))
        ]
        for n, (rig, card) in enumerate(zip(self._rigs, self.cards, strict=True)):
            pen.panel(card, palette.STATE["-"] if n == self._chosen else palette.GRID)
            area = pygame.Rect(card.left, card.top, card.width, card.height - 20 * unit)
            area = area.inflate(-12 * unit, -10 * unit)
            if min(area.size) > 10 * unit:
                pen.reusing(self._pictures[n], area, (), partial(_draw_small, pen, rig, area))
            name = f"▶ {rig.name}" if n == self._chosen else rig.name
            at = card.centerx, card.bottom - 14 * unit
            pen.text(name, at, 14, anchor="center", bold=True, width=card.width - 8 * unit)


def _draw_small(pen: Pen, rig: Rig, area: pygame.Rect) -> None:
    """The bench down to its rod. The handle and the ruler are cut off."""
    snapshot = at_start(rig)
    with pen.enlarged(0.45):
        stage = pygame.Rect(area.left, area.top, area.width, area.height - 10 * pen.unit)
        view = Camera().view(snapshot, stage)
        bottom = view.pixel(0, -rig.bench.rod_distance)[1] + 10 * pen.unit
        with pen.within(pygame.Rect(area.left, area.top, area.width, bottom - area.top)):
            BenchDrawing(rig).draw(pen, view, snapshot)
