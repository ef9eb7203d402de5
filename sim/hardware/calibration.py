"""Fit a spring's stiffness and rest length to a table of measurements (Fig. 1B).

The table is first made into lengths and forces that rise together, whether it came from hung
masses, a balance or a force sensor. A straight line F = k (x − x₀) is then fitted by least squares.
Its x₀ is a rest length only if the table has the spring's whole length and the whole force.
Whatever had to be assumed, and whatever looks wrong, becomes a warning.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from math import hypot, isfinite
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import stats

from sim.errors import InputError, Problems
from sim.files.columns import Choice
from sim.files.reading import FilePath
from sim.files.spring_table import SpringTable, read_spring_tables
from sim.files.units import GRAM

LEAST_SLOPE = 1e-12
"""The least slope of a spring, in N/cm. A smaller one is the rounding of a constant force."""


SIGNIFICANCE = 0.01
"""The F test's level: one linear spring in a hundred may show a bend by chance."""

BEND = 0.01
"""A bend below this share of the range of forces does not matter, however sure it is."""

OUTLIER = 0.08
"""A point this share of the range of forces off the line is no noise."""

USUAL_STIFFNESSES = 0.002, 20.0
"""The range of springs for such a rig, in N/cm. A result outside it suggests wrong units."""

LONGEST_SPRING = 200.0
"""The widest span of a table's lengths, in cm. A wider one suggests wrong units."""

SHORTEST_SPRING = 0.5
"""The least rest length, in cm. A column x that gives less holds extensions and not lengths."""

SAME_SPRING = 0.1
"""Blocks of a table that have no names are one spring if their stiffnesses are this near."""

_Warning = tuple[str, str]
"""A warning's kind and its message."""


class _Line(NamedTuple):
    """A fit of F = k (x − x₀), with standard deviations."""

    stiffness: float
    """k, in N/cm."""
    stiffness_error: float
    zero: float
    """x₀, in cm on the table's own scale."""
    zero_error: float


@dataclass(frozen=True)
class Calibration:
    """The fit of F = k (x − x₀) to a spring.

    Attributes
    ----------
    name
        The spring's name in the table, or else the file's stem.
    stiffness, stiffness_error
        k and its standard deviation, in N/cm.
    rest_length, rest_length_error
        x₀ and its standard deviation, in cm. Both are `None` for extensions or positions.
    warnings
        Each has a `kind` and a `message`.
    lengths, forces
        The data, in cm and N.
    initial_tension, initial_tension_error
        The force in N at which the coil opens, and its standard deviation, if the free length was
        given. The rest length is then that free length, and F = initial_tension + k (x − x₀).
    assumed_units
        For each column that has no unit, the one that was assumed, in words.
    springs
        If the table holds several springs, a `Calibration` for each. The other attributes are then
        those of the first.

    Examples
    --------
    >>> with open("spring.csv", "w") as file:
    ...     print("length,force", "6,0.5", "8,1.0", "10,1.5", sep="\\n", file=file)
    >>> sim.calibrate("spring.csv").lengths
    (6.0, 8.0, 10.0)
    """

    name: str
    stiffness: float
    stiffness_error: float
    rest_length: float | None
    rest_length_error: float | None
    warnings: tuple[dict[str, str], ...] = field(hash=False)
    lengths: tuple[float, ...]
    forces: tuple[float, ...]
    initial_tension: float | None = None
    initial_tension_error: float | None = None
    assumed_units: tuple[str, ...] = ()
    springs: tuple["Calibration", ...] = ()

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons calibrate --json` prints."""
        document = asdict(self)
        del document["springs"]
        if self.springs:
            document["springs"] = [spring.to_json() for spring in self.springs]
        return document


def calibrate(
    path: FilePath,
    *,
    length_column: str | int | None = None,
    force_column: str | int | None = None,
    sheet: str | int | None = None,
    length_unit: str | None = None,
    force_unit: str | None = None,
    free_length: float | None = None,
    balance_mass: float | None = None,
) -> Calibration:
    """Fit a spring's stiffness and rest length to a table of measurements.

    The fit is by least squares: of the length if masses were hung, and otherwise of the force.

    Parameters
    ----------
    path
        A table with a column of lengths, extensions or positions, and one of forces or masses.
    length_column, force_column
        Their headings or their numbers from 1, where the headings are ambiguous or missing.
    sheet
        The name or the number of the sheet, in an .xlsx workbook.
    length_unit, force_unit
        Such as "mm", and "N" or "g". They come before any that the headings give.
    free_length
        The length of the unloaded spring in cm. With it, the initial tension is found.
    balance_mass
        In grams, if the spring lifts a mass that stands on a balance and the table has the
        balance's readings. Give 0 if the balance was zeroed with the mass on it.

    Returns
    -------
    Calibration
        In N/cm and cm.

    Raises
    ------
    InputError
        If the table cannot be read, or is not that of a spring.

    Examples
    --------
    >>> with open("spring.csv", "w") as file:
    ...     print("length,force", "6,0.5", "8,1.0", "10,1.5", sep="\\n", file=file)
    >>> round(sim.calibrate("spring.csv").stiffness, 3)
    0.25
    """
    if free_length is not None and not 0 < free_length < 1e6:
        raise InputError(f"`free_length=` must be a positive length in cm, not {free_length:g}")
    if balance_mass is not None and not (isfinite(balance_mass) and balance_mass >= 0):
        raise InputError(f"`balance_mass=` must be 0 or more grams, not {balance_mass:g}")

    length = Choice(None if length_column is None else str(length_column), length_unit)
    force = Choice(None if force_column is None else str(force_column), force_unit)
    tables = _joined_if_alike(read_spring_tables(path, length, force, sheet))

    # Every spring is tried, so that one error can name all that is wrong with the file.
    problems = Problems()
    springs = []
    for number, table in enumerate(tables, 1):
        if len(tables) > 1:
            name = table.name or f"spring {number}"
            place = f"{path}, {name}"
        else:
            name = table.name or Path(path).stem
            place = str(path)
        named = table._replace(name=name)
        springs.append(problems.attempt(_calibrated, named, place, free_length, balance_mass))
    problems.raise_any()
    first, *others = (spring for spring in springs if spring)
    return replace(first, springs=(first, *others)) if others else first


def _joined_if_alike(tables: list[SpringTable]) -> list[SpringTable]:
    """Join blocks that have no names into one spring, unless they give different stiffnesses."""
    if len(tables) < 2 or tables[0].name:
        return tables
    if all(len(set(table.lengths)) >= 3 for table in tables):
        slopes = np.abs([stats.linregress(table.lengths, table.forces).slope for table in tables])
        if np.ptp(slopes) > SAME_SPRING * slopes.max():
            return tables
    lengths = [length for table in tables for length in table.lengths]
    forces = [force for table in tables for force in table.forces]
    doubts = [doubt for table in tables for doubt in table.doubts]
    return [tables[0]._replace(lengths=lengths, forces=forces, doubts=doubts)]


def _calibrated(
    table: SpringTable, place: str, free_length: float | None, balance_mass: float | None
) -> Calibration:
    """Fit one spring. `place` names it in an error."""
    if len(table.lengths) < 3 or min(table.lengths) == max(table.lengths):
        raise InputError(
            f"{place}: a fit with uncertainties needs at least 3 rows, at different lengths"
        )
    warnings = [("ambiguous", doubt) for doubt in table.doubts]

    on_balance = balance_mass is not None or _looks_like_balance(table)
    has_whole_force = not on_balance or balance_mass is not None
    if not has_whole_force:
        message = (
            "The readings fall as the spring gets longer, so they are taken to be from a "
            "balance, with the spring lifting a mass that lies on it. To get the rest length "
            "too, give that mass with `balance_mass=`."
        )
        warnings.append(("balance", message))
    lengths, forces = _lengths_and_forces(table, on_balance, balance_mass)
    rises = np.cov(lengths, forces)[0, 1] > LEAST_SLOPE * np.var(lengths)
    if not rises:
        raise InputError(f"{place}: the force does not rise with the length, as a spring's does")

    # The error is in what was read: the length under a hung mass, and otherwise the force.
    if table.hung and not on_balance:
        line = _length_on_force(lengths, forces)
    else:
        line = _force_on_length(lengths, forces)
    warnings += _nonlinearity(lengths, forces)
    warnings += _doubts_about_units(table, line.stiffness)

    zero_is_rest_length = table.meaning == "length" and has_whole_force
    is_as_written = lengths == table.lengths and not on_balance
    if table.may_be_length and is_as_written and line.zero > SHORTEST_SPRING:
        zero_is_rest_length = True
        message = (
            "The column x is taken for the spring's whole length, as in the paper. If it is a "
            "position on a ruler, the stiffness is still right but the rest length is not."
        )
        warnings.append(("assumed-length", message))

    rest_length = None
    rest_length_error = None
    tension = None
    tension_error = None
    if free_length is not None:
        has_known_scale = zero_is_rest_length or table.meaning == "extension"
        if not (has_known_scale and has_whole_force):
            raise InputError(
                f"{place}: `free_length=` needs whole lengths or extensions, and the whole force"
            )
        rest_length = free_length
        rest_length_error = 0.0
        closed_at = free_length if zero_is_rest_length else 0.0
        tension, tension_error, doubts = _initial_tension(line, closed_at, lengths, forces)
        warnings += doubts
    elif zero_is_rest_length:
        rest_length = line.zero
        rest_length_error = line.zero_error
        if line.zero < 0:
            message = (
                "The rest length comes out negative. A close-wound spring does that, because of "
                "its initial tension: give its unloaded length with `free_length=`. Otherwise, "
                "check that the table has the spring's whole length and not its extension."
            )
            warnings.append(("rest-length", message))

    return Calibration(
        name=table.name,
        stiffness=line.stiffness,
        stiffness_error=line.stiffness_error,
        rest_length=rest_length,
        rest_length_error=rest_length_error,
        warnings=tuple({"kind": kind, "message": message} for kind, message in warnings),
        lengths=tuple(lengths),
        forces=tuple(forces),
        initial_tension=tension,
        initial_tension_error=tension_error,
        assumed_units=tuple(table.assumed),
    )


def _looks_like_balance(table: SpringTable) -> bool:
    """Tell whether a table has a balance's readings, which fall as the spring gets longer."""
    falls = np.cov(table.lengths, table.forces)[0, 1] < 0
    if not falls:
        return False
    # Masses that fall with a position may only mean that the ruler runs the other way.
    return table.on_balance or (table.hung and table.meaning != "position")


def _lengths_and_forces(
    table: SpringTable, on_balance: bool, balance_mass: float | None
) -> tuple[Sequence[float], Sequence[float]]:
    """Turn a table's readings into lengths in cm, and the spring's pull at each in N."""
    lengths = table.lengths
    forces = table.forces
    if on_balance:  # Whatever the spring bears, the balance does not.
        weight = max(forces) if balance_mass is None else balance_mass * GRAM
        forces = [weight - reading for reading in forces]
    if table.meaning == "position":
        if np.cov(lengths, np.abs(forces))[0, 1] < 0:
            lengths = [-position for position in lengths]  # The ruler runs the other way.
        if max(forces) <= 0:
            forces = [-force for force in forces]  # The sensor counts a pull as negative.
    return lengths, forces


def _initial_tension(
    line: _Line, closed_at: float, lengths: Sequence[float], forces: Sequence[float]
) -> tuple[float, float, list[_Warning]]:
    """Return the force in N at which the coil opens, its standard deviation, and any warning.

    `closed_at` is where the coil closes, in cm on the table's scale.
    """
    tension = line.stiffness * (closed_at - line.zero)
    error = line.stiffness_error * _distance_from_data(lengths, closed_at)
    warnings = []
    if tension < -max(3 * error, BEND * max(forces)):
        message = (
            f"The spring begins to pull only {line.zero - closed_at:.2g} cm past the free length "
            "that was given, so it has no initial tension. Check that length."
        )
        warnings.append(("rest-length", message))
    return max(tension, 0.0), error, warnings


def _distance_from_data(lengths: Sequence[float], length: float) -> float:
    """Return what multiplies the slope's error to give the line's error at a length, in cm.

    The line is best known at the middle of the data, and less well the further from there.
    """
    return hypot(float(np.std(lengths)), float(np.mean(lengths)) - length)


def _doubts_about_units(table: SpringTable, stiffness: float) -> list[_Warning]:
    """Warn if the result is so odd that the units may be wrong.

    Until then, units that were assumed are only noted in `assumed_units`.
    """
    low, high = USUAL_STIFFNESSES
    span = np.ptp(table.lengths)
    if low <= stiffness <= high and span <= LONGEST_SPRING:
        return []
    advice = assumption_words(table.assumed) or "Check the table's units."
    message = (
        f"A stiffness of {stiffness:.3g} N/cm over {span:.3g} cm is unlike any "
        f"spring for such a rig; the paper's have 0.07 to 0.46 N/cm. {advice}"
    )
    return [("units", message)]


def assumption_words(assumed: Sequence[str]) -> str:
    """Say which units were assumed and how to give others, or return "" if none were."""
    if not assumed:
        return ""
    return (
        f"The table gives no unit, so the fit assumed {' and '.join(assumed)}. `length_unit=` and "
        "`force_unit=` give others."
    )


def _force_on_length(lengths: Sequence[float], forces: Sequence[float]) -> _Line:
    """Fit a line with all the error in the forces."""
    fit = stats.linregress(lengths, forces)
    slope = float(fit.slope)
    slope_error = float(fit.stderr)
    zero = -float(fit.intercept) / slope
    # The errors of the slope and of the mean force are independent; those of the intercept are not.
    zero_error = slope_error / slope * _distance_from_data(lengths, zero)
    return _Line(slope, slope_error, zero, zero_error)


def _length_on_force(lengths: Sequence[float], forces: Sequence[float]) -> _Line:
    """Fit a line with all the error in the lengths."""
    fit = stats.linregress(forces, lengths)
    compliance = float(fit.slope)
    return _Line(
        stiffness=1 / compliance,
        stiffness_error=float(fit.stderr) / compliance**2,
        zero=float(fit.intercept),
        zero_error=float(fit.intercept_stderr),
    )


def _nonlinearity(lengths: Sequence[float], forces: Sequence[float]) -> list[_Warning]:
    """Warn if a point is far off the line, or a parabola or a cubic fits better than by chance."""
    x = np.array(lengths)
    y = np.array(forces)
    off_line = y - Polynomial.fit(x, y, 1)(x)
    worst = int(np.abs(off_line).argmax())
    is_nonlinear = abs(off_line[worst]) > OUTLIER * np.ptp(y)

    # A curve needs more distinct lengths than its degree, and a point to spare for the F test.
    highest_degree = min(3, len(set(lengths)) - 1, len(x) - 2)
    for degree in range(2, highest_degree + 1):
        off_curve = y - Polynomial.fit(x, y, degree)(x)
        unexplained = off_curve @ off_curve
        explained = off_line @ off_line - unexplained
        spare_points = len(x) - degree - 1
        # The level is shared between the two curves.
        critical = stats.f.isf(SIGNIFICANCE / 2, degree - 1, spare_points)
        is_significant = explained * spare_points > critical * (degree - 1) * unexplained
        if is_significant and np.abs(off_line - off_curve).max() > BEND * np.ptp(y):
            is_nonlinear = True

    if not is_nonlinear:
        return []
    message = (
        f"The data are not linear: at {x[worst]:g} cm the force is {abs(off_line[worst]):.2g} N "
        "off the line. Leave out points at which the spring is slack or overstretched."
    )
    return [("nonlinear", message)]
