"""From a measured force curve to a diagnosis of the build.

`tellings` lists the ways to read the curve, with its jumps and the rotors that made them. The
likeliest are fitted, each with its `events` and the `forces` between them. A fit counts only if its
rig, run along the measured path, makes the measured jumps and no others.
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
from sim.fitting.jumps import Stroke, gap_before
from sim.fitting.refusals import unseen
from sim.fitting.result import Jump
from sim.fitting.tellings import Telling, tellings_of
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.studies.force import force_curve
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported

RIVAL_COST, MOST_RIVALS = 5.0, 4
"""A telling that costs at most this much more than the best is fitted too."""

MOST_FITS = 8
"""While no fit explains the curve, further tellings are tried, up to this many in all."""

OUTDONE = 10.0
"""Once ordinary errors explain one telling, no blunder is sought in another whose evidence with
ordinary errors has a logarithm that is lower by this much."""

SETTLED = 20.0
"""The flips of a jump are known if they are this many times as probable as any others."""

SAME_PLACE = 5.0
"""A fitted rig's event is a measured jump if it is within this many times the precision."""

_NO_TABLE = Measured([], [], [], False)
"""All that a curve says comes with its `ForceReadings`."""

_STEPS = 100
"""The progress is counted in this many steps."""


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


class _Fitted(NamedTuple):
    telling: Telling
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
    """Raises `InputError` if the curve has no jump, or is far from any that the drawing gives."""
    tellings = tellings_of(drawn, table, _part(progress, 0, MOST_RIVALS + 1))
    # A jump lies anywhere between two readings.
    gaps = [gap_before(one, step.first) for one in tellings[0].recorded for step in one.steps]
    precision = max(precision, max(gaps) / sqrt(12))

    fits = _fit_rivals(drawn, tellings, precision, progress)
    chosen = max(fits, key=lambda one: one.diagnosis.log_evidence)
    telling, diagnosis, forces, departure = chosen
    best, gauge = diagnosis.best, telling.gauge
    builds, of_gauge = best.problem.builds, best.unknowns[best.problem.gauge_columns]
    drag = forces.drag(builds.rig, builds.values(best.problem.mixing @ best.unknowns), of_gauge)

    strokes = _as_fitted(telling, diagnosis)
    run = Drive(start=telling.story.start, path=_path(strokes))
    as_drawn, as_fitted = (
        force_curve(on_drive(rig, run), model="exact") for rig in (drawn, built_rig(best))
    )
    curves = {
        "measured": (
            tuple(float(x) for one in strokes for x in one.drives),
            tuple(float(f - one.way * drag) for one in strokes for f in one.forces),
        ),
        "drawn": (as_drawn.drives, as_drawn.forces),
        "fitted": (as_fitted.drives, as_fitted.forces),
    }
    jumps = tuple(_jumps(strokes, chosen, fits, drag))

    warnings = [("unseen", words) for words in filter(None, [unseen(as_drawn, strokes)])]
    if departure is not None and best.explains():
        words = (
            f"No build was found that makes the measured jumps and no others: the best departs "
            f"from the curve at {departure:.2f} cm. Watch which rotors flip there, and look for "
            "two mistakes."
        )
        warnings.append(("events", words))
    if untold := [f"{jump.drive:.2f}" for jump in jumps if jump.flips is None]:
        words = (
            f"The curve does not tell which rotors flipped at {', '.join(untold[:8])} cm, as "
            "others would give much the same jumps. The fit takes the likeliest, so watch them "
            "once to be sure."
        )
        warnings.append(("flips", words))

    chances = softmax([one.diagnosis.log_evidence for one in fits])
    of_frame = float(chances @ [one.telling.frame == telling.frame for one in fits])
    oddities = tuple(replace(blunder, probability=of_frame) for blunder in telling.frame.blunders)
    progress(_STEPS, _STEPS)
    return CurveFit(
        diagnosis=diagnosis._replace(blunders=diagnosis.blunders + oddities),
        jumps=jumps,
        curves=curves,
        zero=gauge.zero + float(gauge.zero_left(of_gauge)),
        drag=drag,
        precision=precision,
        warnings=warnings,
        compliance=float(gauge.compliance(of_gauge)),
        rivals=tuple(one.diagnosis for one in fits),
    )


def _fit_rivals(
    drawn: Rig, tellings: Sequence[Telling], precision: float, progress: Progress
) -> list[_Fitted]:
    """Fit the likeliest tellings. If any fit is sound, only those that are sound are returned."""
    queue = list(_distinct(tellings))
    count = sum(one.cost <= queue[0].cost + RIVAL_COST for one in queue[:MOST_RIVALS])
    fits: list[_Fitted] = []
    for n, telling in enumerate(queue[:MOST_FITS]):
        if n >= count and any(one.is_sound for one in fits):
            break
        # It is not known beforehand whether there will be more fits than the first `count`.
        report = _part(progress, n + 1, count + 1) if n < count else unreported
        with suppress(ImpossibleRig):  # the fit has come to something that is no rig
            if not _is_outdone(drawn, telling, precision, fits):
                fits.append(_fit(drawn, telling, precision, report))
    if not fits:
        raise InputError(f"this does not seem to be a curve of {drawn.name}; no build of it fits")
    return [one for one in fits if one.is_sound] or fits


def _part(progress: Progress, number: int, parts: int) -> Progress:
    """The progress of one of several equal parts of the work, which are numbered from 0."""
    return lambda done, total: progress(int(_STEPS * (number + done / total) / parts), _STEPS)


def _distinct(tellings: Sequence[Telling]) -> Iterator[Telling]:
    """Leave out a telling that differs from a cheaper one only in its first guess at the gauge."""
    seen = set()
    for one in tellings:
        story = one.story
        key = one.frame[:2], one.gauge.spread, story.start, story.early, story.flips
        if key not in seen:
            seen.add(key)
            yield one


def _is_outdone(drawn: Rig, telling: Telling, precision: float, fits: Sequence[_Fitted]) -> bool:
    plain = [one.diagnosis for one in fits if one.is_sound and not one.diagnosis.blunders]
    if not plain:
        return False
    forces = ForceReadings(telling)
    ordinary = Estimation(drawn, _NO_TABLE, Hypothesis(), precision, forces).solve()
    evidence = ordinary.log_evidence + _of_telling(telling, forces, precision)
    return evidence < max(one.log_evidence for one in plain) - OUTDONE


def _of_telling(telling: Telling, forces: ForceReadings, precision: float) -> float:
    """What must be added to the logarithm of a fit's evidence, to compare it with another's."""
    # Tellings differ in how many readings they make of the forces, so each counts from its mean.
    added = forces.count * (log(2 * pi * precision**2) + 1) / 2
    for stroke in telling.recorded:
        if stroke.assumed_drag is not None:  # a density per cm becomes the chance of that gap
            added += log(max(gap_before(stroke, len(stroke.drives) - 1), precision))
    return added - telling.oddness


def _fit(drawn: Rig, telling: Telling, precision: float, progress: Progress) -> _Fitted:
    story, forces = telling.story, ForceReadings(telling)
    started = replace(drawn, drive=replace(drawn.drive, start=story.start))
    diagnosis = diagnose(started, _NO_TABLE, precision, forces, progress)
    evidence = diagnosis.log_evidence + _of_telling(telling, forces, precision)
    diagnosis = diagnosis._replace(log_evidence=evidence)

    strokes = _as_fitted(telling, diagnosis)
    places = [[step.drive for step in stroke.steps] for stroke in strokes]
    steps = ((stroke, step) for stroke in strokes for step in stroke.steps)
    widest = max(abs(stroke.drives[step.last] - step.drive) for stroke, step in steps)
    reach = SAME_PLACE * precision + float(widest)
    departure = first_departure(built_rig(diagnosis.best), _path(strokes), places, story, reach)
    return _Fitted(telling, diagnosis, forces, departure)


def _as_fitted(telling: Telling, diagnosis: Diagnosis) -> list[Stroke]:
    """The strokes with the rod's own positions and the true forces, as the fit has found them."""
    best, gauge = diagnosis.best, telling.gauge
    of_gauge, shift = best.unknowns[best.problem.gauge_columns], zero_shift(best)
    found = []
    for stroke in telling.strokes:
        moves: Floats = gauge.corrections(of_gauge, stroke.forces) + shift
        steps = (s._replace(drive=float(s.drive + moves[s.first - 1])) for s in stroke.steps)
        found.append(
            stroke._replace(
                drives=stroke.drives + moves,
                end=float(stroke.end + moves[-1]),
                forces=stroke.forces - gauge.zero_left(of_gauge),
                steps=tuple(steps),
            )
        )
    return found


def _path(strokes: Sequence[Stroke]) -> list[float]:
    return [float(strokes[0].drives[0]), *(stroke.end for stroke in strokes)]


def _jumps(
    strokes: Sequence[Stroke], chosen: _Fitted, fits: Sequence[_Fitted], drag: float
) -> Iterator[Jump]:
    least = chosen.diagnosis.log_evidence - log(SETTLED)
    doubted = [_flips_by_row(one.telling) for one in fits if one.diagnosis.log_evidence > least]
    told = iter(chosen.telling.story.flips)
    for stroke in strokes:
        for step in stroke.steps:
            flips, row, change = next(told), int(stroke.rows[step.last]), step.change
            is_known = all(other.get(row) == {*flips} for other in doubted)
            if stroke.assumed_drag is not None and step is stroke.steps[-1]:
                change += 2 * stroke.way * (drag - stroke.assumed_drag)
            force = float(stroke.forces[step.first - 1] - stroke.way * drag)
            numbers = tuple(i + 1 for i in flips) if is_known else None
            yield Jump(step.drive, abs(change), numbers, force)


def _flips_by_row(telling: Telling) -> dict[int, set[int]]:
    rows = (int(stroke.rows[step.last]) for stroke in telling.strokes for step in stroke.steps)
    return {row: {*flips} for row, flips in zip(rows, telling.story.flips, strict=True)}
