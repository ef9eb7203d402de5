"""The real window, on an X server of its own with a window manager, under a real mouse."""

import os
import shutil
import subprocess
import sys
import time
from random import Random

import pytest

import sim
from tests.patience import PATIENCE

MISSING = [name for name in ("Xvfb", "openbox", "xdotool") if not shutil.which(name)]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(bool(MISSING), reason=f"needs {', '.join(MISSING)}"),
]

WITHOUT_KEY_REPEAT = """
import pygame, runpy
pygame.key.set_repeat = lambda *_: None
runpy.run_module("sim.cli", run_name="__main__")
"""
"""The command line. On a busy computer a key can stay down long enough to count twice."""


@pytest.fixture
def start(tmp_path):
    """Starts programs on a new X server, in a locale that is not installed."""
    started, env = [], os.environ | {"SDL_VIDEODRIVER": "x11", "LC_ALL": "xx_XX.UTF-8"}

    def start(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started.append(subprocess.Popen(words, env=env, cwd=tmp_path, text=True, **pipes))
        return started[-1]

    server = start("Xvfb", "-displayfd", "1", "-screen", "0", "1600x1000x24", "-nolisten", "tcp")
    env["DISPLAY"] = f":{server.stdout.readline().strip()}"
    start("openbox")
    yield start
    for process in reversed(started):
        process.terminate() if process is server else process.kill()
        process.communicate()


@pytest.mark.slow
def test_it_survives_fifty_resizes_and_escape_and_then_saves(start, tmp_path):
    def xdotool(*words):
        return start("xdotool", *map(str, words)).communicate(timeout=PATIENCE)[0].strip()

    def eventually(question):
        ends = time.monotonic() + PATIENCE
        while not (answer := question()):
            assert program.poll() is None, program.stderr.read()
            assert time.monotonic() < ends
            time.sleep(0.1)
        return answer

    given_up = time.monotonic() + PATIENCE
    while not xdotool("get_num_desktops") and time.monotonic() < given_up:
        time.sleep(0.1)
    program = start(sys.executable, "-c", WITHOUT_KEY_REPEAT, "watch", "latch")
    window = eventually(lambda: xdotool("search", "--onlyvisible", "--name", "hysterons: latch"))
    xdotool("windowactivate", "--sync", window)
    rng = Random(0)
    sizes = [(rng.randint(300, 1500), rng.randint(200, 950)) for _ in range(49)]
    for n, size in enumerate([*sizes, (1024, 600)]):
        xdotool("windowsize", window, *size, *(["key", "e"] if n == 20 else []))
        time.sleep(rng.choice([0, 0.02, 0.1]))
    xdotool("key", "Escape", "Escape", "Up")
    eventually(lambda: xdotool("getwindowname", window).startswith("* "))
    xdotool("key", "ctrl+s")
    eventually(lambda: xdotool("key", "Return") or (tmp_path / "latch-1.toml").exists())
    assert sim.load(tmp_path / "latch-1.toml").rotors[0].offset == -7.6
    xdotool("key", "ctrl+q")
    assert program.wait(PATIENCE) == 0
