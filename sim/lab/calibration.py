"""A spring's stiffness and rest length from measurements (Fig. 1B)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from math import hypot
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import stats

from sim.files.measurements import read_measurements
from sim.files.reading import FilePath
from sim.rig.errors import InputError

LEAST_SLOPE = 1e-12
"""In N/cm. A smaller slope is the rounding of a constant force."""


SIGNIFICANCE = 0.01
"""The F test's level: one linear spring in a hundred may show a bend by chance."""

BEND = 0.01
"""A bend below this share of the range of forces does not matter, however sure it is."""

STRAY = 0.08
"""A point this share of the range of forces off the line is no noise."""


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
        x₀ and its standard deviation, in cm.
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
    rest_length: float
    rest_length_error: float
    warnings: tuple[dict[str, str], ...] = field(hash=False)
    lengths: tuple[float, ...]
    forces: tuple[float, ...]

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def calibrate(path: FilePath) -> Calibration:
    """Fit a spring's stiffness and rest length to a table of measurements.

    Parameters
    ----------
    path
        A table with a column of lengths and one of forces.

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
    lengths, forces = read_measurements(path)
    if len(lengths) < 3 or min(lengths) == max(lengths):
        raise InputError(
            f"{path}: a fit with uncertainties needs at least 3 rows, at different lengths"
        )
    fit = stats.linregress(lengths, forces)
    slope, error = float(fit.slope), float(fit.stderr)
    if not slope > LEAST_SLOPE:
        raise InputError(f"{path}: the force does not rise with the length, as a spring's does")
    rest = -float(fit.intercept) / slope
    # The errors of the slope and of the mean force are independent; those of the intercept are not.
    rest_error = error / slope * hypot(float(np.std(lengths)), float(np.mean(lengths)) - rest)
    warnings = _nonlinearity(lengths, forces)
    if rest < 0:
        message = "The rest length is negative. Give the spring's whole length, not its extension."
        warnings.append({"kind": "rest-length", "message": message})
    return Calibration(
        Path(path).stem, slope, error, rest, rest_error, (*warnings,), (*lengths,), (*forces,)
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
