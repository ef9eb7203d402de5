"""Finite differences that move several variables at once, where no term feels two of them.

This is the method of Curtis, Powell and Reid (1974). On a ring or a chain the number of groups does
not grow with the number of rotors.
"""

import numpy as np

from sim.arrays import Flags, Floats
from sim.inverse.designing.space.candidate import Candidate

STEP = 1e-4
"""In units of a variable."""


class GroupedDifferences:
    def __init__(self, candidate: Candidate, rotors_of_terms: Flags) -> None:
        """`rotors_of_terms` says whose thresholds each term depends on. (terms, rotors)."""
        self._candidate = candidate
        self._feels = rotors_of_terms @ _rotors_moved(candidate)  # (terms, variables)
        shares_a_term = self._feels.T @ self._feels
        self._groups = np.full(len(candidate.variables), -1)
        for n in np.argsort(-shares_a_term.sum(axis=1), kind="stable"):
            taken = set(self._groups[shares_a_term[n]].tolist())
            self._groups[n] = next(
                group for group in range(len(self._groups)) if group not in taken
            )

    def around(self, vector: Floats) -> Floats:
        """`vector`, and then a copy with each group moved. (1 + groups, parameters)."""
        vectors = np.tile(vector, (self._groups.max() + 2, 1))
        vectors[1 + self._groups, self._candidate.columns] += STEP * self._candidate.units
        return vectors

    def slopes(self, terms: Floats) -> Floats:
        """Of shape (terms, variables), from the terms at `around`, (1 + groups, terms)."""
        return np.asarray((terms[1 + self._groups] - terms[0]).T * self._feels / STEP)


def _rotors_moved(candidate: Candidate) -> Flags:
    """Whose thresholds each variable moves, of shape (rotors, variables)."""
    rig, wiring = candidate.rig, candidate.space.wiring
    moved = np.zeros((len(rig.rotors), len(candidate.variables)), bool)
    for n, (table, index, key) in enumerate(candidate.variables):
        if table == "bench":
            moved[:, n] = True
        elif table == "rotor":
            moved[index, n] = True
            if "post" in key:  # its neighbours feel where it stands
                moved[wiring.other[wiring.own == index], n] = True
        else:
            moved[np.subtract(getattr(rig, f"{table}s")[index].rotors, 1), n] = True
    return moved
