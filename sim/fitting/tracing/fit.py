"""Finds the inertia and the damping with which the engine does what a trace shows.

The fit is by least squares, with a run of the engine for each trial. What a person cannot know well
is fitted too, so that the error bars cover it: the moment of release, and the zero of an angle.
A tracked point z = x + iy is compared with

    z = c + r exp(−iθ),

where the complex c and r are the pivot, and the size and the tilt of the picture. Those enter
linearly, so they are solved for within each trial, by variable projection.

References
----------
G. H. Golub and V. Pereyra, "The differentiation of pseudo-inverses and nonlinear least squares
problems whose variables separate", SIAM J. Numer. Anal. 10, 413–432 (1973).
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from sim.errors import InputError
from sim.files.columns import choices_of
from sim.files.reading import FilePath
from sim.files.trace_table import read_trace
from sim.fitting.result import FittedValue
from sim.fitting.tracing.takes import Take, moving_in, takes_of
from sim.results.finding import naming
from sim.rig.fields import MAX_LENGTH
from sim.rig.parameters import Parameter, value_of, with_values
from sim.rig.parts import Rig, critical_dampings, inertias_of
from sim.tools.arrays import Floats

MAX_FITTED = 12
"""The most rotors in one fit. Each adds two runs of the engine to every step."""

INERTIA_FACTORS = 3.0 ** np.arange(-3, 5)
"""The fit begins from the best of these multiples of the drawn inertia."""

DAMPING_SHARES = (0.15, 1.0)
"""Each of those is tried with these shares of critical damping."""

WIDEST = np.log(1e4)
"""An inertia is sought within this many e-foldings of the drawn one."""

STEP = 3e-3
"""The finite difference. It is long, since the engine's time step changes with the inertia."""

ENGINE_ERROR = 0.005
"""A share of each value, which is added to its error for the engine's finite time step."""

UNLIKE = 10.0
"""An inertia that is this many times the drawing's, or as much below, is doubted."""

UNEVEN = 0.03
"""Times are uneven if they jitter by this share of their step."""

LEAST_JITTER = 0.001
"""The jitter must also be more than this many s, which rounding to milliseconds cannot cause."""

LEAST_NOISE = 0.1
"""In degrees. A fit is not doubted for a residual of this size."""


@dataclass(frozen=True)
class TraceFit:
    """The inertia and the damping that a trace shows.

    Attributes
    ----------
    rig
        The rig, with these values on its rotors.
    values
        A `FittedValue` for the inertia and the damping of each rotor that was fitted. Its error is
        that of the trace alone, and takes the rig's springs and lengths as exact.
    residual
        The root mean square of what the fit leaves, in degrees.
    release
        For one fall with the rod still, when the rotor was let go, in the seconds of the trace.
    warnings
        Each has a `kind` and a `message`.
    times, measured, fitted
        The rows that were used: their seconds, and the two angles in degrees, by rotor number.

    Examples
    --------
    >>> sim.TraceFit(scenes.build("single"), (), 0.3).to_json()["residual"]
    0.3
    """

    rig: Rig
    values: tuple[FittedValue, ...]
    residual: float
    release: float | None = None
    warnings: tuple[dict[str, str], ...] = field(default=(), hash=False)
    times: tuple[float, ...] = field(default=(), repr=False)
    measured: dict[int, tuple[float, ...]] = field(default_factory=dict, repr=False, hash=False)
    fitted: dict[int, tuple[float, ...]] = field(default_factory=dict, repr=False, hash=False)

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons fit --json` prints for a trace."""
        return {
            "name": self.rig.name,
            "values": [asdict(value) for value in self.values],
            "residual": self.residual,
            "release": self.release,
            "warnings": list(self.warnings),
        }


class _Problem:
    """The least-squares problem of one trace, whose unknowns are all of about the size 1.

    Each fitted rotor has the logarithm of its inertia over the drawn one, and its damping over the
    critical one for that inertia. Then each fall has a delay, in tenths of a second.
    """

    def __init__(self, rig: Rig, takes: Sequence[Take], rotors: Sequence[int]) -> None:
        self.rig = rig
        self.takes = takes
        self.rotors = rotors
        self.falls = [n for n, take in enumerate(takes) if take.is_fall]
        self._inertias = np.array(inertias_of(rig))[rotors]
        self._critical = np.array(critical_dampings(rig))[rotors]
        self._acted: dict[bytes, list[tuple[Floats, Floats]]] = {}
        """The last run of the takes, by the inertias and dampings that it had."""
        self._seen = []
        """For each rotor, its angles in degrees or its track."""
        for i in rotors:
            pieces = [take.tracks.get(i, take.angles[i]) for take in takes]
            self._seen.append(np.concatenate(pieces))

    def values(self, unknowns: Floats) -> dict[Parameter, float]:
        """Return each fitted rotor's inertia and damping at these unknowns."""
        logs, shares = unknowns[: 2 * len(self.rotors)].reshape(-1, 2).T
        inertias = self._inertias * np.exp(logs)
        # The critical damping goes as one over the root of the inertia.
        dampings = self._critical * np.exp(-logs / 2) * shares
        values = {}
        for n, rotor in enumerate(self.rotors):
            values[Parameter("rotor", rotor, "inertia")] = float(inertias[n])
            values[Parameter("rotor", rotor, "damping")] = float(dampings[n])
        return values

    def acted(self, unknowns: Floats) -> list[tuple[Floats, Floats]]:
        """Run each take in the engine, and return its delayed times and its angles."""
        dynamics, delays = np.split(unknowns, [2 * len(self.rotors)])
        key = dynamics.tobytes()  # Another delay needs no new run.
        if key not in self._acted:
            rig = with_values(self.rig, self.values(unknowns))
            self._acted = {key: [take.acted(rig) for take in self.takes]}
        delay_by_take = dict(zip(self.falls, delays / 10, strict=True))
        runs = enumerate(self._acted[key])
        return [(times + delay_by_take.get(n, 0), angles) for n, (times, angles) in runs]

    def compared(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Find the engine's angles at the times of the trace, and how far the trace is from them.

        Both are in degrees, (rotors, rows). The second is complex: its real part is along the
        swing, and its imaginary part is how far a tracked point is off its circle.
        """
        runs = self.acted(unknowns)
        curves = []
        misses = []
        for i, seen in zip(self.rotors, self._seen, strict=True):
            pieces = []
            for take, (times, angles) in zip(self.takes, runs, strict=True):
                pieces.append(np.interp(take.times, times, angles[:, i]))
            curve = np.concatenate(pieces)
            if np.iscomplexobj(seen):
                rough_angles = np.concatenate([take.angles[i] for take in self.takes])
                misses.append(_track_misses(seen, rough_angles, curve))
            else:
                curve = curve + (seen - curve).mean()  # This fits the zero of the angle.
                misses.append(seen - curve + 0j)
            curves.append(curve)
        return np.array(curves), np.array(misses)

    def residuals(self, unknowns: Floats) -> Floats:
        """Return the misses along the swing, and then those off the circle, in degrees."""
        misses = self.compared(unknowns)[1]
        return np.append(misses.real, misses.imag)

    def slopes(self, unknowns: Floats) -> Floats:
        """Find the slopes of the residuals, (2 × rotors × rows, unknowns)."""
        here = self.residuals(unknowns)
        steps = STEP * np.eye(len(unknowns))[::-1]  # the delays first, while their run is at hand
        differences = np.array([self.residuals(unknowns + step) - here for step in steps])
        return differences[::-1].T / STEP

    def first_guess(self) -> Floats:
        """Take all rotors through the grid together, and give each the point that suits it best."""
        grid = np.array(list(product(np.log(INERTIA_FACTORS), DAMPING_SHARES)))
        delays = np.zeros(len(self.falls))
        squares = []  # (points, rotors)
        for point in grid:
            unknowns = np.append(np.tile(point, len(self.rotors)), delays)
            _, misses = self.compared(unknowns)
            squares.append((abs(misses) ** 2).sum(axis=1))
        return np.append(grid[np.argmin(squares, axis=0)], delays)

    def solve(self) -> tuple[Floats, Floats]:
        """Find the best unknowns, and their covariance for a noise of 1°."""
        count = len(self.rotors)
        lowest = [-WIDEST, 0] * count + [-np.inf] * len(self.falls)
        highest = [WIDEST, 100] * count + [np.inf] * len(self.falls)
        solution = least_squares(
            self.residuals,
            self.first_guess(),
            self.slopes,
            bounds=(lowest, highest),
            xtol=1e-4,
            ftol=1e-5,
            max_nfev=60,
        )
        # The small term keeps an unknown that the trace says nothing of finite, and very wide.
        slopes = np.asarray(solution.jac)
        curvature = slopes.T @ slopes + 1e-9 * np.eye(len(solution.x))
        return solution.x, np.linalg.inv(curvature)


def _track_misses(track: Floats, rough_angles: Floats, angles: Floats) -> Floats:
    """Find how far a track is from a bar at these angles, with the best pivot, size and tilt.

    The misses are complex, and in degrees of arc. `rough_angles` were read from the track alone.
    """
    bar = np.exp(-1j * np.radians(angles))
    # Taking out both means takes out the pivot, c.
    points = track - track.mean()
    spokes = bar - bar.mean()
    scale = np.vdot(spokes, points) / (np.vdot(spokes, spokes) + 1e-30)  # This is r.
    tilt = scale / abs(scale) if scale else 1
    # The radius does not depend on the trial, so that no trial can gain by it.
    rough_bar = np.exp(-1j * np.radians(rough_angles))
    radius = np.std(points) / np.std(rough_bar)
    return np.asarray(np.degrees(1) * 1j * (points - scale * spokes) / (radius * tilt * bar))


def fit_trace(
    rig: Rig,
    table: FilePath,
    *,
    rotor: int | None = None,
    rod: float | None = None,
    sheet: str | int | None = None,
    length_unit: str | None = None,
    time_unit: str | None = None,
    angle_unit: str | None = None,
    time_column: str | int | None = None,
    position_column: str | int | None = None,
    angle_column: str | int | None = None,
    y_column: str | int | None = None,
    frame_rate: float | None = None,
) -> TraceFit:
    """Find the inertia and the damping of rotors from their angles over time, in the engine.

    Parameters
    ----------
    rig
        The rig as it was built: a rig, a scene's name, or a rig file's path.
    table
        A text file or an .xlsx workbook with a column of times. Beside it is one rotor's angle, or
        the x and y of a point on its bar, from any origin; or the drive and the angles, as
        `hysterons run --csv` writes them. Each rotor must begin on a post.
    rotor
        The number of the rotor to fit. By default, every rotor that the table shows moving.
    rod
        Where the rod stood, in cm, if the table does not say. By default it is the path's first
        point. The moment of release is fitted too.
    sheet
        The workbook's sheet, by name or by number from 1.
    length_unit, time_unit, angle_unit
        Such as "mm", "ms" and "rad", in place of the headings' own. The first is the rod's.
    time_column, position_column, angle_column
        Their headings or their numbers from 1, where the headings leave a doubt. The last may be
        the x of a track.
    y_column
        That track's y.
    frame_rate
        In frames a second, for a table that counts frames in place of times.

    Returns
    -------
    TraceFit
        The inertias and dampings, with a standard deviation for each.

    Raises
    ------
    InputError
        If the table cannot be read, no rotor moves in it, or the rig could not move so.

    Examples
    --------
    >>> with open("fall.csv", "w") as file:
    ...     print("time (s),angle", file=file)
    ...     for n, angle in enumerate([-30, -30, -29, -26, -20, -12, -1, 13, 30, 30]):
    ...         print(0.02 * n, angle, sep=",", file=file)
    >>> [value.parameter for value in sim.fit_trace("single", "fall.csv", rod=9).values]
    ['rotor.1.inertia', 'rotor.1.damping']
    """
    if rod is not None and not abs(rod) <= MAX_LENGTH:
        raise InputError(f"`rod=` must be within ±{MAX_LENGTH:g} cm, not {rod:g}")
    if frame_rate is not None and not 0 < frame_rate < 1e7:
        raise InputError(f"`frame_rate=` must be above 0 and below ten million, not {frame_rate:g}")
    choices = choices_of(
        y=(y_column, None),
        time=(time_column, time_unit),
        position=(position_column, length_unit),
        angle=(angle_column, angle_unit),
    )
    filmed = read_trace(table, sheet, choices, frame_rate)
    try:
        takes, doubts = takes_of(rig, filmed, rotor, rod)
        rotors = _to_fit(rig, takes, rotor)
        takes = [take for take in takes if moving_in(rig, take) & set(rotors)]
        for take in takes:
            _require_fall(rig, take)
    except InputError as error:
        raise error.within(table) from None

    problem = _Problem(rig, takes, rotors)
    unknowns, covariance = problem.solve()
    curves, complex_misses = problem.compared(unknowns)
    misses = complex_misses.real
    # Besides the unknowns, each zero of an angle takes one degree of freedom, and each track two.
    freedoms = max(misses.size - len(unknowns) - len(rotors) - len(takes[0].tracks), 1)
    variance = float(max((misses**2).sum(), (complex_misses.imag**2).sum())) / freedoms
    values = tuple(_fitted_values(problem, unknowns, variance * covariance))
    residual = float(np.sqrt(np.mean(misses**2)))
    warnings = [("assumed", doubt) for doubt in doubts]
    warnings += _warnings(values, misses, residual)
    if filmed.drives is None:  # the engine's own tables have the rod, and exact but uneven times
        warnings += _uneven(takes[0].times)
    rounded = {
        parameter: float(f"{value:.4g}") for parameter, value in problem.values(unknowns).items()
    }
    release = None
    if len(takes) == 1 and takes[0].is_fall:
        times, _ = problem.acted(unknowns)[0]
        release = float(times[0])
    return TraceFit(
        rig=with_values(rig, rounded),
        values=values,
        residual=residual,
        release=release,
        warnings=tuple({"kind": kind, "message": message} for kind, message in warnings),
        times=tuple(np.concatenate([take.times for take in takes]).tolist()),
        measured=_by_number(rotors, curves + misses),
        fitted=_by_number(rotors, curves),
    )


def _by_number(rotors: Sequence[int], angles: Floats) -> dict[int, tuple[float, ...]]:
    """Key the rows of `angles`, which belong to these rotors' indices, by the rotors' numbers."""
    return {i + 1: tuple(row) for i, row in zip(rotors, angles.tolist(), strict=True)}


def _to_fit(rig: Rig, takes: Sequence[Take], rotor: int | None) -> list[int]:
    """List the indices of the rotors that move, or only that of the rotor with the given number."""
    moving = sorted({i for take in takes for i in moving_in(rig, take)})
    if rotor is not None:
        moving = [i for i in moving if i + 1 == rotor]
    if not moving:
        who = "no rotor moves" if rotor is None else f"rotor {rotor} does not move"
        raise InputError(f"{who} far in this trace, so it says nothing of an inertia")
    if len(moving) > MAX_FITTED:
        raise InputError(
            f"{len(moving)} rotors move in this trace, and a fit takes {MAX_FITTED} at most; "
            "choose one with `rotor=`"
        )
    return moving


def _require_fall(rig: Rig, take: Take) -> None:
    """Refuse a fall of a rotor that its springs hold on its post, since no inertia explains it."""
    if not take.is_fall:
        return
    _, angles = take.acted(rig)
    if np.ptp(angles[:, take.lead]) == 0:
        raise InputError(
            f"with the rod at {take.drives[0]:g} cm, rotor {take.lead + 1} of this rig stays on "
            f"its {'left' if take.state[take.lead] == '-' else 'right'} post, but in the trace it "
            "falls from there. Give the rod's position with `rod=`, and check that the angles grow "
            "clockwise"
        )


def _fitted_values(problem: _Problem, best: Floats, covariance: Floats) -> Iterator[FittedValue]:
    """Yield each inertia and damping, with the error that the unknowns' covariance gives it."""
    values = problem.values(best)
    moved = [problem.values(best + step) for step in 1e-6 * np.eye(len(best))]
    for parameter, value in values.items():
        slopes = np.array([nudged[parameter] - value for nudged in moved]) / 1e-6
        error = float(np.hypot(np.sqrt(slopes @ covariance @ slopes), ENGINE_ERROR * value))
        drawn = value_of(problem.rig, parameter)
        yield FittedValue(str(parameter), drawn, value, error, parameter.unit, error < value / 2)


def _warnings(
    values: Sequence[FittedValue], misses: Floats, residual: float
) -> Iterator[tuple[str, str]]:
    # Noise changes from row to row, and a wrong curve does not.
    """Yield the kind and the message of each reason to doubt the fitted values."""
    noise = float(np.sqrt(np.mean(np.diff(misses) ** 2) / 2))
    if residual > 2 * max(noise, LEAST_NOISE):
        message = (
            f"The fit misses the trace by {residual:.2g}°, though its noise is only about "
            f"{noise:.2g}°, so do not trust the values. Check the rod's position, the posts and "
            "the springs; `hysterons fit` finds those from thresholds."
        )
        yield "unexplained", message
    for value in values:
        if not (value.parameter.endswith("inertia") and value.determined):
            continue
        ratio = value.value / value.drawn
        if not 1 / UNLIKE < ratio < UNLIKE:
            factor = max(ratio, 1 / ratio) ** 0.5  # a time goes as the root of an inertia
            message = (
                f"{value.parameter} comes out at {ratio:.3g} times the drawing's. Unless the bar "
                f"is that much {'heavier' if ratio > 1 else 'lighter'}, the times are some "
                f"{factor:.2g} times too {'long' if ratio > 1 else 'short'}. Check the frame rate: "
                "slow motion that is filmed at 240 frames a second is often saved as 30. "
                "`time_unit=` gives another unit."
            )
            yield "unlike", message
    undetermined = [value.parameter for value in values if not value.determined]
    if undetermined:
        loose = sorted({int(name.split(".")[1]) for name in undetermined})  # As in rotor.2.inertia.
        message = (
            f"The trace does not fix both the inertia and the damping of {naming(loose)}. A faster "
            "camera, or a slower fall with the rod nearer to the threshold, tells more."
        )
        yield "undetermined", message


def _uneven(times: Floats) -> Iterator[tuple[str, str]]:
    """Yield a warning if the times jitter."""
    steps = np.diff(times)
    usual = float(np.median(steps) or steps.mean())
    # A frame may be skipped, so each step is compared with a multiple of the usual one.
    frames = np.round(steps / usual).clip(1)
    jitter = float(np.std(steps - usual * frames) / np.sqrt(2))  # A step has two times' jitter.
    if jitter > max(UNEVEN * usual, LEAST_JITTER):
        message = (
            f"The times are uneven, by about {1000 * jitter:.2g} ms. If they say when a "
            "computer got each reading, or were rounded, the values may be out by more than their "
            "error bars. Use the sensor's own clock, or count frames and give `frame_rate=`."
        )
        yield "uneven", message
