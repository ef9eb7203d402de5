"""Test a user's own rigs: files, folders and scenes.

Each is judged in one of three ways. If a task is given, it is marked against that task. Otherwise
it is held to its baseline if it has one, and must pass `check` if it has none.
"""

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
from sim.checking.explaining.draft import capitalised
from sim.checking.explaining.failures import why_unexpected
from sim.checking.regression.baseline import baseline_beside, departure, write_baseline
from sim.checking.requirements import caveats_of, failure_words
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
"""A function from a name to its subject, and a sentence on any requirements that were set aside."""

NOTHING_TO_TEST = "none of these is a rig or a model, so there is nothing to test"


class Judge(NamedTuple):
    """A task, which takes the place of each subject's own requirements and its baseline."""

    fault_of: Callable[[Rig | Model], str | None]
    """A function that says why a subject fails the task, or gives `None` if it passes."""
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
        When a task is given, a file that is not a valid rig has failed.
    message
        The reason. For a run that passes, it has the kinds of any warnings, and any reason why the
        pass shows little.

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
        Which of the paper's models to use: "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or
        "small-angle" (Eqs. 5 to 7).
    rate
        The rod's speed in cm/s. By default the rod moves slowly and waits for every flip.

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
        raise AssertionError(f"{report.name}: {_failure_with_reason(report)}")
    return report


def _failure_with_reason(report: Report) -> str:
    """Word a failed check. If a rotor is on the wrong post, add the reason."""
    reason = why_unexpected(report)
    if reason is None:
        return failure_words(report)
    return f"{failure_words(report)} {capitalised(reason)}."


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
    """List each file or scene once, in the order given, and within a folder by name."""
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    patterns = [os.fspath(path) for path in paths]

    by_absolute_path: dict[str, str] = {}
    for pattern in patterns:
        for path in _matches(pattern):
            names = _toml_files_below(path) if os.path.isdir(path) else [path]
            for name in names:
                by_absolute_path.setdefault(os.path.abspath(name), name)

    distinct = list(by_absolute_path.values())
    if not any(os.path.lexists(name) or is_scene(name) for name in distinct):
        cause = "no such file, folder or scene" if distinct else "holds no .toml file"
        raise InputError(f"{', '.join(patterns)}: {cause}, so there is nothing to test")
    return distinct


def _matches(pattern: str) -> list[str]:
    """Expand a pattern such as rigs/*.toml, in case no shell has done so."""
    if os.path.lexists(pattern):
        return [pattern]
    # What matches nothing is kept, as it may be the name of a scene.
    return sorted(glob.glob(pattern)) or [pattern]


def _toml_files_below(folder: str) -> Iterator[str]:
    """Yield the .toml files at any depth, and then each unreadable folder, to be reported."""
    unreadable: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        # A virtual environment holds other projects' files.
        folders[:] = sorted(name for name in folders if not _is_environment(Path(parent, name)))
        for name in sorted(files):
            if name.lower().endswith(".toml"):
                yield str(Path(parent, name))
    for error in unreadable:
        yield str(error.filename)


def _is_environment(folder: Path) -> bool:
    return os.path.isfile(folder / "pyvenv.cfg")


def _test(outcome_of: Callable[[str], tuple[Outcome, str]], name: str) -> FileResult:
    """Test one file or scene. Bad input becomes its result, and is not raised."""
    try:
        return FileResult(name, *outcome_of(name))
    except InputError as error:
        return FileResult(name, "error", _problems_of(name, error))


def _problems_of(name: str, error: InputError) -> str:
    """Put an error's problems on one line, without the file's name before each."""
    return "; ".join(str(problem).removeprefix(f"{name}: ") for problem in error.args)


def _marked(name: str, load: Loader, judge: Judge) -> tuple[Outcome, str]:
    """Mark one hand-in against a task. Whatever is handed in and is no rig has failed."""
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
    """Judge one file or scene, and return the outcome with its message.

    `update` writes the baseline anew. `strict` fails a run whose passing would show little.
    """
    if judge:
        return _marked(name, load, judge)
    is_file = os.path.isfile(name)  # Otherwise it is a scene, which has no baseline.
    if reason := reason_to_skip(name):
        return "skipped", reason

    subject, set_aside = load(name)
    report = check(subject, race=race, remedies=False)
    baseline = baseline_beside(name)
    if update and is_file:
        write_baseline(report, baseline)
        note = f"wrote {baseline.name}, which stores the verdict '{report.verdict}'"
    else:
        kinds = ", ".join(dict.fromkeys(warning.kind for warning in report.warnings))
        note = f"warning: {kinds}" if kinds else ""

    failure = None
    has_baseline = is_file and os.path.lexists(baseline)
    if has_baseline:
        failure = departure(report, baseline)
    elif report.verdict != "agrees":
        return "failed", _failure_with_reason(report)

    caveats = list(caveats_of(subject, report.engine or report.model, has_baseline))
    remarks = [failure or note, set_aside.rstrip("."), *caveats]
    message = "; ".join(remark for remark in remarks if remark)
    if failure or (strict and caveats):
        return "failed", message
    return "passed", message


def reason_to_skip(name: str) -> str | None:
    """Say what a file is, if it is no rig or model. Raises `InputError` if it cannot be read."""
    if not os.path.isfile(name):
        return None
    keys = [key.strip().lower() for key in read_toml(name)]
    if is_subject(keys):
        return None
    return "a target" if is_target(keys) else "no rig or model"


def require_a_subject(names: Iterable[str]) -> None:
    """Refuse files that would all be skipped."""
    try:
        is_any_tested = not all(map(reason_to_skip, names))
    except InputError:  # a file that cannot be read is tested, and is an error there
        return
    if not is_any_tested:
        raise InputError(NOTHING_TO_TEST)
