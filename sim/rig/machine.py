"""What a rig may be asked for besides a path: a state machine, or edges of its transition graph."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from typing import Annotated, Any, Literal, NamedTuple, TypeVar

from pydantic import AfterValidator, BeforeValidator

from sim.errors import nearest
from sim.rig import fields as f
from sim.rig.state import changed
from sim.tools.containers import FrozenDict

MAX_TRANSITIONS = 200
"""The most transitions in a machine's table."""

MAX_INPUT_POINTS = 500
"""The most points in the path of one input."""

MAX_EDGES = 1_000
"""The most edges that a rig or a target may be asked for."""


def _whole_as_text(name: Any) -> Any:
    """Take a whole number as the name that it spells. A boolean is no such number."""
    return str(name) if type(name) is int else name


T = TypeVar("T")
Point = TypeVar("Point", int, float)

Name = Annotated[str, BeforeValidator(_whole_as_text)]

ByName = Annotated[Mapping[Name, T], AfterValidator(FrozenDict)]


class Machine(f.Description):
    """A state machine: named states, and the inputs that lead from one to another.

    Parameters
    ----------
    rest
        Where the rod is between inputs, in cm. A target may leave this and `inputs` out, and
        `design` then chooses them.
    start
        The name of the first state.
    inputs
        For each input's name, the points that the rod visits before it returns to `rest`.
    next
        For each state's name, where each input leads. An input that is left out may do anything, so
        a state machine with no transition only names the rig's inputs.
    accepting
        The names of the states in which a word, which is a sequence of inputs, is accepted. A word
        that needs a move which `next` leaves out is not accepted, wherever the rig ends.

    Raises
    ------
    ValueError
        If a name is unknown.

    Examples
    --------
    >>> rows = {"off": {"push": "on"}, "on": {"push": "on"}}
    >>> sim.Machine(rest=0, start="off", inputs={"push": [10]}, next=rows).names
    ('off', 'on')
    """

    rest: f.Position | None = None
    start: Name
    inputs: ByName[Annotated[f.Many[f.Position], f.at_most(MAX_INPUT_POINTS, "points")]] = field(
        default_factory=FrozenDict
    )
    next: ByName[ByName[Name]] = field(default_factory=FrozenDict)
    accepting: f.Many[Name] = ()

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the states, beginning with `start`."""
        reached = [after for _, _, after in transitions(self)]
        return tuple(dict.fromkeys([self.start, *self.next, *reached]))

    def __post_init__(self) -> None:
        moves = transitions(self)
        if len(moves) > MAX_TRANSITIONS:
            raise ValueError(f"next: may have at most {MAX_TRANSITIONS} transitions")
        if self.next and self.start not in self.next:
            raise ValueError(
                f"start: '{self.start}' has no row in next; {nearest(self.start, list(self.next))}"
            )
        for name in self.accepting:
            if name not in self.names:
                raise ValueError(
                    f"accepting: there is no state '{name}'; {nearest(name, self.names)}"
                )
        if not self.inputs:
            return
        if self.rest is None:
            raise ValueError(
                "missing key 'rest', which is the rod's position between one input and the next"
            )
        for name, points in self.inputs.items():
            if all(point == self.rest for point in points):
                raise ValueError(f"inputs: '{name}' never leaves the rest at {self.rest:g} cm")
        for name, input_name, _ in moves:
            if input_name not in self.inputs:
                hint = nearest(input_name, list(self.inputs))
                raise ValueError(f"next: '{name}' has the unknown input '{input_name}'; {hint}")


def transitions(machine: Machine) -> list[tuple[str, str, str]]:
    """List each transition by three names: the state, the input, and the state that follows."""
    moves = []
    for before, row in machine.next.items():
        for input_name, after in row.items():
            moves.append((before, input_name, after))
    return moves


class MissingMove(NamedTuple):
    """A move that a word needs and the table lacks. `number` counts the word's inputs from 1."""

    state: str
    input: str
    number: int


def missing_move(machine: Machine, word: Sequence[str]) -> MissingMove | None:
    """Follow a word from the start, and give the first move that the table lacks, if any."""
    name = machine.start
    for number, input_name in enumerate(word, 1):
        row = machine.next.get(name, {})
        if input_name not in row:
            return MissingMove(name, input_name, number)
        name = row[input_name]
    return None


def resting_place(machine: Machine) -> float:
    """Return where the rod rests in cm, for a machine that has its paths."""
    assert machine.rest is not None
    return machine.rest


def needs_paths(machine: Machine | None) -> bool:
    """Tell whether a machine is only a state table, with no way for the rod yet."""
    if machine is None or machine.inputs:
        return False
    return bool(transitions(machine))


def input_names(machine: Machine) -> list[str]:
    """List the inputs that have a path, and then any others that stand in the machine's table."""
    in_table = [input_name for _, input_name, _ in transitions(machine)]
    return list(dict.fromkeys([*machine.inputs, *in_table]))


def turning_points(machine: Machine, key: str) -> list[float]:
    """Return an input's path after it leaves the rest, without the points that it only passes."""
    rest = resting_place(machine)
    return turns_of([rest, *machine.inputs[key], rest])[1:]


def turns_of(points: Sequence[Point]) -> list[Point]:
    """Return the two ends of a path, and the points between them at which it turns."""
    path = [points[0]]
    for point in points[1:]:
        goes_on = len(path) > 1 and (point - path[-1]) * (path[-1] - path[-2]) >= 0
        if goes_on:
            path[-1] = point
        elif point != path[-1]:
            path.append(point)
    return path


def inputs_only(machine: Machine | None) -> Machine | None:
    """Return a machine with the same inputs, and with nothing asked of them."""
    if machine is None:
        return None
    return replace(machine, next={machine.start: {}}, accepting=())


class Transition(f.Description):
    """A change of state that a rig must make, at any position of the rod.

    Parameters
    ----------
    before, after
        The two states.
    direction
        The way that the rod goes: "up" or "down".
    flips
        The rotors that flip, in order, if that matters.

    Raises
    ------
    ValueError
        If the flips do not lead from one state to the other.

    Examples
    --------
    >>> sim.Transition(before="--", direction="up", after="++", flips=[2, 1]).flips
    (2, 1)
    """

    before: f.State
    direction: Annotated[
        Literal["up", "down"], BeforeValidator(lambda way: str(way).strip().lower())
    ]
    after: f.State
    flips: f.Many[f.Whole] = ()

    @property
    def route(self) -> tuple[int, ...]:
        """The `flips` if a rotor flips twice in them, or else none. A design must keep these."""
        has_repeat = len(set(self.flips)) < len(self.flips)
        return tuple(self.flips) if has_repeat else ()

    def __post_init__(self) -> None:
        if len(self.before) != len(self.after) or self.before == self.after:
            raise ValueError("before and after must be two different states of one length")
        if not self.flips:
            return
        # A rotor ends on its other post if it flips an odd number of times.
        turned_over = {rotor for rotor in self.flips if self.flips.count(rotor) % 2 == 1}
        all_exist = all(1 <= rotor <= len(self.before) for rotor in self.flips)
        if not all_exist or turned_over != set(changed(self.before, self.after)):
            raise ValueError(f"flips do not lead from {self.before} to {self.after}")
