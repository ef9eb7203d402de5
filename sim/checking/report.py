"""What a check found."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from sim.results.run import Run

Verdict = Literal["agrees", "differs", "unexpected"]


@dataclass(frozen=True)
class Finding:
    """A cause of a difference, or a warning. The message says what happened and what to change."""

    kind: str
    message: str
    drive: float
    rotors: tuple[int, ...]


@dataclass(frozen=True)
class Report:
    """The engine's run beside the model's. An abstract model has no engine run."""

    name: str
    engine: Run | None
    model: Run
    verdict: Verdict
    difference: str | None = None
    """Where the verdict's difference begins, in words."""
    causes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()

    def to_json(self) -> dict[str, Any]:
        run = self.engine or self.model
        return {
            "name": self.name,
            "path": list(run.path),
            **_history(run),
            "angles": list(run.angles),
            "between": [
                {"point": point, "rotor": rotor, "angle": angle}
                for point, angles in run.between.items()
                for rotor, angle in angles.items()
            ],
            "rate": run.rate,
            "model": _history(self.model),
            "verdict": self.verdict,
            "difference": self.difference,
            "causes": [asdict(cause) for cause in self.causes],
            "warnings": [asdict(warning) for warning in self.warnings],
        }


def _history(run: Run) -> dict[str, Any]:
    return {"states": list(run.states), "events": [event.to_json() for event in run.events]}


def naming(rotors: tuple[int, ...]) -> str:
    """ "rotor 1", "rotors 1 and 2", and so on."""
    if len(rotors) == 1:
        return f"rotor {rotors[0]}"
    if len(rotors) > 8:
        return f"rotors {', '.join(map(str, rotors[:6]))} and {len(rotors) - 6} more"
    return f"rotors {', '.join(map(str, rotors[:-1]))} and {rotors[-1]}"
