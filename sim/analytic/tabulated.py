"""Thresholds that are listed state by state, as experiments report them."""

from collections.abc import Mapping, Sequence
from math import inf

from sim.errors import InputError
from sim.rig.state import PLUS
from sim.stepping.queue import StableRange


class Unlisted(InputError):
    """A state was reached that the table does not have."""


class Tabulated:
    def __init__(self, table: Mapping[str, Sequence[float]]) -> None:
        self._table, size = table, len(next(iter(table)))
        self.affected = [[j for j in range(size) if j != i] for i in range(size)]

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        if (row := self._table.get(state.decode())) is None:
            raise Unlisted(
                f"the state {state.decode()} is reached, but [model.thresholds] does not list it"
            )
        return [(row[rotor], inf) if state[rotor] == PLUS else (-inf, row[rotor])]
