"""The exact terms of every threshold, order by order.

With each S at ±1, any threshold is exactly

    γᵢ = γᵢ,₀ − Σⱼ Jᵢⱼ Sⱼ − Σⱼ<ₖ Kᵢⱼₖ Sⱼ Sₖ − …

with one set of terms for going up and one for going down. The first two orders are Eq. 1 of
doi:10.1038/s41467-026-70913-2. The bare threshold γᵢ,₀ is the mean of γᵢ over the states of the
rotor's neighbours. Any other term is minus the mean of γᵢ times its product of signs. The fast
Walsh–Hadamard transform gives all of these means at once, for a rig and for a table alike.

A table with states missing has no such means. Its terms are fitted by least squares, and those that
its states cannot tell apart are left *open*.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from math import comb
from numbers import Integral
from typing import Literal, NamedTuple

import numpy as np

from sim.analytic.linear import Linear
from sim.analytic.predict import switching_fields
from sim.analytic.switching import Approximation, SwitchingFields
from sim.errors import InputError
from sim.results.finding import naming
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import MINUS, PLUS
from sim.stepping.queue import outermost
from sim.studies.interactions import NEGLIGIBLE, Kind, kind_of
from sim.tools.arrays import Floats

MAX_NEIGHBOURS = 16
"""The most neighbours whose states are all gone through. Each further one doubles the work."""

MAX_FITTED = 2048
"""The most terms that are fitted to one threshold of a table with states missing."""

NOISE = 1e-13
"""A term below this share of the greatest threshold is only the noise of the arithmetic."""

FIT_NOISE = 1e-10
"""The same share for a fit, whose arithmetic is noisier."""

Direction = Literal["up", "down"]

DIRECTIONS: tuple[Direction, Direction] = ("up", "down")

Others = tuple[int, ...]

Place = tuple[int, Direction, Others]
"""What names a term: its rotor, its direction and its other rotors, numbered from 1."""


class Term(NamedTuple):
    """One term of a rotor's threshold.

    Attributes
    ----------
    rotor
        The number of the rotor whose threshold it is.
    direction
        "up" or "down".
    others
        The numbers of the rotors that act: none for the bare threshold, one for a J, two for a K.
    value
        In cm. Except for the bare threshold, it is subtracted, times the signs of the `others`.

    Examples
    --------
    >>> bare = sim.interactions("latch").terms[0]
    >>> bare.rotor, bare.direction, bare.others, round(bare.value, 2)
    (1, 'up', (), 12.28)
    """

    rotor: int
    direction: Direction
    others: tuple[int, ...]
    value: float


@dataclass(frozen=True)
class Interactions:
    """The terms of every threshold, up to some order. Iterating over it gives the terms.

    Attributes
    ----------
    terms
        Each `Term`. An interaction that is zero is left out.
    order
        The most rotors in one term, counting the rotor that feels it.
    remainder
        The most by which the terms up to that order miss a threshold, in cm.
    split, mixed
        The pairs of rotors whose J⁺ and J⁻ differ, and those whose J differ in sign.
    fitted
        Each (rotor, direction) for which a table lacks states. Its terms hold only if it has none
        of a higher order.
    open_terms
        Each (rotor, direction, others) that the table's states do not fix, even so.
    skipped
        The rotors that have too many neighbours for their terms to be worked out.

    Examples
    --------
    >>> round(sim.interactions("mod2").value(1, "up", (2, 3)), 4)
    -0.4044
    """

    terms: tuple[Term, ...]
    order: int
    remainder: float
    fitted: tuple[tuple[int, Direction], ...] = ()
    open_terms: tuple[Place, ...] = ()
    skipped: tuple[int, ...] = ()

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def value(self, rotor: int, direction: Direction, others: Sequence[int] = ()) -> float | None:
        """Return one term in cm, or `None` if it is open, skipped or past the order."""
        if direction not in DIRECTIONS:
            raise InputError(f"a direction is 'up' or 'down', not {direction!r}")
        if (rotor, direction, ()) not in self._values and rotor not in self.skipped:
            raise InputError(f"there is no rotor {rotor!r}")
        if rotor in self.skipped or len(others) >= self.order:
            return None
        return self._values.get((rotor, direction, tuple(sorted(others))), 0.0)

    @property
    def split(self) -> tuple[tuple[int, int], ...]:
        """The pairs in which one rotor has a J⁺ that is not its J⁻."""
        pairs = set()
        for i, j in self._acting():
            up = self.value(i, "up", [j])
            down = self.value(i, "down", [j])
            if up is not None and down is not None and abs(up - down) > NEGLIGIBLE:
                pairs.add((min(i, j), max(i, j)))
        return tuple(sorted(pairs))

    @property
    def mixed(self) -> tuple[tuple[int, int], ...]:
        """The pairs whose J differ in sign."""
        return tuple(pair for pair, kind in kinds_of_pairs(self).items() if kind == "mixed")

    @cached_property
    def _values(self) -> dict[Place, float | None]:
        values: dict[Place, float | None] = dict.fromkeys(self.open_terms)
        for rotor, direction, others, value in self.terms:
            values[rotor, direction, others] = value
        return values

    def _acting(self) -> set[tuple[int, int]]:
        return {(term.rotor, term.others[0]) for term in self.terms if len(term.others) == 1}


def kinds_of_pairs(found: Interactions) -> dict[tuple[int, int], Kind]:
    """Return the kind of each pair that has a J, as far as its J are known."""
    strengths: dict[tuple[int, int], list[float]] = {}
    for term in found:
        if len(term.others) == 1:
            i, j = sorted([term.rotor, *term.others])
            strengths.setdefault((i, j), []).append(term.value)
    kinds = {}
    for pair in sorted(strengths):
        if kind := kind_of(strengths[pair]):
            kinds[pair] = kind
    return kinds


class _Series(NamedTuple):
    """The terms of one rotor in one direction, by the indices of their other rotors."""

    values: dict[Others, float]
    remainder: float = 0.0
    is_fitted: bool = False
    left_open: Sequence[Others] = ()


def interactions(
    subject: Rig | Model, order: int = 3, *, model: Approximation = "exact"
) -> Interactions:
    """Find the exact terms of every threshold: the bare one, each J, each K, and so on.

    A rig and the table of its thresholds have the same terms. The work for each rotor doubles with
    each of its neighbours, and one with more than 16 is skipped, with a warning.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    order
        The most rotors in one term: 1 for the bare thresholds, 2 for J too, and 3 for K too.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).

    Returns
    -------
    Interactions
        The terms in cm, and how much is left beyond them.

    Raises
    ------
    InputError
        If the order is not a whole number of at least 1.

    Examples
    --------
    >>> [round(term.value, 2) for term in sim.interactions("latch")][:2]
    [12.28, -5.44]
    """
    if isinstance(order, bool) or not isinstance(order, Integral) or order < 1:
        raise InputError(f"`order=` must be a whole number of at least 1, not {order!r}")
    found = expansion(subject, int(order), model)
    if found.skipped:
        warnings.warn(
            f"the terms of {naming(found.skipped)} are left out, since there are too many "
            "neighbours to go through all of their states",
            stacklevel=3,
        )
    return found


def expansion(
    subject: Rig | Model,
    order: int = 3,
    approximation: Approximation = "exact",
    max_neighbours: int = MAX_NEIGHBOURS,
) -> Interactions:
    """Work out the terms up to `order`, skipping any rotor of a rig past `max_neighbours`."""
    fields = switching_fields(subject, approximation)
    table = subject.thresholds if isinstance(subject, Model) else None
    size = len(subject.drive.start)
    state = bytearray([MINUS]) * size  # All rotors share it, so that a long chain costs no more.

    def series_of(rotor: int, side: int) -> _Series | None:
        if table:
            return _of_table(table, rotor, side, order)
        if isinstance(fields, Linear):
            return _of_equation_1(fields, rotor, side, order)
        if len(fields.affected[rotor]) > max_neighbours:
            return None
        return _of_rig(fields, state, rotor, side, order)

    terms = []
    fitted = []
    open_terms = []
    skipped = []
    remainder = 0.0
    for rotor in range(size):
        number = rotor + 1
        # A rotor goes up from its lower post, and down from its upper one.
        up = series_of(rotor, MINUS)
        down = series_of(rotor, PLUS)
        if up is None or down is None:
            skipped.append(number)
            continue
        for direction, series in zip(DIRECTIONS, (up, down), strict=True):
            for others, value in series.values.items():
                terms.append(Term(number, direction, _numbered(others), value))
            open_terms += [(number, direction, _numbered(others)) for others in series.left_open]
            if series.is_fitted:
                fitted.append((number, direction))
            remainder = max(remainder, series.remainder)
    return Interactions(
        tuple(terms), order, remainder, tuple(fitted), tuple(open_terms), tuple(skipped)
    )


def _numbered(others: Others) -> Others:
    return tuple(other + 1 for other in others)


def _of_equation_1(linear: Linear, rotor: int, side: int, order: int) -> _Series:
    """Read off the terms of thresholds that are linear in the state, however many there are."""
    is_upper = side == PLUS
    row = linear.rows[rotor][is_upper]
    values: dict[Others, float] = {(): float(linear.bare[rotor][is_upper])}
    if order == 1:
        return _Series(values, remainder=float(sum(map(abs, row.values()))))
    for other, strength in sorted(row.items()):
        if strength:
            values[other,] = float(strength)
    return _Series(values)


def _of_rig(
    fields: SwitchingFields, state: bytearray, rotor: int, side: int, order: int
) -> _Series:
    """Expand a rotor's threshold over the states of its neighbours, which are set in `state`."""
    neighbours = fields.affected[rotor]  # A spring acts both ways, so these also act on the rotor.
    state[rotor] = side
    drives = []
    for sides in product((MINUS, PLUS), repeat=len(neighbours)):
        for neighbour, its_side in zip(neighbours, sides, strict=True):
            state[neighbour] = its_side
        drives.append(outermost(fields.stable_ranges(rotor, state)))
    return _transformed(np.array(drives), neighbours, order)


def _of_table(
    table: Mapping[str, Sequence[float]], rotor: int, side: int, order: int
) -> _Series | None:
    """Expand a threshold over the states that a table lists, or give `None` if that is too much."""
    size = len(next(iter(table)))
    neighbours = [other for other in range(size) if other != rotor]
    # "+" comes before "-" in ASCII, so this is the order of counting from all "-" to all "+".
    states = sorted((state for state in table if ord(state[rotor]) == side), reverse=True)
    drives = np.array([table[state][rotor] for state in states], float)
    if len(states) == 2 ** len(neighbours):
        return _transformed(drives, neighbours, order)
    unknowns = sum(comb(len(neighbours), count) for count in range(min(order, size)))
    if unknowns > MAX_FITTED:
        return None
    return _fitted(states, drives, list(_groups(neighbours, order)))


def _groups(neighbours: Sequence[int], order: int) -> Iterator[Others]:
    """Yield the other rotors of each term up to an order, beginning with the fewest."""
    for count in range(min(order, len(neighbours) + 1)):
        yield from combinations(neighbours, count)


def _transformed(drives: Floats, neighbours: Sequence[int], order: int) -> _Series:
    """Find the terms from a threshold in every state of the neighbours, in counting order."""
    noise = NOISE * float(np.abs(drives).max())
    # Each neighbour has an axis. After its turn, index 0 on that axis holds the mean over its two
    # sides, and index 1 holds the mean of the threshold times its sign.
    means = drives.reshape([2] * len(neighbours))
    for axis in range(len(neighbours)):
        minus, plus = np.moveaxis(means, axis, 0)
        means = np.stack([(plus + minus) / 2, (plus - minus) / 2], axis)

    values = {}
    beyond = means.copy()
    for others in _groups(neighbours, order):
        index = tuple(int(neighbour in others) for neighbour in neighbours)
        mean = float(means[index])
        beyond[index] = 0.0
        if not others:
            values[others] = mean
        elif abs(mean) > noise:
            values[others] = -mean

    # The inverse transform gives what the terms of higher order add up to in each state.
    for axis in range(len(neighbours)):
        without_sign, with_sign = np.moveaxis(beyond, axis, 0)
        beyond = np.stack([without_sign - with_sign, without_sign + with_sign], axis)
    remainder = float(np.abs(beyond).max())
    return _Series(values, remainder if remainder > noise else 0.0)


def _fitted(states: Sequence[str], drives: Floats, groups: Sequence[Others]) -> _Series:
    """Fit terms to a threshold that is known in only some states, and find those left open."""
    if not states:
        return _Series({}, is_fitted=True, left_open=groups)
    signs = np.where(np.array([list(state) for state in states]) == "+", 1.0, -1.0)
    products = np.column_stack([signs[:, list(others)].prod(axis=1) for others in groups])
    inverse = np.linalg.pinv(products, FIT_NOISE)
    means = inverse @ drives
    # The states fix a term only if the fit would give all of it back, and not a share of it.
    shares = np.einsum("ts,st->t", inverse, products)
    noise = FIT_NOISE * float(np.abs(drives).max())

    values = {}
    left_open = []
    for others, mean, share in zip(groups, means.tolist(), shares.tolist(), strict=True):
        if share < 1 - NEGLIGIBLE:
            left_open.append(others)
        elif not others:
            values[others] = mean
        elif abs(mean) > noise:
            values[others] = -mean
    remainder = float(np.abs(products @ means - drives).max())
    return _Series(values, remainder if remainder > noise else 0.0, True, left_open)


def term_name(rotor: int, direction: Direction, others: Sequence[int]) -> str:
    """Name a term, as in "J+ of 2 on 1" or "K- of 1 and 3 on 2"."""
    if not others:
        return f"bare {direction} of {rotor}"
    sign = "+" if direction == "up" else "-"
    if len(others) == 1:
        return f"J{sign} of {others[0]} on {rotor}"
    all_but_last = ", ".join(map(str, others[:-1]))
    return f"K{sign} of {all_but_last} and {others[-1]} on {rotor}"
