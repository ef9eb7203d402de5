"""The window in which a script is watched as it runs."""

import time
from dataclasses import replace

import pygame

from sim.results.footage import Footage
from sim.tools.display import printable
from sim.view.frame.narrator import Narrator
from sim.view.frame.pen import Pen
from sim.view.frame.picture import PANEL_KEYS, RECORDED, Picture, usual_panels
from sim.view.frame.reading import Narration
from sim.view.frame.reel import Reel
from sim.view.readout import travel_of
from sim.view.window.actions import key_of
from sim.view.window.screen import FRAME_RATE, SMALLEST, close_window, fitting_size, require_display

HINT = (
    "Space pauses, + and − change the speed, and F2 to F12 the view. Esc closes the window, and "
    "the script goes on."
)


class ScriptWindow:
    """Plays what a simulation has done since it last played. Until then the script waits."""

    def __init__(self, footage: Footage) -> None:
        require_display()
        rig = footage.shots[0].rig
        self._reel = Reel(footage, travel_of(rig), 1.0)
        self._reel.history.is_open = True
        self._narration = Narration(Narrator(self._reel).tellings())
        self._picture = Picture(usual_panels(rig, RECORDED))
        title = f"hysterons: {printable(rig.name[:80])}"
        self._native: pygame.Window | None = pygame.Window(title, fitting_size(), resizable=True)
        self._native.minimum_size = SMALLEST
        self.speed = 1.0
        self._paused = False
        self._time = 0.0
        self._drawn_at = 0.0
        self._clock = pygame.Clock()
        self._draw()

    def catch_up(self) -> None:
        """Play what is new. Moves shorter than a frame are gathered, and shown together."""
        if self._native is None:
            return
        self._reel.extend()
        end = self._reel.times[-1]
        frame = 1 / FRAME_RATE
        if end - self._time < self.speed * frame and time.monotonic() - self._drawn_at < 0.1:
            return
        while self._native:
            self._take_events()
            seconds = min(self._clock.tick(FRAME_RATE) / 1000, 3 * frame)
            if not self._paused:
                self._time = min(self._time + seconds * self.speed, end)
            self._draw()
            if self._time == end and not self._paused:
                return

    def close(self) -> None:
        if self._native:
            close_window(self._native)
        self._native = None

    def _take_events(self) -> None:
        for event in pygame.event.get():
            key = key_of(event) if event.type == pygame.KEYDOWN else ""
            is_closed = event.type == pygame.WINDOWCLOSE and event.window is self._native
            if is_closed or event.type == pygame.QUIT or key == "Esc":
                self.close()
            elif key == "Space":
                self._paused = not self._paused
            elif key in ("+", "-"):
                factor = 2 if key == "+" else 0.5
                self.speed = min(max(self.speed * factor, 1 / 16), 256)
            elif key in PANEL_KEYS:
                panel, _ = PANEL_KEYS[key]
                self._picture.toggle(panel)
            elif key == "F11":
                self._picture.presenting = not self._picture.presenting
            elif key in ("PgUp", "PgDn"):
                self._picture.camera.zoom *= 1.3 if key == "PgUp" else 1 / 1.3

    def _draw(self) -> None:
        if self._native:
            pace = "Paused" if self._paused else f"{self.speed:g}×"
            footer = f"{pace}   ·   {HINT}"
            explanation = self._narration.at(self._time)
            snapshot = replace(self._reel.at(self._time), explanation=explanation)
            self._picture.draw(Pen(self._native.get_surface()), snapshot, footer)
            self._native.flip()
            self._drawn_at = time.monotonic()
