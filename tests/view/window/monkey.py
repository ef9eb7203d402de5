"""A seeded monkey that clicks, drags, types, resizes and undoes at random.

`python -m tests.view.window.monkey EVENTS [FIRST_SEED]` runs it for longer than the tests do. It
works in a temporary folder, and what it types names no file outside it.
"""

import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from random import Random

import pygame

from sim.errors import InputError
from sim.view.window.dialogs import FileChooser, Question
from sim.view.window.handles import handles
from tests.reference import DATA
from tests.synthetic import random_rig
from tests.view.window.user import User

KEYS = [
    *(getattr(pygame, f"K_{letter}") for letter in "aabcefhjknprtwxyz1239"),
    *(getattr(pygame, f"K_F{n}") for n in (*range(1, 8), 11)),
    *(pygame.K_UP, pygame.K_DOWN, pygame.K_LEFT, pygame.K_RIGHT, pygame.K_TAB, pygame.K_DELETE) * 2,
    *(pygame.K_ESCAPE, pygame.K_RETURN, pygame.K_SPACE, pygame.K_BACKSPACE, pygame.K_HOME),
    *(pygame.K_PAGEUP, pygame.K_PAGEDOWN, pygame.K_PLUS, pygame.K_MINUS),
]
MODIFIERS = [0] * 6 + [pygame.KMOD_LSHIFT, pygame.KMOD_LSHIFT, pygame.KMOD_LALT]
SHORTCUTS = [getattr(pygame, f"K_{letter}") for letter in "zzzzyysolnqa"]
TEXTS = [
    *("", "0", "1", "2", "3", "-1", "4,7", "0.06", "12", "-30", "89.9", "1e-9", "1e6", "1e99"),
    *("nan", "inf", "abc", "+-", "-+ * ?", "0; 10; 0", "0,10 0,32", "<b>ы中", "x" * 300, "rig"),
]
SIZES = [(1280, 760), (1024, 600), (640, 360), (700, 1000), (1500, 400), (200, 120), (30, 20)]
EVENTS_A_SITTING = 2000


class Monkey(User):
    def __init__(self, seed):
        self.rng, self.events = Random(seed), 0
        Path("own.toml").write_bytes((DATA / "between.toml").read_bytes())
        rigs = [["latch"], ["own.toml"], [], [random_rig(seed, 3, singles=True)], ["pair", "mod2"]]
        super().__init__(*rigs[seed % len(rigs)], size=(800, 480))
        if not self.window.dialog:
            self.press(pygame.K_e)

    def send(self, kind, **fields):
        """Often several events arrive within one frame, as they do from a quick hand."""
        self.events += 1
        pygame.event.post(pygame.event.Event(kind, fields))
        if self.rng.random() < 0.5:
            self.window.frame(self.rng.choice([0, 0.02, 0.1]))

    def play(self, events):
        while self.events < events:
            self.window.open = True
            self._keep_dialog_in_folder()
            self._act()
        self.window.frame(0)

    def _act(self):
        rng, luck = self.rng, self.rng.random()
        if luck < 0.25:
            self._drag(at := self._point(), at)
        elif luck < 0.4:
            self._drag(self._point(), self._point())
        elif luck < 0.45:  # a button that stays down while other things happen
            self.send(pygame.MOUSEBUTTONDOWN, pos=self._point(), button=rng.choice([1, 1, 3]))
        elif luck < 0.52:
            self.send(pygame.MOUSEMOTION, pos=self._point(), rel=(0, 0), buttons=(1, 0, 0))
        elif luck < 0.64:
            if fields := list(self.window.inspector.fields.values()):
                self._drag(at := rng.choice(fields).rect.center, at)
            self.send(pygame.TEXTINPUT, text=rng.choice(TEXTS))
            self.press(rng.choice([pygame.K_RETURN, pygame.K_RETURN, pygame.K_TAB, pygame.K_UP]))
        elif luck < 0.87:
            self.press(rng.choice(KEYS), mod=rng.choice(MODIFIERS))
        elif luck < 0.95:
            self.press(rng.choice(SHORTCUTS), mod=pygame.KMOD_LCTRL)
        elif luck < 0.97:
            self.send(pygame.MOUSEWHEEL, x=0, y=rng.randint(-5, 5))
        else:
            anything = rng.randint(1, 1400), rng.randint(1, 900)
            self.resize(rng.choice([*SIZES, anything, anything]))
            self.events += 1

    def _keep_dialog_in_folder(self):
        """The file dialog gets a name and Enter, or Escape. Clicks could lead to another folder."""
        self.window.frame(0)
        if isinstance(dialog := self.window.dialog, FileChooser):
            if self.rng.random() < 0.3:
                self.resize(self.rng.choice(SIZES))
            dialog.chooser.file_path_text_line.set_text(self.rng.choice([*TEXTS, "own.toml"]))
            self.press(self.rng.choice([pygame.K_RETURN, pygame.K_ESCAPE]))
            self.window.frame(0)
            if isinstance(self.window.dialog, FileChooser):
                self.press(pygame.K_ESCAPE)
                self.window.frame(0)

    def _point(self):
        """Usually something that can be clicked, and otherwise anywhere in or near the window."""
        window, rng = self.window, self.rng
        if isinstance(window.dialog, Question):
            return rng.choice(list(window.dialog.buttons.values())).rect.center
        buttons = window.toolbar.items or window.toolbar.buttons | window.inspector.buttons
        groups = [[button.rect.center for button in buttons.values()]]
        try:
            top = window.inspector.area.top
            picture = self.bench.picture
            groups.append([(b.centerx, b.centery + top) for b in picture.buttons.values()])
            groups.append([(h.at[0], h.at[1] + top) for h in handles(picture, self.seen)])
        except (AssertionError, AttributeError, IndexError, InputError):
            pass  # the bench is empty, or has not been drawn since it changed
        width, height = window.native.size
        groups.append([(rng.uniform(-0.1, 1.1) * width, rng.uniform(-0.1, 1.1) * height)])
        return tuple(map(round, rng.choice(rng.choice([group for group in groups if group]))))


def sitting(seed, events):
    """One monkey in a window of its own. Returns it, so that a test can see what it did."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        monkey = Monkey(seed)
        try:
            monkey.play(events)
        finally:
            monkey.window.close()
    return monkey


if __name__ == "__main__":
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")
    first = int(sys.argv[2]) if sys.argv[2:] else 0
    for seed in range(first, first + int(sys.argv[1]) // EVENTS_A_SITTING):
        print(f"seed {seed}: {sitting(seed, EVENTS_A_SITTING).events:,} events", flush=True)
