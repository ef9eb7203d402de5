"""The menus, and the four buttons: Play, Step, Reset and Build."""

from collections.abc import Sequence
from functools import partial

import pygame
from pygame_gui.elements import UIButton

from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.window.actions import Action
from sim.view.window.widgets import Widgets, show_as_chosen

HEIGHT = 36
"""The toolbar's height, in design pixels."""

ITEM = 27
"""The height of a menu's item, in design pixels."""

MENU_WIDTH = 300
"""The width of an open menu, in design pixels."""

BUTTON_WIDTH = 92
"""The width of Play and of the buttons beside it, in design pixels."""

# The actions that have a button of their own, each with that button's text.
_SHORTCUTS = {"Play or pause": "Play", "Step": "Step", "Reset": "Reset", "Build": "Build"}


class Toolbar:
    """A row of buttons along the top of the window, and the one menu that may be open."""

    def __init__(self, widgets: Widgets, actions: Sequence[Action]) -> None:
        self._widgets = widgets
        self._actions = {action.text: action for action in actions}
        self.buttons: dict[str, UIButton] = {}
        self.items: dict[str, UIButton] = {}
        """The buttons of the open menu. It is empty while none is open."""
        self._open = ""
        """The name of the open menu."""
        left = 6.0
        for menu in dict.fromkeys(action.menu for action in actions):
            text = f"{menu} ▾"
            width = 18 + 7.4 * len(text)
            rect = widgets.rect(left, 4, width, HEIGHT - 8)
            command = partial(self._toggle, menu)
            self.buttons[text] = widgets.button(rect, text, command, object_id="#menu")
            left += width

        # The buttons stand in the middle of the window, apart from the menus.
        pitch = BUTTON_WIDTH + 6
        left = (widgets.window_resolution[0] / widgets.unit - pitch * len(_SHORTCUTS)) / 2
        for text, short in _SHORTCUTS.items():
            rect = widgets.rect(left, 4, BUTTON_WIDTH, HEIGHT - 8)
            command = partial(self._choose, self._actions[text])
            self.buttons[short] = widgets.button(rect, short, command)
            left += pitch

    def covers(self, at: tuple[int, int]) -> bool:
        """Tell whether a button or an item of the open menu lies at this pixel."""
        buttons = [*self.buttons.values(), *self.items.values()]
        return any(button.rect.collidepoint(at) for button in buttons)

    def close_menu(self) -> None:
        for item in self.items.values():
            item.kill()
        self.items = {}
        self._open = ""

    def update(self, is_playing: bool) -> None:
        """Tick the button of each switch that is on, and let Play read Pause while it plays."""
        words = "Pause" if is_playing else "Play"
        if self.buttons["Play"].text != words:
            self.buttons["Play"].set_text(words)
        for text, short in _SHORTCUTS.items():
            is_on = self._actions[text].on
            if is_on:
                show_as_chosen(self.buttons[short], short, is_on())

    def draw_keys(self, pen: Pen) -> None:
        """Draw each item's key over the open menu, and a frame round it."""
        for text, item in self.items.items():
            at = item.rect.right - 10 * pen.unit, item.rect.centery
            pen.text(self._actions[text].key, at, 12, palette.MUTED, "midright")
        rects = [item.rect for item in self.items.values()]
        if rects:
            pygame.draw.rect(pen.surface, pen.ink(palette.STEEL), rects[0].unionall(rects), 1)

    def _toggle(self, menu: str) -> None:
        """Open a menu under its button, or close it if it is open."""
        was_open = self._open == menu
        self.close_menu()
        if was_open:
            return
        self._open = menu
        rect = self._widgets.rect(0, 0, MENU_WIDTH, ITEM)
        rect.topleft = self.buttons[f"{menu} ▾"].rect.bottomleft
        for action in self._actions.values():
            if action.menu != menu:
                continue
            text = f"{action.text}  ✓" if action.on and action.on() else action.text
            command = partial(self._choose, action)
            self.items[action.text] = self._widgets.button(
                rect.copy(), text, command, object_id="#item", starting_height=5
            )
            rect.top = rect.bottom

    def _choose(self, action: Action) -> None:
        self.close_menu()
        action.run()
