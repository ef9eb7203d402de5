"""Regression tests of a user's own rigs: files, folders and scenes, with or without baselines."""

import glob
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from sim.analytic.switching import Approximation
from sim.checking.check import check
from sim.checking.comparison.report import Report
from sim.checking.regression.baseline import baseline_beside, departure, write_baseline
from sim.checking.requirements import failure_words, hollow_in
from sim.errors import InputError
from sim.files.documents import read_toml
from sim.files.reading import FilePath
from sim.files.rigs import is_subject, is_target
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.tools.parallel import workers
from sim.tools.progress import Progress

Outcome = Literal["passed", "failed", "error", "skipped"]
Loader = Callable[[str], tuple[Rig | Model, str]]
"""Gives what is to be tested, and a sentence about any requirements of it that were set aside."""


class Judge(NamedTuple):
    """A task, which takes the place of each subject's own requirements and its baseline."""

    fault_of: Callable[[Rig | Model], str | None]
    """Says why a subject fails the task."""
    file: str | None
    """The task's own file, which may lie among the hand-ins."""


@dataclass(frozen=True)
class FileResult:
    """What the test of one file or scene found.

    Attributes
    ----------
    file
        Its path or its name.
    outcome
        "passed" or "failed"; "error" if it cannot be read; "skipped" if it is no rig or model.
        Against a task, a file of either kind has failed.
    message
        Why. For a run that passes, the kinds of its warnings and any reason why that says little.

    Examples
    --------
    >>> sim.run_tests("latch")
    [FileResult(file='latch', outcome='passed', message='')]
    """

    file: str
    outcome: Outcome
    message: str


def assert_agrees(
    subject: Rig | Model, *, model: Approximation = "exact", rate: float | None = None
) -> Report:
    """Check a rig, for use in a test.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    rate
        The rod's speed in cm/s. By default the run is quasistatic.

    Returns
    -------
    Report
        For further assertions.

    Raises
    ------
    AssertionError
        With the first difference and its cause, unless the verdict is "agrees".

    Examples
    --------
    >>> sim.assert_agrees("latch").engine.states[2]
    '+-'
    """
    __tracebackhide__ = True
    report = check(subject, model=model, rate=rate)
    if report.verdict != "agrees":
        raise AssertionError(f"{report.name}: {failure_words(report)}")
    return report


def test_files(
    names: Sequence[str],
    load: Loader,
    update: bool,
    strict: bool,
    race: RaceRule | None,
    jobs: int | None,
    progress: Progress,
    judge: Judge | None = None,
) -> list[FileResult]:
    """Test each file or scene. Workers do the loading, so that one bad file stops no other."""
    outcome_of = partial(_outcome, load=load, update=update, strict=strict, race=race, judge=judge)
    results = []
    with workers(jobs) as parallel_map:
        for result in parallel_map(partial(_test, outcome_of), names):
            results.append(result)
            progress(len(results), len(names))
    return results


def files_of(paths: FilePath | Iterable[FilePath], is_scene: Callable[[str], bool]) -> list[str]:
    """Each file or scene once, in the order given, and within a folder by name."""
    given = [os.fspath(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    found: dict[str, str] = {}
    for path in (match for pattern in given for match in _matches(pattern)):
        for name in _below(path) if os.path.isdir(path) else [path]:
            found.setdefault(os.path.abspath(name), name)
    if not any(os.path.lexists(name) or is_scene(name) for name in found.values()):
        cause = "no such file, folder or scene" if found else "holds no .toml file"
        raise InputError(f"{', '.join(given)}: {cause}, so there is nothing to test")
    return list(found.values())


def _matches(pattern: str) -> list[str]:
    """What a pattern such as rigs/*.toml stands for, if no shell has expanded it."""
    return [pattern] if os.path.lexists(pattern) else sorted(glob.glob(pattern)) or [pattern]


def _below(folder: str) -> Iterator[str]:
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        # A virtual environment holds other projects' files.
        folders[:] = sorted(f for f in folders if not os.path.isfile(Path(parent, f, "pyvenv.cfg")))
        yield from (str(Path(parent, f)) for f in sorted(files) if f.lower().endswith(".toml"))
    yield from (str(error.filename) for error in unreadable)


def _test(outcome_of: Callable[[str], tuple[Outcome, str]], name: str) -> FileResult:
    try:
        return FileResult(name, *outcome_of(name))
    except InputError as error:
        return FileResult(name, "error", _problems_of(name, error))


def _problems_of(name: str, error: InputError) -> str:
    return "; ".join(str(problem).removeprefix(f"{name}: ") for problem in error.args)


def _marked(name: str, load: Loader, judge: Judge) -> tuple[Outcome, str]:
    """Marks one hand-in. Whatever is handed in and is no rig has failed."""
    try:
        if kind := reason_to_skip(name):
            if judge.file and os.path.samefile(name, judge.file):
                return "skipped", "the task itself"
            return "failed", f"it is {kind}, and the task asks for a rig"
        subject, _ = load(name)
        fault = judge.fault_of(subject)
    except InputError as error:
        if not (os.path.isfile(name) and os.access(name, os.R_OK)):
            raise  # nothing was read, so there is nothing to mark
        fault = _problems_of(name, error)
    return ("failed", fault) if fault else ("passed", "")


def _outcome(
    name: str, load: Loader, update: bool, strict: bool, race: RaceRule | None, judge: Judge | None
) -> tuple[Outcome, str]:
    if judge:
        return _marked(name, load, judge)
    is_file = os.path.isfile(name)  # or else it is a scene, which has no baseline
    if reason := reason_to_skip(name):
        return "skipped", reason
    subject, set_aside = load(name)
    report, baseline = check(subject, race=race, remedies=False), baseline_beside(name)
    kinds = ", ".join(dict.fromkeys(warning.kind for warning in report.warnings))
    failure, note = None, kinds and f"warning: {kinds}"
    if update and is_file:
        write_baseline(report, baseline)
        note = f"wrote {baseline.name}, with the verdict {report.verdict}"
    if has_baseline := is_file and os.path.lexists(baseline):
        failure = departure(report, baseline)
    elif report.verdict != "agrees":
        return "failed", failure_words(report)
    hollow = list(hollow_in(subject, report.engine or report.model, has_baseline))
    message = "; ".join(filter(None, [failure or note, set_aside.rstrip("."), *hollow]))
    return "failed" if failure or (strict and hollow) else "passed", message


def reason_to_skip(name: str) -> str | None:
    """What a file is, if it is no rig or model. Raises `InputError` if it cannot be read."""
    if not os.path.isfile(name):
        return None
    keys = [key.strip().lower() for key in read_toml(name)]
    if is_subject(keys):
        return None
    return "a target" if is_target(keys) else "no rig or model"


NOTHING_TO_TEST = "none of these is a rig or a model, so there is nothing to test"


def require_a_subject(names: Iterable[str]) -> None:
    """Refuse files that would all be skipped."""
    try:
        is_any_tested = not all(map(reason_to_skip, names))
    except InputError:  # a file that cannot be read is tested, and is an error there
        return
    if not is_any_tested:
        raise InputError(NOTHING_TO_TEST)
