"""What a fit gives back."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sim.rig.parts import Rig
from sim.tools.containers import FrozenDict


@dataclass(frozen=True)
class Blunder:
    """One large mistake that would explain a build's readings.

    Attributes
    ----------
    kind
        A part's is "spring", "foot", "post", "kind" or "friction". The table's is "reversed",
        "zero", "units" or "swapped".
    rotors
        The numbers of the part's rotors. A fault of the whole table or of all bearings has none.
    message
        What is probably wrong, and what to do.
    probability
        How probable it is, among the explanations that were tried.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,68", "+-,1,-15", "--,2,254", sep="\\n", file=file)
    >>> sim.fit("latch", "measured.csv").diagnosis[0].kind
    'units'
    """

    kind: str
    rotors: tuple[int, ...]
    message: str
    probability: float


@dataclass(frozen=True)
class FittedValue:
    """One number of a rig as it was built.

    Attributes
    ----------
    parameter
        Its name in the fitted rig, such as "rotor.2.offset".
    drawn, value, error, unit
        The drawn value, the fitted value, its standard deviation, and the unit of all three.
    determined
        Whether the readings at least halved its uncertainty. If they did not, the fitted value
        comes mostly from the drawing.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.values[0].parameter, found.values[0].determined
    ('bench.rod_distance', False)
    """

    parameter: str
    drawn: float
    value: float
    error: float
    unit: str
    determined: bool


@dataclass(frozen=True)
class Reading:
    """One row of a table of measured thresholds.

    Attributes
    ----------
    row, state, rotor
        Its line in the file, and what was measured. A blunder in the table has been corrected.
    measured, drawn, fitted
        The threshold in cm: on the bench, in the drawing, and in the fitted rig.
    slip
        Whether it is probably a slip of the pen, and was left out.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.readings[0].measured, round(found.readings[0].drawn, 2)
    (7.5, 6.85)
    """

    row: int
    state: str
    rotor: int
    measured: float
    drawn: float
    fitted: float
    slip: bool


@dataclass(frozen=True)
class Jump:
    """One jump in a measured force curve.

    Attributes
    ----------
    drive, size
        Where it is, in cm, and by how many N the force rises or falls.
    flips
        The numbers of the rotors that made it, or `None` if the curve does not tell.
    force
        The force just before it, in N, without the tester's zero and the rod's drag.

    Examples
    --------
    >>> curve = sim.force_curve("latch")
    >>> with open("curve.csv", "w") as file:
    ...     print("position (cm),force (N)", file=file)
    ...     for row in zip(curve.drives, curve.forces):
    ...         print(*row, sep=",", file=file)
    >>> [jump.flips for jump in sim.fit("latch", "curve.csv").jumps]
    [(1,), (2,), (1,), (2,)]
    """

    drive: float
    size: float
    flips: tuple[int, ...] | None
    force: float


@dataclass(frozen=True)
class Adjustment:
    """A change to make on the bench.

    Attributes
    ----------
    parameter
        Its name in the fitted rig, such as "rotor.2.offset".
    by
        What to add to it, in its own unit. An offset grows to the right.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,8.2", "+-,1,-0.1", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> found.changes[0].parameter
    'rotor.1.offset'
    """

    parameter: str
    by: float


@dataclass(frozen=True)
class Fit:
    """A rig as it was built, and what to change on it.

    Attributes
    ----------
    rig
        The rig as it was built, with the requirements of the drawn rig. Each coupling is two single
        springs, after any that the drawing has.
    residual
        The root mean square misfit of the readings that were kept, in cm.
    works
        Whether it passes `hysterons test` as it is: true if `chance` is 95% or more, false if it
        is 5% or less, and otherwise `None`.
    changes
        Each `Adjustment` to make, beginning with any that undo a blunder. A build that works with
        room to spare gets none.
    adjusted, margin
        The rig with those changes; and the margin in cm that 95% of the rigs that the readings
        allow then have, which is 0 if they assure none. Both are `None` if no change was found.
    values, readings
        Each `FittedValue`, and each `Reading`.
    warnings
        Each has a `kind` and a `message`.
    diagnosis
        Each likely `Blunder`, the likeliest first. A build with ordinary errors has none. The rest
        of the fit takes the first to be true.
    friction, friction_error
        The bearings' friction in cm and its standard deviation, from a fit that has it free. `rig`
        has that friction only if it is the diagnosis. Both are `None` after any other diagnosis.
    unit_assumed
        Whether the table gave no unit, so that cm was assumed.
    jumps, zero, drag
        Each `Jump` of a force curve, and the tester's zero and the rod's drag in N.
    curves
        The drives and forces of a force curve, as "measured", as "drawn" and as "fitted".
    chance
        The share of the rigs that fit the readings which work. It is `None`, and there is no
        advice, if a force curve cannot show every jump or does not fit the drawing.
    measure_next
        If `chance` gives no verdict: a path of the rod, in cm, that would settle it. It begins in
        the drawing's first state.
    compliance
        How far the gauge of a force curve stretches, in cm/N.

    Examples
    --------
    >>> with open("measured.csv", "w") as file:
    ...     print("state,rotor,threshold", "--,1,7.5", "+-,1,-0.9", sep="\\n", file=file)
    >>> found = sim.fit("latch", "measured.csv")
    >>> print(found.works)  # nothing was read of rotor 2
    None
    >>> found.measure_next
    (0.0, 10.0, 0.0, 32.0, 0.0)
    """

    rig: Rig
    residual: float
    works: bool | None
    changes: tuple[Adjustment, ...]
    adjusted: Rig | None
    margin: float | None
    values: tuple[FittedValue, ...]
    readings: tuple[Reading, ...]
    warnings: tuple[dict[str, str], ...] = field(hash=False)
    diagnosis: tuple[Blunder, ...] = ()
    friction: float | None = None
    friction_error: float | None = None
    unit_assumed: bool = False
    jumps: tuple[Jump, ...] = ()
    zero: float | None = None
    drag: float | None = None
    curves: Mapping[str, tuple[tuple[float, ...], tuple[float, ...]]] = field(
        default_factory=FrozenDict, repr=False, hash=False
    )
    chance: float | None = None
    measure_next: tuple[float, ...] | None = None
    compliance: float | None = None

    def to_json(self) -> dict[str, Any]:
        """Return what `hysterons fit --json` prints."""
        document: dict[str, Any] = {
            "name": self.rig.name,
            "residual": self.residual,
            "works": self.works,
            "margin": self.margin,
            "friction": self.friction,
            "friction_error": self.friction_error,
            "unit_assumed": self.unit_assumed,
            "chance": self.chance,
            "measure_next": list(self.measure_next) if self.measure_next else None,
            "compliance": self.compliance,
        }
        if self.jumps:
            document["zero"] = self.zero
            document["drag"] = self.drag
        document["changes"] = [asdict(change) for change in self.changes]
        document["values"] = [asdict(value) for value in self.values]
        document["readings"] = [asdict(reading) for reading in self.readings]
        document["diagnosis"] = [asdict(blunder) for blunder in self.diagnosis]
        if self.jumps:
            document["jumps"] = [asdict(jump) for jump in self.jumps]
        document["warnings"] = list(self.warnings)
        return document
