"""Finds the rig as it was built from measurements on the bench, and what makes it work.

1. The table is read. It holds thresholds, a log of a run, or a force curve (see `curve`).
2. `blunders` fits it with ordinary errors, and with each likely blunder. `clearances` then moves
   the best fit, if need be, so that its parts have room.
3. `posterior` samples all the rigs that the readings allow, and `verdict` counts those that work.
4. `adjustment` finds what to change. If the verdict is open, `next_path` says what to measure.
"""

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

MAX_ROTORS = 60
"""The most rotors that a fit takes."""

MAX_ROWS = 2000
"""The most rows that a table of thresholds, or a log, may have."""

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

    The *drawing* is the rig as it was meant to be, and a *blunder* is one large mistake in building
    or measuring it. The build works if it has the states of `expect` along the path, or those of
    the drawing if there is no `expect`. It must also make the transitions of its `machine` or
    `edges`. A drive with `times` is judged in time, with the drawing's inertia and damping. The
    verdict and the margin are those of all the rigs that the readings allow, with ordinary errors
    or with any one blunder that fits.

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
        The unit of the readings, such as "mm". By default it is the heading's, or else cm.
    force_column, force_unit
        The column and the unit of a force curve's forces. `column` chooses its positions.
    progress
        Called now and then with the work done and the work in all, while a curve is fitted.

    Returns
    -------
    Fit
        The rig as built, and changes that have been checked in the engine.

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
    free_names = [free] if isinstance(free, str) else list(free)
    movable = _movable(rig, free_names)
    choices = choices_of(position=(column, length_unit), force=(force_column, force_unit))
    # On matrices this small, further threads only wait for each other, above all on busy cores.
    with threadpool_limits(1):
        if not is_curve:
            measured = read_measured(table, len(rig.rotors), choices["position"], sheet)
            _require_flips(measured, rig, table)
            diagnosis = as_assembled(diagnose(rig, measured, precision))
            result = _advised(diagnosis, asked, movable, precision)
            doubts = measured.doubts
            unit_assumed = measured.unit_assumed
        else:
            readings = read_force_table(table, sheet, choices)
            try:
                curve = fit_curve(rig, readings, precision, progress)
            except InputError as error:
                raise error.within(table) from None
            curve = curve._replace(diagnosis=as_assembled(curve.diagnosis))
            result = _result_of_curve(curve, asked, movable)
            doubts = readings.doubts
            unit_assumed = readings.lacks_length_unit
    table_warnings = _as_dicts(("ambiguous", doubt) for doubt in doubts)
    return replace(result, warnings=table_warnings + result.warnings, unit_assumed=unit_assumed)


def _as_dicts(warnings: Iterable[tuple[str, str]]) -> tuple[dict[str, str], ...]:
    """Turn pairs of a kind and a message into the warnings of a `Fit`."""
    return tuple({"kind": kind, "message": message} for kind, message in warnings)


def _require_flips(measured: Measured, rig: Rig, table: FilePath) -> None:
    """Refuse a table that has too many rows, or a log in which nothing flips."""
    rows = len(measured.thresholds) + len(measured.log)
    if rows > MAX_ROWS:
        raise InputError(f"{table}: a fit takes {MAX_ROWS:,} rows at most, not {rows:,}")
    if measured.log and all(
        entry.after == (entry.before or rig.drive.start) for entry in measured.log
    ):
        raise InputError(f"{table}: no rotor flips in this log, so there is no threshold to fit")


def _result_of_curve(curve: CurveFit, asked: Rig, movable: Sequence[Parameter]) -> Fit:
    """Make the result for a force curve.

    A curve that may lack a jump, or that no build of the drawing gives, gets no advice.
    """
    warnings = list(curve.warnings)
    jumps = curve.jumps
    may_lack_jump = any(kind in ("unseen", "events") for kind, _ in warnings)
    is_explained = curve.diagnosis.best.explains()
    if not is_explained and not may_lack_jump:
        message = (
            f"This does not seem to be a curve of {asked.name}. No build of it with ordinary "
            "errors and one mistake was found that has these jumps and slopes. Check the rig and "
            "the units, or look for two mistakes."
        )
        warnings = [("unexplained", message)]
        jumps = tuple(replace(jump, flips=None) for jump in jumps)

    if may_lack_jump or not is_explained:
        without_blunders = curve.diagnosis._replace(blunders=(), with_friction=None)
        result = _as_built(without_blunders, asked)
    else:
        _, forces = curve.curves["measured"]
        greatest_yield = curve.compliance * max(map(abs, forces))
        shortfall = SPARE_TRAVEL * greatest_yield if greatest_yield > curve.precision else 0.0
        result = _advised(curve.diagnosis, asked, movable, curve.precision, curve.rivals, shortfall)
    return replace(
        result,
        warnings=_as_dicts(warnings) + result.warnings,
        jumps=jumps,
        zero=curve.zero,
        drag=curve.drag,
        compliance=curve.compliance,
        curves=FrozenDict(curve.curves),
    )


def _as_built(diagnosis: Diagnosis, asked: Rig) -> Fit:
    """Make a result that describes the build, with no verdict and no advice."""
    estimate = diagnosis.best
    rig = slowed(asked)
    readings = _readings(estimate, rig)
    misses = [reading.measured - reading.fitted for reading in readings if not reading.slip]
    residual = float(np.sqrt(np.mean([miss**2 for miss in misses])))
    friction = friction_error = None
    if diagnosis.with_friction:
        friction, friction_error = friction_of(diagnosis.with_friction)
    return Fit(
        rig=replace(built_rig(estimate), drive=asked.drive),
        residual=residual,
        works=None,
        changes=(),
        adjusted=None,
        margin=None,
        values=tuple(_values(estimate, rig)),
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
    """Make a result with the verdict and the advice.

    A curve may have `rivals`, which have other flips, and a gauge that yields by `shortfall` cm.
    """
    as_built = _as_built(diagnosis, asked)
    estimate = diagnosis.best
    in_engine = needs_engine(as_built.rig)
    samples = allowed_rigs(rivals or [diagnosis], sample_count(asked, in_engine))
    verdict = judge(samples, asked, in_engine)
    warnings = []
    try:
        best, changes = _advice(estimate, asked, movable, precision, samples, verdict)
    except OutOfTime:
        best, changes = None, {}
        message = (
            f"The limit of {TIME_LIMIT:g} s of processor time ended the search before a change "
            "was found that makes it work."
        )
        warnings.append(("time", message))

    margin = None
    if best:
        changed_samples = [sample.changed(changes) for sample in samples]
        margin = assured_margin(changed_samples, best.rig, best.margin)
    warnings += _warnings(estimate, as_built.readings, as_built.residual, precision, margin)
    path = None
    if verdict.works is None:
        path = settling_path(asked, as_built.rig, verdict.doubted, shortfall)
        message = (
            f"The readings do not settle whether it works as built: {verdict.chance:.0%} of the "
            "rigs that fit these readings work."
        )
        warnings.append(("marginal", message))
    if asked.drive.times:
        message = (
            "Thresholds say nothing of inertia and damping, so the timed drive is judged with "
            "the values in the rig's file. A filmed fall measures them."
        )
        warnings.append(("timed", message))
    return replace(
        as_built,
        works=verdict.works,
        chance=verdict.chance,
        measure_next=path,
        changes=tuple(Adjustment(str(parameter), by) for parameter, by in changes.items()),
        adjusted=best.rig if best else None,
        margin=margin,
        warnings=_as_dicts(warnings),
    )


def _advice(
    estimate: Estimate,
    drawn: Rig,
    movable: Sequence[Parameter],
    precision: float,
    samples: Sequence[Sample],
    verdict: Verdict,
) -> tuple[Adjusted | None, dict[Parameter, float]]:
    """Find the adjusted rig, and the amounts to add to the build's values to get it.

    The build is left alone if it works with room to spare, or works at all in time. Otherwise any
    blunder is undone, and feet are moved only if that is not enough.
    """
    built = replace(built_rig(estimate), drive=drawn.drive)
    undoing = _undoing(estimate, built, drawn)

    def changes_to(adjusted: Adjusted) -> dict[Parameter, float]:
        changes = {}
        for parameter in (*undoing, *movable):
            decimals = 3 if parameter.key == "stiffness" else DECIMALS
            change = value_of(adjusted.rig, parameter) - value_of(built, parameter)
            change = round(change, decimals)
            if change:
                changes[parameter] = change
        return changes

    best = _least_adjusted(built, with_values(built, undoing), drawn, movable, precision)
    if not best:
        return None, {}
    changes = changes_to(best)
    if (changes or verdict.works is False) and not drawn.drive.times:
        best = hedged(best, [sample.changed(changes) for sample in samples])
    return best, changes_to(best)


def _least_adjusted(
    built: Rig, repaired: Rig, drawn: Rig, movable: Sequence[Parameter], precision: float
) -> Adjusted | None:
    """Try the build as it is, then `repaired` with its blunder undone, and then move parts."""
    for rig in (built, repaired):
        has_room = all(_works_if_moved(rig, ROOM_TO_SPARE * precision))
        # A timed drive was chosen for the drawing's thresholds, so no others are sought for it.
        if has_room or drawn.drive.times:
            unmoved = as_it_is(rig)
            if unmoved:
                return unmoved
    if drawn.drive.times:
        return restored(repaired, drawn, movable)
    return adjust(repaired, drawn, movable)


def _undoing(estimate: Estimate, built: Rig, drawn: Rig) -> dict[Parameter, float]:
    """Return the values that put the faulty part right. A fault of the table has none."""
    hypothesis = estimate.problem.hypothesis
    singles = unpaired(drawn)
    if hypothesis.coupling is not None:
        # A pair changes its kind when its two springs exchange their mounts on the second rotor.
        first = len(drawn.springs) + 2 * hypothesis.coupling
        first_mount = Parameter("spring", first, "second_arm")
        second_mount = Parameter("spring", first + 1, "second_arm")
        return {
            first_mount: value_of(built, second_mount),
            second_mount: value_of(built, first_mount),
        }
    if hypothesis.kind in ("spring", "foot", "post"):
        faulty = [parameter for freedom in hypothesis.freedoms for parameter in freedom]
        return {parameter: value_of(singles, parameter) for parameter in faulty}
    return {}


def _works_if_moved(built: Rig, shift: float) -> list[bool]:
    """Tell whether the rig works with each foot in turn moved by `shift` cm to either side."""
    builds = Builds(built, Errors(shift))
    is_offset = [parameter.key == "offset" for parameter in builds.parameters]
    offsets = np.eye(len(builds.drawn))[is_offset]
    return list(builds.fulfil(np.vstack([offsets, -offsets]), requirements_of(built)))


def _movable(drawn: Rig, free: list[str]) -> tuple[Parameter, ...]:
    """List what the advice may change: the offsets, and what `free` names."""
    movable = []
    for table, index, key in dimensions(drawn, ["rotor.*.offset", *free]):
        if table != "coupling":
            movable.append(Parameter(table, index, key))
            continue
        # In the fitted rig a coupling is two single springs, after those of the drawing.
        first = len(drawn.springs) + 2 * index
        spring_keys = ("first_arm", "second_arm") if key == "arm" else (key,)
        for spring in (first, first + 1):
            movable += [Parameter("spring", spring, spring_key) for spring_key in spring_keys]
    return tuple(movable)


def _readings(estimate: Estimate, drawn: Rig) -> tuple[Reading, ...]:
    """List each measured threshold beside the drawing's and the fitted one."""
    problem = estimate.problem
    shift = zero_shift(estimate)
    exact = Exact(drawn)
    observations = problem.observations[: problem.readings]
    drives = problem.drives(estimate.unknowns)[: len(observations)].tolist()
    rows = zip(observations, drives, estimate.fitted.tolist(), estimate.slips.tolist(), strict=True)
    readings = []
    for observation, drive, fitted, slip in rows:
        stable_ranges = exact.stable_ranges(observation.rotor, observation.state.encode())
        reading = Reading(
            row=observation.row,
            state=observation.state,
            rotor=observation.rotor + 1,
            measured=drive + shift,
            drawn=outermost(stable_ranges),
            fitted=fitted + shift,
            slip=slip,
        )
        readings.append(reading)
    return tuple(readings)


def _values(estimate: Estimate, drawn: Rig) -> Iterator[FittedValue]:
    """Yield each value of the build with its error, and then the friction if that was fitted."""
    builds = estimate.problem.builds
    mixing = estimate.problem.rig_mixing
    singles = unpaired(drawn)
    values = builds.values(mixing @ estimate.unknowns)
    # Each parameter's standard deviation before and after the fit, in those of the prior.
    before = np.linalg.norm(mixing, axis=1)
    after = np.sqrt(np.einsum("pu,pu->p", mixing @ estimate.covariance, mixing))
    for n, parameter in enumerate(builds.parameters):
        error = after[n] * builds.deviations[n]
        if parameter.key == "stiffness":  # Its deviation is that of its logarithm.
            error *= values[n]
        yield FittedValue(
            parameter=str(parameter),
            drawn=value_of(singles, parameter),
            value=float(values[n]),
            error=float(error),
            unit=parameter.unit,
            determined=bool(after[n] < DETERMINED * before[n]),
        )
    if estimate.problem.has_friction:
        friction, error = friction_of(estimate)
        yield FittedValue("physics.friction", drawn.physics.friction, friction, error, "cm", True)


def _warnings(
    estimate: Estimate,
    readings: tuple[Reading, ...],
    residual: float,
    precision: float,
    margin: float | None,
) -> Iterator[tuple[str, str]]:
    """Yield the kind and the message of each reason to doubt the fit or its advice."""
    builds = estimate.problem.builds
    slips = [reading for reading in readings if reading.slip]
    for slip in slips:
        message = (
            f"Row {slip.row} (rotor {slip.rotor} in {slip.state}) is probably a slip: it has "
            f"{slip.measured:g} cm, and the other rows point to {slip.fitted:.2f} cm. "
            "It is left out."
        )
        yield "slip", message
    if not estimate.explains():
        if residual > precision:
            message = (
                f"The best fit misses the readings by {residual:.2f} cm, not {precision:g} cm."
            )
        else:
            message = "The readings fit only a rig that is far from the drawing."
        message += (
            " No single mistake in building that was tried accounts for that, so do not trust "
            "the changes. Look for two mistakes, or raise `precision=` if the readings are "
            "rougher."
        )
        yield "unexplained", message
    for parameter, sigmas in zip(builds.parameters, estimate.unknowns, strict=False):
        if abs(sigmas) > SURPRISING and estimate.explains():
            yield "far", f"{parameter} comes out far from the drawing; check it on the bench."
    measured = {reading.rotor for reading in readings if not reading.slip}
    missing = [n for n in range(1, len(builds.rig.rotors) + 1) if n not in measured]
    if missing:
        message = f"There is no reading of {naming(missing)}, so the changes are a guess there."
        yield "unmeasured", message
    if margin is not None and margin < 2 * precision:
        message = (
            f"The margin that the readings assure, {margin:.2f} cm, is thin beside their precision "
            f"of {precision:g} cm. Measure again after any changes, or allow more with `free=`."
        )
        yield "thin", message
