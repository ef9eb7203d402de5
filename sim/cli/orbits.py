"""`hysterons orbits`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import (
    ApproximationOption,
    CountFrom,
    Engine,
    Json,
    Plot,
    Race,
    RigName,
    Start,
    require_outputs,
    subject_of,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.files.writing import PICTURES, require_writable
from sim.tools.digits import Digits


def orbits(
    rig: RigName,
    low: Annotated[float, typer.Option("--from", help="The smallest amplitude to look at.")],
    high: Annotated[float, typer.Option("--to", help="The largest amplitude to look at.")],
    centre: Annotated[
        float, typer.Option("--centre", "--center", help="The position about which the rod cycles.")
    ] = 0.0,
    start: Start = None,
    model: ApproximationOption = "exact",
    race: Race = None,
    engine: Engine = False,
    plot: Plot = None,
    count_from: CountFrom = "nearest",
    as_json: Json = False,
) -> None:
    """Find how the states repeat when the rod cycles, at each amplitude.

    The period is how many cycles the states take to repeat. The transient is how many cycles pass
    before they begin to repeat.
    """
    subject = subject_of(rig, start=start)
    require_outputs(as_json, [plot], rig)
    if plot is not None:
        require_writable(plot, PICTURES)
    with progress("amplitudes", counted=False) as update:
        result = sim.orbits(
            subject,
            low,
            high,
            centre=centre,
            model=model,
            race=race,
            engine=engine,
            progress=update,
            count_from=count_from,
        )
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_orbits, result, result.name, plot)
        note(f"wrote {plot}")
    if as_json:
        emit(result.to_json())
        return
    say(f"{result.name}: cycles about {centre:g}, from the {'engine' if engine else 'model'}")
    is_rig = isinstance(subject, sim.Rig)
    ends = [end for window in result.ranges for end in (window.start, window.stop)]
    digits = Digits(ends, in_cm=is_rig)
    rows = []
    for window in result.ranges:
        period = "none" if window.period is None else str(window.period)
        transient = "none" if window.transient is None else str(window.transient)
        rows.append([digits.cell(window.start), digits.cell(window.stop), period, transient])
    unit = " (cm)" if is_rig else ""
    table([f"amplitude from{unit}", f"to{unit}", "period (cycles)", "transient (cycles)"], rows)
    if not result.exact:
        say("The engine was run at 101 amplitudes, so a narrower range may have been missed.")
