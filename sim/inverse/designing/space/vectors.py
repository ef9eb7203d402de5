"""A rig as a vector of numbers that an optimiser can move, and the thresholds of such vectors."""

from collections.abc import Sequence
from dataclasses import replace
from math import copysign, sqrt

import numpy as np

from sim.analytic.batch import Lookup, RigBatch, Wiring, sides_of
from sim.analytic.torque import coupling_length
from sim.analytic.variants import signed_dimensions
from sim.arrays import Floats
from sim.rig.dimensions import Columns
from sim.rig.parameters import coil_within, every_parameter, value_of
from sim.rig.parts import Bench, Rig

SWING = np.array([0, 0.05, 0.35, 0.65, 0.95, 1])
"""The places at which a rotor is looked at, as shares of the way from its lower post to its upper
one. Those between the posts show whether it would come to rest there."""

Balance = tuple[int, str, int]
"""A rotor's index, a state, and an index into `SWING`. It stands for the position of the rod that
would balance the rotor at that place, with the others as in the state. At a post this is the
rotor's threshold. It is a plain tuple because the search makes millions of them."""


class DesignSpace:
    """The rigs with the springs of `template`, each a vector in the order of `every_parameter`.

    A coupling's arm ℓ stands in a vector as ℓ², negative if the pair is crossed. Thresholds are
    nearly linear in that, and a pair can pass through zero to the other kind.
    """

    def __init__(self, template: Rig) -> None:
        self.template, self.parameters = template, every_parameter(template)
        self.wiring, self._columns = Wiring(template, len(SWING)), Columns.of(template)

    def vector(self) -> Floats:
        """The template itself, of shape (parameters,)."""
        values = [value_of(self.template, parameter) for parameter in self.parameters]
        return np.asarray(self.vectors(np.array([values], float))[0])

    def vectors(self, values: Floats) -> Floats:
        """From rows of the parameters' plain values. Both have the shape (rigs, parameters)."""
        vectors = values.copy()
        arms = self._columns.split(vectors).couplings.arm  # a view, so this changes `vectors`
        arms *= signed_dimensions(self.template, values).couplings.arm
        return vectors

    def rig(self, vector: Floats) -> Rig:
        """Raises `ValueError` if the vector is no rig, as when two posts have passed each other."""
        old, (bench, rotors, couplings, springs) = self.template, self._columns.split(vector)
        return replace(
            old,
            bench=Bench(rod_distance=bench.rod_distance[0], spacing=bench.spacing[0]),
            rotors=[
                replace(
                    rotor,
                    posts=(rotors.lower_post[n], rotors.upper_post[n]),
                    arm=rotors.arm[n],
                    offset=rotors.offset[n],
                    stiffness=rotors.stiffness[n],
                    rest_length=rotors.rest_length[n],
                    coil=coil_within(rotor, rotors.rest_length[n]),
                )
                for n, rotor in enumerate(old.rotors)
            ],
            couplings=[
                replace(
                    pair,
                    kind=pair.kind if square == 0 else "parallel" if square > 0 else "crossed",
                    arm=round(sqrt(abs(square)), 12),
                    stiffness=couplings.stiffness[n],
                    rest_length=couplings.rest_length[n],
                    coil=coil_within(pair, couplings.rest_length[n]),
                )
                for n, (pair, square) in enumerate(zip(old.couplings, couplings.arm, strict=True))
            ],
            springs=[
                replace(
                    spring,
                    arms=(springs.first_arm[n], springs.second_arm[n]),
                    stiffness=springs.stiffness[n],
                    rest_length=springs.rest_length[n],
                    coil=coil_within(spring, springs.rest_length[n]),
                )
                for n, spring in enumerate(old.springs)
            ],
        )

    def lookup(self, wanted: Sequence[Balance]) -> Lookup:
        """What `balances` needs to find these, in any batch of this space."""
        rotors, states, places = zip(*wanted, strict=True)
        rows = np.arange(len(wanted))
        return self.wiring.lookup(np.array(rotors), sides_of(states), rows, np.array(places))

    def batch(self, vectors: Floats) -> RigBatch:
        """The rigs of an array of shape (rigs, parameters)."""
        named = self._columns.split(vectors)
        squares = named.couplings.arm
        couplings = named.couplings._replace(arm=np.copysign(np.sqrt(np.abs(squares)), squares))
        return RigBatch(self.wiring, named._replace(couplings=couplings), SWING)


def balances(batch: RigBatch, lookup: Lookup) -> Floats:
    """In cm, of shape (rigs, balances). None is NaN, since that would stop an optimiser."""
    return np.asarray(np.nan_to_num(batch.shifts(lookup)) - batch.rotors.offset[:, lookup.rotor])


def coupling_extensions(batch: RigBatch) -> Floats:
    """How far past its rest length each coupling spring is, in cm. (rigs, springs, places, 2)."""
    first_ends = slice(batch.wiring.springs)  # the second end of a spring gives the same length
    theta, other_theta, arm, other_arm, apart, _, _ = (a[:, first_ends] for a in batch.links)
    rest = batch.link_rest_lengths[..., np.newaxis, np.newaxis]
    return np.asarray(coupling_length(theta, other_theta, arm, other_arm, apart, np) - rest)


def least_extensions(batch: RigBatch) -> Floats:
    """In cm, of shape (rigs, springs). A coupling spring goes slack where this is negative."""
    return np.asarray(coupling_extensions(batch).min(axis=(2, 3)))


def squared(arm: float) -> float:
    """A signed coupling arm as it stands in a vector."""
    return copysign(arm * arm, arm)
