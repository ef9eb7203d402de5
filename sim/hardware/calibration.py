"""A spring's stiffness and rest length from measurements (Fig. 1B)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from math import hypot, isfinite
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import stats

from sim.errors import InputError, Problems
from sim.files.columns import Choice
from sim.files.reading import FilePath
from sim.files.spring_table import SpringTable, read_spring_tables
from sim.files.units import GRAM

LEAST_SLOPE = 1e-12
"""In N/cm. A smaller slope is the rounding of a constant force."""


SIGNIFICANCE = 0.01
"""The F test's level: one linear spring in a hundred may show a bend by chance."""

BEND = 0.01
"""A bend below this share of the range of forces does not matter, however sure it is."""

STRAY = 0.08
"""A point this share of the range of forces off the line is no noise."""

USUAL_STIFFNESSES = 0.002, 20.0
"""In N/cm. A result outside this range is no spring for such a rig, and suggests wrong units."""

LONGEST_SPRING = 200.0
"""In cm. The same for its length."""

SHORTEST_SPRING = 0.5
"""In cm. If a column x reaches no force below this, it holds extensions and not lengths."""

SAME_SPRING = 0.1
"""Blocks of a table that have no names are one spring if their stiffnesses are this near."""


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
        """What `hysterons calibrate --json` prints."""
        document = {key: value for key, value in asdict(self).items() if key != "springs"}
        return document | (
            {"springs": [one.to_json() for one in self.springs]} if self.springs else {}
        )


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
    problems, springs = Problems(), []
    for number, table in enumerate(tables, 1):
        name = table.name or (f"spring {number}" if tables[1:] else Path(path).stem)
        place = f"{path}, {name}" if tables[1:] else str(path)
        springs.append(
            problems.attempt(
                _calibrated, table._replace(name=name), place, free_length, balance_mass
            )
        )
    problems.raise_any()
    first, *others = (spring for spring in springs if spring)
    return replace(first, springs=(first, *others)) if others else first


def _joined_if_alike(tables: list[SpringTable]) -> list[SpringTable]:
    """Blocks with no names are one spring, unless each gives a stiffness and those differ."""
    if not tables[1:] or tables[0].name:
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
    lengths, forces = table.lengths, table.forces
    if len(lengths) < 3 or min(lengths) == max(lengths):
        raise InputError(
            f"{place}: a fit with uncertainties needs at least 3 rows, at different lengths"
        )
    warnings = [("ambiguous", doubt) for doubt in table.doubts]
    has_zero = table.meaning == "length"
    falling = np.cov(lengths, forces)[0, 1] < 0
    on_balance = balance_mass is not None or (
        falling and (table.on_balance or (table.hung and table.meaning != "position"))
    )
    if on_balance:  # whatever the spring bears, the balance does not
        weight = max(forces) if balance_mass is None else balance_mass * GRAM
        forces = [weight - reading for reading in forces]
        if balance_mass is None:
            has_zero = False
            words = (
                "The readings fall as the spring gets longer, so they are taken for those of a "
                "balance. For the rest length too, give the mass on it with `balance_mass=`."
            )
            warnings.append(("balance", words))
    if table.meaning == "position" and np.cov(lengths, np.abs(forces))[0, 1] < 0:
        lengths = [-position for position in lengths]  # the ruler runs the other way
    if table.meaning == "position" and max(forces) <= 0:
        forces = [-force for force in forces]  # the sensor counts a pull as negative
    if not np.cov(lengths, forces)[0, 1] > LEAST_SLOPE * np.var(lengths):
        raise InputError(f"{place}: the force does not rise with the length, as a spring's does")
    regress = _length_on_force if table.hung and not on_balance else _force_on_length
    stiffness, error, rest, rest_error = regress(lengths, forces)
    warnings += _nonlinearity(lengths, forces)
    warnings += _doubts_about_units(table, stiffness)
    if (
        table.may_be_length
        and lengths == table.lengths
        and not on_balance
        and rest > SHORTEST_SPRING
    ):
        has_zero = True
        words = (
            "The column x is taken for the spring's whole length, as in the paper. If it is a "
            "position on a ruler, the stiffness is still right but the rest length is not."
        )
        warnings.append(("assumed-length", words))
    if has_zero and rest < 0 and free_length is None:
        words = (
            "The rest length comes out negative. A close-wound spring does that, because of its "
            "initial tension: give its unloaded length with `free_length=`. Otherwise, check that "
            "the table has the spring's whole length and not its extension."
        )
        warnings.append(("rest-length", words))
    zero: tuple[float | None, float | None] = (rest, rest_error) if has_zero else (None, None)
    tension: tuple[float | None, float | None] = None, None
    if free_length is not None:
        if not (has_zero or table.meaning == "extension") or (on_balance and balance_mass is None):
            raise InputError(
                f"{place}: `free_length=` needs whole lengths or extensions, and the whole force"
            )
        closed = free_length if has_zero else 0.0  # where the coil closes, on the table's scale
        # The line is best known at the middle of the data, and less well the further from there.
        distance = hypot(float(np.std(lengths)), float(np.mean(lengths)) - closed)
        found, found_error = stiffness * (closed - rest), error * distance
        zero, tension = (free_length, 0.0), (max(found, 0.0), found_error)
        if found < -max(3 * found_error, BEND * max(forces)):
            words = (
                f"The spring begins to pull only {rest - closed:.2g} cm past the free length that "
                "was given, so it has no initial tension. Check that length."
            )
            warnings.append(("rest-length", words))
    listed = tuple({"kind": kind, "message": message} for kind, message in warnings)
    return Calibration(
        table.name,
        stiffness,
        error,
        *zero,
        listed,
        (*lengths,),
        (*forces,),
        *tension,
        (*table.assumed,),
    )


def _doubts_about_units(table: SpringTable, stiffness: float) -> list[tuple[str, str]]:
    """Assumed units are only noted in `assumed_units`, until the result makes them doubtful."""
    low, high = USUAL_STIFFNESSES
    if low <= stiffness <= high and np.ptp(table.lengths) <= LONGEST_SPRING:
        return []
    words = (
        f"A stiffness of {stiffness:.3g} N/cm over {np.ptp(table.lengths):.3g} cm is unlike any "
        "spring for such a rig; the paper's have 0.07 to 0.46 N/cm. "
    )
    return [("units", words + (assumption_words(table.assumed) or "Check the table's units."))]


def assumption_words(assumed: Sequence[str]) -> str:
    if not assumed:
        return ""
    return (
        f"The table gives no unit, so the fit assumed {' and '.join(assumed)}. `length_unit=` and "
        "`force_unit=` give others."
    )


def _force_on_length(lengths: Sequence[float], forces: Sequence[float]) -> tuple[float, ...]:
    """The stiffness and the rest length, each followed by its standard deviation."""
    fit = stats.linregress(lengths, forces)
    slope, error = float(fit.slope), float(fit.stderr)
    rest = -float(fit.intercept) / slope
    # The errors of the slope and of the mean force are independent; those of the intercept are not.
    return (
        slope,
        error,
        rest,
        error / slope * hypot(float(np.std(lengths)), float(np.mean(lengths)) - rest),
    )


def _length_on_force(lengths: Sequence[float], forces: Sequence[float]) -> tuple[float, ...]:
    fit = stats.linregress(forces, lengths)
    compliance = float(fit.slope)
    return (
        1 / compliance,
        float(fit.stderr) / compliance**2,
        float(fit.intercept),
        float(fit.intercept_stderr),
    )


def _nonlinearity(lengths: Sequence[float], forces: Sequence[float]) -> list[tuple[str, str]]:
    """Whether a parabola or a cubic fits better than chance allows, or a point strays far."""
    x, y = np.array(lengths), np.array(forces)
    misses = y - Polynomial.fit(x, y, 1)(x)
    worst = int(np.abs(misses).argmax())
    nonlinear = abs(misses[worst]) > STRAY * np.ptp(y)
    for degree in range(2, min(4, len(set(lengths)), len(x) - 1)):
        left = y - Polynomial.fit(x, y, degree)(x)
        spare = len(x) - degree - 1
        critical = stats.f.isf(SIGNIFICANCE / 2, degree - 1, spare)
        sure = (misses @ misses - left @ left) * spare > critical * (degree - 1) * (left @ left)
        nonlinear |= sure and np.abs(misses - left).max() > BEND * np.ptp(y)
    if not nonlinear:
        return []
    message = (
        f"The data are not linear: at {x[worst]:g} cm the force is {abs(misses[worst]):.2g} N off "
        "the line. Leave out points at which the spring is slack or overstretched."
    )
    return [("nonlinear", message)]
