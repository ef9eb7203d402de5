"""Force against position, which is what most labs measure, with the area of each loop.

The force on the rod is the sum of the pulls of the driving springs. In a slow run whose rotors rest
only on their posts, it follows from the events alone. Any other run is traced, and the force is
read along the trace. A loop's area is the energy that its events release.
"""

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
"""The cm between the points of a curve. The trapezoid rule is then right to about 10⁻⁵."""

LEAST_ACROSS = 100
"""A short path has closer points, so that this many lie across its range."""

MOST_POINTS = 100_000
"""A very long path has points further apart, so that it has about this many."""

LEAST_SPACING = 1e-9
"""The spacing in cm for a path that goes nowhere, which would otherwise be 0."""


def force_curve(
    rig: Rig,
    *,
    model: Approximation | None = None,
    rate: float | None = None,
    progress: Progress = unreported,
) -> ForceCurve:
    """Find the force of the hand on the rod, along a rig's path.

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
    spacing = _spacing_along(rig.drive.path)

    # A slow run whose rotors rest only on their posts is known from its events, with no trace.
    result = _run_with_energy(rig, model, rate, traced=not is_slow, progress=progress)
    if is_slow and any("?" in event.after for event in result.run.events):
        result = _run_with_energy(rig, model, rate, traced=True, progress=progress)
    run, springs, work, released = result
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


def _spacing_along(path: Sequence[float]) -> float:
    """Choose the distance between the points of a curve, in cm."""
    extent = max(path) - min(path)
    length = sum(abs(end - origin) for origin, end in pairwise(path))
    spacing = min(SPACING, extent / LEAST_ACROSS)
    return max(spacing, length / MOST_POINTS, LEAST_SPACING)


class _RunWithEnergy(NamedTuple):
    """A run with its springs, the work done on the rod, and the energy that each event released."""

    run: Run
    springs: Springs
    work: float
    released: tuple[float, ...]


def _run_with_energy(
    rig: Rig, model: Approximation | None, rate: float | None, traced: bool, progress: Progress
) -> _RunWithEnergy:
    """Run the engine or a model, and keep the energy balance.

    Each is imported here, so that a curve of the one never loads the other.
    """
    if model is None:
        from sim.engine.gauge import Gauge
        from sim.engine.simulate import counted_run

        run, balance, released = counted_run(rig, rate, traced, progress)
        return _RunWithEnergy(run, Gauge(rig), balance.work, released)

    from sim.analytic.driver import ModelDriver
    from sim.analytic.energy import Formulas

    start = Instant(rig.drive.start, rig.drive.path[0])
    angles = angles_in(rig, start.state)
    trace = Trace(start.drive, angles) if traced else None
    ledger = Ledger(rig, Formulas, angles, start.drive)
    energies: list[float] = []
    ledger.released = energies
    driver = ModelDriver(rig, start, Context(trace=trace, ledger=ledger), model)
    run = follow(driver, rig.drive.path, progress=progress)
    work = ledger.balance(driver.drive).work
    return _RunWithEnergy(replace(run, trace=trace), Formulas(rig), work, tuple(energies))


@dataclass
class _Curve:
    """The fields of a `ForceCurve`, while they grow."""

    drives: list[float] = field(default_factory=list)
    forces: list[float] = field(default_factory=list)
    jumps: list[tuple[int, int]] = field(default_factory=list)

    def add(self, drive: float, force: float) -> int:
        """Add a point unless it repeats the last, and return its index."""
        is_repeat = self.drives and self.drives[-1] == drive and self.forces[-1] == force
        if not is_repeat:
            self.drives.append(drive)
            self.forces.append(force)
        return len(self.drives) - 1


def _from_trace(rig: Rig, springs: Springs, trace: Trace, spacing: float, is_slow: bool) -> _Curve:
    """Read the force along the trace of a run."""
    # A slow flight is one jump, so the frames within it are left out.
    in_flight: set[int] = set()
    if is_slow:
        for first, last in trace.events:
            in_flight.update(range(first + 1, last))

    curve = _Curve()
    index_of: dict[float, int] = {}
    for frame, drive, force in forces_along(rig, springs, trace, spacing):
        if frame not in in_flight:
            curve.add(drive, force)
        index_of[frame] = len(curve.drives) - 1
    curve.jumps = [(index_of[first], index_of[last]) for first, last in trace.events]
    return curve


def _from_events(rig: Rig, springs: Springs, run: Run, spacing: float) -> _Curve:
    """Work out the force along a slow run whose rotors rest only on their posts.

    Every move passes over one grid of drives, so each spring is read there only once.
    """
    low, high = min(run.path), max(run.path)
    grid = np.linspace(low, high, ceil((high - low) / spacing) + 1)  # cm

    # Equal rotors on the same side pull alike, so a long chain costs no more than its few kinds.
    # A rotor's kind is the index of the first rotor that equals it.
    first_of: dict[Rotor, int] = {}
    kinds = [first_of.setdefault(rotor, index) for index, rotor in enumerate(rig.rotors)]
    angles = angles_in(rig, rig.drive.start)
    counts = Counter(zip(kinds, angles, strict=True))

    @cache
    def pulls_on_grid(kind: int, angle: float) -> Floats:
        return np.array([springs.pull(kind, angle, drive) for drive in grid.tolist()])

    def force_at(drive: float) -> float:
        return sum(
            count * springs.pull(kind, angle, drive)
            for (kind, angle), count in counts.items()
            if count
        )

    pulls = [count * pulls_on_grid(kind, angle) for (kind, angle), count in counts.items()]
    force_on_grid = np.sum(pulls, axis=0)  # N
    curve = _Curve()
    curve.add(run.path[0], force_at(run.path[0]))

    def move_to(drive: float) -> int:
        """Add the grid's points on the way to a drive and then that drive, and return its index."""
        origin = curve.drives[-1]
        first = grid.searchsorted(min(origin, drive), "right")
        last = grid.searchsorted(max(origin, drive), "left")
        passed = slice(first, max(last, first))
        direction = 1 if drive > origin else -1
        curve.drives += grid[passed][::direction].tolist()
        curve.forces += force_on_grid[passed][::direction].tolist()
        return curve.add(drive, force_at(drive))

    waiting = deque(run.events)
    for point, stop in enumerate(run.path):
        while waiting and waiting[0].point == point:
            event = waiting.popleft()
            jump_start = move_to(event.drive)
            for number in set(event.flips):
                rotor = number - 1
                kind = kinds[rotor]
                minus_post, plus_post = rig.rotors[rotor].posts
                old_angle = angles[rotor]
                new_angle = plus_post if event.after[rotor] == "+" else minus_post
                angles[rotor] = new_angle
                counts[kind, old_angle] -= 1
                counts[kind, new_angle] += 1
                force_on_grid += pulls_on_grid(kind, new_angle) - pulls_on_grid(kind, old_angle)
            jump_end = curve.add(event.drive, force_at(event.drive))
            curve.jumps.append((jump_start, jump_end))
        move_to(stop)
    return curve


def _loops(events: Sequence[Event], released: Sequence[float]) -> tuple[Loop, ...]:
    """Find the closed loops of a run, each with its area and its number of turns.

    A loop closes when a state comes again. The springs then store what they did, and so all the
    work of the way round has been released.
    """
    loops: dict[tuple[tuple[str, ...], float], Loop] = {}
    trail: list[tuple[str, float]] = []  # each state that was left, and what leaving it released
    place_in_trail: dict[str, int] = {}
    for event, energy in zip(events, released, strict=True):
        # A state with a `?` may come again at other angles. One that falls before the rod has
        # moved was put there by hand, with energy that no turn of a loop brings back.
        if event.point and "?" not in event.before:
            place_in_trail[event.before] = len(trail)
        trail.append((event.before, energy))
        first = place_in_trail.get(event.after)
        if first is None:
            continue

        way_round = trail[first:]
        states = (*(state for state, _ in way_round), event.after)
        area = sum(energy for _, energy in way_round)
        # Two turns are of one loop if they have the same states, and the same area to three digits.
        key = (states, float(f"{area:.3g}"))
        if known := loops.get(key):
            loops[key] = replace(known, turns=known.turns + 1)
        else:
            loops[key] = Loop(states, area)

        for state in states:
            place_in_trail.pop(state, None)
        del trail[first:]
    return tuple(loops.values())
