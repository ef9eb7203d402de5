"""Diagnoses a build from its measured force curve.

The module `interpretations` lists the ways to read the curve, each with its jumps and the rotors
that made them. The likeliest are fitted, each with its `events` and the `forces` between them. A
fit is *sound* if it explains the readings, and if its rig, run along the measured path, makes the
measured jumps and no others. Only sound fits count, unless there is none.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import log, pi, sqrt
from typing import NamedTuple

from scipy.special import softmax

from sim.analytic.required import on_drive
from sim.errors import ImpossibleRig, InputError
from sim.files.force_table import ForceTable
from sim.files.threshold_table import Measured
from sim.fitting.blunders import Diagnosis, built_rig, diagnose, zero_shift
from sim.fitting.estimation import Estimation
from sim.fitting.events import first_departure
from sim.fitting.forces import ForceReadings
from sim.fitting.hypotheses import Hypothesis
from sim.fitting.interpretations import Interpretation, interpretations_of
from sim.fitting.jumps import Stroke, gap_before
from sim.fitting.refusals import unseen
from sim.fitting.result import Jump
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.studies.force import force_curve
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported

RIVAL_COST = 5.0
"""An interpretation that costs at most this much more than the best is fitted too."""

MOST_RIVALS = 4
"""The most interpretations that are fitted for that reason, with the best among them."""

MOST_FITS = 8
"""While no fit explains the curve, further interpretations are tried, up to this many in all."""

OUTDONE = 10.0
"""Once ordinary errors explain one interpretation, no blunder is sought in another whose evidence
with ordinary errors has a logarithm that is lower by this much."""

SETTLED = 20.0
"""The flips of a jump are known if they are this many times as probable as any others."""

SAME_PLACE = 5.0
"""A fitted rig's event is a measured jump if it is within this many times the precision."""

_NO_TABLE = Measured([], [], [], False)
"""All that a curve says comes with its `ForceReadings`."""

_STEPS = 100
"""The progress is counted in this many steps."""


class CurveFit(NamedTuple):
    """What a force curve says of the build, and of the tester that measured it."""

    diagnosis: Diagnosis
    jumps: tuple[Jump, ...]
    curves: dict[str, tuple[tuple[float, ...], tuple[float, ...]]]
    zero: float
    drag: float
    precision: float
    warnings: list[tuple[str, str]]
    compliance: float
    """How far the gauge yields, in cm/N."""

    rivals: tuple[Diagnosis, ...]
    """A diagnosis for each order of flips that was fitted. Their `log_evidence` can be compared."""


class _Fitted(NamedTuple):
    """One interpretation of a curve, after its fit."""

    interpretation: Interpretation
    diagnosis: Diagnosis
    forces: ForceReadings
    departure: float | None
    """The drive at which the fitted rig first does something else than was measured."""

    @property
    def is_sound(self) -> bool:
        return self.departure is None and self.diagnosis.best.explains()


def fit_curve(
    drawn: Rig, table: ForceTable, precision: float, progress: Progress = unreported
) -> CurveFit:
    """Fit the likeliest interpretations of a curve, and describe the best.

    Raises `InputError` if the curve has no jump, or is far from any that the drawing gives.
    """
    interpretations = interpretations_of(drawn, table, _part(progress, 0, MOST_RIVALS + 1))
    # A jump lies anywhere between two readings, and a uniform spread has a deviation of 1/√12.
    recorded = interpretations[0].recorded
    gaps = [gap_before(stroke, step.first) for stroke in recorded for step in stroke.steps]
    precision = max(precision, max(gaps) / sqrt(12))

    fits = _fit_rivals(drawn, interpretations, precision, progress)
    chosen = max(fits, key=lambda fit: fit.diagnosis.log_evidence)
    interpretation = chosen.interpretation
    diagnosis = chosen.diagnosis
    best = diagnosis.best
    builds = best.problem.builds
    gauge_unknowns = best.unknowns[best.problem.gauge_columns]
    values = builds.values(best.problem.mixing @ best.unknowns)
    drag = chosen.forces.drag(builds.rig, values, gauge_unknowns)

    strokes = _as_fitted(interpretation, diagnosis)
    drive = Drive(start=interpretation.sequence.start, path=_path(strokes))
    as_drawn = force_curve(on_drive(drawn, drive), model="exact")
    as_fitted = force_curve(on_drive(built_rig(best), drive), model="exact")
    curves = {
        "measured": _without_drag(strokes, drag),
        "drawn": (as_drawn.drives, as_drawn.forces),
        "fitted": (as_fitted.drives, as_fitted.forces),
    }
    jumps = tuple(_jumps(strokes, chosen, fits, drag))
    warnings = list(_warnings(chosen, jumps, unseen(as_drawn, strokes)))

    frame = interpretation.frame
    chances = softmax([fit.diagnosis.log_evidence for fit in fits])
    frame_chance = float(chances @ [fit.interpretation.frame == frame for fit in fits])
    oddities = tuple(replace(blunder, probability=frame_chance) for blunder in frame.blunders)
    progress(_STEPS, _STEPS)
    gauge = interpretation.gauge
    return CurveFit(
        diagnosis=diagnosis._replace(blunders=diagnosis.blunders + oddities),
        jumps=jumps,
        curves=curves,
        zero=gauge.zero + float(gauge.zero_left(gauge_unknowns)),
        drag=drag,
        precision=precision,
        warnings=warnings,
        compliance=float(gauge.compliance(gauge_unknowns)),
        rivals=tuple(fit.diagnosis for fit in fits),
    )


def _without_drag(
    strokes: Sequence[Stroke], drag: float
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Join the strokes into one curve of drives and forces, and take the rod's drag out."""
    drives: list[float] = []
    forces: list[float] = []
    for stroke in strokes:
        drives += stroke.drives.tolist()
        forces += (stroke.forces - stroke.way * drag).tolist()
    return tuple(drives), tuple(forces)


def _warnings(
    chosen: _Fitted, jumps: Sequence[Jump], unseen_jump: str | None
) -> Iterator[tuple[str, str]]:
    """Yield the kind and the message of each reason to doubt how the curve was read."""
    if unseen_jump:
        yield "unseen", unseen_jump
    if chosen.departure is not None and chosen.diagnosis.best.explains():
        message = (
            "No build was found that makes the measured jumps and no others: the best departs "
            f"from the curve at {chosen.departure:.2f} cm. Watch which rotors flip there, and look "
            "for two mistakes."
        )
        yield "events", message
    unknown = [f"{jump.drive:.2f}" for jump in jumps if jump.flips is None]
    if unknown:
        message = (
            f"The curve does not tell which rotors flipped at {', '.join(unknown[:8])} cm, as "
            "others would give much the same jumps. The fit takes the likeliest, so watch them "
            "once to be sure."
        )
        yield "flips", message


def _fit_rivals(
    drawn: Rig, interpretations: Sequence[Interpretation], precision: float, progress: Progress
) -> list[_Fitted]:
    """Fit the likeliest interpretations. Return the sound fits, or all of them if none is sound."""
    queue = list(_distinct(interpretations))
    rivals = [rival for rival in queue[:MOST_RIVALS] if rival.cost <= queue[0].cost + RIVAL_COST]
    count = len(rivals)
    fits: list[_Fitted] = []
    for n, interpretation in enumerate(queue[:MOST_FITS]):
        if n >= count and any(fit.is_sound for fit in fits):
            break
        # It is not known beforehand whether there will be more fits than the first `count`.
        report = _part(progress, n + 1, count + 1) if n < count else unreported
        fitted = _fit_in_any_order if n < count else _fit  # A long shot is not worth more fits.
        with suppress(ImpossibleRig):  # the fit has come to something that is no rig
            if not _is_outdone(drawn, interpretation, precision, fits):
                fits.append(fitted(drawn, interpretation, precision, report))
    if not fits:
        raise InputError(f"this does not seem to be a curve of {drawn.name}; no build of it fits")
    sound = [fit for fit in fits if fit.is_sound]
    return sound or fits


def _part(progress: Progress, number: int, parts: int) -> Progress:
    """Make the callback for one of several equal parts of the work, which are numbered from 0."""
    return lambda done, total: progress(int(_STEPS * (number + done / total) / parts), _STEPS)


def _distinct(interpretations: Sequence[Interpretation]) -> Iterator[Interpretation]:
    """Skip each interpretation that differs from a cheaper one only in its guess at the gauge."""
    seen = set()
    for interpretation in interpretations:
        sequence = interpretation.sequence
        key = (
            interpretation.frame[:2],
            interpretation.gauge.spread,
            sequence.start,
            sequence.early,
            sequence.flips,
        )
        if key not in seen:
            seen.add(key)
            yield interpretation


def _is_outdone(
    drawn: Rig, interpretation: Interpretation, precision: float, fits: Sequence[_Fitted]
) -> bool:
    """Tell whether ordinary errors explain an earlier fit far better than this interpretation."""
    blunderless = [fit.diagnosis for fit in fits if fit.is_sound and not fit.diagnosis.blunders]
    if not blunderless:
        return False
    forces = ForceReadings(interpretation)
    ordinary = Estimation(drawn, _NO_TABLE, Hypothesis(), precision, forces).solve()
    evidence = ordinary.log_evidence + _evidence_offset(interpretation, forces, precision)
    return evidence < max(diagnosis.log_evidence for diagnosis in blunderless) - OUTDONE


def _evidence_offset(
    interpretation: Interpretation, forces: ForceReadings, precision: float
) -> float:
    """Return what to add to the logarithm of a fit's evidence, to compare it with another's."""
    # Interpretations differ in how many readings they make of the forces, so each reading counts
    # from its mean log density.
    added = forces.count * (log(2 * pi * precision**2) + 1) / 2
    for stroke in interpretation.recorded:
        if stroke.assumed_drag is not None:  # a density per cm becomes the chance of that gap
            added += log(max(gap_before(stroke, len(stroke.drives) - 1), precision))
    return added - interpretation.oddness


def _fit_in_any_order(
    drawn: Rig, interpretation: Interpretation, precision: float, progress: Progress
) -> _Fitted:
    """Fit an interpretation. If the rig departs from it in an avalanche, try other first rotors.

    A jump's size tells which rotors flipped, but not which began. The search for flips takes that
    from the drawing, and in a build the same end may need another rotor to go first.
    """
    fit = _fit(drawn, interpretation, precision, progress)
    if fit.departure is None or not fit.diagnosis.best.explains():
        return fit
    strokes = _as_fitted(interpretation, fit.diagnosis)
    places = [step.drive for stroke in strokes for step in stroke.steps]
    if fit.departure not in places:  # The rig made an event that the curve does not have.
        return fit
    for sequence in interpretation.sequence.begun_otherwise(places.index(fit.departure)):
        with suppress(ImpossibleRig):
            refit = _fit(drawn, interpretation._replace(sequence=sequence), precision, unreported)
            if refit.is_sound:
                return refit
    return fit


def _fit(
    drawn: Rig, interpretation: Interpretation, precision: float, progress: Progress
) -> _Fitted:
    """Diagnose the build under one interpretation, and run the fitted rig along the same path."""
    sequence = interpretation.sequence
    forces = ForceReadings(interpretation)
    started = replace(drawn, drive=replace(drawn.drive, start=sequence.start))
    diagnosis = diagnose(started, _NO_TABLE, precision, forces, progress)
    evidence = diagnosis.log_evidence + _evidence_offset(interpretation, forces, precision)
    diagnosis = diagnosis._replace(log_evidence=evidence)

    strokes = _as_fitted(interpretation, diagnosis)
    places = []
    half_widths = []  # Each is the distance from a jump to the first cell after it.
    for stroke in strokes:
        places.append([step.drive for step in stroke.steps])
        half_widths += [abs(stroke.drives[step.last] - step.drive) for step in stroke.steps]
    reach = SAME_PLACE * precision + float(max(half_widths))
    departure = first_departure(built_rig(diagnosis.best), _path(strokes), places, sequence, reach)
    return _Fitted(interpretation, diagnosis, forces, departure)


def _as_fitted(interpretation: Interpretation, diagnosis: Diagnosis) -> list[Stroke]:
    """Give the strokes the rod's own positions and the true forces, as the fit has found them."""
    best = diagnosis.best
    gauge = interpretation.gauge
    gauge_unknowns = best.unknowns[best.problem.gauge_columns]
    shift = zero_shift(best)
    strokes = []
    for stroke in interpretation.strokes:
        moves: Floats = gauge.corrections(gauge_unknowns, stroke.forces) + shift
        steps = [
            step._replace(drive=float(step.drive + moves[step.first - 1])) for step in stroke.steps
        ]
        corrected = stroke._replace(
            drives=stroke.drives + moves,
            end=float(stroke.end + moves[-1]),
            forces=stroke.forces - gauge.zero_left(gauge_unknowns),
            steps=tuple(steps),
        )
        strokes.append(corrected)
    return strokes


def _path(strokes: Sequence[Stroke]) -> list[float]:
    """Return the rod's first position, and then the end of each stroke."""
    return [float(strokes[0].drives[0]), *(stroke.end for stroke in strokes)]


def _jumps(
    strokes: Sequence[Stroke], chosen: _Fitted, fits: Sequence[_Fitted], drag: float
) -> Iterator[Jump]:
    """Yield each jump. Its flips are given only if every probable fit has the same ones."""
    least_evidence = chosen.diagnosis.log_evidence - log(SETTLED)
    probable = [fit for fit in fits if fit.diagnosis.log_evidence > least_evidence]
    rival_flips = [_flips_by_row(fit.interpretation) for fit in probable]
    chosen_flips = iter(chosen.interpretation.sequence.flips)
    for stroke in strokes:
        for step in stroke.steps:
            flips = next(chosen_flips)
            row = int(stroke.rows[step.last])
            is_known = all(rival.get(row) == set(flips) for rival in rival_flips)
            change = step.change
            if stroke.assumed_drag is not None and step is stroke.steps[-1]:
                # The size of a jump at a turn rested on a guess at the drag, which is now fitted.
                change += 2 * stroke.way * (drag - stroke.assumed_drag)
            force = float(stroke.forces[step.first - 1] - stroke.way * drag)
            numbers = tuple(i + 1 for i in flips) if is_known else None
            yield Jump(step.drive, abs(change), numbers, force)


def _flips_by_row(interpretation: Interpretation) -> dict[int, set[int]]:
    """Return the indices of the rotors that made each jump, by the table's row after the jump."""
    rows = (
        int(stroke.rows[step.last]) for stroke in interpretation.strokes for step in stroke.steps
    )
    return {row: {*flips} for row, flips in zip(rows, interpretation.sequence.flips, strict=True)}
