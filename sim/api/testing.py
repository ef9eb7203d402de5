"""The calls that check the engine against the model."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from sim.api.sources import Source, is_scene, public_call, redriven, rig_of, subject_of
from sim.checking.check import check as _check
from sim.checking.comparison.rate import fastest_rate as _fastest_rate
from sim.checking.explaining.explain import explain as _explain
from sim.checking.regression.runner import FileResult, Judge, files_of, test_files
from sim.checking.regression.runner import assert_agrees as _assert_agrees
from sim.checking.requirements import set_aside
from sim.errors import InputError
from sim.files.drive_table import load_drive
from sim.files.reading import FilePath
from sim.rig.drive import Drive
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.tools.progress import Progress, unreported


def run_tests(
    paths: FilePath | Iterable[FilePath],
    *,
    update: bool = False,
    strict: bool = False,
    drive: FilePath | Drive | None = None,
    sine: tuple[float, float, float] | None = None,
    race: RaceRule | None = None,
    jobs: int | None = None,
    against: Target | Source | None = None,
    progress: Progress = unreported,
) -> list[FileResult]:
    """Test rigs as `hysterons test` does.

    A file with a stored run (a baseline) beside it, as NAME.baseline.json, must repeat that run.
    Any other must agree with the model.

    Parameters
    ----------
    paths
        Files, scenes, folders, and patterns such as "rigs/*.toml". A folder stands for every .toml
        file below it.
    update
        Write each file's run as its baseline.
    strict
        Also fail a rig whose pass would show little: one that repeats its baseline but misses its
        `expect`, one in which no rotor flips, or one with no expected states and no baseline.
        Without `strict`, such a rig passes with a remark.
    drive, sine
        A table of times and positions or a `Drive`; or a sinusoid's amplitude in cm, period in
        seconds and cycles. Either takes the place of each rig's path and times. A rig's `expect` is
        kept only if it has a state for each new point.
    race
        Which rotor the model flips first if several are unstable at once: "most-unstable",
        "least-unstable" or "all-at-once". By default each one's own rule holds.
    jobs
        The number of worker processes, by default one for each core.
    against
        A task, such as a piece of homework: a target, or a rig that says what it must do. Each rig
        is judged by the task's expected states, state machine or transitions, and by every key that
        the task states. What the rig's own file asks is ignored, and so is any baseline. A file
        that is not a rig fails.
    progress
        A function that is called now and then with the amount of work done, and the total.

    Returns
    -------
    list of FileResult
        One for each file.

    Raises
    ------
    InputError
        If there is no file or scene to test.

    Examples
    --------
    >>> [result.outcome for result in sim.run_tests(["latch", "mod2"])]
    ['passed', 'passed']
    """
    judge = None
    if against is not None:
        # Only a task needs the physical build, which is slow to load.
        from sim.api.targets import read_task
        from sim.checking.marking import fault_against

        if update or drive is not None or sine is not None or race is not None:
            raise InputError(
                "`against=` sets the whole test, so it takes no `update=`, `drive=`, `sine=` or "
                "`race=`"
            )
        is_file = isinstance(against, str | os.PathLike) and os.path.isfile(against)
        task_file = str(against) if is_file else None
        judge = Judge(partial(fault_against, task=read_task(against)), task_file)
    if not isinstance(drive, Drive | None):
        drive = load_drive(drive, "-")
    if drive is not None or sine is not None:
        # A bad motion is no fault of any one rig, so it is tried on a scene and refused here.
        redriven(subject_of("single"), drive, sine)
    load = partial(_subject_with_motion, drive, sine)
    return test_files(files_of(paths, is_scene), load, update, strict, race, jobs, progress, judge)


def _subject_with_motion(
    motion: Drive | None, sine: Sequence[float] | None, name: str
) -> tuple[Rig | Model, str]:
    """Load a subject and give it any new motion. Also say which requirements that sets aside."""
    subject = subject_of(name)
    moved = redriven(subject, motion, sine)
    expect = subject.drive.expect
    if moved is not subject and expect and len(expect) == len(moved.drive.path):
        moved = replace(moved, drive=replace(moved.drive, expect=expect))
    return moved, set_aside(subject, moved, "the new motion")


check = public_call(_check, subject_of)

explain = public_call(_explain, subject_of)

fastest_rate = public_call(_fastest_rate, rig_of)

assert_agrees = public_call(_assert_agrees, subject_of)
