"""The menus, and buttons for the commonest actions."""

from collections.abc import Sequence
from functools import partial

import pygame
from pygame_gui.elements import UIButton

from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.window.actions import Action
from sim.view.window.widgets import Widgets, show_as_chosen

HEIGHT, ITEM, MENU_WIDTH = 36, 27, 300
"""In design pixels."""

_SHORTCUTS = {
    "Play or pause": "Play/pause",
    "Back one event": "Back",
    "Next event": "Next",
    "One cycle": "One cycle",
    "Rod stops": "Stops",
    "Build": "Build",
    "Undo": "Undo",
    "Redo": "Redo",
    "Save": "Save",
    "Present": "Present",
    "Help": "Help",
}


class Toolbar:
    def __init__(self, widgets: Widgets, actions: Sequence[Action]) -> None:
        self._widgets, self._actions = widgets, {action.text: action for action in actions}
        self.buttons: dict[str, UIButton] = {}
        self.items: dict[str, UIButton] = {}
        self._open, left = "", 6.0
        commands = {f"{a.menu} ▾": partial(self._toggle, a.menu) for a in actions}
        for text, command in (
            commands | {short: self._actions[text].run for text, short in _SHORTCUTS.items()}
        ).items():
            left += 18 * (text in ("Play/pause", "Build", "Present"))
            width = 26 + 7.4 * len(text)
            self.buttons[text] = widgets.button(
                widgets.rect(left, 4, width, HEIGHT - 8), text, command
            )
            left += width + 4

    def covers(self, at: tuple[int, int]) -> bool:
        return any(b.rect.collidepoint(at) for b in (*self.buttons.values(), *self.items.values()))

    def close_menu(self) -> None:
        for item in self.items.values():
            item.kill()
        self.items, self._open = {}, ""

    def update(self) -> None:
        for text, short in _SHORTCUTS.items():
            if on := self._actions[text].on:
                show_as_chosen(self.buttons[short], short, on())

    def draw_keys(self, pen: Pen) -> None:
        """Over the open menu: each item's key, and a frame."""
        for text, item in self.items.items():
            at = item.rect.right - 10 * pen.unit, item.rect.centery
            pen.text(self._actions[text].key, at, 12, palette.MUTED, "midright")
        if rects := [item.rect for item in self.items.values()]:
            pygame.draw.rect(pen.surface, pen.ink(palette.STEEL), rects[0].unionall(rects), 1)

    def _toggle(self, menu: str) -> None:
        was_open = self._open == menu
        self.close_menu()
        if was_open:
            return
        self._open, rect = menu, self._widgets.rect(0, 0, MENU_WIDTH, ITEM)
        rect.topleft = self.buttons[f"{menu} ▾"].rect.bottomleft
        for action in (action for action in self._actions.values() if action.menu == menu):
            text = f"{action.text}  ✓" if action.on and action.on() else action.text
            self.items[action.text] = self._widgets.button(
                rect.copy(),
                text,
                partial(self._choose, action),
                object_id="#item",
                starting_height=5,
            )
            rect.top = rect.bottom

    def _choose(self, action: Action) -> None:
        self.close_menu()
        action.run()
