"""Validated field types, and the limits on what a description may hold."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WrapValidator,
)

from sim.rig.labels import labels_of
from sim.rig.packing import PackedStates
from sim.rig.state import parse_state

LEAST_POSITIVE = 1e-12
"""A smaller stiffness or inertia would overflow the engine's time step."""


MAX_ROTORS = 20_000
MAX_SPRINGS = 200_000
MAX_PATH_POINTS = 200_000
MAX_HYSTERONS = 2_000
"""Of an abstract model, whose matrix grows as the square of this."""
MAX_LENGTH = 1e6
"""In cm. Past it a double no longer resolves events to 1e-8 cm."""

CONFIG = ConfigDict(extra="forbid", allow_inf_nan=False)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _listed(value: Any) -> Any:
    if isinstance(value, str | dict) or not isinstance(value, Iterable):
        kind = "a single table" if isinstance(value, dict) else repr(value)
        raise ValueError(f"must be a list, not {kind}")
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _two(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(values) != 2:
        raise ValueError(f"needs two values, not {len(values)}")
    return values


def at_most(limit: int, things: str) -> BeforeValidator:
    """Refuse a list past `limit` before any of its items is looked at."""

    def count(value: Any) -> Any:
        if hasattr(value, "__len__") and len(value) > limit:
            raise ValueError(f"{len(value):,} {things} are past the limit of {limit:,}")
        return value

    return BeforeValidator(count)


T = TypeVar("T")
Many = Annotated[Sequence[T], BeforeValidator(_listed), AfterValidator(tuple)]
Two = Annotated[Many[T], AfterValidator(_two)]

_NUMERIC = BeforeValidator(_not_boolean)
Whole = Annotated[int, _NUMERIC]
Position = Annotated[float, Field(ge=-MAX_LENGTH, le=MAX_LENGTH), _NUMERIC]
Length = Annotated[float, Field(ge=0, le=MAX_LENGTH), _NUMERIC]
Distance = Annotated[float, Field(gt=0, le=MAX_LENGTH), _NUMERIC]
Angle = Annotated[float, Field(gt=-90, lt=90), _NUMERIC]
Time = Annotated[float, Field(ge=-1e12, le=1e12), _NUMERIC]
Rate = Annotated[float, Field(ge=0, le=1e12), _NUMERIC]


def _not_tiny(value: float) -> float:
    if value < LEAST_POSITIVE:
        raise ValueError(f"must be at least {LEAST_POSITIVE:g}, not {value:g}")
    return value


Positive = Annotated[float, Field(gt=0, le=1e12), _NUMERIC, AfterValidator(_not_tiny)]
State = Annotated[str, BeforeValidator(lambda typed: parse_state(typed))]
Pattern = Annotated[str, BeforeValidator(lambda typed: parse_state(typed, also="*?"))]


def _keep_packed(value: Any, validate: Callable[[Any], Any]) -> Any:
    """Packed states come from a run or a scene. Unpacking a long chain's would take gigabytes."""
    return value if isinstance(value, PackedStates) else validate(value)


Patterns = Annotated[Many[Pattern], WrapValidator(_keep_packed)]
RaceRule = Literal["most-unstable", "least-unstable", "all-at-once"]
Race = Annotated[RaceRule, BeforeValidator(lambda rule: str(rule).strip().lower())]
LabelTable = Annotated[Mapping[str, str], PlainValidator(labels_of)]
