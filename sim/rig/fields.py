"""What descriptions are made of: validated types, their limits, and the units of fields.

A description is a subclass of `Description`. Each of its fields is annotated with one of the types
here, from which pydantic checks and converts what a user gives. A `Number` in the annotation adds
the field's unit and its role.
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum, auto
from inspect import Parameter, Signature, signature
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    ClassVar,
    Literal,
    TypeVar,
    dataclass_transform,
    get_type_hints,
)

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WrapValidator,
)
from pydantic.dataclasses import dataclass

from sim.rig.labels import labels_of
from sim.rig.state import parse_state
from sim.tools.containers import PackedStates

LEAST_POSITIVE = 1e-12
"""A smaller stiffness or inertia would overflow the engine's time step."""


# The limits of one description.
MAX_ROTORS = 20_000
MAX_SPRINGS = 200_000
MAX_PATH_POINTS = 200_000

MAX_HYSTERONS = 2_000
"""The most hysterons of an abstract model, whose matrix grows as the square of this."""

MAX_LENGTH = 1e6
"""The greatest length in cm. Past it a double no longer resolves events to 1e-8 cm."""

MAX_TORQUE = 1e6
"""The greatest load on a rotor, in N·cm."""

CONFIG = ConfigDict(extra="forbid", allow_inf_nan=False)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _listed(value: Any) -> Any:
    """Take any iterable as a list, except text and a table, which Python can iterate too."""
    if isinstance(value, str | dict) or not isinstance(value, Iterable):
        kind = "a single table" if isinstance(value, dict) else repr(value)
        raise ValueError(f"must be a list, not {kind}")
    return value.tolist() if hasattr(value, "tolist") else list(value)


def _two(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(values) != 2:
        raise ValueError(f"needs two values, not {len(values)}")
    return values


def at_most(limit: int, things: str) -> BeforeValidator:
    """Make a validator that refuses a list past `limit` before it looks at any of the items."""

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
Torque = Annotated[float, Field(ge=-MAX_TORQUE, le=MAX_TORQUE), _NUMERIC]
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
    """Validate a list of states, unless they are `PackedStates`, which store only differences.

    Packed states come from a run or a scene. Unpacking a long chain's would take gigabytes.
    """
    return value if isinstance(value, PackedStates) else validate(value)


Patterns = Annotated[Many[Pattern], WrapValidator(_keep_packed)]
RaceRule = Literal["most-unstable", "least-unstable", "all-at-once"]
Race = Annotated[RaceRule, BeforeValidator(lambda rule: str(rule).strip().lower())]
LabelTable = Annotated[Mapping[str, str], PlainValidator(labels_of)]


class Role(Enum):
    """What may be done with a number of a part."""

    DIMENSION = auto()
    """It errs from build to build, and a design or a fit may move it."""
    SETTING = auto()
    """It can be named, as for a sweep, but every build has it as drawn."""
    RATING = auto()
    """It changes no run, and only sets off a warning."""
    NOTE = auto()
    """It is only for the list of parts."""


@dataclasses.dataclass(frozen=True)
class Number:
    """The unit and the role of a field, which stands in its annotation.

    Files, sweeps, builds, the designer and the window's inspector all learn a part's keys here.
    """

    unit: str
    role: Role = Role.DIMENSION
    ends: tuple[str, str] | None = None
    """For a field of two numbers, the name of each."""
    leads: bool = False
    """Whether it comes before the part's other dimensions. A seeded build draws its errors in
    that order, so the order cannot change."""


_NUMBERS: dict[type, dict[str, Number]] = {}


def numbers_in(kind: type) -> Mapping[str, Number]:
    """Return the fields of a description that have a `Number`, in their order."""
    for ancestor in kind.__mro__:
        if ancestor in _NUMBERS:
            return _NUMBERS[ancestor]
    return {}


class _HidingInternals(type):
    """A metaclass that keeps the workings of pydantic and dataclasses out of `help`."""

    def __dir__(cls) -> list[str]:
        """List the names that `help` is to show."""
        hidden = (
            "__pydantic",
            "__is_pydantic",
            "__dataclass",
            "__init_sub",
            "__annotations__",
            "__signature__",
        )
        return [name for name in super().__dir__() if not name.startswith(hidden)]


@dataclass_transform(
    frozen_default=True, kw_only_default=True, field_specifiers=(dataclasses.field,)
)
class Description(metaclass=_HidingInternals):
    """A frozen dataclass whose fields are given by keyword, and are checked when it is made."""

    if TYPE_CHECKING:
        __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __init_subclass__(cls) -> None:
        if Description not in cls.__bases__:  # a user's own subclass inherits all of this
            return
        _NUMBERS[cls] = _annotated_numbers(cls)
        dataclass(cls, frozen=True, kw_only=True, config=CONFIG)
        _show_plain_types(cls)


def _annotated_numbers(cls: type) -> dict[str, Number]:
    """Find the `Number` in the annotation of each field that has one."""
    numbers = {}
    for name, annotation in cls.__annotations__.items():
        for mark in getattr(annotation, "__metadata__", ()):
            if isinstance(mark, Number):
                numbers[name] = mark
    return numbers


def _show_plain_types(cls: Any) -> None:
    """Drop the validators from what `help` shows of a class, once pydantic has read them."""
    plain = get_type_hints(cls)
    cls.__annotations__ = plain
    keywords = []
    for parameter in signature(cls).parameters.values():
        keywords.append(parameter.replace(annotation=plain[parameter.name]))
    cls.__signature__ = Signature(keywords)

    cls.__init__.__doc__ = "Check the values. The class explains them."
    # Or else `help` would say where pydantic made it.
    cls.__init__.__module__ = cls.__module__
    cls.__init__.__qualname__ = f"{cls.__qualname__}.__init__"
    itself = Parameter("self", Parameter.POSITIONAL_ONLY)
    cls.__init__.__signature__ = Signature([itself, *keywords])
