"""How many imperfect builds still work, and which errors matter most.

A *build* is the rig with a random error in each parameter. Errors are given as *sigmas*, which are
multiples of each parameter's standard deviation. The share of the builds that work is the yield.
To find the weakest parameters, each one is then moved alone until the rig fails.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from sim.checking.check import check
from sim.checking.comparison.report import Report
from sim.checking.requirements import requirements_of, with_wanted_states, works
from sim.errors import InputError
from sim.hardware.builds import CELLS, Builds, Errors, unpaired
from sim.hardware.stops import count_stops, sample_stops
from sim.results.interval import wilson_interval
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parts import Rig
from sim.studies.friction import max_friction
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, unreported

MAX_SAMPLES = 1_000_000
"""The most builds that can be asked for."""

MAX_ROD_ERROR = 100
"""The greatest standard deviation of the rod's stops, in cm, as for any other length."""

ENGINE_BATCH = 25
"""The builds in one worker's task, if the engine judges them."""

MODEL_BATCH = 2000
"""The most builds in one worker's task, if the model judges them."""

ENGINE_SAMPLES = 40
"""The most builds that the engine judges again, as a check on the model."""

ENGINE_ROTORS = 400
"""That check takes no more builds than are needed to hold this many rotors."""

SIZES = np.array([2.0, 4.0, 8.0, 16.0])
"""The standard deviations by which a parameter is first moved alone."""

REFINEMENTS = 4
"""How often the grid is quartered. The error that breaks a rig is found to 1 part in 256."""

MAX_SCREENED = 200
"""On a long chain, only the parameters that go most with failure are moved alone."""


@dataclass(frozen=True)
class Weakness:
    """An error that breaks a rig when all else is right.

    Attributes
    ----------
    parameter
        A name such as "rotor.2.offset".
    error, unit
        The least such error, with its sign, and its unit, such as "cm", "°" or "N/cm".
    sigmas
        Its size in standard deviations.

    Examples
    --------
    >>> sim.tolerance("latch", samples=10).weakest[0].sigmas > 3
    True
    """

    parameter: str
    error: float
    unit: str
    sigmas: float


@dataclass(frozen=True)
class Tolerance:
    """How many imperfect builds work.

    Attributes
    ----------
    name
        The rig's name.
    share, interval
        The share that work, and its 95% confidence interval (Wilson's).
    samples
        How many builds were simulated.
    works_as_drawn
        Whether the perfect rig works, in the engine too.
    weakest
        Each `Weakness`, the likeliest first.
    engine_samples, engine_disagrees
        How many builds the engine judged, and on how many it and the model disagree.
    warnings
        Reasons to doubt the share, in words.
    max_friction
        The most friction with which the perfect rig works, as `max_friction` gives it.
    share_matched, share_unmatched
        The share if the two springs of a pair err alike, and if they err apart. One is `share`.

    Examples
    --------
    >>> found = sim.tolerance("latch", samples=20)
    >>> found.works_as_drawn, found.engine_disagrees
    (True, 0)
    """

    name: str
    share: float
    interval: tuple[float, float]
    samples: int
    works_as_drawn: bool
    weakest: tuple[Weakness, ...]
    engine_samples: int = 0
    engine_disagrees: int = 0
    warnings: tuple[str, ...] = ()
    max_friction: float | None = None
    share_matched: float | None = None
    share_unmatched: float | None = None

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons tolerance --json` prints."""
        return {key.replace("share", "yield"): value for key, value in asdict(self).items()}


@dataclass(frozen=True)
class _Study:
    """The builds of a rig and what they must do, which is all that a worker needs."""

    builds: Builds
    requirements: Sequence[Drive | Transition]
    engine: bool
    seed: int
    rod: float

    def which_work(self, sigmas: Floats) -> Flags:
        """Say for each row of errors whether its build works, if the rod stops exactly."""
        return self.builds.fulfil(sigmas, self.requirements, self.engine)

    def sample(self, numbers: range) -> tuple[int, Floats]:
        """Count the builds of these numbers that work, and sum the errors of those that fail."""
        sigmas = self.builds.sample(self.seed, numbers)
        stops = sample_stops(self.requirements, self.rod, self.seed, numbers)
        working = self.builds.fulfil(sigmas, self.requirements, self.engine, stops)
        return int(working.sum()), sigmas[~working].sum(axis=0)

    def disagreements(self, count: int) -> int:
        """Count how many of the first builds the engine judges otherwise than the model."""
        sigmas = self.builds.sample(self.seed, range(count))
        stops = sample_stops(self.requirements, self.rod, self.seed, range(count))
        in_model = self.builds.fulfil(sigmas, self.requirements, False, stops)
        in_engine = self.builds.fulfil(sigmas, self.requirements, True, stops)
        return int((in_model != in_engine).sum())

    def weaknesses(self, columns: Indices) -> list[Weakness]:
        """Move each of these parameters alone, on ever finer grids, to its first failure."""
        # Each parameter has two rows, since it is moved both up and down.
        signs = np.tile([1.0, -1.0], len(columns))
        columns = np.repeat(columns, 2)
        fails = self._fails_alone(columns, signs[:, None] * SIZES)
        ever_fails = fails.any(axis=1)
        columns = columns[ever_fails]
        signs = signs[ever_fails]
        fails = fails[ever_fails]

        # In each row the rig works with the error `good`, and fails with `good + step`.
        good = np.zeros(len(columns))
        step = signs * SIZES[fails.argmax(axis=1)]
        for _ in range(REFINEMENTS):
            step /= 4
            fails = self._fails_alone(columns, good[:, None] + step[:, None] * [1, 2, 3])
            steps_that_work = np.where(fails.any(axis=1), fails.argmax(axis=1), 3)
            good += step * steps_that_work

        # Of a parameter's two directions, that with the smaller error is kept.
        failures = zip(columns.tolist(), good + step, strict=True)
        weakness_of: dict[int, Weakness] = {}
        for column, sigmas in sorted(failures, key=lambda failure: abs(failure[1])):
            weakness_of.setdefault(column, self._weakness(column, sigmas))
        return [weakness_of[column] for column in sorted(weakness_of)]

    def _weakness(self, column: int, sigmas: float) -> Weakness:
        """Describe an error of one parameter, in that parameter's own unit."""
        parameter = self.builds.parameters[column]
        errors = self.builds.values(np.array(sigmas)) - self.builds.drawn
        return Weakness(str(parameter), float(errors[column]), parameter.unit, float(abs(sigmas)))

    def _fails_alone(self, columns: Indices, sizes: Floats) -> Flags:
        """Say for each column, and each size in its row, whether that error breaks the rig."""
        if sizes.size == 0:
            return np.zeros(sizes.shape, dtype=bool)
        sigmas = np.zeros((sizes.size, len(self.builds.parameters)))
        column_of_build = np.repeat(columns, sizes.shape[1])
        sigmas[np.arange(sizes.size), column_of_build] = sizes.ravel()
        return ~self.which_work(sigmas).reshape(sizes.shape)


def tolerance(
    rig: Rig,
    *,
    samples: int = 1000,
    length: float = 0.1,
    angle: float = 0.5,
    stiffness: float = 0.05,
    inertia: float = 0.05,
    damping: float = 0.1,
    rod: float = 0.0,
    unmatched: bool = False,
    engine: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
) -> Tolerance:
    """Build a rig many times, with an independent error in each of its numbers.

    A build works if it meets `expect` or, with none, if it has the perfect rig's states along
    the path. It must also make every transition of the rig's `machine` or `edges`. The model judges
    the builds, and the engine checks the drawing and some of them.

    If the drive has `times`, the engine judges them all, and with no `expect` only the last state
    counts.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.
    samples
        How many builds.
    length, angle
        The standard deviations of normal errors, in cm and degrees.
    stiffness
        The standard deviation of a stiffness's logarithm, so 0.05 is about 5%.
    inertia, damping
        The same for each rotor's inertia and damping. These err only if the drive has `times`.
    rod
        The standard deviation in cm with which the rod stops at each point of a path. The builds
        are the same whatever it is, and `weakest` is for a rod that stops exactly.
    unmatched
        Let the two springs of a pair err apart.
    engine
        Judge every build in the engine.
    seed
        The same seed gives the same builds.
    jobs, scheduler
        The number of worker processes, by default one for each core; or a dask cluster, as its
        address or a `Client`. Neither changes the result.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Tolerance
        The share that work, and the weakest parameters.

    Raises
    ------
    InputError
        If the rig cannot be read, or an option is wrong.

    Examples
    --------
    >>> 0.7 < sim.tolerance("mod2", samples=200).share < 0.9
    True
    """
    if not 1 <= samples <= MAX_SAMPLES or seed < 0:
        raise InputError(f"`samples=` must be from 1 to {MAX_SAMPLES:,}, and the seed at least 0")
    if not 0 <= rod <= MAX_ROD_ERROR:
        raise InputError(f"`rod=` must be from 0 to {MAX_ROD_ERROR} cm, not {rod:g}")
    spreads = Errors(length, angle, stiffness, inertia, damping)
    if rig.drive.times:
        engine = True  # The model moves only slowly.
    else:
        spreads = replace(spreads, inertia=0.0, damping=0.0)
    builds = Builds(unpaired(rig) if unmatched else rig, spreads)
    report = check(rig, remedies=False)
    asked = with_wanted_states(rig, engine)
    study = _Study(builds, requirements_of(asked), engine, seed, rod)
    works_as_drawn = works(asked, in_engine=True) and (engine or works(asked, in_engine=False))

    # The work has three stages. Each is cut into tasks, by which progress is counted.
    batch_size = ENGINE_BATCH if engine else min(MODEL_BATCH, builds.at_once)
    if rod:  # The stops of a whole batch are held at once.
        batch_size = min(batch_size, max(CELLS // count_stops(study.requirements), 1))
    batches = [
        range(first, min(first + batch_size, samples)) for first in range(0, samples, batch_size)
    ]
    erring = np.flatnonzero(builds.deviations)
    screened = min(len(erring), MAX_SCREENED) if works_as_drawn else 0
    group_size = 1 if engine else max(batch_size // (2 * len(SIZES)), 1)
    opposite_batches = batches if rig.couplings else []
    opposite_builds = Builds(rig if unmatched else unpaired(rig), builds.errors)
    opposite_study = replace(study, builds=opposite_builds)
    tasks = len(batches) + ceil(screened / group_size) + len(opposite_batches)
    done = 0

    with workers(jobs, scheduler) as parallel_map:
        # First, count the builds that work.
        passed = 0
        errors_of_failures = np.zeros(len(builds.parameters))
        for working, errors in parallel_map(study.sample, batches):
            passed += working
            errors_of_failures = errors_of_failures + errors
            done += 1
            progress(done, tasks)

        # Second, move alone each of the parameters that go most with failure.
        ranking = np.argsort(-np.abs(errors_of_failures[erring]), kind="stable")
        suspects = np.sort(erring[ranking[:screened]])
        groups = [suspects[first : first + group_size] for first in range(0, screened, group_size)]
        weakest: list[Weakness] = []
        for weaknesses in parallel_map(study.weaknesses, groups):
            weakest += weaknesses
            done += 1
            progress(done, tasks)

        # Third, count again with the opposite of `unmatched`. With no pairs, that changes nothing.
        opposite_passed = 0 if opposite_batches else passed
        for working, _ in parallel_map(opposite_study.sample, opposite_batches):
            opposite_passed += working
            done += 1
            progress(done, tasks)

    if engine:
        engine_samples = samples
        disagreeing = 0
        doubts: tuple[str, ...] = ()
    else:
        engine_samples = min(samples, ENGINE_SAMPLES, ceil(ENGINE_ROTORS / len(rig.rotors)))
        disagreeing = study.disagreements(engine_samples)
        doubts = tuple(_engine_warnings(report, disagreeing, engine_samples))

    share = passed / samples
    opposite_share = opposite_passed / samples
    return Tolerance(
        name=rig.name,
        share=share,
        interval=wilson_interval(passed, samples),
        samples=samples,
        works_as_drawn=works_as_drawn,
        weakest=tuple(sorted(weakest, key=lambda weakness: weakness.sigmas)),
        engine_samples=engine_samples,
        engine_disagrees=disagreeing,
        warnings=doubts,
        max_friction=max_friction(rig),
        share_matched=opposite_share if unmatched else share,
        share_unmatched=share if unmatched else opposite_share,
    )


def _engine_warnings(report: Report, disagreeing: int, tried: int) -> Iterator[str]:
    """Yield each reason that the engine gives to doubt the model's yield."""
    advice = (
        "The yield was counted in the model, and may be wrong; `engine=True` judges each build "
        "in the engine."
    )
    if report.verdict == "differs":
        kinds = ", ".join(cause.kind for cause in report.causes)
        yield f"As drawn, engine and model differ ({kinds}): {report.difference}. {advice}"
    if disagreeing:
        yield f"The engine disagrees with the model on {disagreeing} of {tried} builds. {advice}"
