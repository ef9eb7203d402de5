"""Many abstract models as arrays: M systems of N hysterons each.

A random ensemble is drawn in *chunks*, each from a seed of its own. So any chunk can be drawn
alone, in any process. The orbits are found by the compiled loop of `sim.analytic.kernel`.
"""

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
"""The fewest systems for a thread. Fewer take less time than a thread takes to start."""

PARTS_PER_THREAD = 8
"""The parts into which each thread's share of the systems is cut."""

INTERACTION_RANGES = {"mixed": (-1, 1), "cooperative": (0, 1), "frustrated": (-1, 0)}
"""The least and the greatest J for each choice of signs, as multiples of the strength."""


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
    """The distribution of a random ensemble. `Ensemble.random` explains its fields."""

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
            hint = nearest(self.signs, get_args(Signs))
            raise InputError(f"unknown signs '{self.signs}'; {hint}")

    @property
    def chunk_size(self) -> int:
        """The number of systems in a chunk."""
        return max(CHUNK // self.size**2, 1)

    def draw(self, chunk_number: int, count: int) -> tuple[Floats, Floats, Floats]:
        """Draw `up`, `down` and the interactions of the first `count` systems of a chunk.

        Each system takes one row of random numbers, so it does not depend on `count`. The row has
        a spare column, two thresholds for each hysteron, and then each independent J.
        """
        size = self.size
        if self.symmetric:
            is_drawn = np.triu(np.ones((size, size), bool), 1)
        else:
            is_drawn = ~np.eye(size, dtype=bool)
        first_interaction = 1 + 2 * size
        generator = np.random.default_rng([self.seed, chunk_number])
        values = generator.random((count, first_interaction + is_drawn.sum()))

        first = self.spread * (2 * values[:, 1 : 1 + size] - 1)
        second = self.spread * (2 * values[:, 1 + size : first_interaction] - 1)
        up = np.maximum(first, second)
        down = np.minimum(first, second)

        # The thresholds have been read, so whole rows can be scaled in place to the range of J.
        low, high = INTERACTION_RANGES[self.signs]
        values *= (high - low) * self.strength
        values += low * self.strength
        values[:, 0] = 0  # The diagonal takes the spare column.
        column_of = np.zeros((size, size), int)
        column_of[is_drawn] = first_interaction + np.arange(is_drawn.sum())
        if self.symmetric:
            column_of += column_of.T
        return up, down, values.take(column_of, axis=1)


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
            # A view can be made read-only below, and leave the caller's array as it was.
            arrays = [np.ascontiguousarray(part, float).view() for part in (up, down, interactions)]
        except (TypeError, ValueError) as error:
            raise InputError(f"an ensemble needs three arrays of numbers: {error}") from None
        self.up, self.down, self.interactions = arrays
        if not _shapes_match(self.up, self.down, self.interactions):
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
        distribution = Distribution(size, spread, strength, symmetric, signs, seed)
        if count < 1:
            raise InputError(f"the count must be at least 1, not {count}")
        up = np.empty((count, size))
        down = np.empty((count, size))
        interactions = np.empty((count, size, size))
        for chunk_number, first in enumerate(range(0, count, distribution.chunk_size)):
            length = min(distribution.chunk_size, count - first)
            rows = slice(first, first + length)
            up[rows], down[rows], interactions[rows] = distribution.draw(chunk_number, length)
        return cls(up, down, interactions)

    def __len__(self) -> int:
        return len(self.up)

    def __getitem__(self, index: int) -> Model:
        """Return one system, which starts all minus far below its thresholds, and rises to 0."""
        index = operator.index(index)
        up = self.up[index]
        down = self.down[index]
        matrix = self.interactions[index]
        lowest_threshold = (up + matrix.sum(axis=1)).min()  # Eq. 1 in the state of all minus
        far_below = min(float(np.floor(lowest_threshold)), 0) - 1
        drive = Drive(start="-" * len(up), path=[max(far_below, -MAX_LENGTH), 0])
        name = f"system {index % len(self)}"
        return Model(name=name, up=up, down=down, interactions=matrix, drive=drive)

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
            The amplitude a of the cycles.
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
        cycle = one_cycle(-amplitude, amplitude, count_from, origin=-MAX_LENGTH)
        home = float(cycle[-1])
        periods, transients = np.empty((2, len(self)), np.int64)
        find_orbits = kernel()
        keys = state_keys(self.up.shape[1])

        def fill_in(ends: tuple[int, int]) -> None:
            """Write the orbits of the systems between two indices into the arrays of results."""
            part = slice(*ends)
            find_orbits(
                self.up[part],
                self.down[part],
                self.interactions[part],
                keys,
                float(amplitude),
                home,
                RULES[race],
                TIE,
                periods[part],
                transients[part],
            )

        threads = min(jobs or cores(), len(self) // WORTH_A_THREAD)
        if threads <= 1:
            fill_in((0, len(self)))
        else:
            borders = np.linspace(0, len(self), PARTS_PER_THREAD * threads + 1, dtype=int)
            list(in_threads(fill_in, pairwise(borders), threads))
        return EnsembleOrbits(periods, transients)


def _shapes_match(up: Floats, down: Floats, interactions: Floats) -> bool:
    """Say whether the shapes are (M, N), (M, N) and (M, N, N), with N at least 1."""
    if up.ndim != 2:
        return False
    count, size = up.shape
    return size > 0 and down.shape == up.shape and interactions.shape == (count, size, size)


def cores() -> int:
    """Return the default number of threads: numba's setting, or else one for each core."""
    from joblib import cpu_count

    return int(os.environ.get("NUMBA_NUM_THREADS") or cpu_count())


def require_cycle(amplitude: float, race: str) -> None:
    """Raise an `InputError` unless the amplitude and the race rule are valid."""
    if not 0 <= amplitude <= MAX_LENGTH:
        raise InputError(f"the amplitude must be from 0 to {MAX_LENGTH:g}, not {amplitude:g}")
    if race not in RULES:
        raise InputError(f"unknown race rule '{race}'; {nearest(race, RULES)}")
