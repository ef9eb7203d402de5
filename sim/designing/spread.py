"""How far each condition's gap scatters from build to build, to first order in the errors.

An error δ in a part changes the torque τ on a rotor, and the rod must move to make up for that
through the drive spring. By the implicit function theorem on Eq. 2, the threshold moves by

    δγ = −(∂τ/∂part) δ / (∂τ/∂γ).

The two thresholds of a gap share some errors, so their responses are subtracted before they are
squared: σ² = Σ (δγ_high − δγ_low)², over all errors. Friction's own small part is left out.

A *response* is the δγ that an error of one standard deviation gives one threshold.

References
----------
JCGM 100:2008, "Guide to the expression of uncertainty in measurement", section 5.1.
"""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sim.analytic.batch import Links, Lookup, RigBatch, Wiring, flattened
from sim.analytic.torque import DriveSpring, drive_torque, load_torque
from sim.designing.conditions import SWING, DesignSpace, Gaps, balances
from sim.hardware.builds import Errors
from sim.rig.parameters import BenchValues, Columns, RotorValues
from sim.tools.arrays import Floats, Indices

_STEP = 1e-4
"""The step of a finite difference, in standard deviations."""

_QUICK: Any = SimpleNamespace(sin=np.sin, cos=np.cos, hypot=lambda x, y: np.sqrt(x * x + y * y))
"""numpy's own `hypot` guards against overflow, and takes several times as long."""

LEAST_SPREAD = 1e-3
"""In cm. It keeps a gap that no error reaches from counting as infinitely safe."""


class Spread:
    """The standard deviations of some gaps. With `unmatched`, a pair's two springs err apart."""

    def __init__(self, space: DesignSpace, gaps: Gaps, errors: Errors, unmatched: bool) -> None:
        self._lookup = gaps.lookup
        self._errors = errors
        sources = _error_sources(space.wiring, gaps.lookup, unmatched)  # (thresholds, responses)
        thresholds, responses = sources.shape
        error_count = sources.max() + 1

        # A term is the effect of one error on one gap. List every response that adds to a term:
        # those of the gap's upper threshold with a plus, and those of its lower one with a minus.
        terms = []
        columns = []
        signs = []
        for position, sign in ((gaps.high, 1.0), (gaps.low, -1.0)):
            (gap,) = np.nonzero(position < thresholds)  # a fixed position of the rod has no error
            terms.append((gap[:, None] * error_count + sources[position[gap]]).ravel())
            columns.append((position[gap, None] * responses + np.arange(responses)).ravel())
            signs.append(np.full(len(gap) * responses, sign))
        distinct, row = np.unique(np.concatenate(terms), return_inverse=True)

        # Two sparse matrices do the adding. They are (terms, thresholds × responses) and
        # (gaps, terms).
        self._responses_to_terms = csr_array(
            (np.concatenate(signs), (row, np.concatenate(columns))), (len(distinct), sources.size)
        )
        self._terms_to_gaps = csr_array(
            (np.ones(len(distinct)), (distinct // error_count, np.arange(len(distinct)))),
            (len(gaps.high), len(distinct)),
        )

    def of(self, batch: RigBatch) -> Floats:
        """Return the standard deviation of each gap, in cm, of shape (rigs, gaps)."""
        responses = self._responses(batch).reshape(len(batch), -1)
        terms = self._responses_to_terms @ responses.T
        variances = self._terms_to_gaps @ terms**2  # The errors are independent.
        return np.asarray(np.sqrt(variances.T + LEAST_SPREAD**2))

    def _responses(self, batch: RigBatch) -> Floats:
        """Return how far an error of one standard deviation moves each threshold.

        The result is in cm, of shape (rigs, thresholds, responses), in the order of
        `_error_sources`.
        """
        lookup = self._lookup
        links = batch.links
        length = self._errors.length
        angle = np.radians(self._errors.angle)

        # What an error in each argument does to the torque of each coupling spring on the rotor.
        link_errors = (
            angle,  # theta
            angle,  # other_theta
            np.copysign(length, links.arm),
            np.copysign(length, links.other_arm),
            length * links.apart / batch.bench.spacing[..., None, None],
            self._errors.stiffness * links.stiffness,
            length,  # rest_length
        )
        changes = map(np.multiply, coupling_torque_slopes(links), link_errors)
        # Each in N·cm, of shape (rigs, thresholds, ends on the rotor).
        link = Links(*(flattened(change)[:, lookup.cells] for change in changes))

        # The same for the drive spring, at the threshold. Each (rigs, thresholds).
        shift = balances(batch, lookup) + batch.rotors.offset[:, lookup.rotor]
        theta, spring = batch.drive_springs(lookup)
        drive_errors = (
            1.0,  # A shift of 1 cm gives ∂τ/∂γ.
            angle,  # theta
            length,  # arm
            self._errors.stiffness * spring.stiffness,
            length,  # rest_length
            length,  # rod_distance
        )
        torque_per_cm, by_angle, by_arm, by_stiffness, by_rest_length, by_rod_distance = (
            _drive_torque_changes((shift, theta, *spring), drive_errors)
        )

        # A turn of the bar changes all of its springs. A place between the posts moves with both.
        turned = load_torque(theta + _STEP * angle, lookup.settings, np)
        still = load_torque(theta, lookup.settings, np)
        by_turn = by_angle + link.theta.sum(axis=2) + (turned - still) / _STEP
        toward_upper = SWING[lookup.place]
        rotor = RotorValues(
            offset=torque_per_cm * length,
            lower_post=by_turn * (1 - toward_upper),
            upper_post=by_turn * toward_upper,
            arm=by_arm,
            stiffness=by_stiffness,
            rest_length=by_rest_length,
        )
        bench = BenchValues(rod_distance=by_rod_distance, spacing=link.apart.sum(axis=2))
        of_springs = link.other_theta, link.arm, link.other_arm, link.stiffness, link.rest_length
        torque_changes = np.concatenate([np.stack([*rotor, *bench], axis=2), *of_springs], axis=2)
        return np.asarray(torque_changes / torque_per_cm[..., np.newaxis])


def _error_sources(wiring: Wiring, lookup: Lookup, unmatched: bool) -> Indices:
    """Give a number to the error behind each response, in the shape (thresholds, responses).

    Two responses have the same number if they come from the same error.
    """
    springs = max(wiring.springs, 1)
    columns = Columns(len(wiring.template.rotors), 0, springs)
    number = columns.split(np.arange(columns.width))
    # Each of shape (thresholds, ends on the rotor).
    spring = lookup.ends % springs
    is_second_end = lookup.ends // springs % 2 == 1
    other_rotor = wiring.padded_other[lookup.ends]

    own_is_second = is_second_end
    other_is_second = ~is_second_end
    if not unmatched:  # the two springs of a pair are then one part, with one arm
        pairs = len(wiring.template.couplings)
        in_pair = spring < 2 * pairs
        spring = np.where(in_pair, spring % max(pairs, 1), spring)
        own_is_second = own_is_second & ~in_pair
        other_is_second = other_is_second & ~in_pair

    first_arm = number.springs.first_arm[spring]
    second_arm = number.springs.second_arm[spring]
    lower_post = number.rotors.lower_post
    upper_post = number.rotors.upper_post
    return np.column_stack(
        [
            *(of_key[lookup.rotor] for of_key in number.rotors),
            *(np.repeat(of_key, len(lookup.rotor)) for of_key in number.bench),
            np.where(lookup.other_sides, upper_post[other_rotor], lower_post[other_rotor]),
            np.where(own_is_second, second_arm, first_arm),
            np.where(other_is_second, second_arm, first_arm),
            number.springs.stiffness[spring],
            number.springs.rest_length[spring],
        ]
    )


def coupling_torque_slopes(links: Links) -> Links:
    """Return the derivative of `coupling_torque` by each of its arguments.

    Finite differences give the same, several times more slowly.
    """
    # numpy is slow to broadcast along short axes, so every array is filled out once.
    broadcast = np.broadcast_arrays(
        np.sin(links.theta),
        np.cos(links.theta),
        np.sin(links.other_theta),
        np.cos(links.other_theta),
        links.arm,
        links.other_arm,
        links.apart,
        links.stiffness,
        links.rest_length,
    )
    sin, cos, other_sin, other_cos, arm, other_arm, apart, k, rest = map(
        np.ascontiguousarray, broadcast
    )
    # The sine and the cosine of the angle from this bar to the other.
    sin_between = other_sin * cos - other_cos * sin
    cos_between = other_cos * cos + other_sin * sin
    # The way from this mount to the other, in cm.
    right = apart + other_arm * other_sin - arm * sin
    up = other_arm * other_cos - arm * cos
    length = np.sqrt(right * right + up * up) + 1e-9  # Mounts that meet must not give 0/0.

    # The torque is k × lever × (1 − rest / length), with a lever in cm².
    lever_per_arm = apart * cos + other_arm * sin_between
    lever = arm * lever_per_arm
    taut = 1 - rest / length
    # These are its derivatives by the lever, and by half the square of the length. By the chain
    # rule, each slope in the geometry has one term from each.
    by_lever = k * taut
    by_half_square = k * lever * rest / (length * length * length)
    along = apart * sin + other_arm * cos_between  # the other mount's place along this bar
    return Links(
        theta=-by_lever * arm * along - by_half_square * lever,
        other_theta=other_arm
        * (by_lever * arm * cos_between + by_half_square * (right * other_cos - up * other_sin)),
        arm=by_lever * lever_per_arm + by_half_square * (arm - along),
        other_arm=by_lever * arm * sin_between
        + by_half_square * (right * other_sin + up * other_cos),
        apart=by_lever * arm * cos + by_half_square * right,
        stiffness=lever * taut,
        rest_length=-k * lever / length,
    )


def _drive_torque_changes(values: Sequence[Floats], errors: Sequence[Any]) -> Iterator[Floats]:
    """Yield what each error does to the drive spring's torque.

    `values` and `errors` both have the shift, the angle, and then each field of the spring.
    """

    def torque(shift: Floats, theta: Floats, *spring: Floats) -> Any:
        return drive_torque(shift, theta, DriveSpring(*spring), _QUICK)

    exact = torque(*values)
    for n, error in enumerate(errors):
        changed = list(values)
        changed[n] = values[n] + _STEP * error
        yield (torque(*changed) - exact) / _STEP
