import json
import os
from functools import partial
from typing import NamedTuple

import pytest
from hypothesis import settings

os.environ["SDL_VIDEODRIVER"] = "dummy"
os.environ["SDL_AUDIODRIVER"] = "dummy"

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="rewrite tests/data/recorded")


@pytest.fixture
def recorded(request):
    """Hold some figures to those that this test last recorded. See tests/recordings.py."""
    from tests.recordings import hold

    return partial(hold, request.node.name, request.config.getoption("--record"))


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
