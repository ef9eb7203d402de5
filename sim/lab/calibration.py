"""A spring's stiffness and rest length from measurements (Fig. 1B)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from math import hypot
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import stats

from sim.files.reading import FilePath
from sim.files.spring_table import read_spring_table
from sim.rig.errors import InputError
from sim.rig.frozen import exported

LEAST_SLOPE = 1e-12
"""In N/cm. A smaller slope is the rounding of a constant force."""


SIGNIFICANCE = 0.01
"""The F test's level: one linear spring in a hundred may show a bend by chance."""

BEND = 0.01
"""A bend below this share of the range of forces does not matter, however sure it is."""

STRAY = 0.08
"""A point this share of the range of forces off the line is no noise."""


@exported
@dataclass(frozen=True)
class Calibration:
    """The fit of F = k (x − x₀) to a spring.

    Attributes
    ----------
    name
        The file's stem.
    stiffness, stiffness_error
        k and its standard deviation, in N/cm.
    rest_length, rest_length_error
        x₀ and its standard deviation, in cm. Both are `None` for extensions or positions.
    warnings
        Each has a `kind` and a `message`.
    lengths, forces
        The data, in cm and N.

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

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def calibrate(
    path: FilePath, *, length_column: str | None = None, force_column: str | None = None
) -> Calibration:
    """Fit a spring's stiffness and rest length to a table of measurements.

    The fit is by least squares: of the length if masses were hung, and otherwise of the force.

    Parameters
    ----------
    path
        A table with a column of lengths, extensions or positions, and one of forces or masses.
    length_column, force_column
        Their headings, where those are ambiguous or unusual.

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
    table = read_spring_table(path, length_column, force_column)
    lengths, forces = table.lengths, table.forces
    if len(lengths) < 3 or min(lengths) == max(lengths):
        raise InputError(
            f"{path}: a fit with uncertainties needs at least 3 rows, at different lengths"
        )
    if table.meaning == "position" and np.cov(lengths, np.abs(forces))[0, 1] < 0:
        lengths = [-position for position in lengths]  # the ruler runs the other way
    if table.meaning == "position" and max(forces) <= 0:
        forces = [-force for force in forces]  # the sensor counts a pull as negative
    if not np.cov(lengths, forces)[0, 1] > LEAST_SLOPE * np.var(lengths):
        raise InputError(f"{path}: the force does not rise with the length, as a spring's does")
    slope, error, rest, rest_error = (_length_on_force if table.hung else _force_on_length)(
        lengths, forces
    )
    warnings = [{"kind": "ambiguous", "message": doubt} for doubt in table.doubts]
    warnings += _nonlinearity(lengths, forces)
    whole = table.meaning == "length"
    if whole and rest < 0:
        message = "The rest length is negative. Give the spring's whole length, not its extension."
        warnings.append({"kind": "rest-length", "message": message})
    zero: tuple[float | None, float | None] = (rest, rest_error) if whole else (None, None)
    return Calibration(Path(path).stem, slope, error, *zero, (*warnings,), (*lengths,), (*forces,))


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


def _nonlinearity(lengths: Sequence[float], forces: Sequence[float]) -> list[dict[str, str]]:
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
    return [{"kind": "nonlinear", "message": message}]
