import gc
import json
import os
import shutil
import sys
import time
from itertools import count
from typing import NamedTuple

import pytest
from hypothesis import settings

os.environ["SDL_VIDEODRIVER"] = "dummy"
os.environ["SDL_AUDIODRIVER"] = "dummy"
# The tests run side by side already, and further threads would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Dozens of tests start Python anew, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

SLOW_PACKAGES = "dask distributed hysteron nbclient nbformat numba playwright pypdfium2".split()  # noqa: SIM905
"""Only the slow tier may use these. A test imports them in its body, so that the quick tier can
collect its file without them."""

SLOW_FIXTURES = {"browser", "cluster"}
"""A test that uses one of these, even through another fixture, is in the slow tier."""

LOOKS_PER_SECOND = 5000
"""About as often as a design reads the real clock, so a limit allows about its usual work."""


def pytest_configure(config):
    """Hide the slow tier's packages from the quick tier, so that it acts alike in any install."""
    if config.option.markexpr == "not slow":
        sys.modules.update(dict.fromkeys(SLOW_PACKAGES))


@pytest.hookimpl(tryfirst=True)  # before -m chooses among the tests
def pytest_collection_modifyitems(items):
    """Mark the tests whose fixtures show that they are slow."""
    for item in items:
        if SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The collector would walk through all the imported libraries again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def hysterons(capsys, monkeypatch):
    """Call the command line in this process."""
    from sim.cli.app import main

    for delay in ("DELAY", "SILENT_DELAY"):  # what is printed must not depend on the time
        monkeypatch.setattr(f"sim.cli.progress.{delay}", float("inf"))

    def call(*words):
        with pytest.raises(SystemExit) as stopped:
            main([str(word) for word in words])
        return Outcome(int(stopped.value.code or 0), *capsys.readouterr())

    return call


@pytest.fixture
def clock(monkeypatch):
    """Make time pass only when the clock is read. Workers do not see this, so give `jobs=1`."""
    looks = count(1)

    def now():
        return next(looks) / LOOKS_PER_SECOND

    monkeypatch.setattr(time, "time", now)
    monkeypatch.setattr(time, "monotonic", now)
    return now


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)
