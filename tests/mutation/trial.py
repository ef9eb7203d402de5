"""One run of some tests, in a copy of the project and in a process of its own."""

import gc
import multiprocessing
import os
import shutil
import signal
import sys
from contextlib import contextmanager, suppress
from importlib.util import cache_from_source
from multiprocessing.connection import wait
from pathlib import Path

import pytest

LIBRARIES = [
    *("highspy", "hypothesis", "jinja2", "joblib", "matplotlib.figure", "networkx", "openpyxl"),
    *("pydantic", "pymunk", "pytest", "scipy.optimize", "scipy.stats", "tomlkit", "typer"),
]
"""They are imported once, as that takes longer than most trials."""

CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(["__main__", *LIBRARIES])

LONGEST_WAIT = 300
"""In seconds, for a test that hangs without using the processor."""


class Copy:
    def __init__(self, folder):
        self.folder = folder
        ignored = shutil.ignore_patterns(".git", ".venv", ".*_cache", "mutants")
        shutil.copytree(".", folder, ignore=ignored)

    @contextmanager
    def edited(self, edit):
        file = self.folder / edit.path
        original = file.read_text(encoding="utf-8")

        def write(text):
            file.write_text(text, encoding="utf-8")
            Path(cache_from_source(file)).unlink(missing_ok=True)

        write(edit.edited_source())
        try:
            yield
        finally:
            write(original)

    def first_failure(self, seconds):
        """The first of these tests that fails or far outlasts its `seconds`, and which it did."""
        receiver, sender = CONTEXT.Pipe(duplex=False)
        process = CONTEXT.Process(target=_run, args=(self.folder, seconds, sender))
        process.start()
        sender.close()
        test, status = next(iter(seconds)), None
        while (
            status is None and wait([receiver, process.sentinel], LONGEST_WAIT) and receiver.poll()
        ):
            try:
                message = receiver.recv()
            except EOFError:
                break
            test, status = (message, None) if isinstance(message, str) else (test, message)
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.join()
        if status == pytest.ExitCode.OK:
            return None
        return test, "hangs" if status is None else "fails"


class _Plugin:
    def __init__(self, seconds, sender):
        self._seconds, self._sender = seconds, sender

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[test] for test in self._seconds]

    def pytest_runtest_logstart(self, nodeid):
        self._sender.send(nodeid)
        # This timer counts the processor's time, so a busy machine does not set it off.
        signal.setitimer(signal.ITIMER_PROF, 4 + 3 * self._seconds[nodeid])

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self._sender.send(pytest.ExitCode.TESTS_FAILED)


def _run(folder, seconds, sender):
    gc.freeze()  # looking through the libraries' objects would copy every page of them
    os.setsid()
    os.chdir(folder)
    os.environ["PYTHONPATH"] = str(folder)
    sys.path.insert(0, str(folder))
    for name in [name for name in sys.modules if name.partition(".")[0] == "tests"]:
        del sys.modules[name]
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    files = dict.fromkeys(test.partition("::")[0] for test in seconds)
    options = ["-x", "--tb=no", "--assert=plain", "--disable-plugin-autoload"]
    options += ["-p", "no:cacheprovider", f"--basetemp={folder / 'scratch'}"]
    sender.send(pytest.main([*options, *files], [_Plugin(seconds, sender)]))
