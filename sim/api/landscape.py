"""The public `Landscape`, which takes a scene's name or a path and checks what it is given."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sim.analytic.energy import Formulas
from sim.api.sources import RigSource, rig_of
from sim.errors import InputError
from sim.rig.parts import Rig, angles_in
from sim.stepping.ledger import energy_of
from sim.studies.thresholds import chosen_states
from sim.tools.arrays import Floats


class Landscape:
    """The model's potential energy of a rig, at any angles: that of its springs and its loads.

    Angles are in degrees and clockwise. Their last axis runs over the rotors, and any axes in front
    of it are kept. They may lie beyond the posts.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.

    Raises
    ------
    InputError
        For an abstract model, which has no energy.

    Examples
    --------
    >>> sim.Landscape("latch").barriers(0, "+-").round(4).tolist()[0]
    0.0806
    >>> sim.Landscape("single").energy(0, [[-30], [0], [30]]).shape
    (3,)
    """

    def __init__(self, rig: RigSource) -> None:
        self._formulas = Formulas(rig_of(rig))

    @property
    def rig(self) -> Rig:
        """The rig whose landscape this is."""
        return self._formulas.rig

    def energy(self, drive: ArrayLike, angles: ArrayLike) -> Floats | float:
        """Return the energy in N·cm, with the rod at `drive` cm.

        A load adds −load × θ, with θ in radians.
        """
        drives, by_rotor = self._checked(drive, angles)
        total = energy_of(self.rig, self._formulas, by_rotor, drives)
        for rotor, angle in enumerate(by_rotor):
            total = total + self._formulas.load_energy(rotor, angle)
        return np.asarray(total) if np.ndim(total) else float(total)

    def torques(self, drive: ArrayLike, angles: ArrayLike) -> Floats:
        """Return the net torque on each rotor in N·cm, clockwise and without friction."""
        drives, by_rotor = self._checked(drive, angles)
        torques = []
        for rotor in range(len(by_rotor)):
            torques.append(self._formulas.torques(rotor, drives, lambda i: by_rotor[i]).net)
        return np.stack(torques, axis=-1)

    def barriers(self, drive: float, state: str) -> Floats:
        """Return how far each rotor's potential rises on its way to the other post, in N·cm.

        The other rotors are held in `state`. It is 0 for a rotor that would flip at once.
        """
        (sides,) = chosen_states(self.rig, [state])
        angles = angles_in(self.rig, sides)
        position, _ = self._checked(drive, angles)
        if np.ndim(position):
            raise InputError("barriers are for one position of the rod at a time")
        heights = []
        for rotor, side in enumerate(sides):
            height, _ = self._formulas.barrier(rotor, side, float(position), lambda i: angles[i])
            heights.append(height)
        return np.array(heights)

    def _checked(self, drive: ArrayLike, angles: ArrayLike) -> tuple[Any, list[Any]]:
        """Check the drives and the angles, and return them in one shape, the angles by rotor."""
        size = len(self.rig.rotors)
        try:
            drives = np.asarray(drive, float)
            degrees = np.asarray(angles, float)
        except (TypeError, ValueError):
            raise InputError(
                "the drive and the angles must be numbers, in cm and degrees"
            ) from None
        if degrees.shape[-1:] != (size,):
            raise InputError(
                f"the last axis of the angles needs one for each of the {size} rotors, but their "
                f"shape is {degrees.shape}"
            )
        if not (np.isfinite(drives).all() and np.isfinite(degrees).all()):
            raise InputError("the drive and the angles must be finite")
        try:
            drives, *by_rotor = np.broadcast_arrays(drives, *np.moveaxis(degrees, -1, 0))
        except ValueError:
            raise InputError(
                f"drives of shape {drives.shape} do not fit angles of shape {degrees.shape}"
            ) from None
        return drives, by_rotor
