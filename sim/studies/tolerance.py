"""How many imperfect builds still work, and which errors matter most."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from sim.checking.check import check
from sim.checking.comparison.report import Report
from sim.checking.requirements import requirements_of, with_wanted_states, works
from sim.errors import InputError
from sim.hardware.builds import Builds, Errors, unpaired
from sim.results.interval import wilson_interval
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parts import Rig
from sim.studies.friction import max_friction
from sim.tools.arrays import Flags, Floats, Indices
from sim.tools.parallel import Scheduler, workers
from sim.tools.progress import Progress, unreported

MAX_SAMPLES = 1_000_000
ENGINE_BATCH, MODEL_BATCH = 25, 2000

ENGINE_SAMPLES, ENGINE_ROTORS = 40, 400
"""The builds that the engine judges again: this many, or as many as hold this many rotors."""

SIZES = np.array([2.0, 4.0, 8.0, 16.0])
"""The standard deviations by which a parameter is first moved alone."""

REFINEMENTS = 4
"""Each quarters the grid, so the error that breaks a rig is found to 1 part in 256."""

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
        The rig's.
    share, interval
        The share that work, and its 95% confidence interval (Wilson's).
    samples
        How many were made.
    works_as_drawn
        Whether the perfect rig works, in the engine too.
    weakest
        Each `Weakness`, the likeliest first.
    engine_samples, engine_disagrees
        How many builds the engine judged, and on how many it and the model disagree.
    warnings
        Reasons to doubt the share, in words.
    max_friction
        The most that the perfect rig bears, as `max_friction` gives it.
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
        """What `hysterons tolerance --json` prints."""
        return {key.replace("share", "yield"): value for key, value in asdict(self).items()}


@dataclass(frozen=True)
class _Study:
    builds: Builds
    requirements: Sequence[Drive | Transition]
    engine: bool
    seed: int

    def work(self, sigmas: Floats) -> Flags:
        return self.builds.fulfil(sigmas, self.requirements, self.engine)

    def sample(self, numbers: range) -> tuple[int, Floats]:
        """How many of these builds work, and the sum of the errors of those that do not."""
        sigmas = self.builds.sample(self.seed, numbers)
        good = self.work(sigmas)
        return int(good.sum()), sigmas[~good].sum(axis=0)

    def disagreements(self, count: int) -> int:
        """How many of the first builds the engine judges otherwise than the model."""
        sigmas = self.builds.sample(self.seed, range(count))
        return int((self.work(sigmas) != self.builds.fulfil(sigmas, self.requirements, True)).sum())

    def weaknesses(self, columns: Indices) -> list[Weakness]:
        """Move each of these parameters alone, on ever finer grids, to its first failure."""
        columns, signs = np.repeat(columns, 2), np.tile([1.0, -1.0], len(columns))
        fails = self._fail(columns, signs[:, None] * SIZES)
        weak = fails.any(axis=1)
        columns, signs, fails = columns[weak], signs[weak], fails[weak]
        good, step = np.zeros(len(columns)), signs * SIZES[fails.argmax(axis=1)]
        for _ in range(REFINEMENTS):
            step /= 4
            fails = self._fail(columns, good[:, None] + step[:, None] * [1, 2, 3])
            good += step * np.where(fails.any(axis=1), fails.argmax(axis=1), 3)
        found: dict[int, Weakness] = {}
        for column, sigmas in sorted(
            zip(columns.tolist(), good + step, strict=True), key=lambda x: abs(x[1])
        ):
            parameter = self.builds.parameters[column]
            error = float((self.builds.values(np.array(sigmas)) - self.builds.drawn)[column])
            found.setdefault(
                column, Weakness(str(parameter), error, parameter.unit, float(abs(sigmas)))
            )
        return [found[column] for column in sorted(found)]

    def _fail(self, columns: Indices, sizes: Floats) -> Flags:
        """For each column and each of its sizes, whether that error alone breaks the rig."""
        sigmas = np.zeros((sizes.size, len(self.builds.parameters)))
        sigmas[np.arange(sizes.size), np.repeat(columns, sizes.shape[1])] = sizes.ravel()
        return ~self.work(sigmas).reshape(sizes.shape) if sizes.size else sizes > 0


def tolerance(
    rig: Rig,
    *,
    samples: int = 1000,
    length: float = 0.1,
    angle: float = 0.5,
    stiffness: float = 0.05,
    inertia: float = 0.05,
    damping: float = 0.1,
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
        That of a stiffness's logarithm, so 0.05 is about 5%.
    inertia, damping
        The same for each rotor's inertia and damping. These err only if the drive has `times`.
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
    spreads = Errors(length, angle, stiffness, inertia, damping)
    if rig.drive.times:
        engine = True
    else:
        spreads = replace(spreads, inertia=0.0, damping=0.0)
    builds = Builds(unpaired(rig) if unmatched else rig, spreads)
    report = check(rig, remedies=False)
    asked = with_wanted_states(rig, engine)
    study = _Study(builds, requirements_of(asked), engine, seed)
    sound = works(asked, in_engine=True) and (engine or works(asked, in_engine=False))

    size = ENGINE_BATCH if engine else min(MODEL_BATCH, builds.at_once)
    batches = [range(n, min(n + size, samples)) for n in range(0, samples, size)]
    erring = np.flatnonzero(builds.deviations)
    screened = min(len(erring), MAX_SCREENED) if sound else 0
    group = 1 if engine else max(size // (2 * len(SIZES)), 1)
    others = batches if rig.couplings else []
    other = replace(study, builds=Builds(rig if unmatched else unpaired(rig), builds.errors))
    total = len(batches) + ceil(screened / group) + len(others)
    passed, failed_errors, weakest = 0, np.zeros(len(builds.parameters)), []
    with workers(jobs, scheduler) as parallel_map:
        for done, (good, errors) in enumerate(parallel_map(study.sample, batches), 1):
            passed, failed_errors = passed + good, failed_errors + errors
            progress(done, total)
        chosen = np.sort(
            erring[np.argsort(-np.abs(failed_errors[erring]), kind="stable")[:screened]]
        )
        groups = [chosen[n : n + group] for n in range(0, screened, group)]
        for done, found in enumerate(parallel_map(study.weaknesses, groups), len(batches) + 1):
            weakest += found
            progress(done, total)
        otherwise = 0 if others else passed
        for done, (good, _) in enumerate(
            parallel_map(other.sample, others), total - len(others) + 1
        ):
            otherwise += good
            progress(done, total)
    shares = (otherwise, passed) if unmatched else (passed, otherwise)
    tried = (
        samples if engine else min(samples, ENGINE_SAMPLES, ceil(ENGINE_ROTORS / len(rig.rotors)))
    )
    disagreeing = 0 if engine else study.disagreements(tried)
    return Tolerance(
        rig.name,
        passed / samples,
        wilson_interval(passed, samples),
        samples,
        sound,
        tuple(sorted(weakest, key=lambda weakness: weakness.sigmas)),
        tried,
        disagreeing,
        () if engine else tuple(_engine_warnings(report, disagreeing, tried)),
        max_friction(rig),
        *(good / samples for good in shares),
    )


def _engine_warnings(report: Report, disagreeing: int, tried: int) -> Iterator[str]:
    advice = (
        "The yield is the model's, and may be wrong; `engine=True` judges each build in the engine."
    )
    if report.verdict == "differs":
        kinds = ", ".join(cause.kind for cause in report.causes)
        yield f"As drawn, engine and model differ ({kinds}): {report.difference}. {advice}"
    if disagreeing:
        yield f"The engine disagrees with the model on {disagreeing} of {tried} builds. {advice}"
