"""The window and its loop."""

import os
import sys
from collections.abc import Sequence

import pygame

from sim.files.subjects import Source, rig_of
from sim.progress import Progress, unreported
from sim.rig.errors import InputError
from sim.rig.parts import Rig
from sim.rig.text import printable
from sim.view.frame.pen import DESIGN_SIZE
from sim.view.frame.playback import Playback
from sim.view.window.overlays import draw_menu
from sim.view.window.player import Player

FRAME_RATE = 60
SMALLEST = 640, 360
_DISPLAYS = "DISPLAY", "WAYLAND_DISPLAY"


class Window:
    """Shows one rig, or a menu of several."""

    def __init__(
        self, rigs: Sequence[Rig], rate: float | None = None, progress: Progress = unreported
    ) -> None:
        _require_display()
        self._rigs, self._rate, self._chosen = rigs, rate, 0
        self._rows: list[pygame.Rect] = []
        playback = Playback(rigs[0], rate, progress) if len(rigs) == 1 else None
        progress(1, 1)
        self.native = pygame.Window(_title(rigs), DESIGN_SIZE, resizable=True)
        self.native.minimum_size = SMALLEST
        pygame.key.set_repeat(300, 45)
        self.player = Player(playback, self.native.get_surface()) if playback else None
        self.open = True

    def frame(self, seconds: float) -> None:
        """Take the waiting events, let `seconds` pass, and draw."""
        for event in pygame.event.get():
            if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                self.open = False
            elif event.type == pygame.KEYDOWN and event.key == pygame.K_ESCAPE:
                self._escape()
            elif self.player:
                self.player.handle(event)
            else:
                self._choose(event)
        surface = self.native.get_surface()
        if self.player:
            self.player.advance(seconds)
            self.player.draw(surface)
        else:
            self._rows = draw_menu(surface, self._rigs, self._chosen)
        self.native.flip()

    def close(self) -> None:
        self.native.destroy()
        pygame.display.quit()

    def _escape(self) -> None:
        if self.player and self.player.helping:
            self.player.helping = False
        elif self.player and len(self._rigs) > 1:
            self.player = None
        else:
            self.open = False

    def _choose(self, event: pygame.Event) -> None:
        start = False
        if event.type == pygame.KEYDOWN:
            move = (event.key == pygame.K_DOWN) - (event.key == pygame.K_UP)
            self._chosen = (self._chosen + move) % len(self._rigs)
            start = event.key in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_SPACE)
        elif event.type in (pygame.MOUSEMOTION, pygame.MOUSEBUTTONDOWN):
            row = pygame.Rect(event.pos, (1, 1)).collidelist(self._rows)
            if row >= 0:
                self._chosen = row
                start = event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT
        if start:
            playback = Playback(self._rigs[self._chosen], self._rate)
            self.player = Player(playback, self.native.get_surface())


def watch(*rigs: Source, rate: float | None = None, progress: Progress = unreported) -> None:
    """Open a window on a rig, or on a menu of several, and return when it is closed.

    Parameters
    ----------
    rigs
        Rigs, scenes' names, or rig files' paths.
    rate
        The rod's speed in cm/s. By default the run is quasistatic.
    progress
        Called now and then with the work done and the work in all.

    Raises
    ------
    InputError
        For an abstract model, or if there is no display.

    Examples
    --------
    >>> sim.watch("latch")
    """
    if not rigs:
        raise InputError("there is no rig to watch")
    window, clock = Window([rig_of(rig) for rig in rigs], rate, progress), pygame.Clock()
    try:
        while window.open:
            window.frame(min(clock.tick(FRAME_RATE) / 1000, 0.1))
    finally:
        window.close()


def _title(rigs: Sequence[Rig]) -> str:
    return f"hysterons: {printable(rigs[0].name[:80])}" if len(rigs) == 1 else "hysterons"


def _require_display() -> None:
    """With no screen SDL quietly picks a driver that shows nothing, unless one was asked for."""
    chosen = bool(os.environ.get("SDL_VIDEODRIVER"))
    found = chosen or sys.platform != "linux" or any(map(os.environ.get, _DISPLAYS))
    try:
        if found:
            pygame.display.init()
            found = chosen or pygame.display.get_driver() not in ("offscreen", "dummy")
    except pygame.error:
        found = False
    if not found:
        raise InputError(
            "there is no display to open a window on; "
            "`hysterons record RIG -o FILE.mp4` makes a video without one"
        )
