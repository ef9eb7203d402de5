"""How many imperfect builds still work, and which errors matter most."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from math import exp
from typing import Any

import numpy as np
from scipy.stats import binomtest

from sim.analytic.predict import predict
from sim.bisection import boundary
from sim.engine.simulate import simulate
from sim.parallel import workers
from sim.progress import Progress, unreported
from sim.rig.errors import InputError
from sim.rig.parameters import Parameter, every_parameter, value_of, with_values
from sim.rig.parts import Rig
from sim.rig.state import matches
from sim.studies.steppers import require_machine

MAX_SAMPLES = 1_000_000
BATCH = 25

FURTHEST = 16
"""A parameter is moved alone by up to this many standard deviations."""

RESOLUTION = 2**-8
"""The error that breaks a rig is found to this share, which is two digits."""

MAX_SCREENED = 200
"""On a long chain, only the parameters that go most with failure are moved alone."""


@dataclass(frozen=True)
class Weakness:
    """With all else right, the rig fails once `parameter` is off by `error`, or `sigmas` of its
    standard deviation."""

    parameter: str
    error: float
    unit: str
    sigmas: float


@dataclass(frozen=True)
class Tolerance:
    """`share` of the builds work, and `interval` is its 95% confidence interval (Wilson's)."""

    name: str
    share: float
    interval: tuple[float, float]
    samples: int
    works_as_drawn: bool
    weakest: tuple[Weakness, ...]

    def to_json(self) -> dict[str, Any]:
        return {"yield" if key == "share" else key: value for key, value in asdict(self).items()}


@dataclass(frozen=True)
class _Sampler:
    rig: Rig
    wanted: Sequence[str]
    deviations: Mapping[str, float]
    """By unit."""
    engine: bool
    seed: int

    def value(self, parameter: Parameter, sigmas: float) -> float:
        value, error = value_of(self.rig, parameter), sigmas * self.deviations[parameter.unit]
        if parameter.key == "stiffness":
            return value * exp(error)
        return abs(value + error) if parameter.key in ("arm", "rest_length") else value + error

    def works(self, errors: Mapping[Parameter, float]) -> bool:
        try:
            built = with_values(self.rig, {p: self.value(p, z) for p, z in errors.items()})
        except InputError:  # such as posts that have passed each other
            return False
        run = simulate(built) if self.engine else predict(built)
        return not run.endless and all(map(matches, self.wanted, run.states))

    def build(self, numbers: range) -> tuple[int, Any]:
        """How many of these builds work, and the sum of the errors of those that do not."""
        parameters = every_parameter(self.rig)
        working, failed_errors = 0, np.zeros(len(parameters))
        for number in numbers:
            errors = np.random.default_rng([self.seed, number]).normal(size=len(parameters))
            if self.works(dict(zip(parameters, errors.tolist(), strict=True))):
                working += 1
            else:
                failed_errors += errors
        return working, failed_errors

    def weakness(self, parameter: Parameter) -> Weakness | None:
        size = 2.0
        while not (signs := [s for s in (1, -1) if not self.works({parameter: s * size})]):
            if (size := 2 * size) > FURTHEST:
                return None
        sigmas = min(map(partial(self._least_error, parameter), (s * size for s in signs)), key=abs)
        error = self.value(parameter, sigmas) - value_of(self.rig, parameter)
        return Weakness(str(parameter), error, parameter.unit, abs(sigmas))

    def _least_error(self, parameter: Parameter, bad: float) -> float:
        return boundary(lambda z: self.works({parameter: z}), 0.0, bad, RESOLUTION * abs(bad))[1]


def tolerance(
    rig: Rig,
    *,
    samples: int = 1000,
    length: float = 0.1,
    angle: float = 0.5,
    stiffness: float = 0.05,
    unmatched: bool = False,
    engine: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = unreported,
) -> Tolerance:
    """Build the rig many times, with an independent normal error in each of its numbers.

    `length` (cm), `angle` (degrees) and `stiffness` (a share) are the standard deviations. The two
    springs of a pair err alike, unless they are `unmatched`. A build works if it meets `expect`,
    or with no `expect`, if it has the perfect rig's states at the points of the path.
    """
    rig = require_machine(rig)
    if not 1 <= samples <= MAX_SAMPLES or seed < 0:
        raise InputError(f"--samples must be from 1 to {MAX_SAMPLES:,}, and the seed at least 0")
    if not (0 <= length <= 100 and 0 <= angle <= 90 and 0 <= stiffness <= 1):
        raise InputError("errors must be from 0 up to 100 cm, 90° and the whole of a stiffness")
    if unmatched:
        rig = replace(
            rig, couplings=(), springs=(*rig.springs, *rig.links[: 2 * len(rig.couplings)])
        )
    wanted = rig.drive.expect or (simulate(rig) if engine else predict(rig)).states
    sampler = _Sampler(rig, wanted, {"cm": length, "°": angle, "N/cm": stiffness}, engine, seed)
    parameters, sound = every_parameter(rig), sampler.works({})
    batches = [range(n, min(n + BATCH, samples)) for n in range(0, samples, BATCH)]
    screened = min(len(parameters), MAX_SCREENED) if sound else 0
    working, failed_errors, weakest = 0, np.zeros(len(parameters)), []
    with workers(jobs, scheduler) as parallel_map:
        for done, (good, errors) in enumerate(parallel_map(sampler.build, batches), 1):
            working, failed_errors = working + good, failed_errors + errors
            progress(done, len(batches) + screened)
        chosen = [
            parameters[n]
            for n in sorted(np.argsort(-np.abs(failed_errors), kind="stable")[:screened])
        ]
        for done, found in enumerate(parallel_map(sampler.weakness, chosen), len(batches) + 1):
            weakest += [found] if found else []
            progress(done, len(batches) + screened)
    low, high = binomtest(working, samples).proportion_ci(0.95, "wilson")
    weakest.sort(key=lambda weakness: weakness.sigmas)
    interval = float(low), float(high)
    return Tolerance(rig.name, working / samples, interval, samples, sound, tuple(weakest))
