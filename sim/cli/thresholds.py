"""`hysterons thresholds`."""

import typer

import sim
from sim.cli.options import ApproximationOption, Json, RigName, States, subject_of
from sim.cli.output import emit, say, table
from sim.rig.state import abridged


def thresholds(
    rig: RigName, model: ApproximationOption = "exact", state: States = None, as_json: Json = False
) -> None:
    """Give the position of the rod at which each rotor flips, in each state."""
    from sim.checking.comparison.compare import TOLERANCE

    subject = subject_of(rig)
    predicted = sim.thresholds(subject, model=model, states=state)
    machine = isinstance(subject, sim.Rig)
    measured = sim.thresholds(subject, engine=True, states=state) if machine else {}
    rows, widest = [], 0.0
    for sides, values in predicted.items():
        for i, value in enumerate(values):
            way = "up" if sides[i] == "-" else "down"
            rows.append([abridged(sides, i + 1), str(i + 1), way, f"{value:.7f}"])
            if machine:
                widest = max(widest, gap := abs(measured[sides][i] - value))
                rows[-1] += [f"{measured[sides][i]:.7f}", f"{gap:.1e}"]
    if as_json:
        emit({"name": subject.name, "model": predicted, "engine": measured or None})
    else:
        say(subject.name)
        units = ["model (cm)", "engine (cm)", "gap (cm)"] if machine else ["model"]
        table(["state", "rotor", "goes", *units], rows, left=(0, 2))
        if machine:
            say(f"The engine and the {model} model differ by at most {widest:.2g} cm.")
    raise typer.Exit(model == "exact" and widest > TOLERANCE)
