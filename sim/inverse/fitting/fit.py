"""From thresholds measured on the bench to the rig as built, and to what makes it work."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from sim.analytic.predict import predict
from sim.engine.simulate import simulate
from sim.files.reading import FilePath
from sim.files.threshold_table import read_threshold_table
from sim.inverse.fitting.adjustment import DECIMALS, adjust
from sim.inverse.fitting.estimation import Estimate, estimate
from sim.lab.builds import Builds, Errors
from sim.results.finding import naming
from sim.rig.errors import InputError
from sim.rig.frozen import exported
from sim.rig.parameters import Parameter, dimensions, value_of
from sim.rig.parts import Rig
from sim.rig.state import matches

MAX_ROTORS, MAX_ROWS = 60, 2000

DETERMINED = 0.5
"""The data determine a value if they at least halve the doubt about it."""

SURPRISING = 4.0
"""A value this many expected errors from the drawing is worth a second look on the bench."""


@exported
@dataclass(frozen=True)
class FittedValue:
    """One number of a rig as it was built.

    Attributes
    ----------
    parameter
        Its name in the fitted rig, such as "rotor.2.offset".
    drawn, value, error, unit
        As drawn, as fitted, the standard deviation of that, and their unit.
    determined
        Whether the readings at least halved the doubt about it. If not, it is mostly the drawing's.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.values[0].parameter, found.values[0].determined
    ('bench.rod_distance', False)
    """

    parameter: str
    drawn: float
    value: float
    error: float
    unit: str
    determined: bool


@exported
@dataclass(frozen=True)
class Reading:
    """One row of a table of measured thresholds.

    Attributes
    ----------
    row, state, rotor
        Its line in the file, and what was measured.
    measured, drawn, fitted
        The threshold in cm: on the bench, in the drawing, and in the fitted rig.
    slip
        Whether it is probably a slip of the pen, and was left out.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.readings[0].measured, round(found.readings[0].drawn, 2)
    (7.5, 6.85)
    """

    row: int
    state: str
    rotor: int
    measured: float
    drawn: float
    fitted: float
    slip: bool


@exported
@dataclass(frozen=True)
class Adjustment:
    """A change to make on the bench.

    Attributes
    ----------
    parameter
        Its name in the fitted rig, such as "rotor.2.offset".
    by
        What to add to it, in its own unit. An offset grows to the right.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.changes[0].parameter
    'rotor.1.offset'
    """

    parameter: str
    by: float


@exported
@dataclass(frozen=True)
class Fit:
    """A rig as it was built, and what to change on it.

    Attributes
    ----------
    rig
        As built. Each coupling is two single springs, after any that the drawing has.
    residual
        The root mean square misfit of the readings that were kept, in cm.
    works
        Whether it meets `expect` as it is, in the engine.
    changes
        Each `Adjustment` that gives it the widest margin that was found.
    adjusted, margin
        The rig with those changes, and its margin in cm; `None` if no change was found to work.
    values, readings
        Each `FittedValue`, and each `Reading`.
    warnings
        Each has a `kind` and a `message`.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.works, sim.check(found.adjusted).verdict
    (True, 'agrees')
    """

    rig: Rig
    residual: float
    works: bool
    changes: tuple[Adjustment, ...]
    adjusted: Rig | None
    margin: float | None
    values: tuple[FittedValue, ...]
    readings: tuple[Reading, ...]
    warnings: tuple[dict[str, str], ...] = field(hash=False)

    def to_json(self) -> dict[str, Any]:
        """What `hysterons fit --json` prints."""
        lists = {
            key: [asdict(item) for item in getattr(self, key)]
            for key in ("changes", "values", "readings")
        }
        plain = {key: getattr(self, key) for key in ("residual", "works", "margin")}
        return {"name": self.rig.name, **plain, **lists, "warnings": list(self.warnings)}


def fit(rig: Rig, table: FilePath, *, precision: float = 0.1, free: Iterable[str] = ()) -> Fit:
    """Find a rig as it was built from its measured thresholds, and what to change so that it works.

    It works if it meets `expect` or, with none, has the drawing's states along the path.

    Parameters
    ----------
    rig
        The drawing: a rig, a scene's name, or a rig file's path.
    table
        A file with the columns state, rotor and threshold (cm). Rows may be missing or repeated.
    precision
        The standard deviation of a reading, in cm.
    free
        Names of what may be changed besides the offsets, such as "rotor.*.posts".

    Returns
    -------
    Fit
        Whose changes have been checked in the engine.

    Raises
    ------
    InputError
        If the table cannot be read or does not fit the rig, or past 60 rotors.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.residual < 0.1
    True
    """
    drawn = rig
    if not 1e-6 <= precision <= 100:
        raise InputError(f"the precision must be above 0 and at most 100 cm, not {precision:g}")
    if len(drawn.rotors) > MAX_ROTORS:
        raise InputError(f"a fit takes {MAX_ROTORS} rotors at most, not {len(drawn.rotors):,}")
    movable = _movable(drawn, [free] if isinstance(free, str) else list(free))
    measurements, doubts = read_threshold_table(table, len(drawn.rotors))
    if len(measurements) > MAX_ROWS:
        raise InputError(
            f"{table}: a fit takes {MAX_ROWS:,} rows at most, not {len(measurements):,}"
        )
    found = estimate(drawn, measurements, precision)
    built = found.builds.built(found.sigmas)
    wanted = replace(drawn.drive, expect=drawn.drive.expect or predict(drawn).states)
    assert wanted.expect
    works = all(map(matches, wanted.expect, simulate(built).states))
    best = adjust(replace(built, drive=wanted), replace(drawn, drive=wanted), movable)
    moves = {
        p: round(value_of(best.rig, p) - value_of(built, p), DECIMALS) for p in movable if best
    }
    readings = tuple(
        Reading(*measurement, *numbers)
        for measurement, *numbers in zip(
            measurements,
            found.drawn.tolist(),
            found.fitted.tolist(),
            found.slips.tolist(),
            strict=True,
        )
    )
    residual = float(
        np.sqrt(np.mean([(r.measured - r.fitted) ** 2 for r in readings if not r.slip]))
    )
    warnings = [("ambiguous", doubt) for doubt in doubts]
    warnings += _warnings(found, readings, residual, precision, best.margin if best else None)
    if _is_marginal(built, wanted.expect, 2 * precision):
        words = f"As built, it is within {2 * precision:g} cm of the edge between working and not"
        warnings.append(("marginal", f"{words}, so the readings do not settle which it does."))
    return Fit(
        built,
        residual,
        works,
        tuple(Adjustment(str(parameter), by) for parameter, by in moves.items() if by),
        best and replace(best.rig, drive=drawn.drive),
        best and best.margin,
        tuple(_values(found)),
        readings,
        tuple({"kind": kind, "message": message} for kind, message in warnings),
    )


def _is_marginal(built: Rig, wanted: Sequence[str], shift: float) -> bool:
    builds = Builds(built, Errors(shift))
    offsets = np.eye(len(builds.drawn))[[p.key == "offset" for p in builds.parameters]]
    return len({*builds.work(np.vstack([offsets, -offsets]), wanted)}) > 1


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


def _values(found: Estimate) -> Iterator[FittedValue]:
    builds = found.builds
    values = builds.values(found.sigmas)
    for n, parameter in enumerate(builds.parameters):
        error = (
            found.errors[n]
            * builds.deviations[n]
            * (values[n] if parameter.key == "stiffness" else 1)
        )
        drawn, determined = float(builds.drawn[n]), bool(found.errors[n] < DETERMINED)
        yield FittedValue(
            str(parameter), drawn, float(values[n]), float(error), parameter.unit, determined
        )


def _warnings(
    found: Estimate,
    readings: tuple[Reading, ...],
    residual: float,
    precision: float,
    margin: float | None,
) -> Iterator[tuple[str, str]]:
    for r in (reading for reading in readings if reading.slip):
        yield (
            "slip",
            (
                f"Row {r.row} (rotor {r.rotor} in {r.state}) is probably a slip: it has "
                f"{r.measured:g} cm, and the other rows point to {r.fitted:.2f} cm. It is left out."
            ),
        )
    if not found.explained:
        yield (
            "unexplained",
            (
                f"No rig near the drawing explains these readings to {precision:g} cm; the best "
                "leaves "
                f"{residual:.2f} cm. Do not trust the changes. Check the kinds of the couplings, "
                "the "
                "rod's zero and direction, and the units; if the readings are rougher, raise "
                "--precision."
            ),
        )
    for parameter, sigmas in zip(found.builds.parameters, found.sigmas, strict=True):
        if abs(sigmas) > SURPRISING and found.explained:
            yield "far", f"{parameter} comes out far from the drawing; check it on the bench."
    measured = {reading.rotor for reading in readings if not reading.slip}
    if missing := [n for n in range(1, len(found.builds.rig.rotors) + 1) if n not in measured]:
        yield (
            "unmeasured",
            f"There is no reading of {naming(missing)}, so the changes are a guess there.",
        )
    if margin is not None and margin < 2 * precision:
        yield (
            "thin",
            (
                f"The margin of {margin:.2f} cm is thin beside readings good to {precision:g} cm. "
                "Measure again after the changes, or allow more with --free."
            ),
        )
