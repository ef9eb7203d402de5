"""Many abstract models as arrays."""

import operator
import os
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from sim.analytic.kernel import RULES, Integers, kernel, state_keys
from sim.errors import InputError, nearest
from sim.rig.drive import Drive
from sim.rig.fields import MAX_HYSTERONS, MAX_LENGTH, RaceRule
from sim.rig.model import Model
from sim.stepping.ties import TIE
from sim.studies.orbit import CountFrom, one_cycle
from sim.tools.arrays import Floats
from sim.tools.parallel import in_threads

Signs = Literal["mixed", "cooperative", "frustrated"]

CHUNK = 2**20
"""The interactions that are drawn from one seed, and that a search holds at once: 8 MB."""

WORTH_A_THREAD = 2000
"""Systems. Fewer take less time than a thread takes to start."""


class EnsembleOrbits(NamedTuple):
    """The orbit of each system of an ensemble.

    Attributes
    ----------
    period, transient
        In cycles, as integer arrays of shape (M,). Both are −1 where an avalanche never ends, or
        nothing repeats in 10,000 cycles.

    Examples
    --------
    >>> sim.Ensemble.random(100, 4, signs="cooperative").orbits().period.max().item()
    1
    """

    period: Integers
    transient: Integers


@dataclass(frozen=True)
class Distribution:
    """The law of a random ensemble. `Ensemble.random` explains its fields."""

    size: int
    spread: float
    strength: float
    symmetric: bool
    signs: Signs
    seed: int

    def __post_init__(self) -> None:
        if not 1 <= self.size <= MAX_HYSTERONS or self.seed < 0:
            raise InputError(
                f"the size must be from 1 to {MAX_HYSTERONS:,}, and the seed at least 0"
            )
        if not (0 < self.spread <= MAX_LENGTH and 0 <= self.strength * self.size <= MAX_LENGTH):
            raise InputError("the spread must be above 0, the strength at least 0, and both finite")
        if self.signs not in get_args(Signs):
            raise InputError(
                f"unknown signs '{self.signs}'; {nearest(self.signs, get_args(Signs))}"
            )

    @property
    def chunk(self) -> int:
        return max(CHUNK // self.size**2, 1)

    def draw(self, number: int, count: int) -> tuple[Floats, Floats, Floats]:
        """The first `count` systems of a chunk. They do not depend on `count`."""
        size = self.size
        pairs = (
            np.triu(np.ones((size, size), bool), 1) if self.symmetric else ~np.eye(size, dtype=bool)
        )
        values = np.random.default_rng([self.seed, number]).random(
            (count, 1 + 2 * size + pairs.sum())
        )
        one, other = (self.spread * (2 * values[:, n : n + size] - 1) for n in (1, 1 + size))
        low, high = {"mixed": (-1, 1), "cooperative": (0, 1), "frustrated": (-1, 0)}[self.signs]
        values *= (high - low) * self.strength
        values += low * self.strength
        values[:, 0] = 0  # the column that the diagonal takes
        columns = np.zeros((size, size), int)
        columns[pairs] = 1 + 2 * size + np.arange(pairs.sum())
        columns += columns.T * self.symmetric
        return np.maximum(one, other), np.minimum(one, other), values.take(columns, axis=1)


class Ensemble:
    """Many abstract models of one size, as arrays. `ensemble[m]` is one of them, as a `Model`.

    Parameters
    ----------
    up, down
        The bare thresholds, each of shape (M, N), in any one unit of the drive.
    interactions
        Of shape (M, N, N). `interactions[m, i, j]` is the effect of j on i.

    Raises
    ------
    InputError
        If the shapes do not match, a value is not finite, or a diagonal is not 0.

    Examples
    --------
    >>> ensemble = sim.Ensemble([[0.5]], [[-0.5]], [[[0]]])
    >>> ensemble.orbits(1.0).period.tolist(), ensemble[0].up
    ([1], (0.5,))
    """

    def __init__(self, up: ArrayLike, down: ArrayLike, interactions: ArrayLike) -> None:
        try:
            arrays = [np.ascontiguousarray(part, float).view() for part in (up, down, interactions)]
        except (TypeError, ValueError) as error:
            raise InputError(f"an ensemble needs three arrays of numbers: {error}") from None
        self.up, self.down, self.interactions = arrays
        shape = self.up.shape
        if (
            len(shape) != 2
            or not shape[1]
            or [a.shape for a in arrays[1:]] != [shape, (*shape, shape[1])]
        ):
            shapes = ", ".join(str(part.shape) for part in arrays)
            raise InputError(f"the shapes must be (M, N), (M, N) and (M, N, N), not {shapes}")
        for name, part in zip(("up", "down", "interactions"), arrays, strict=True):
            if not -MAX_LENGTH <= part.min(initial=0) <= part.max(initial=0) <= MAX_LENGTH:
                raise InputError(f"{name}: every value must be finite, and within ±{MAX_LENGTH:g}")
            part.flags.writeable = False
        if self.interactions.diagonal(axis1=1, axis2=2).any():
            raise InputError(
                "interactions: a hysteron does not act on itself, so the diagonals must be 0"
            )

    @classmethod
    def random(
        cls,
        count: int,
        size: int,
        *,
        spread: float = 1.0,
        strength: float = 1.0,
        symmetric: bool = True,
        signs: Signs = "mixed",
        seed: int = 0,
    ) -> "Ensemble":
        """Draw systems at random.

        Parameters
        ----------
        count, size
            How many systems, and the hysterons in each.
        spread
            Each hysteron's two bare thresholds are uniform within ± this, with the greater as `up`.
        strength, signs
            Each J is uniform within ± `strength` if "mixed", or in the "cooperative" or the
            "frustrated" half of that.
        symmetric
            Whether Jᵢⱼ = Jⱼᵢ.
        seed
            The same seed gives the same systems, and a larger count only adds more.
        """
        law = Distribution(size, spread, strength, symmetric, signs, seed)
        if count < 1:
            raise InputError(f"the count must be at least 1, not {count}")
        arrays = np.empty((count, size)), np.empty((count, size)), np.empty((count, size, size))
        for number, first in enumerate(range(0, count, law.chunk)):
            for whole, part in zip(
                arrays, law.draw(number, min(law.chunk, count - first)), strict=True
            ):
                whole[first : first + len(part)] = part
        return cls(*arrays)

    def __len__(self) -> int:
        return len(self.up)

    def __getitem__(self, index: int) -> Model:
        """One system, which starts all minus far below its thresholds, and rises to 0."""
        index = operator.index(index)
        up, down, matrix = self.up[index], self.down[index], self.interactions[index]
        far = min(float(np.floor((up + matrix.sum(axis=1)).min())), 0) - 1
        drive = Drive(start="-" * len(up), path=[max(far, -MAX_LENGTH), 0])
        return Model(
            name=f"system {index % len(self)}", up=up, down=down, interactions=matrix, drive=drive
        )

    def orbits(
        self,
        amplitude: float = 1.0,
        *,
        race: RaceRule = "most-unstable",
        jobs: int | None = None,
        count_from: CountFrom = "centre",
    ) -> EnsembleOrbits:
        """Find every system's orbit, in a loop that is compiled if numba is installed.

        Each starts all minus, far below its thresholds, and is driven in cycles between −a and +a.

        Parameters
        ----------
        amplitude
            That a.
        race
            The rule for races.
        jobs
            The number of threads, by default one for each core.
        count_from
            Where cycles are counted from, as in `orbit`. By default the rod rises to 0, and then
            repeats the cycle +a, −a, 0.
        """
        require_cycle(amplitude, race)
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs must be at least 1, not {jobs}")
        home = float(one_cycle(-amplitude, amplitude, count_from, -MAX_LENGTH)[-1])
        found = EnsembleOrbits(*np.empty((2, len(self)), np.int64))
        loop, keys = kernel(), state_keys(self.up.shape[1])

        def work(ends: tuple[int, int]) -> None:
            part = slice(*ends)
            systems = self.up[part], self.down[part], self.interactions[part]
            loop(
                *systems,
                keys,
                float(amplitude),
                home,
                RULES[race],
                TIE,
                found.period[part],
                found.transient[part],
            )

        threads = min(jobs or cores(), len(self) // WORTH_A_THREAD)
        if threads <= 1:
            work((0, len(self)))
        else:
            parts = pairwise(np.linspace(0, len(self), 8 * threads + 1, dtype=int))
            list(in_threads(work, parts, threads))
        return found


def cores() -> int:
    from joblib import cpu_count

    return int(os.environ.get("NUMBA_NUM_THREADS") or cpu_count())


def require_cycle(amplitude: float, race: str) -> None:
    if not 0 <= amplitude <= MAX_LENGTH:
        raise InputError(f"the amplitude must be from 0 to {MAX_LENGTH:g}, not {amplitude:g}")
    if race not in RULES:
        raise InputError(f"unknown race rule '{race}'; {nearest(race, RULES)}")
