"""A rig as an abstract model: its bare thresholds and its J.

By Eq. 1, the threshold of hysteron i is its bare threshold less the sum of Jᵢⱼ sⱼ, where each sⱼ is
±1. A rig's J comes from how its exact thresholds move when one neighbour flips. A table of
thresholds is fitted by least squares. Both are only near to thresholds that are not linear in the
state, whose exact terms are in `terms`.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from sim.analytic.exact import Exact
from sim.analytic.linear import Linear, Row
from sim.analytic.predict import switching_fields
from sim.analytic.switching import Approximation
from sim.errors import InputError, validated
from sim.rig.fields import MAX_HYSTERONS
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import MINUS, PLUS
from sim.rig.subject import slowed
from sim.stepping.queue import outermost
from sim.studies.thresholds import thresholds
from sim.tools.arrays import Floats

NEGLIGIBLE = 1e-9
"""An interaction this small is rounding."""

ROUNDING = 12
"""The decimals that are kept. Beyond them a fit has only the noise of its arithmetic."""

MAX_RESIDUAL_STATES = 1024
"""The most states of a rig over which the residual of Eq. 1 is worked out."""

Kind = Literal["cooperative", "frustrated", "mixed"]


def to_model(subject: Rig | Model, *, model: Approximation = "exact") -> Model:
    """Return a rig's bare thresholds, J⁺ and J⁻, as an abstract model.

    The exact thresholds are linear in the state only for a rotor with one neighbour. For any
    other, J is the mean of the effect with the rest all `-` and with them all `+`. A table of
    thresholds gives the Eq. 1 with one J that is nearest to it, by least squares.
    `interactions` gives the exact terms.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).

    Returns
    -------
    Model
        In cm, with the rig's drive, less any `times`.

    Raises
    ------
    InputError
        Past 2,000 rotors.

    Examples
    --------
    >>> round(sim.to_model("latch").interactions_up[0][1], 2)
    -5.44
    """
    if isinstance(subject, Model):
        if subject.thresholds is None:
            return subject
        return _fitted_to_table(subject, subject.thresholds)
    size = len(subject.rotors)
    if size > MAX_HYSTERONS:
        raise InputError(f"{size:,} rotors are past a model's limit of {MAX_HYSTERONS:,}")
    fields = switching_fields(subject, model)
    linear = fields if isinstance(fields, Linear) else linear_fields(Exact(subject), size)
    interactions_up = []
    interactions_down = []
    for up_row, down_row in linear.rows:
        interactions_up.append([up_row.get(j, 0.0) for j in range(size)])
        interactions_down.append([down_row.get(j, 0.0) for j in range(size)])
    return validated(
        lambda: Model(
            name=subject.name,
            description=subject.description,
            up=[bare[0] for bare in linear.bare],
            down=[bare[1] for bare in linear.bare],
            interactions_up=interactions_up,
            interactions_down=interactions_down,
            drive=slowed(subject).drive if isinstance(subject, Rig) else subject.drive,
            race=subject.race,
            labels=subject.labels,
        )
    )


def _fitted_to_table(model: Model, table: Mapping[str, Sequence[float]]) -> Model:
    """Fit Eq. 1, with one J, to a table of thresholds by least squares."""
    signs = np.array([_signs_of(state) for state in table])  # (states, hysterons)
    values = np.array(list(table.values()))  # (states, hysterons), in cm
    size = signs.shape[1]
    up = np.zeros(size)
    down = np.zeros(size)
    matrix = np.zeros((size, size))
    for i in range(size):
        # The unknowns of hysteron i are its two bare thresholds, and a J for each of the others.
        others = np.arange(size) != i
        terms = np.column_stack([signs[:, i] < 0, signs[:, i] > 0, -signs[:, others]])
        bare_terms = terms[:, :2]
        interaction_terms = terms[:, 2:]
        if not bare_terms.any(axis=0).all():
            raise InputError(f"the table has hysteron {i + 1} in only one of its two states")

        # Where the table cannot tell a J from a bare threshold, the least J is taken. So J is
        # fitted first, with only that part of its terms which no bare threshold could mimic.
        projection = bare_terms @ np.linalg.pinv(bare_terms)
        own_part = interaction_terms - projection @ interaction_terms
        strengths = np.linalg.pinv(own_part.round(ROUNDING)) @ values[:, i]
        matrix[i, others] = strengths
        remainder = values[:, i] - interaction_terms @ strengths
        up[i], down[i] = np.linalg.lstsq(bare_terms, remainder)[0]
        if np.linalg.matrix_rank(terms) <= size:
            warnings.warn(
                f"the table has too few states to fix every J of hysteron {i + 1}", stacklevel=3
            )
    return replace(
        model, thresholds=None, up=_rounded(up), down=_rounded(down), interactions=_rounded(matrix)
    )


def _signs_of(state: str) -> list[float]:
    return [1.0 if side == "+" else -1.0 for side in state]


def _rounded(values: Floats) -> Any:
    """Round away the noise of a fit, and return lists. Adding 0.0 turns a −0.0 into 0.0."""
    return (values.round(ROUNDING) + 0.0).tolist()


def residual(
    subject: Rig | Model, fitted: Model, approximation: Approximation = "exact"
) -> float | None:
    """Return the root mean square by which Eq. 1 misses the thresholds, or `None` if too many."""
    has_table = isinstance(subject, Model) and subject.thresholds
    if not has_table and 2 ** len(subject.drive.start) > MAX_RESIDUAL_STATES:
        return None
    true_table = thresholds(subject, model=approximation)
    fitted_table = thresholds(fitted, states=true_table)
    misses = np.subtract(list(true_table.values()), list(fitted_table.values()))
    return float(np.sqrt(np.mean(misses**2)))


def linear_fields(exact: Exact, size: int) -> Linear:
    """Put a rig's exact thresholds in the form of Eq. 1.

    The bare thresholds and each J are the mean of their values with the other rotors all minus, and
    with them all plus.
    """

    def threshold(rotor: int, side: int, others: int, odd_one: int | None = None) -> float:
        """Return a rotor's threshold, with all others but `odd_one` on the side `others`."""
        state = bytearray([others]) * size
        state[rotor] = side
        if odd_one is not None:
            state[odd_one] = PLUS if state[odd_one] == MINUS else MINUS
        return outermost(exact.stable_ranges(rotor, state))

    bare: list[list[float]] = [[] for _ in range(size)]
    rows: list[list[Row]] = [[] for _ in range(size)]
    for i in range(size):
        for side in (MINUS, PLUS):
            all_minus = threshold(i, side, MINUS)
            all_plus = threshold(i, side, PLUS)
            bare[i].append((all_minus + all_plus) / 2)
            row = {}
            for j in exact.affected[i]:
                only_j_plus = threshold(i, side, MINUS, odd_one=j)
                only_j_minus = threshold(i, side, PLUS, odd_one=j)
                # Each of the two differences is 2 J, since a flip changes sⱼ by 2.
                row[j] = (all_minus - only_j_plus + only_j_minus - all_plus) / 4
            rows[i].append(row)
    return Linear(bare, rows)


def pairs_of(model: Model) -> Iterator[tuple[int, int, Kind]]:
    """Yield each pair that interacts, numbered from 1. It is mixed if its four J differ in sign."""
    matrices = model.matrices()
    for i, j in combinations(range(len(model.up)), 2):
        values = [value for matrix in matrices for value in (matrix[i][j], matrix[j][i])]
        if kind := kind_of(values):
            yield i + 1, j + 1, kind


def kind_of(strengths: Sequence[float]) -> Kind | None:
    """Name the kind of a pair from its J, or return `None` if all of them are negligible."""
    has_positive = max(strengths) > NEGLIGIBLE
    has_negative = min(strengths) < -NEGLIGIBLE
    if has_positive and has_negative:
        return "mixed"
    if has_positive:
        return "cooperative"
    if has_negative:
        return "frustrated"
    return None


def mean_interaction(linear: Linear, i: int, j: int) -> float:
    """Return the mean of J⁺ and J⁻, in cm, for the effect of the rotor at index j on that at i."""
    return sum(side.get(j, 0.0) for side in linear.rows[i]) / 2
