"""`hysterons thresholds`."""

import typer

import sim
from sim.cli.options import ApproximationOption, Json, RigName, States, subject_of
from sim.cli.output import emit, say, table
from sim.rig.state import abridged
from sim.tools.digits import Digits


def thresholds(
    rig: RigName, model: ApproximationOption = "exact", state: States = None, as_json: Json = False
) -> None:
    """Give the position of the rod at which each rotor flips, in each state."""
    from sim.checking.comparison.compare import TOLERANCE

    subject = subject_of(rig)
    predicted = sim.thresholds(subject, model=model, states=state)
    is_rig = isinstance(subject, sim.Rig)
    measured = sim.thresholds(subject, engine=True, states=state) if is_rig else {}
    every_row = [*predicted.values(), *measured.values()]
    digits = Digits((value for row in every_row for value in row), in_cm=is_rig)
    rows = []
    widest_gap = 0.0
    for sides, values in predicted.items():
        for i, value in enumerate(values):
            way = "up" if sides[i] == "-" else "down"
            rows.append([abridged(sides, i + 1), str(i + 1), way, digits.cell(value)])
            if is_rig:
                gap = abs(measured[sides][i] - value)
                widest_gap = max(widest_gap, gap)
                rows[-1] += [digits.cell(measured[sides][i]), f"{gap:.1e}"]
    if as_json:
        emit({"name": subject.name, "model": predicted, "engine": measured or None})
    else:
        say(subject.name)
        headings = ["model (cm)", "engine (cm)", "gap (cm)"] if is_rig else ["model"]
        table(["state", "rotor", "flips", *headings], rows, left=(0, 2))
        if is_rig:
            say(f"The engine and the {model} model differ by at most {widest_gap:.2g} cm.")
    # Only the exact model has to agree with the engine.
    raise typer.Exit(model == "exact" and widest_gap > TOLERANCE)
