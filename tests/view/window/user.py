"""A user at the window. Real key and mouse events go through SDL's queue."""

from unittest.mock import patch

import pygame

from sim.api.pictures import open_window
from sim.view.window.actions import actions_of
from sim.view.window.handles import handles
from sim.view.window.screen import SIZE


class User:
    def __init__(self, *rigs, rate=None, size=SIZE, theme="light", **options):
        self.window = open_window(rigs, rate, theme=theme, **options)
        self.window.native.size = size
        self.window.frame(0)

    @property
    def bench(self):
        return self.window.workbench

    @property
    def session(self):
        return self.bench.session

    @property
    def seen(self):
        return self.session.snapshot()

    @property
    def state(self):
        return "".join(map(self.seen.side, range(len(self.seen.rig.rotors))))

    def resize(self, size):
        """As a window manager does it: the size changes while the window gathers its events."""
        gather = pygame.event.get

        def gather_and_resize():
            self.window.native.minimum_size = 1, 1
            self.window.native.size = size
            return gather()

        with patch.object(pygame.event, "get", gather_and_resize):
            self.window.frame(0)

    def wait(self, seconds, step=0.2):
        for _ in range(round(seconds / step)):
            self.window.frame(step)

    def await_work(self):
        """Let the work in the background finish, and the work that follows from it.

        The first round may only see off work for an earlier rig, if that is still running.
        """
        for _ in range(5):
            self.window.frame(0)
            session = self.session
            for work in (
                session.reports,
                session.hand_reports,
                session.assemblies,
                session.marking,
                self.bench.graphs,
            ):
                work.wait()
        self.window.frame(0)

    def send(self, kind, **fields):
        pygame.event.post(pygame.event.Event(kind, fields))
        self.window.frame(0)

    def press(self, key, times=1, mod=0, **more):
        for _ in range(times):
            self.send(pygame.KEYDOWN, key=key, mod=mod, **({"unicode": ""} | more))

    def drag(self, start, end):
        """Between two points of the picture, which begins below the toolbar."""
        top = self.window.inspector.area.top
        self._drag((start[0], start[1] + top), (end[0], end[1] + top))

    def _drag(self, start, end):
        self.send(pygame.MOUSEMOTION, pos=start, rel=(0, 0), buttons=(0, 0, 0))
        self.send(pygame.MOUSEBUTTONDOWN, pos=start, button=1)
        if end != start:
            self.send(pygame.MOUSEMOTION, pos=end, rel=(0, 0), buttons=(1, 0, 0))
        self.send(pygame.MOUSEBUTTONUP, pos=end, button=1)
        self.window.frame(0)

    def click(self, *texts):
        window = self.window
        for text in texts:
            buttons = window.toolbar.buttons | window.inspector.buttons | window.toolbar.items
            if not window.dialog and text not in buttons:  # It is in a menu, which is opened first.
                menus = {action.text: action.menu for action in actions_of(window, window.files)}
                self.click(f"{menus[text]} ▾")
                buttons = window.toolbar.items
            at = (window.dialog.buttons if window.dialog else buttons)[text].rect.center
            self._drag(at, at)

    def type(self, text):
        for character in text:
            self.send(pygame.TEXTINPUT, text=character)
        self.press(pygame.K_RETURN)

    def fill(self, **values):
        for key, value in values.items():
            at = self.window.inspector.fields[key].rect.center
            self._drag(at, at)
            self.type(str(value))

    def save_as(self, name):
        line = self.window.dialog.chooser.file_path_text_line
        self._drag(line.rect.center, line.rect.center)
        self.press(pygame.K_a, mod=pygame.KMOD_LCTRL)
        self.type(name)

    def slide_to(self, drive):
        view = self.bench.picture.view
        x, y = view.area.left + 3, view.pixel(0, -self.seen.rig.bench.rod_distance)[1]
        self.drag((x, y), (x + round((drive - self.seen.drive) * view.scale), y))
        self.wait(1.6)
        return self.state

    def handle(self, name):
        return next(
            h.at for h in handles(self.bench.picture, self.seen) if str(h.parameter) == name
        )

    def build_the_latch(self):
        for post, offset in ((18.3, -8.1), (38.8, -16.4)):
            self.click("+ Rotor")
            self.fill(offset=offset, lower_post=-post, upper_post=post)
        self.click("+ Coupling", "Crossed")
        self.fill(arm="4,7")
