"""Force against position, which is what most labs measure, with the area of each loop."""

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np

from sim.analytic.switching import Approximation
from sim.errors import InputError
from sim.results.force import ForceCurve, Loop
from sim.results.run import Event, Run
from sim.results.trace import Trace
from sim.rig.parts import Rig, Rotor, angles_in
from sim.stepping.forces import forces_along
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import Ledger, Springs
from sim.stepping.stepper import follow
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported

SPACING = 0.1
"""In cm, between the points of a curve. The trapezoid rule is then right to about 10⁻⁵."""

LEAST_ACROSS, MOST_POINTS = 100, 100_000
"""A short path has closer points than that, and a very long one wider."""


def force_curve(
    rig: Rig,
    *,
    model: Approximation | None = None,
    rate: float | None = None,
    progress: Progress = unreported,
) -> ForceCurve:
    """The force of the hand on the rod, along a rig's path.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.
    model
        "exact", "linear" or "small-angle", to use that model in place of the pymunk engine.
    rate
        The rod's speed in cm/s. By default the rod keeps to the `times` of the rig's drive, and
        with none of those the run is quasistatic.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    ForceCurve
        With the work, the energy of each event and the area of each loop.

    Raises
    ------
    InputError
        For an abstract model, or a model with a rate.

    Examples
    --------
    >>> round(sim.force_curve("latch").work, 4)
    32.2585
    """
    if model is not None and rate is not None:
        raise InputError("a model moves only slowly, so it takes no `rate=`")
    is_slow = model is not None or (rate is None and not rig.drive.times)
    path = rig.drive.path
    length = sum(abs(b - a) for a, b in pairwise(path))
    spacing = max(min(SPACING, (max(path) - min(path)) / LEAST_ACROSS), length / MOST_POINTS, 1e-9)

    # A slow run whose rotors rest only on their posts is known from its events, with no trace.
    counted = _counted(rig, model, rate, not is_slow, progress)
    if is_slow and any("?" in event.after for event in counted.run.events):
        counted = _counted(rig, model, rate, True, progress)
    run, springs, work, released = counted
    if run.trace is None:
        curve = _from_events(rig, springs, run, spacing)
    else:
        curve = _from_trace(rig, springs, run.trace, spacing, is_slow)
    return ForceCurve(
        name=rig.name,
        drives=tuple(curve.drives),
        forces=tuple(curve.forces),
        events=run.events,
        released=released,
        jumps=tuple(curve.jumps),
        work=work,
        loops=_loops(run.events, released),
    )


class _Counted(NamedTuple):
    run: Run
    springs: Springs
    work: float
    released: tuple[float, ...]


def _counted(
    rig: Rig, model: Approximation | None, rate: float | None, traced: bool, progress: Progress
) -> _Counted:
    """Each is imported here, so that a curve of the one never loads the other."""
    if model is None:
        from sim.engine.gauge import Gauge
        from sim.engine.simulate import counted_run

        run, balance, released = counted_run(rig, rate, traced, progress)
        return _Counted(run, Gauge(rig), balance.work, released)

    from sim.analytic.driver import ModelDriver
    from sim.analytic.energy import Formulas

    start = Instant(rig.drive.start, rig.drive.path[0])
    angles = angles_in(rig, start.state)
    trace = Trace(start.drive, angles) if traced else None
    ledger = Ledger(rig, Formulas, angles, start.drive)
    ledger.released = energies = list[float]()
    driver = ModelDriver(rig, start, Context(trace=trace, ledger=ledger), model)
    run = follow(driver, rig.drive.path, progress=progress)
    work = ledger.balance(driver.drive).work
    return _Counted(replace(run, trace=trace), Formulas(rig), work, tuple(energies))


@dataclass
class _Curve:
    """The fields of a `ForceCurve`, while they grow."""

    drives: list[float] = field(default_factory=list)
    forces: list[float] = field(default_factory=list)
    jumps: list[tuple[int, int]] = field(default_factory=list)

    def add(self, drive: float, force: float) -> int:
        """Add a point unless it repeats the last, and return its index."""
        if (self.drives[-1:], self.forces[-1:]) != ([drive], [force]):
            self.drives.append(drive)
            self.forces.append(force)
        return len(self.drives) - 1


def _from_trace(rig: Rig, springs: Springs, trace: Trace, spacing: float, is_slow: bool) -> _Curve:
    # A slow flight is one jump, so the frames within it are left out.
    within = {n for first, last in trace.events if is_slow for n in range(first + 1, last)}
    curve, index_of = _Curve(), dict[float, int]()
    for frame, drive, force in forces_along(rig, springs, trace, spacing):
        if frame not in within:
            curve.add(drive, force)
        index_of[frame] = len(curve.drives) - 1
    curve.jumps = [(index_of[first], index_of[last]) for first, last in trace.events]
    return curve


def _from_events(rig: Rig, springs: Springs, run: Run, spacing: float) -> _Curve:
    """Every move passes over one grid of drives, so each spring is read there only once."""
    low, high = min(run.path), max(run.path)
    grid = np.linspace(low, high, ceil((high - low) / spacing) + 1)  # cm
    # Equal rotors on the same side pull alike, so a long chain costs no more than its few kinds.
    first_of: dict[Rotor, int] = {}
    kinds = [first_of.setdefault(rotor, i) for i, rotor in enumerate(rig.rotors)]
    angles = angles_in(rig, rig.drive.start)
    counts = Counter(zip(kinds, angles, strict=True))

    @cache
    def pulls_on_grid(kind: int, angle: float) -> Floats:
        return np.array([springs.pull(kind, angle, drive) for drive in grid.tolist()])

    def force(drive: float) -> float:
        return sum(n * springs.pull(kind, angle, drive) for (kind, angle), n in counts.items() if n)

    on_grid = np.sum([n * pulls_on_grid(*key) for key, n in counts.items()], axis=0)  # N
    curve = _Curve()
    curve.add(run.path[0], force(run.path[0]))

    def move_to(drive: float) -> int:
        origin = curve.drives[-1]
        first = grid.searchsorted(min(origin, drive), "right")
        passed = slice(first, max(grid.searchsorted(max(origin, drive), "left"), first))
        way = 1 if drive > origin else -1
        curve.drives += grid[passed][::way].tolist()
        curve.forces += on_grid[passed][::way].tolist()
        return curve.add(drive, force(drive))

    waiting = deque(run.events)
    for point, stop in enumerate(run.path):
        while waiting and waiting[0].point == point:
            event = waiting.popleft()
            before, after = move_to(event.drive), event.after
            for i in (number - 1 for number in set(event.flips)):
                old, new = angles[i], rig.rotors[i].posts[after[i] == "+"]
                angles[i] = new
                counts[kinds[i], old] -= 1
                counts[kinds[i], new] += 1
                on_grid += pulls_on_grid(kinds[i], new) - pulls_on_grid(kinds[i], old)
            curve.jumps.append((before, curve.add(event.drive, force(event.drive))))
        move_to(stop)
    return curve


def _loops(events: Sequence[Event], released: Sequence[float]) -> tuple[Loop, ...]:
    """A loop closes when a state comes again. The springs then store what they did, and so all the
    work of the way round has been released."""
    found: dict[tuple[tuple[str, ...], float], Loop] = {}
    trail: list[tuple[str, float]] = []  # each state that was left, and what leaving it released
    place: dict[str, int] = {}
    for event, energy in zip(events, released, strict=True):
        # A state with a `?` may come again at other angles. One that falls before the rod has
        # moved was put there by hand, with energy that no turn of a loop brings back.
        if event.point and "?" not in event.before:
            place[event.before] = len(trail)
        trail.append((event.before, energy))
        if (first := place.get(event.after)) is not None:
            states = (*(state for state, _ in trail[first:]), event.after)
            area = sum(energy for _, energy in trail[first:])
            key = states, float(f"{area:.3g}")
            known = found.get(key)
            found[key] = replace(known, turns=known.turns + 1) if known else Loop(states, area)
            for state in states:
                place.pop(state, None)
            del trail[first:]
    return tuple(found.values())
