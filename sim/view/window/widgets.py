"""pygame-gui in our colours, at any scale."""

from collections.abc import Callable
from typing import Any

import pygame
import pygame_gui
from pygame_gui.elements import UIButton

from sim.view import palette
from sim.view.fonts import bundled

_PARTS = ("file_dialog.#file_display_list.#file_list_item",)


class Widgets(pygame_gui.UIManager):
    """Runs each widget's command through `run`, and reads the mouse from the events it gets."""

    def __init__(
        self,
        size: tuple[int, int],
        unit: float,
        run: Callable[[Callable[[], object]], None],
        theme: str = "light",
    ) -> None:
        super().__init__(size, _theme(unit, palette.THEMES[theme]), enable_live_theme_updates=False)
        self.unit = unit
        self.run = run
        self.mouse = (-1, -1)

    def _update_mouse_position(self) -> None:
        self.mouse_position = self.mouse

    def rect(self, left: float, top: float, width: float, height: float) -> pygame.Rect:
        """Return a rectangle in pixels, from one in design pixels."""
        return pygame.Rect([round(length * self.unit) for length in (left, top, width, height)])

    def button(
        self, rect: pygame.Rect, text: str, command: Callable[[], object], **more: Any
    ) -> UIButton:
        return UIButton(rect, text, self, command=lambda: self.run(command), **more)

    def set_active_cursor(self, cursor: pygame.cursors.Cursor) -> None:
        """Keep the arrow, since not every video driver has the other cursors."""


def show_as_chosen(button: UIButton, text: str, chosen: bool) -> None:
    """Show whether a button is chosen, by a tick as well as by its colour."""
    if chosen == button.is_selected or button.held:
        return
    if chosen:
        button.set_text(f"✓ {text}")
        button.select()
    else:
        button.set_text(text)
        button.unselect()


def _theme(unit: float, replaced: dict[str, str]) -> dict[str, Any]:
    """Return a theme for pygame-gui, at this scale and with these colours replaced."""
    font = {"name": "dejavu", "size": str(round(13 * unit)), "regular_path": str(bundled())}
    flat = {"shadow_width": "0", "border_width": "1"}
    colours = {
        **dict.fromkeys(("normal_bg", "dark_bg", "disabled_bg"), palette.PANEL),
        **dict.fromkeys(("hovered_bg", "active_bg"), palette.GRID),
        **dict.fromkeys(("normal_text", "hovered_text", "active_text", "text_cursor"), palette.INK),
        **dict.fromkeys(("normal_border", "disabled_border", "disabled_text"), palette.FAINT),
        **dict.fromkeys(("hovered_border", "active_border", "selected_border"), palette.STEEL),
        "selected_bg": palette.STATE["-"],
        "selected_text": palette.ON_STATE["-"],
    }
    colours = {name: replaced.get(colour, colour) for name, colour in colours.items()}
    elements = (
        "button",
        "label",
        "text_entry_line",
        "selection_list",
        "drop_down_menu",
        "panel",
        "window",
    )
    return {
        "defaults": {"colours": colours},
        # pygame-gui's own theme has dark colours for some parts, which would outrank the defaults.
        **{
            element: {"font": font, "misc": flat, "colours": colours}
            for element in (*elements, *_PARTS)
        },
        "selection_list": {"misc": flat | {"list_item_height": str(round(22 * unit))}},
        "#menu": {
            "font": font,
            "misc": flat | {"border_width": "0"},
            "colours": colours
            | {"normal_bg": colours["hovered_bg"], "hovered_bg": colours["normal_bg"]},
        },
        "#item": {
            "font": font,
            "misc": flat
            | {
                "border_width": "0",
                "text_horiz_alignment": "left",
                "text_horiz_alignment_padding": "8",
            },
        },
    }
