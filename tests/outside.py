"""The `hysteron` package as an outside reference. Its matrix is the transpose of the paper's J."""

import sys
from contextlib import ExitStack
from unittest.mock import patch

import numba
import numpy as np

from tests.reference import survey

# Compiling it takes far longer than a small survey does in plain Python. A benchmark needs it fast.
with ExitStack() as uncompiled:
    if survey("pytest" in sys.modules, False):
        uncompiled.enter_context(patch.object(numba.config, "DISABLE_JIT", True))
        uncompiled.enter_context(patch.object(numba, "typeof", type))
    from hysteron import Recorder, StabilityError, evolve_event, stabilize_event, try_params

__all__ = ["StabilityError", "arrays_of", "outside_states", "try_params"]


def arrays_of(model):
    return np.array(model.interactions).T.copy(), np.array(model.up), np.array(model.down)


def outside_states(model, arrays=None):
    arrays, recorder, path = arrays or arrays_of(model), Recorder(0), model.drive.path
    state = np.array([1.0 if side == "+" else -1.0 for side in model.drive.start])
    stabilize_event(state, path[0], *arrays, recorder)
    states = []
    for before, target in zip([path[0], *path], path, strict=False):
        evolve_event(state, target, target > before, *arrays, recorder)
        states.append("".join(np.where(state > 0, "+", "-")))
    return tuple(states)
