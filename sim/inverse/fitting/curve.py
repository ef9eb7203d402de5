"""From a measured force curve to a diagnosis of the build.

`jumps` finds the jumps, and `flips` says which rotors made them. That turns the curve into a log
of a run, which is fitted like any other, together with the `forces` between the jumps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import product
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from sim.analytic.demands import on_drive
from sim.analytic.predict import predict
from sim.errors import InputError
from sim.files.force_table import ForceTable
from sim.files.threshold_table import LogEntry, Measured
from sim.inverse.fitting.blunders import Diagnosis, built_rig, diagnose, zero_shift
from sim.inverse.fitting.flips import Story, Storyteller
from sim.inverse.fitting.forces import ForceReadings
from sim.inverse.fitting.jumps import LEAST_CELLS, Stroke, strokes_of
from sim.inverse.fitting.result import Blunder, Jump
from sim.lab.measurement_plan import cycle_for
from sim.progress import Progress, unreported
from sim.results.finding import counted
from sim.results.force import ForceCurve
from sim.rig.drive import Drive
from sim.rig.fields import MAX_LENGTH
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.studies.force import force_curve

ODD_FRAME, ODD_START = 4.0, 2.0
"""What a story pays for each oddity of the positions, and for a start that is not the drawing's."""

RIVAL_COST, MOST_STORIES = 5.0, 3
"""A story that costs at most this much more than the best is fitted too."""

SETTLED = 20.0
"""The flips of a jump are known if they are this many times as probable as any others."""

COARSE = 1.0
"""In cm. Readings that are further apart than this cannot place a jump well enough for advice."""

UNLIKE = 4.0
"""A slope that is this many times the drawing's, or as much below, is another machine's."""

MOST_JUMPS = 400


class Frame(NamedTuple):
    """How the tester counts positions: the drive is `factor` × position + `shift`."""

    factor: float = 1.0
    shift: float = 0.0
    blunders: tuple[Blunder, ...] = ()


class CurveFit(NamedTuple):
    diagnosis: Diagnosis
    jumps: tuple[Jump, ...]
    curves: dict[str, tuple[tuple[float, ...], tuple[float, ...]]]
    zero: float
    drag: float
    precision: float
    warnings: list[tuple[str, str]]
    compliance: float
    """Of the gauge, in cm/N."""

    rivals: tuple[Diagnosis, ...]
    """One for each order of flips that was fitted. Their `log_evidence` can be compared."""


def fit_curve(
    drawn: Rig, table: ForceTable, precision: float, progress: Progress = unreported
) -> CurveFit:
    """Raises `InputError` if the curve has no jump, or is far from any that the drawing gives."""
    frame, strokes, stories = _best_frame(drawn, table)
    # A jump lies anywhere between two readings.
    gaps = [_gap(stroke, step.first) for stroke in strokes for step in stroke.steps]
    precision = max(precision, max(gaps) / sqrt(12))

    rivals = [story for story in stories if story.cost <= stories[0].cost + RIVAL_COST]
    fits = []
    for story in rivals[:MOST_STORIES]:
        progress(len(fits), len(rivals[:MOST_STORIES]))
        forces = ForceReadings(strokes, _states(story))
        started = replace(drawn, drive=replace(drawn.drive, start=story.start))
        fits.append((diagnose(started, _log(strokes, story), precision, forces), story, forces))
    diagnosis, story, forces = max(fits, key=lambda one: one[0].log_evidence)
    doubted = [s for d, s, _ in fits if d.log_evidence > diagnosis.log_evidence - log(SETTLED)]

    best = diagnosis.best
    builds, shift = best.problem.builds, zero_shift(best)
    zero, drag = forces.zero_and_drag(
        builds.rig, builds.values(best.problem.mixing @ best.unknowns)
    )
    jumps = tuple(_jumps(strokes, story, doubted, shift, zero, drag))
    path = [float(strokes[0].drives[0]) + shift, *(stroke.end + shift for stroke in strokes)]
    run = Drive(start=story.start, path=path)
    as_drawn, as_fitted = (
        force_curve(on_drive(rig, run), model="exact") for rig in (drawn, built_rig(best))
    )
    curves = {
        "measured": (
            tuple(float(x + shift) for one in strokes for x in one.drives),
            tuple(float(f - zero - one.way * drag) for one in strokes for f in one.forces),
        ),
        "drawn": (as_drawn.drives, as_drawn.forces),
        "fitted": (as_fitted.drives, as_fitted.forces),
    }

    warnings = [("unseen", words) for words in filter(None, [_unseen(as_drawn, strokes)])]
    if untold := [f"{jump.drive:.2f}" for jump in jumps if jump.flips is None]:
        words = (
            f"The curve does not tell which rotors flipped at {', '.join(untold[:8])} cm, "
            "as others "
            "would give much the same jumps. The fit takes the likeliest, so watch them once to "
            "be sure."
        )
        warnings.append(("flips", words))
    diagnosis = diagnosis._replace(blunders=diagnosis.blunders + frame.blunders)
    fitted = tuple(one for one, _, _ in fits)
    return CurveFit(diagnosis, jumps, curves, zero, drag, precision, warnings, 0.0, fitted)


def _frames(drawn: Rig, table: ForceTable) -> Iterator[Frame]:
    """A tester may count the other way, from where it began, or in mm without saying so."""
    for unit, way, is_shifted in product((1.0, 0.1), (1, -1), (False, True)):
        shift = drawn.drive.path[0] - way * unit * table.positions[0] if is_shifted else 0.0
        if (unit != 1 and not table.lacks_length_unit) or (is_shifted and abs(shift) < 1):
            continue
        oddities = {
            "units": (unit != 1, "be in mm. Give their unit with `length_unit=`"),
            "reversed": (way < 0, "grow toward the first rotor, and not toward the last"),
            "zero": (is_shifted, f"count from where the rod began, at {drawn.drive.path[0]:g} cm"),
        }
        blunders = tuple(
            Blunder(kind, (), f"The positions seem to {what}. The fit has corrected them.", 1.0)
            for kind, (is_there, what) in oddities.items()
            if is_there
        )
        yield Frame(way * unit, float(shift), blunders)


def _best_frame(drawn: Rig, table: ForceTable) -> tuple[Frame, list[Stroke], list[Story]]:
    """That with the cheapest story. The force's sign is that with which it rises with the drive."""
    frames, teller = list(_frames(drawn, table)), Storyteller(drawn)
    in_unit = {
        unit: strokes_of(table._replace(positions=unit * table.positions))
        for unit in {abs(frame.factor) for frame in frames}
    }
    found, refusals = [], []
    for frame in frames:
        strokes = _in_frame(in_unit[abs(frame.factor)], frame)
        if refusal := _refusal(drawn, strokes):
            refusals.append(refusal)
        elif stories := teller.stories(strokes, _starts(drawn, strokes)):
            found.append(
                (stories[0].cost + ODD_FRAME * len(frame.blunders), frame, strokes, stories)
            )
    if not found:
        raise InputError(
            refusals[0] if len(refusals) == len(frames) else _too_many(drawn, in_unit[1])
        )
    cheapest = min(cost for cost, *_ in found)
    cost, frame, strokes, stories = next(one for one in found if one[0] == cheapest)
    chance = 1 / sum(exp(cost - other) for other, *_ in found)
    blunders = tuple(replace(blunder, probability=chance) for blunder in frame.blunders)
    return frame._replace(blunders=blunders), strokes, stories


def _in_frame(strokes: Sequence[Stroke], frame: Frame) -> list[Stroke]:
    way = 1 if frame.factor > 0 else -1
    sign = way if _slope(strokes) >= 0 else -way
    return [
        stroke._replace(
            way=way * stroke.way,
            end=way * stroke.end + frame.shift,
            drives=way * stroke.drives + frame.shift,
            forces=sign * stroke.forces,
            steps=tuple(
                step._replace(drive=way * step.drive + frame.shift, change=sign * step.change)
                for step in stroke.steps
            ),
        )
        for stroke in strokes
    ]


def _slope(strokes: Sequence[Stroke]) -> float:
    """The mean slope between the jumps, in N/cm."""
    rises = (s.way * (s.forces[-1] - s.forces[0] - sum(j.change for j in s.steps)) for s in strokes)
    return float(sum(rises) / (sum(np.ptp(stroke.drives) for stroke in strokes) or 1))


def _starts(drawn: Rig, strokes: Sequence[Stroke]) -> dict[str, float]:
    """The rod came to the first reading from the drawing's start, or perhaps from either end."""
    origin, size = float(strokes[0].drives[0]), len(drawn.rotors)
    ways = [
        ("-" * size, -MAX_LENGTH, ODD_START),
        ("+" * size, MAX_LENGTH, ODD_START),
        (drawn.drive.start, drawn.drive.path[0], 0.0),
    ]
    starts = {drawn.drive.start: 0.0}
    for state, drive, cost in ways:
        run = predict(on_drive(drawn, Drive(start=state, path=[drive, origin])))
        for one in {state, run.states[-1]}:
            starts[one] = min(cost, starts.get(one, cost))
    return {state: cost for state, cost in sorted(starts.items()) if "?" not in state}


def _refusal(drawn: Rig, strokes: Sequence[Stroke]) -> str | None:
    """Why these strokes cannot be fitted at all, if they cannot."""
    path = [float(strokes[0].drives[0]), *(stroke.end for stroke in strokes)]
    count = sum(len(stroke.steps) for stroke in strokes)
    if max(map(abs, path)) > MAX_LENGTH:
        return (
            f"the rod goes to {max(path, key=abs):g} cm; check the unit, which `length_unit=` gives"
        )
    if count > MOST_JUMPS:
        return f"a fit takes {MOST_JUMPS} jumps at most, not {count:,}; keep only a few cycles"
    if count:
        slope, stiffest = _slope(strokes), sum(rotor.stiffness for rotor in drawn.rotors)
        if 1 / UNLIKE**2 < slope / stiffest < UNLIKE:
            return None
        return (
            f"this does not seem to be a curve of {drawn.name}. Its slope is {slope:.3g} N/cm, "
            "and the "
            f"drawing's drive springs have {stiffest:.3g} N/cm in all. Check the rig, and the "
            "units, which `force_unit=` and `length_unit=` give"
        )

    expected = force_curve(
        on_drive(drawn, Drive(start=drawn.drive.start, path=path)), model="exact"
    )
    words = (
        f"no jump was found in this curve, in which the rod goes from {min(path):.3g} to "
        f"{max(path):.3g} cm. "
    )
    if events := [event for event in expected.events if event.point]:
        return words + (
            _unseen(expected, strokes)
            or f"The drawing has one at {events[0].drive:.2f} cm that would show. So a rotor is "
            "stuck or far from the drawing, or the curve is not this rig's. Try a longer stroke"
        )
    sweeps = (
        Drive(start=drawn.drive.start, path=[path[0], far]) for far in (MAX_LENGTH, -MAX_LENGTH)
    )
    firsts = [e.drive for sweep in sweeps for e in predict(on_drive(drawn, sweep)).events[:1]]
    low, high = cycle_for(drawn)
    return words + (
        f"The drawing has none there either: the rod must go past "
        f"{' or '.join(f'{drive:.2f}' for drive in firsts)} cm for the first, and from {low:g} to "
        f"{high:g} cm and back to flip every rotor"
    )


def _too_many(drawn: Rig, strokes: Sequence[Stroke]) -> str:
    most = max(len(stroke.steps) for stroke in strokes)
    return (
        f"this does not seem to be a curve of {drawn.name}. No order of flips of its "
        f"{counted(len(drawn.rotors), 'rotor')} gives these jumps, of which one stroke has {most}"
    )


def _gap(stroke: Stroke, cell: int) -> float:
    """In cm, between this cell and the one before."""
    return float(abs(stroke.drives[cell] - stroke.drives[cell - 1]))


def _unseen(expected: ForceCurve, strokes: Sequence[Stroke]) -> str | None:
    """Words for the first jump of the drawing that this curve could not show."""
    for event, (first, last) in zip(expected.events, expected.jumps, strict=True):
        if not event.point:
            continue
        stroke, size = strokes[event.point - 1], abs(expected.forces[last] - expected.forces[first])
        count = len(stroke.drives)
        cell = int(
            np.searchsorted(stroke.way * stroke.drives, stroke.way * event.drive).clip(1, count - 1)
        )
        gap = _gap(stroke, cell) if count > 1 else abs(stroke.end - event.drive)
        jump = f"the jump of {size:.2g} N that the drawing has at {event.drive:.2f} cm"
        if gap > COARSE or count < LEAST_CELLS:
            return (
                f"The curve is too coarse to show {jump}. Its readings are {gap:.2g} cm apart "
                "there; take one every 0.2 cm or closer."
            )
        if size < stroke.least_visible[cell]:
            return (
                f"The curve is too noisy to show {jump}. With a noise of {stroke.noise:.2g} "
                "N, only "
                f"one of {stroke.least_visible[cell]:.2g} N would show there. Take more readings, "
                "or use a finer gauge."
            )
    return None


def _states(story: Story) -> list[str]:
    states = [story.start]
    for flips in story.flips:
        states.append(reduce(flipped, flips, states[-1]))
    return states


def _log(strokes: Sequence[Stroke], story: Story) -> Measured:
    """A row for each flip, and one for each turning point, at which nothing more had flipped."""
    entries, state, told = [], story.start, iter(story.flips)
    for stroke in strokes:
        for step in stroke.steps:
            for rotor in next(told):
                row = int(stroke.rows[step.last])
                entries.append(LogEntry(row, state, flipped(state, rotor), step.drive))
                state = flipped(state, rotor)
        entries.append(LogEntry(int(stroke.rows[-1]), state, state, stroke.end))
    return Measured([], entries, [], False)


def _jumps(
    strokes: Sequence[Stroke],
    story: Story,
    doubted: Sequence[Story],
    shift: float,
    zero: float,
    drag: float,
) -> Iterator[Jump]:
    steps = ((stroke, step) for stroke in strokes for step in stroke.steps)
    for n, (stroke, step) in enumerate(steps):
        is_known = all({*other.flips[n]} == {*story.flips[n]} for other in doubted)
        flips = tuple(i + 1 for i in story.flips[n]) if is_known else None
        force = float(stroke.forces[step.first - 1] - zero - stroke.way * drag)
        yield Jump(step.drive + shift, abs(step.change), flips, force)
