"""One rig in the window: what the keys and the mouse do to it."""

import re
from collections.abc import Callable
from itertools import count
from pathlib import Path

import pygame

from sim.files.saving import save
from sim.rig.errors import InputError
from sim.rig.parameters import value_of
from sim.view.frame.bench import rod_area
from sim.view.frame.pen import Pen
from sim.view.frame.picture import Picture
from sim.view.frame.playback import Playback
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import axes_of, shown_span
from sim.view.palette import number
from sim.view.video.record import save_still
from sim.view.window.manual import ManualDrive, adjustable
from sim.view.window.overlays import draw_help

KEY_STEP = 0.5
"""How far one key press moves the rod or a part, in cm or degrees. With Shift, a fifth of it."""


class Player:
    """Plays a run until the user takes hold of the rig; from then on `manual` has it."""

    def __init__(self, playback: Playback, surface: pygame.Surface) -> None:
        self.playback, self.picture = playback, Picture()
        self.manual: ManualDrive | None = None
        self.time, self.speed, self.paused, self.helping = 0.0, 1.0, False, False
        self._stop_at: float | None = None
        self._drag: Callable[[tuple[int, int]], None] | None = None
        self._parameters, self._chosen = adjustable(playback.rig), 0
        self._notice, self._notice_left = "", 0.0
        self.draw(surface)

    def snapshot(self) -> Snapshot:
        return self.manual.snapshot() if self.manual else self.playback.at(self.time)

    def advance(self, seconds: float) -> None:
        self._notice_left -= seconds
        if self.manual:
            self.manual.advance(seconds)
        elif not self.paused and not self._drag:
            self.time = min(self.time + self.speed * seconds, self.playback.duration)
            if self._stop_at is not None and self.time >= self._stop_at:
                self.time, self.paused, self._stop_at = self._stop_at, True, None

    def draw(self, surface: pygame.Surface) -> None:
        self._surface = surface
        self.picture.draw(surface, self.snapshot(), self._footer())
        if self.helping:
            draw_help(surface)

    def handle(self, event: pygame.Event) -> None:
        camera = self.picture.camera
        if event.type == pygame.KEYDOWN:
            try:
                self._press(event.key, bool(getattr(event, "mod", 0) & pygame.KMOD_SHIFT))
            except InputError as error:
                self._tell(str(error))
        elif event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT:
            self._grab(event.pos)
        elif event.type == pygame.MOUSEMOTION and self._drag:
            self._drag(event.pos)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == pygame.BUTTON_LEFT:
            self._drag = None
            if self.manual:
                self.manual.let_go()
        elif event.type == pygame.MOUSEWHEEL:
            camera.zoom *= 1.15**event.y

    def _press(self, key: int, shift: bool) -> None:
        step = KEY_STEP / 5 if shift else KEY_STEP
        if key in (pygame.K_LEFT, pygame.K_RIGHT):
            manual = self._take_over()
            manual.target += step if key == pygame.K_RIGHT else -step
            manual.let_go()
        elif key in (pygame.K_UP, pygame.K_DOWN):
            parameter = self._parameters[self._chosen]
            self._take_over().adjust(parameter, step if key == pygame.K_UP else -step)
        elif key == pygame.K_TAB:
            if self.manual:
                self._chosen = (self._chosen + (-1 if shift else 1)) % len(self._parameters)
            self._take_over()
        elif pygame.K_1 <= key <= pygame.K_9 and key - pygame.K_1 < len(self.playback.rig.rotors):
            self._take_over().toggle_hold(key - pygame.K_1)
        elif key in (pygame.K_h, pygame.K_F1):
            self.helping = not self.helping
        elif key == pygame.K_f:
            self.picture.camera.centre, self.picture.camera.zoom = None, 1.0
        elif key == pygame.K_s:
            still = pygame.Surface(self._surface.size)
            self.picture.draw(still, self.snapshot())
            save_still(still, path := self._new_file(".png"))
            self._tell(f"Saved {path}")
        elif key == pygame.K_w:
            save(self.snapshot().rig, path := self._new_file(".toml"))
            self._tell(f"Saved {path}; check it with: hysterons run {path}")
        else:
            self._transport(key)

    def _transport(self, key: int) -> None:
        ended = self.time >= self.playback.duration
        if key == pygame.K_r or (key == pygame.K_SPACE and (self.manual or ended)):
            if self.manual and self.manual.rig is not self.playback.rig:
                self.playback = Playback(self.manual.rig, self.playback.rate)
            self.manual, self._drag, self._stop_at = None, None, None
            self.time, self.paused = 0.0, False
        elif key == pygame.K_SPACE:
            self.paused, self._stop_at = not self.paused, None
        elif key in (pygame.K_PLUS, pygame.K_EQUALS, pygame.K_KP_PLUS):
            self.speed = min(2 * self.speed, 64)
        elif key in (pygame.K_MINUS, pygame.K_KP_MINUS):
            self.speed = max(self.speed / 2, 1 / 16)
        elif key == pygame.K_n and not self.manual:
            # Go to the start of the next event, play it, and pause.
            now = self.time if self._stop_at is None else self._stop_at
            spans = zip(self.playback.event_starts, self.playback.history.event_times, strict=True)
            later = (span for span in spans if span[1] > now)
            start, self._stop_at = next(later, (self.playback.duration,) * 2)
            self.time, self.paused = max(start, now), False
        elif key == pygame.K_b and not self.manual:
            self.time = max((t for t in self.playback.event_starts if t < self.time), default=0.0)
            self.paused, self._stop_at = True, None

    def _grab(self, at: tuple[int, int]) -> None:
        picture, unit = self.picture, Pen(self._surface).unit
        view, snapshot = picture.view, self.snapshot()
        if self.helping:
            self.helping = False
        elif rod_area(view, snapshot.rig, unit).collidepoint(at):
            manual = self._take_over()
            origin = manual.target
            self._drag = lambda to: setattr(manual, "target", origin + (to[0] - at[0]) / view.scale)
        elif picture.timeline.collidepoint(at):
            if not self.manual:
                axes, (start, end) = axes_of(picture.timeline, unit), shown_span(snapshot)
                self._drag = lambda to: self._seek(
                    start + (to[0] - axes.left) / axes.width * (end - start)
                )
                self._drag(at)
        elif (rotor := self._rotor_at(at, snapshot)) is not None:
            self._take_over().toggle_hold(rotor)
        else:
            camera = picture.camera
            self._drag = lambda to: setattr(
                camera, "centre", view.centre - (to[0] - at[0]) / view.scale
            )

    def _rotor_at(self, at: tuple[int, int], snapshot: Snapshot) -> int | None:
        view, bench = self.picture.view, self.picture.bench
        near = pygame.Rect(0, 0, *[max(1.6 * view.scale, 14)] * 2).move_to(center=at)
        for rotor in view.rotors:
            arm, angle = snapshot.rig.rotors[rotor].arm, snapshot.angle(rotor)
            if near.clipline(*(bench.point(view, rotor, end, angle) for end in (-arm, arm))):
                return rotor
        return None

    def _seek(self, time: float) -> None:
        self.time, self._stop_at = min(max(time, 0.0), self.playback.duration), None

    def _take_over(self) -> ManualDrive:
        self.manual = self.manual or ManualDrive(self.playback.at(self.time))
        return self.manual

    def _new_file(self, suffix: str) -> Path:
        """A name in the working folder that no file has yet."""
        stem = re.sub(r"\W+", "-", self.playback.rig.name).strip("-")[:40] or "rig"
        return next(path for n in count(1) if not (path := Path(f"{stem}-{n}{suffix}")).exists())

    def _tell(self, notice: str) -> None:
        self._notice, self._notice_left = notice, 5.0

    def _footer(self) -> str:
        if self._notice_left > 0:
            return self._notice
        if self.manual:
            parameter = self._parameters[self._chosen]
            value = f"{number(value_of(self.manual.rig, parameter))} {parameter.unit}"
            return (
                f"↑ ↓ {parameter} = {value}   ·   Tab: another part   ·   click a rotor: hold it"
                "   ·   W: write the rig   ·   Space: play   ·   H: help"
            )
        doing = "Paused" if self.paused else f"Playing at {self.speed:g}×"
        return (
            f"{doing}   ·   Space: pause or play   ·   N: next event   ·   "
            "drag the rod or press ← →: drive by hand   ·   H: help"
        )
