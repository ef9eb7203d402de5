"""`pytest --rigs PATH` collects what `hysterons test PATH` would run, one test to a file.

pytest loads this module in every run, so it imports nothing more until the option is given.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hysterons", "mechanical hysterons")
    group.addoption(
        "--rigs",
        action="append",
        default=[],
        metavar="PATH",
        help="Test this rig file, scene or folder of rigs, against its baseline or the model.",
    )
    group.addoption(
        "--rigs-strict", action="store_true", help="Test them as `hysterons test --strict` does."
    )


@pytest.hookimpl(tryfirst=True)  # so that -k and other plugins see these tests too
def pytest_collection_modifyitems(session: pytest.Session, items: list[pytest.Item]) -> None:
    if session.config.getoption("--rigs"):
        items += session.genitems(Rigs.from_parent(session, name="rigs", nodeid="rigs"))


class Rigs(pytest.Collector):
    def collect(self) -> Iterator[pytest.Item]:
        from sim.calls.sources import is_scene
        from sim.checking.regression.runner import files_of
        from sim.errors import InputError

        try:
            names = files_of(self.config.getoption("--rigs"), is_scene)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for name in names:
            yield RigTest.from_parent(self, name=name, nodeid=f"{name}::rig")


class RigTest(pytest.Item):
    def runtest(self) -> None:
        import sim

        name = self.config.invocation_params.dir / self.name  # another test may have moved us
        strict = self.config.getoption("--rigs-strict")
        (result,) = sim.run_tests(name if name.exists() else self.name, strict=strict, jobs=1)
        if result.outcome == "skipped":
            pytest.skip(result.message)
        if result.outcome != "passed":
            pytest.fail(result.message, pytrace=False)
        if result.message:
            self.warn(UserWarning(f"{self.name}: {result.message}"))

    def reportinfo(self) -> tuple[Path, Any, str]:
        return self.config.invocation_params.dir / self.name, 0, self.name
