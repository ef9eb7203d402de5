"""`pytest --rigs=PATH` collects what `hysterons test PATH` would run, one test to a file.

pytest loads this plugin in every run, also for a project that has a `sim.py` of its own. So it is
installed as the module `pytest_hysterons`, and imports `sim` only once rigs are asked for.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

_ENDING = "::rig"
_PICKED = pytest.StashKey[list[str]]()
"""The files and scenes whose test ids are on the command line."""


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("hysterons", "mechanical hysterons")
    group.addoption(
        "--rigs",
        action="append",
        default=[],
        metavar="PATH",
        help="Test this rig file, scene or folder of rigs, against its baseline or the model. "
        "Write --rigs=PATH, since after a space pytest takes PATH for its root.",
    )
    group.addoption(
        "--rigs-strict", action="store_true", help="Test them as `hysterons test --strict` does."
    )


def pytest_configure(config: pytest.Config) -> None:
    """Take the test ids of rigs out of pytest's arguments, since it cannot find a rig by one."""
    ids = [word for word in config.args if word.endswith(_ENDING) and ".py::" not in word]
    config.args[:] = [word for word in config.args if word not in ids]
    config.stash[_PICKED] = []
    for name in (word.removesuffix(_ENDING) for word in ids):
        from_root = config.rootpath / name  # as --collect-only prints it
        is_elsewhere = not os.path.exists(name) and from_root.exists()
        config.stash[_PICKED].append(str(from_root) if is_elsewhere else name)


def _paths(config: pytest.Config) -> list[str]:
    """List the rigs to test: those picked by their test ids, or else those of --rigs."""
    return config.stash[_PICKED] or list(config.getoption("--rigs"))


@pytest.hookimpl(tryfirst=True)  # so that -k and other plugins see these tests too
def pytest_collection_modifyitems(session: pytest.Session, items: list[pytest.Item]) -> None:
    if _paths(session.config):
        items += session.genitems(Rigs.from_parent(session, name="rigs", nodeid="rigs"))


class Rigs(pytest.Collector):
    """The collector of one test for each rig."""

    def collect(self) -> Iterator[pytest.Item]:
        try:
            from sim.api.sources import is_scene
            from sim.checking.regression.runner import files_of, require_a_subject
            from sim.errors import InputError
        except ImportError as error:
            raise self.CollectError(
                f"the rigs cannot be tested ({error}). A sim.py or scenes.py of your own would "
                "hide the packages of mechanical-hysterons; if you have one, rename it"
            ) from None
        try:
            names = files_of(_paths(self.config), is_scene)
            require_a_subject(names)
        except InputError as error:
            raise self.CollectError(str(error)) from None
        for name in names:
            yield RigTest.from_parent(self, name=name, nodeid=self._from_root(name) + _ENDING)

    def _from_root(self, name: str) -> str:
        """Return a rig's path from pytest's root.

        pytest counts an id from there, and prints it as counted from the present folder.
        """
        path = self.config.invocation_params.dir / name
        try:
            return Path(os.path.relpath(path, self.config.rootpath)).as_posix()
        except ValueError:  # it is on another drive of Windows
            return name


class RigTest(pytest.Item):
    """The test of one rig file or scene."""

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
