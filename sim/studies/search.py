"""A random search of abstract models for an orbit.

The systems of `Ensemble.random` are drawn and cycled chunk by chunk. A *hit* is a system that has
the wanted period and transient. The first hits are made into models, and ranked by how far their
thresholds may move. The best of them are the *finds*.
"""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.kernel import Integers, is_compiled, kernel
from sim.analytic.predict import predict
from sim.errors import InputError
from sim.results.interval import wilson_interval
from sim.rig.drive import Drive
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.state import flipped
from sim.studies.ensemble import Distribution, Ensemble, Signs, cores, require_cycle
from sim.studies.orbit import CountFrom, one_cycle
from sim.tools.parallel import Scheduler, in_threads, workers
from sim.tools.progress import Progress, TimeLeft, duration, unreported

MAX_COUNT = 10**12
"""The most systems in one search."""

MAX_KEPT = 1000
"""The most finds that can be asked for."""

LONG_SEARCH = 600.0
"""A search that is going to take more seconds than this says so, as soon as its speed is known."""

RANKED = 2000
"""The first hits, among which the most robust are chosen. Each takes about a millisecond."""


@dataclass(frozen=True)
class Find:
    """A system that has the wanted orbit.

    Attributes
    ----------
    index
        Its place in the random ensemble, from 0.
    model
        The system, with a drive that goes once round the orbit, as `design` takes it.
    margin
        How far one threshold can move before the states along that drive change.
    races
        Whether two hysterons are ever unstable at once.

    Examples
    --------
    >>> find = sim.search(20_000, size=4, period=2).finds[0]
    >>> sim.orbit(find.model).period
    2
    """

    index: int
    model: Model
    margin: float
    races: bool


@dataclass(frozen=True)
class Search:
    """What a random search found.

    Attributes
    ----------
    count, hits
        How many systems were tried, and how many have the wanted orbit.
    share, interval
        Their ratio, and its 95% confidence interval (Wilson's).
    periods, transients
        How many systems have each. −1 is an avalanche that never ends.
    finds
        The most robust of the first 2,000 hits: those with no race first, and then by margin.

    Examples
    --------
    >>> sim.search(1000, size=3, period=2, signs="cooperative").periods
    {1: 1000}
    """

    count: int
    hits: int
    share: float
    interval: tuple[float, float]
    periods: Mapping[int, int] = field(hash=False)
    transients: Mapping[int, int] = field(hash=False)
    finds: tuple[Find, ...]

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons search --json` prints."""
        keys = ("count", "hits", "share", "interval", "periods", "transients")
        finds = [
            {"index": find.index, "margin": find.margin, "races": find.races} for find in self.finds
        ]
        return {key: getattr(self, key) for key in keys} | {"finds": finds}


class _Hit(NamedTuple):
    """A system that has the wanted orbit, as an ensemble of one, with its place in the search."""

    number: int
    ensemble: Ensemble
    period: int
    transient: int


class _ChunkResult(NamedTuple):
    """How many systems of a chunk have each period and each transient, and its first hits."""

    periods: Counter[int]
    transients: Counter[int]
    hit_count: int
    hits: list[_Hit]


@dataclass(frozen=True)
class _ChunkSearch:
    """The settings of a search, which are all that a worker needs to search any chunk."""

    distribution: Distribution
    count: int
    amplitude: float
    race: RaceRule
    period: int | None
    transient: int | None
    count_from: CountFrom

    def search_chunk(self, task: tuple[int, bool]) -> _ChunkResult:
        """Search one chunk. The task is its number, and whether its hits are still wanted."""
        chunk_number, wants_hits = task
        chunk_size = self.distribution.chunk_size
        first = chunk_number * chunk_size
        length = min(chunk_size, self.count - first)
        up, down, interactions = self.distribution.draw(chunk_number, length)
        periods, transients = Ensemble(up, down, interactions).orbits(
            self.amplitude, race=self.race, jobs=1, count_from=self.count_from
        )

        is_hit = periods > 0
        if self.period is not None:
            is_hit &= periods == self.period
        if self.transient is not None:
            is_hit &= transients == self.transient

        hits = []
        if wants_hits:
            for row in np.flatnonzero(is_hit)[:RANKED].tolist():
                # A list as the index makes a copy, so a hit does not keep its chunk in memory.
                system = Ensemble(up[[row]], down[[row]], interactions[[row]])
                hits.append(_Hit(first + row, system, int(periods[row]), int(transients[row])))
        return _ChunkResult(_histogram(periods), _histogram(transients), int(is_hit.sum()), hits)

    def search_chunk_quietly(self, task: tuple[int, bool]) -> _ChunkResult:
        """Search one chunk in a worker, without repeating the caller's warning about numba."""
        with warnings.catch_warnings(action="ignore"):
            kernel()
        return self.search_chunk(task)

    def to_find(self, hit: _Hit) -> Find:
        """Give a hit a drive that goes once round its orbit, after any transient asked for."""
        model = replace(hit.ensemble[0], race=self.race)
        far_below = model.drive.path[0]
        cycle = one_cycle(-self.amplitude, self.amplitude, self.count_from, far_below)
        path = [far_below, cycle[-1], *cycle * (hit.transient + hit.period)]
        whole_drive = Drive(start=model.drive.start, path=path)
        states = predict(replace(model, drive=whole_drive)).states

        # The rise from far below is left out, and so is a transient that was not asked for.
        first = 1
        if self.transient is None:
            first += len(cycle) * hit.transient
        drive = Drive(start=states[first], path=path[first:], expect=states[first:])
        model = replace(model, name=f"find-{hit.number}", drive=drive)

        origin = f"system {hit.number} of seed {self.distribution.seed}"
        orbit = f"period {hit.period}"
        if self.transient is not None:
            orbit += f" and transient {hit.transient} (`count_from={self.count_from}`)"
        description = f"Synthetic: {orbit} at amplitude {self.amplitude:g}; {origin}."
        margin, has_race = _robustness(model)
        return Find(hit.number, replace(model, description=description), margin, has_race)


def _histogram(cycles: Integers) -> Counter[int]:
    """Count how often each number of cycles occurs, from −1 up."""
    counts = np.bincount(cycles + 1).tolist()
    return Counter(dict(enumerate(counts, start=-1)))


def _robustness(model: Model) -> tuple[float, bool]:
    """Return the least gap between a threshold and a drive that matters, and if there is a race."""
    run = predict(model)
    matrix = np.array(model.matrices()[0])

    def depths(state: str, drive: float) -> Any:
        """Return how far past its threshold (Eq. 1) each hysteron is. Above 0, it is unstable."""
        signs = np.array([1.0 if side == "+" else -1.0 for side in state])
        bare = np.where(signs > 0, model.down, model.up)
        return signs * (bare - matrix @ signs - drive)

    rows = [depths(state, drive) for state, drive in zip(run.states, run.path, strict=True)]
    for event in run.events:
        indices = [number - 1 for number in event.flips]
        states = accumulate(indices, flipped, initial=event.before)
        first_row, *later_rows = (depths(state, event.drive) for state in states)
        # The hysteron that sets the event off is right on its threshold, so that is no gap.
        rows.append(np.delete(first_row, indices[0]))
        rows += later_rows

    # In a race, the lead of the most unstable hysteron over the next one matters too.
    leads = [np.diff(np.sort(row)[-2:]) for row in rows if (row > 0).sum() > 1]
    to_turning_points = [run.path[event.point] - event.drive for event in run.events]
    gaps = np.concatenate([*rows, *leads, to_turning_points])
    return float(np.abs(gaps).min()), bool(leads)


def search(
    count: int = 1_000_000,
    *,
    size: int,
    period: int | None = None,
    transient: int | None = None,
    amplitude: float = 1.0,
    spread: float = 1.0,
    strength: float = 1.0,
    symmetric: bool = True,
    signs: Signs = "mixed",
    race: RaceRule = "most-unstable",
    keep: int = 5,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    progress: Progress = unreported,
    count_from: CountFrom = "centre",
) -> Search:
    """Search the systems of `Ensemble.random` for an orbit, in chunks of bounded memory.

    Parameters
    ----------
    count, size
        How many systems, and the hysterons in each.
    period, transient
        What is wanted, in cycles: one or both.
    amplitude, race, count_from
        As in `Ensemble.orbits`. To get a find's transient again from `orbit`, give that the same
        `count_from`.
    spread
        Each hysteron's two bare thresholds are uniform within ± this, with the greater as `up`.
    strength, signs
        Each J is uniform within ± `strength` if "mixed", or in the "cooperative" or the
        "frustrated" half of that.
    symmetric
        Whether Jᵢⱼ = Jⱼᵢ.
    seed
        The same seed gives the same systems, and a larger count only adds more.
    keep
        How many finds are returned.
    jobs, scheduler
        The number of worker processes, by default one for each core; or a dask cluster, as its
        address or a `Client`. Neither changes the result.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Search
        The share with its interval, the histograms and the finds.

    Raises
    ------
    InputError
        If nothing is asked for, or a value is out of range.

    Examples
    --------
    >>> 0 < sim.search(20_000, size=4, period=2).share < 0.01
    True
    """
    if not (1 <= count <= MAX_COUNT and count == int(count) and 0 <= keep <= MAX_KEPT):
        raise InputError(
            f"the count must be a whole number from 1 to 10^12, and keep from 0 to {MAX_KEPT:,}"
        )
    if period is None and transient is None:
        raise InputError("say what is wanted: a `period=`, a `transient=`, or both")
    if (period is not None and period < 1) or (transient is not None and transient < 0):
        raise InputError("a period is at least 1, and a transient at least 0")
    require_cycle(amplitude, race)
    distribution = Distribution(size, spread, strength, symmetric, signs, seed)
    count = int(count)
    searcher = _ChunkSearch(distribution, count, amplitude, race, period, transient, count_from)
    chunks = ceil(count / distribution.chunk_size)

    periods: Counter[int] = Counter()
    transients: Counter[int] = Counter()
    hit_count = 0
    hits: list[_Hit] = []
    time_left = TimeLeft()
    has_warned = False

    def tasks() -> Iterator[tuple[int, bool]]:
        # Tasks are taken as the search goes on, so the later ones see that there are hits enough.
        for chunk_number in range(chunks):
            wants_hits = keep > 0 and len(hits) < RANKED
            yield chunk_number, wants_hits

    with workers(jobs, scheduler) as parallel_map:
        if scheduler is None:
            kernel()  # It is loaded now so that any warning comes here, and once.
        results: Iterable[_ChunkResult]
        if scheduler is None and is_compiled():
            # Compiled code runs in threads, which share one copy of numba.
            results = in_threads(searcher.search_chunk, tasks(), jobs or cores())
        elif scheduler is None:
            results = parallel_map(searcher.search_chunk_quietly, tasks())
        else:
            results = parallel_map(searcher.search_chunk, tasks())
        for done, result in enumerate(results, 1):
            periods += result.periods
            transients += result.transients
            hit_count += result.hit_count
            hits = (hits + result.hits)[:RANKED]
            progress(min(done * distribution.chunk_size, count), count)
            if has_warned:
                continue
            seconds_left = time_left(done, chunks)
            if seconds_left is not None and seconds_left > LONG_SEARCH:
                has_warned = True
                warnings.warn(
                    f"at this speed, searching {count:,} systems of {size:,} hysterons will take "
                    f"about {duration(seconds_left)}. For a shorter search, stop it with Ctrl-C "
                    "and give a smaller `count=` or `size=`.",
                    stacklevel=2,
                )

    finds = [searcher.to_find(hit) for hit in hits]
    finds.sort(key=lambda find: (find.races, -find.margin))
    return Search(
        count=count,
        hits=hit_count,
        share=hit_count / count,
        interval=wilson_interval(hit_count, count),
        periods=dict(sorted(periods.items())),
        transients=dict(sorted(transients.items())),
        finds=tuple(finds[:keep]),
    )
