"""`hysterons test`."""

from collections import Counter
from dataclasses import asdict, astuple
from typing import Annotated

import typer

import sim
from sim.cli.options import Jobs, Json, Race, require_outputs
from sim.cli.output import emit, note, say
from sim.cli.progress import progress
from sim.files.writing import warn_of_suffix


def test(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH…", help="Rig or model files, folders and scenes.")
    ],
    update: Annotated[
        bool, typer.Option("--update", help="Write each file's run as its baseline.")
    ] = False,
    junit: Annotated[str | None, typer.Option(metavar="FILE", help="Write JUnit XML.")] = None,
    race: Race = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Regression tests: each rig must agree with the model, or with its baseline."""
    from sim.checking.regression.baseline import baseline_beside
    from sim.checking.regression.runner import files_of
    from sim.files.junit import write_junit

    if junit is not None:
        files = files_of(paths)
        require_outputs(as_json, [junit], *files, *(str(baseline_beside(f)) for f in files))
        warn_of_suffix(junit, ".xml")
    with progress("testing") as report:
        results = sim.run_tests(paths, update=update, race=race, jobs=jobs, progress=report)
    if junit is not None:
        write_junit(junit, [astuple(result) for result in results])
    counts = Counter(result.outcome for result in results)
    if as_json:
        emit({"results": [asdict(result) for result in results]})
    else:
        for result in results:
            say(f"{result.outcome:8} {result.file}{': ' * bool(result.message)}{result.message}")
        say(
            ", ".join(
                f"{counts[key]} {key}"
                for key in ("passed", "failed", "error", "skipped")
                if counts[key]
            )
        )
    if counts["skipped"] == len(results):
        note("error: none of these is a rig or a model, so there is nothing to test")
        raise typer.Exit(2)
    raise typer.Exit(bool(counts["failed"] or counts["error"]))
