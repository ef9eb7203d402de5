"""From measurements on the bench to the rig as built, and to what makes it work."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from sim.analytic.exact import Exact
from sim.checking.requirements import requirements_of, with_wanted_states
from sim.errors import InputError
from sim.files.columns import choices_of
from sim.files.force_table import is_force_curve, read_force_table
from sim.files.reading import FilePath
from sim.files.threshold_table import Measured, read_measured
from sim.files.trace_table import is_trace
from sim.fitting.adjustment import (
    DECIMALS,
    TIME_LIMIT,
    Adjusted,
    OutOfTime,
    adjust,
    as_it_is,
    hedged,
    restored,
)
from sim.fitting.blunders import Diagnosis, built_rig, diagnose, friction_of, zero_shift
from sim.fitting.clearances import as_assembled
from sim.fitting.curve import CurveFit, fit_curve
from sim.fitting.estimation import Estimate
from sim.fitting.next_path import settling_path
from sim.fitting.posterior import Sample, allowed_rigs
from sim.fitting.result import Adjustment, Fit, FittedValue, Reading
from sim.fitting.verdict import Verdict, assured_margin, judge, needs_engine, sample_count
from sim.hardware.builds import Builds, Errors, unpaired
from sim.results.finding import naming
from sim.rig.parameters import Parameter, dimensions, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.subject import slowed
from sim.stepping.queue import outermost
from sim.tools.containers import FrozenDict
from sim.tools.progress import Progress, unreported

MAX_ROTORS, MAX_ROWS = 60, 2000

DETERMINED = 0.5
"""The data determine a value if they at least halve the doubt about it."""

SURPRISING = 4.0
"""A value this many expected errors from the drawing is worth a second look on the bench."""

ROOM_TO_SPARE = 5.0
"""A build is left as it is if any one foot may be off by this many times the precision."""

SPARE_TRAVEL = 1.5
"""A path that makes up for a soft gauge allows for this many times the yield that was fitted."""


def fit(
    rig: Rig,
    table: FilePath,
    *,
    precision: float = 0.1,
    free: Iterable[str] = (),
    sheet: str | int | None = None,
    column: str | int | None = None,
    length_unit: str | None = None,
    force_column: str | int | None = None,
    force_unit: str | None = None,
    progress: Progress = unreported,
) -> Fit:
    """Find a rig as it was built from measurements, name any blunder, and say what to change.

    It works if it meets `expect` or, with none, has the drawing's states along the path; and if it
    makes the transitions of its `machine` or `edges`. A drive with `times` is judged in time, with
    the drawing's inertia and damping. The verdict and the margin are those of all the rigs that the
    readings allow, with ordinary errors or with any one blunder that fits.

    Parameters
    ----------
    rig
        The drawing: a rig, a scene's name, or a rig file's path.
    table
        A text file or an .xlsx workbook. It holds thresholds, in the columns state, rotor and
        threshold or with labels such as g_1^+(-). Or it logs a run, in the columns state and drive,
        or from, to and measured. Rows may be missing or repeated. Or it is a force curve, in the
        columns position and force, with any zero, either sign and the rod's drag.
    precision
        The standard deviation of a reading, in cm.
    free
        Names of what may be changed besides the offsets, such as "rotor.*.posts".
    sheet, column
        The workbook's sheet and the column of the readings, each by name or by number from 1.
    length_unit
        That of the readings, such as "mm". By default it is the heading's, or else cm.
    force_column, force_unit
        Those of a force curve, whose positions `column` chooses.
    progress
        Called now and then with the work done and the work in all, while a curve is fitted.

    Returns
    -------
    Fit
        Whose changes have been checked in the engine.

    Raises
    ------
    InputError
        If the table cannot be read or does not fit the rig, if it has no flip, or past 60 rotors.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.residual < 0.1
    True
    """
    if not 1e-6 <= precision <= 100:
        raise InputError(f"the precision must be above 0 and at most 100 cm, not {precision:g}")
    if len(rig.rotors) > MAX_ROTORS:
        raise InputError(f"a fit takes {MAX_ROTORS} rotors at most, not {len(rig.rotors):,}")
    is_curve = force_column is not None or force_unit is not None or is_force_curve(table, sheet)
    if not is_curve and is_trace(table, sheet):
        raise InputError(f"{table}: is a trace of angles over time, which `fit_trace` takes")
    asked = with_wanted_states(rig)
    rig = slowed(rig)  # the readings are of a slow rod
    movable = _movable(rig, [free] if isinstance(free, str) else list(free))
    choices = choices_of(position=(column, length_unit), force=(force_column, force_unit))
    # On matrices this small, further threads only wait for each other, above all on busy cores.
    with threadpool_limits(1):
        if not is_curve:
            measured = read_measured(table, len(rig.rotors), choices["position"], sheet)
            _require_flips(measured, rig, table)
            diagnosis = as_assembled(diagnose(rig, measured, precision))
            found = _advised(diagnosis, asked, movable, precision)
            doubts, unit_assumed = measured.doubts, measured.unit_assumed
        else:
            readings = read_force_table(table, sheet, choices)
            try:
                curve = fit_curve(rig, readings, precision, progress)
            except InputError as error:
                raise error.within(table) from None
            curve = curve._replace(diagnosis=as_assembled(curve.diagnosis))
            found = _of_curve(curve, asked, movable)
            doubts, unit_assumed = readings.doubts, readings.lacks_length_unit
    warnings = (*({"kind": "ambiguous", "message": doubt} for doubt in doubts), *found.warnings)
    return replace(found, warnings=warnings, unit_assumed=unit_assumed)


def _require_flips(measured: Measured, rig: Rig, table: FilePath) -> None:
    rows = len(measured.thresholds) + len(measured.log)
    if rows > MAX_ROWS:
        raise InputError(f"{table}: a fit takes {MAX_ROWS:,} rows at most, not {rows:,}")
    if measured.log and all(e.after == (e.before or rig.drive.start) for e in measured.log):
        raise InputError(f"{table}: no rotor flips in this log, so there is no threshold to fit")


def _of_curve(curve: CurveFit, asked: Rig, movable: Sequence[Parameter]) -> Fit:
    """A curve that may lack a jump, or that no build of the drawing gives, gets no advice."""
    warnings, jumps = list(curve.warnings), curve.jumps
    is_unseen = any(kind in ("unseen", "events") for kind, _ in warnings)
    if not curve.diagnosis.best.explains() and not is_unseen:
        words = (
            f"This does not seem to be a curve of {asked.name}. No build of it with ordinary "
            "errors and one blunder was found that has these jumps and slopes. Check the rig "
            "and the units, or look for two mistakes."
        )
        warnings = [("unexplained", words)]
        jumps = tuple(replace(jump, flips=None) for jump in jumps)
    if is_unseen or not curve.diagnosis.best.explains():
        found = _as_built(curve.diagnosis._replace(blunders=(), with_friction=None), asked)
    else:
        _, forces = curve.curves["measured"]
        shortfall = curve.compliance * max(map(abs, forces))
        shortfall = SPARE_TRAVEL * shortfall if shortfall > curve.precision else 0.0
        found = _advised(curve.diagnosis, asked, movable, curve.precision, curve.rivals, shortfall)
    return replace(
        found,
        warnings=(*({"kind": k, "message": words} for k, words in warnings), *found.warnings),
        jumps=jumps,
        zero=curve.zero,
        drag=curve.drag,
        compliance=curve.compliance,
        curves=FrozenDict(curve.curves),
    )


def _as_built(diagnosis: Diagnosis, asked: Rig) -> Fit:
    """With no verdict and no advice."""
    found, with_friction, rig = diagnosis.best, diagnosis.with_friction, slowed(asked)
    readings = _readings(found, rig)
    residual = float(
        np.sqrt(np.mean([(r.measured - r.fitted) ** 2 for r in readings if not r.slip]))
    )
    friction, friction_error = friction_of(with_friction) if with_friction else (None, None)
    return Fit(
        rig=replace(built_rig(found), drive=asked.drive),
        residual=residual,
        works=None,
        changes=(),
        adjusted=None,
        margin=None,
        values=tuple(_values(found, rig)),
        readings=readings,
        warnings=(),
        diagnosis=diagnosis.blunders,
        friction=friction,
        friction_error=friction_error,
    )


def _advised(
    diagnosis: Diagnosis,
    asked: Rig,
    movable: Sequence[Parameter],
    precision: float,
    rivals: Sequence[Diagnosis] = (),
    shortfall: float = 0.0,
) -> Fit:
    """Add the verdict and the advice.

    A curve may have `rivals`, which have other flips, and a gauge that yields by `shortfall` cm.
    """
    plain, found = _as_built(diagnosis, asked), diagnosis.best
    in_engine = needs_engine(plain.rig)
    samples = allowed_rigs(rivals or [diagnosis], sample_count(asked, in_engine))
    verdict = judge(samples, asked, in_engine)
    warnings = []
    try:
        best, changes = _advice(found, asked, movable, precision, samples, verdict)
    except OutOfTime:
        best, changes = None, {}
        words = (
            f"The limit of {TIME_LIMIT:g} s of processor time ended the search before a change "
            "was found that makes it work."
        )
        warnings.append(("time", words))

    margin = None
    if best:
        margin = assured_margin([one.changed(changes) for one in samples], best.rig, best.margin)
    warnings += _warnings(found, plain.readings, plain.residual, precision, margin)
    path = None
    if verdict.works is None:
        path = settling_path(asked, plain.rig, verdict.doubted, shortfall)
        words = (
            f"The readings do not settle whether it works as built: {verdict.chance:.0%} of the "
            "rigs that they allow do."
        )
        warnings.append(("marginal", words))
    if asked.drive.times:
        words = "Thresholds say nothing of inertia and damping, so the timed drive is judged with"
        warnings.append(("timed", f"{words} the drawing's. A filmed fall measures them."))
    return replace(
        plain,
        works=verdict.works,
        chance=verdict.chance,
        measure_next=path,
        changes=tuple(Adjustment(str(parameter), by) for parameter, by in changes.items()),
        adjusted=best.rig if best else None,
        margin=margin,
        warnings=tuple({"kind": kind, "message": message} for kind, message in warnings),
    )


def _advice(
    found: Estimate,
    drawn: Rig,
    movable: Sequence[Parameter],
    precision: float,
    samples: Sequence[Sample],
    verdict: Verdict,
) -> tuple[Adjusted | None, dict[Parameter, float]]:
    """Leave the build alone if it works with room to spare, or works at all in time.

    If it does not, undo any blunder, and move feet only if that is not enough.
    """
    built = replace(built_rig(found), drive=drawn.drive)
    undoing = _undoing(found, built, drawn)

    def changes_to(best: Adjusted) -> dict[Parameter, float]:
        changes = {}
        for one in (*undoing, *movable):
            decimals = 3 if one.key == "stiffness" else DECIMALS
            if by := round(value_of(best.rig, one) - value_of(built, one), decimals):
                changes[one] = by
        return changes

    for rig in (built, with_values(built, undoing)):
        has_room = all(_works_if_moved(rig, ROOM_TO_SPARE * precision))
        # A timed drive was chosen for the drawing's thresholds, so no others are sought for it.
        if (has_room or drawn.drive.times) and (best := as_it_is(rig)):
            break
    else:
        best = (restored if drawn.drive.times else adjust)(rig, drawn, movable)
    if not best:
        return None, {}
    changes = changes_to(best)
    if (changes or verdict.works is False) and not drawn.drive.times:
        best = hedged(best, [sample.changed(changes) for sample in samples])
    return best, changes_to(best)


def _undoing(found: Estimate, built: Rig, drawn: Rig) -> dict[Parameter, float]:
    """The values that put the faulty part right. A fault of the table has none."""
    hypothesis, singles = found.problem.hypothesis, unpaired(drawn)
    if hypothesis.coupling is not None:
        first = len(drawn.springs) + 2 * hypothesis.coupling
        one, other = (Parameter("spring", first + n, "second_arm") for n in (0, 1))
        return {one: value_of(built, other), other: value_of(built, one)}
    if hypothesis.kind in ("spring", "foot", "post"):
        return {p: value_of(singles, p) for freedom in hypothesis.freedoms for p in freedom}
    return {}


def _works_if_moved(built: Rig, shift: float) -> list[bool]:
    """For each foot in turn, moved by `shift` cm to either side: whether the rig then works."""
    builds = Builds(built, Errors(shift))
    offsets = np.eye(len(builds.drawn))[[p.key == "offset" for p in builds.parameters]]
    return list(builds.fulfil(np.vstack([offsets, -offsets]), requirements_of(built)))


def _movable(drawn: Rig, free: list[str]) -> tuple[Parameter, ...]:
    """The offsets and what `free` names. In the fitted rig a coupling is two single springs."""
    found = []
    for table, index, key in dimensions(drawn, ["rotor.*.offset", *free]):
        if table != "coupling":
            found.append(Parameter(table, index, key))
            continue
        keys = ("first_arm", "second_arm") if key == "arm" else (key,)
        found += [
            Parameter("spring", len(drawn.springs) + 2 * index + n, k) for n in (0, 1) for k in keys
        ]
    return tuple(found)


def _readings(found: Estimate, drawn: Rig) -> tuple[Reading, ...]:
    shift, observed = zero_shift(found), found.problem.observations[: found.problem.readings]
    exact, drives = Exact(drawn), found.problem.drives(found.unknowns)[: len(observed)].tolist()
    return tuple(
        Reading(
            one.row,
            one.state,
            one.rotor + 1,
            drive + shift,
            outermost(exact.stable_ranges(one.rotor, one.state.encode())),
            fitted + shift,
            slip,
        )
        for one, drive, fitted, slip in zip(
            observed,
            drives,
            found.fitted.tolist(),
            found.slips.tolist(),
            strict=True,
        )
    )


def _values(found: Estimate, drawn: Rig) -> Iterator[FittedValue]:
    builds, mixing, singles = found.problem.builds, found.problem.rig_mixing, unpaired(drawn)
    values = builds.values(mixing @ found.unknowns)
    # Each parameter's standard deviation before and after the fit, in those of the prior.
    before = np.linalg.norm(mixing, axis=1)
    after = np.sqrt(np.einsum("pu,pu->p", mixing @ found.covariance, mixing))
    for n, parameter in enumerate(builds.parameters):
        # The error of a stiffness is that of its logarithm.
        error = after[n] * builds.deviations[n] * (values[n] if parameter.key == "stiffness" else 1)
        determined = bool(after[n] < DETERMINED * before[n])
        numbers = value_of(singles, parameter), float(values[n]), float(error)
        yield FittedValue(str(parameter), *numbers, parameter.unit, determined)
    if found.problem.has_friction:
        yield FittedValue(
            "physics.friction", drawn.physics.friction, *friction_of(found), "cm", True
        )


def _warnings(
    found: Estimate,
    readings: tuple[Reading, ...],
    residual: float,
    precision: float,
    margin: float | None,
) -> Iterator[tuple[str, str]]:
    builds = found.problem.builds
    for r in (reading for reading in readings if reading.slip):
        words = (
            f"Row {r.row} (rotor {r.rotor} in {r.state}) is probably a slip: it has "
            f"{r.measured:g} cm, and the other rows point to {r.fitted:.2f} cm. It is left out."
        )
        yield "slip", words
    if not found.explains():
        if residual > precision:
            words = f"The best fit misses the readings by {residual:.2f} cm, not {precision:g} cm."
        else:
            words = "The readings fit only a rig that is far from the drawing."
        words += (
            " No single blunder that was tried accounts for that, so do not trust the changes. "
            "Look for two mistakes, or raise `precision=` if the readings are rougher."
        )
        yield "unexplained", words
    for parameter, sigmas in zip(builds.parameters, found.unknowns, strict=False):
        if abs(sigmas) > SURPRISING and found.explains():
            yield "far", f"{parameter} comes out far from the drawing; check it on the bench."
    measured = {reading.rotor for reading in readings if not reading.slip}
    if missing := [n for n in range(1, len(builds.rig.rotors) + 1) if n not in measured]:
        yield (
            "unmeasured",
            f"There is no reading of {naming(missing)}, so the changes are a guess there.",
        )
    if margin is not None and margin < 2 * precision:
        words = (
            f"The margin that the readings assure, {margin:.2f} cm, is thin beside their precision "
            f"of {precision:g} cm. Measure again after any changes, or allow more with `free=`."
        )
        yield "thin", words
