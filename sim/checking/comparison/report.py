"""The result of a check, and its JSON.

The springs' greatest forces and the energy balance take further runs. They are worked out on first
use, so that a check that never asks for them is no slower.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, Literal

from sim.analytic.required import every_drive, on_drive
from sim.engine.simulate import counted_run, simulate
from sim.hardware.loads import Load, loads_of
from sim.results.balance import Balance
from sim.results.finding import Finding
from sim.results.run import Run
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.tools.display import rendered

Verdict = Literal["agrees", "differs", "unexpected"]


@dataclass(frozen=True)
class Report:
    """The engine's run beside the model's.

    Attributes
    ----------
    name
        The name of the rig or model.
    engine, model
        The two runs. An abstract model has no engine run.
    verdict
        "agrees" if all is well, "differs" if the two runs differ, or "unexpected" if both miss the
        states in `expect`. A drive with `times` is judged by `expect` alone.
    difference
        Where the runs first differ or first miss `expect`, in words.
    causes, warnings
        A `Finding` for each cause of a difference, and for each warning.
    subject
        The rig or model that was checked.

    Examples
    --------
    >>> report = sim.check("mod2")
    >>> report.verdict, report.engine.states == report.model.states
    ('agrees', True)
    """

    name: str
    engine: Run | None
    model: Run
    verdict: Verdict
    difference: str | None = None
    causes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()
    subject: Rig | Model | None = field(default=None, repr=False, compare=False)

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """A `Load` for each spring of a rig, over its run and every transition it must make."""
        if not (isinstance(self.subject, Rig) and self.engine):
            return ()
        # The first drive is the rig's own, which has been run already.
        on_moves = [on_drive(self.subject, drive) for drive in every_drive(self.subject)[1:]]
        by_run = [loads_of(self.subject, self.engine)]
        by_run += [loads_of(rig, simulate(rig)) for rig in on_moves]
        by_spring = zip(*by_run, strict=True)
        return tuple(max(loads, key=lambda load: load.extension) for loads in by_spring)

    @property
    def work(self) -> float | None:
        """The work done by the rod in the engine's run, in N·cm. An abstract model has none."""
        balance, _ = self._energies
        return balance.work if balance else None

    @property
    def work_on_loads(self) -> float | None:
        """The work done on the rotors' loads over the whole of the engine's run, in N·cm."""
        balance, _ = self._energies
        return balance.loads if balance else None

    @property
    def released(self) -> tuple[float, ...]:
        """The energy that each event of the engine's run released, in N·cm."""
        _, released = self._energies
        return released

    @cached_property
    def _energies(self) -> tuple[Balance | None, tuple[float, ...]]:
        """The energy balance of the engine's run, and the energy that each event released."""
        if not (isinstance(self.subject, Rig) and self.engine):
            return None, ()
        _, balance, released = counted_run(self.subject, self.engine.rate)
        return balance, released

    def _repr_html_(self) -> str:
        return str(rendered("report_html", self))

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons run --json` prints."""
        return dict(_with_lists(self._streamed()))

    def _streamed(self) -> dict[str, Any]:
        """Return the JSON document, with iterators for the lists that a long chain makes huge."""
        run = self.engine or self.model
        between = []
        for point, angles in run.between.items():
            for rotor, angle in angles.items():
                between.append({"point": point, "rotor": rotor, "angle": angle})
        return {
            "name": self.name,
            "path": list(run.path),
            **_history(run),
            "angles": list(run.angles),
            "between": between,
            "rate": run.rate,
            "times": list(run.times) if run.times else run.times,
            "model": _history(self.model),
            "verdict": self.verdict,
            "difference": self.difference,
            "causes": [asdict(cause) for cause in self.causes],
            "warnings": [asdict(warning) for warning in self.warnings],
            "work": self.work,
            "work_on_loads": self.work_on_loads,
            "released": list(self.released),
            "loads": (asdict(load) for load in self.loads),
        }


def _history(run: Run) -> dict[str, Any]:
    """Return a run's states and events for JSON, as iterators."""
    return {"states": iter(run.states), "events": (event.to_json() for event in run.events)}


def _with_lists(value: Any) -> Any:
    """Return a streamed document with each iterator turned into a list."""
    if isinstance(value, dict):
        return {key: _with_lists(item) for key, item in value.items()}
    return list(value) if isinstance(value, Iterator) else value
