"""Screenshots of the window and of a web page, for the guides to the window and to the class."""

import shutil
from contextlib import contextmanager
from unittest.mock import patch

import pygame

import sim
from tests.patience import PATIENCE
from tests.reference import ASSETS
from tests.view.window.user import User

SIZE = 1024, 640
"""The usual size of the window, in pixels."""

WIDTH = 1000
"""The width of the browser, in pixels."""


@contextmanager
def photographed(path, *rigs, size=SIZE, **options):
    """Open the window for a user, and save what it shows once the user is done."""
    # On a busy computer the window would stop waiting for its run and its verdict.
    with patch.multiple("sim.view.window.session", VERDICT_WAIT=PATIENCE, RUN_WAIT=PATIENCE):
        user = User(*rigs, size=size, **options)
        user.await_work()
        yield user
        user.await_work()
        pygame.image.save(user.window.native.get_surface(), path)
        user.window.close()


def step(user, times):
    """Press Step, and let each step play to its end."""
    for _ in range(times):
        user.click("Step")
        user.wait(8)


def window_as_it_opens(path):
    with photographed(path, "latch"):
        pass


def window_with_other_panels(path):
    """Show the latch after its second flip, with the energy, the force and the graph."""
    with photographed(path, "latch") as user:
        for panel in ("time", "thresholds", "energy", "force", "graph"):
            user.bench.toggle_panel(panel)
        user.click("Reset")
        step(user, 3)


def window_in_build(path):
    with photographed(path, "latch", size=(1100, 680)) as user:
        user.click("Reset", "Build")
        user.wait(1)


def lecture(path):
    """Show the latch after two clicks, when it is set and the rod is back at 0."""
    with photographed(path, "latch", present=True) as user:
        for _ in range(2):
            user.press(pygame.K_PAGEDOWN)
            user.wait(8)


def homework(path):
    """Show a student's two rotors, which still lack their coupling."""
    task = ASSETS / "targets" / "latch.toml"
    with photographed(path, size=(1100, 720), against=task) as user:
        for post, offset in ((18.3, -8.1), (38.8, -16.4)):
            user.click("+ Rotor")
            user.fill(offset=offset, lower_post=-post, upper_post=post)
        user.wait(1)


def web_page(path):
    """Show the latch's page with a knob, after its reader has pressed the input `set`."""
    from playwright.sync_api import sync_playwright

    knobs = [("coupling.1.signed_arm", -4.7, 4.7)]
    file = sim.record("latch", path.with_suffix(".html"), knobs=knobs).path
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": WIDTH, "height": 1000}, reduced_motion="reduce")
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(file.as_uri())
        button = page.get_by_role("button", name="set", exact=True)
        button.click()
        page.locator('#state[aria-busy="false"][data-state="+-"]').wait_for()
        # The panels below the row of buttons are left out.
        box = button.bounding_box()
        upper_part = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 6}
        page.screenshot(path=path, clip=upper_part)


PICTURES = {
    "viewer/opening.png": window_as_it_opens,
    "viewer/panels.png": window_with_other_panels,
    "viewer/build.png": window_in_build,
    "class/lecture.png": lecture,
    "class/homework.png": homework,
    "class/page.png": web_page,
}
