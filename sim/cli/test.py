"""`hysterons test`."""

from collections import Counter
from dataclasses import asdict
from typing import Annotated

import typer

import sim
from sim.cli.keywords import with_options
from sim.cli.options import (
    NO_MOTION,
    Against,
    Jobs,
    Json,
    Motion,
    Race,
    driven_by_table,
    require_outputs,
)
from sim.cli.output import emit, say
from sim.cli.progress import progress
from sim.files.writing import warn_of_suffix


@driven_by_table
def test(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="PATH…", help="The rig files, model files, folders or scenes to test."
        ),
    ],
    update: Annotated[
        bool,
        typer.Option(
            "--update", help="Store each file's run as its baseline, which later runs must match."
        ),
    ] = False,
    strict: Annotated[
        bool,
        typer.Option(
            "--strict",
            help=(
                "Also fail a rig whose pass would show little: one that repeats its baseline but "
                "misses its expected states, one in which no rotor flips, or one with no "
                "expected states and no baseline."
            ),
        ),
    ] = False,
    against: Against = None,
    junit: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Write the results to this file as JUnit XML, which CI services show.",
        ),
    ] = None,
    motion: Motion = NO_MOTION,
    race: Race = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Test many rigs against the model, or against their stored runs.

    A rig passes if the engine agrees with the model, and it goes through any states that its file
    expects. If a stored run (a baseline) lies beside its file, the rig must repeat that run
    instead.
    """
    from sim.api.sources import is_scene
    from sim.checking.regression.baseline import baseline_beside
    from sim.checking.regression.runner import NOTHING_TO_TEST, files_of
    from sim.files.junit import write_junit

    if junit is not None:
        files = files_of(paths, is_scene)
        baselines = [str(baseline_beside(file)) for file in files]
        require_outputs(as_json, [junit], motion.table, against, *files, *baselines)
        warn_of_suffix(junit, ".xml")
    with progress("testing") as report:
        results = sim.run_tests(
            paths,
            update=update,
            strict=strict,
            drive=motion.require_alone(None, None).read(),
            sine=motion.sine,
            race=race,
            jobs=jobs,
            against=against,
            progress=report,
        )
    if junit is not None:
        cases = [(result.file, result.outcome, with_options(result.message)) for result in results]
        write_junit(junit, cases)
    counts: Counter[str] = Counter(result.outcome for result in results)
    if as_json:
        emit({"results": [asdict(result) for result in results]})
    else:
        for result in results:
            reason = f": {result.message}" if result.message else ""
            say(f"{result.outcome:8} {result.file}{reason}")
        outcomes = "passed", "failed", "error", "skipped"
        say(", ".join(f"{counts[outcome]} {outcome}" for outcome in outcomes if counts[outcome]))
    if counts["skipped"] == len(results):
        raise sim.InputError(NOTHING_TO_TEST)
    raise typer.Exit(bool(counts["failed"] or counts["error"]))
