"""A random search of abstract models for an orbit."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.kernel import is_compiled, kernel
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

MAX_COUNT, MAX_KEPT = 10**12, 1000

LONG_SEARCH = 600.0
"""Seconds. A search that is going to take longer says so, as soon as its speed is known."""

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
        With a drive that goes once round the orbit, as `design` takes it.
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
        """What `hysterons search --json` prints."""
        keys = "count", "hits", "share", "interval", "periods", "transients"
        finds = [{"index": f.index, "margin": f.margin, "races": f.races} for f in self.finds]
        return {key: getattr(self, key) for key in keys} | {"finds": finds}


class _Hit(NamedTuple):
    number: int
    ensemble: Ensemble
    period: int
    transient: int


@dataclass(frozen=True)
class _ChunkSearch:
    law: Distribution
    count: int
    amplitude: float
    race: RaceRule
    period: int | None
    transient: int | None
    count_from: CountFrom

    def chunk(self, item: tuple[int, bool]) -> tuple[Counter[int], Counter[int], int, list[_Hit]]:
        """A chunk's periods, its transients, its number of hits, and the first hits if wanted."""
        number, wanted = item
        first = number * self.law.chunk
        arrays = self.law.draw(number, min(self.law.chunk, self.count - first))
        found = Ensemble(*arrays).orbits(
            self.amplitude, race=self.race, jobs=1, count_from=self.count_from
        )
        fits = found.period > 0
        for values, value in zip(found, (self.period, self.transient), strict=True):
            fits &= value is None or values == value
        hits = [
            _Hit(first + m, Ensemble(*(part[[m]] for part in arrays)), *(int(v[m]) for v in found))
            for m in np.flatnonzero(fits)[: RANKED * wanted].tolist()
        ]
        periods, transients = (
            Counter(dict(enumerate(np.bincount(v + 1).tolist(), -1))) for v in found
        )
        return periods, transients, int(fits.sum()), hits

    def find(self, hit: _Hit) -> Find:
        """With a drive that goes once round its orbit, after any transient that was asked for."""
        model, a = replace(hit.ensemble[0], race=self.race), self.amplitude
        far, start = model.drive.path[0], model.drive.start
        cycle = one_cycle(-a, a, self.count_from, far)
        path = [far, cycle[-1], *cycle * (hit.transient + hit.period)]
        states = predict(replace(model, drive=Drive(start=start, path=path))).states
        first = 1 + len(cycle) * hit.transient if self.transient is None else 1
        drive = Drive(start=states[first], path=path[first:], expect=states[first:])
        model = replace(model, name=f"find-{hit.number}", drive=drive)
        origin = f"system {hit.number} of seed {self.law.seed}"
        orbit = f"period {hit.period}"
        if self.transient is not None:
            orbit += f" and transient {hit.transient} (`count_from={self.count_from}`)"
        about = f"Synthetic: {orbit} at amplitude {a:g}; {origin}."
        return Find(hit.number, replace(model, description=about), *_robustness(model))


def _robustness(model: Model) -> tuple[float, bool]:
    """The least gap between a threshold and a drive that matters, and whether there is a race."""
    run, matrix = predict(model), np.array(model.matrices()[0])

    def depths(state: str, drive: float) -> Any:
        signs = np.array([1.0 if side == "+" else -1.0 for side in state])
        return signs * (np.where(signs > 0, model.down, model.up) - matrix @ signs - drive)

    found = [depths(state, drive) for state, drive in zip(run.states, run.path, strict=True)]
    for event in run.events:
        states = accumulate((n - 1 for n in event.flips), flipped, initial=event.before)
        first, *later = (depths(state, event.drive) for state in states)
        found += [np.delete(first, event.flips[0] - 1), *later]
    races = [np.diff(np.sort(row)[-2:]) for row in found if (row > 0).sum() > 1]
    to_stops = [run.path[event.point] - event.drive for event in run.events]
    return float(np.abs(np.concatenate([*found, *races, to_stops])).min()), bool(races)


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
    law, count = Distribution(size, spread, strength, symmetric, signs, seed), int(count)
    chunk_search = _ChunkSearch(law, count, amplitude, race, period, transient, count_from)
    chunks, time_left, warned = ceil(count / law.chunk), TimeLeft(), False
    periods, transients, total, hits = Counter[int](), Counter[int](), 0, list[_Hit]()
    items: Iterator[tuple[int, bool]] = (
        (n, keep > 0 and len(hits) < RANKED) for n in range(chunks)
    )
    with workers(jobs, scheduler) as parallel_map:
        if scheduler is None:
            kernel()  # so that any warning comes here, and once
        # Compiled code runs in threads, which share one copy of numba.
        threaded = scheduler is None and is_compiled()
        results = (
            in_threads(chunk_search.chunk, items, jobs or cores())
            if threaded
            else parallel_map(chunk_search.chunk, items)
        )
        for done, (some_periods, some_transients, number, some_hits) in enumerate(results, 1):
            periods += some_periods
            transients += some_transients
            total, hits = total + number, (hits + some_hits)[:RANKED]
            progress(min(done * law.chunk, count), count)
            if not warned and (left := time_left(done, chunks) or 0) > LONG_SEARCH:
                warned = True
                warnings.warn(
                    f"at this speed, searching {count:,} systems of {size:,} hysterons will take "
                    f"about {duration(left)}. For a shorter search, stop it with Ctrl-C and give a "
                    "smaller `count=` or `size=`.",
                    stacklevel=2,
                )
    finds = sorted(map(chunk_search.find, hits), key=lambda find: (find.races, -find.margin))[:keep]
    histograms = dict(sorted(periods.items())), dict(sorted(transients.items()))
    return Search(
        count, total, total / count, wilson_interval(total, count), *histograms, tuple(finds)
    )
