"""The display on which a window opens."""

import os
import sys

import pygame

from sim.errors import InputError

FRAME_RATE = 60
"""In frames a second."""

SIZE = 1280, 760
"""The size of a new window on a screen of 1920×1080."""

SMALLEST = 640, 360
"""The least size at which a window is laid out."""

_DISPLAYS = "DISPLAY", "WAYLAND_DISPLAY"


def fitting_size() -> tuple[int, int]:
    """Return a new window's size. It grows with the screen's pixels, and always fits on it."""
    width, height = pygame.display.get_desktop_sizes()[0]
    scale = max(min(width / 1920, height / 1080), 1)
    return min(round(SIZE[0] * scale), width), min(round(SIZE[1] * scale), round(0.94 * height))


def require_display() -> None:
    """Start SDL's display, or refuse if there is no screen.

    With no screen SDL quietly picks a driver that shows nothing. That is accepted only if it was
    asked for.
    """
    is_driver_chosen = bool(os.environ.get("SDL_VIDEODRIVER"))
    has_display = is_driver_chosen or sys.platform != "linux" or any(map(os.environ.get, _DISPLAYS))
    try:
        if has_display:
            # Windows would otherwise blur the window on a screen of many pixels.
            os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
            # SDL would turn SIGTERM into an event, which a script may never look at.
            os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")
            pygame.display.init()
            pygame.font.init()
            has_display = is_driver_chosen or pygame.display.get_driver() not in (
                "offscreen",
                "dummy",
            )
    except pygame.error:
        has_display = False
    if not has_display:
        raise InputError(
            "there is no display to open a window on; "
            "`hysterons record RIG -o FILE.mp4` makes a video without one"
        )


def close_window(window: pygame.Window) -> None:
    """Close a window, and look at the events, since only then does macOS take it away."""
    window.destroy()
    if pygame.display.get_init():
        pygame.event.pump()
