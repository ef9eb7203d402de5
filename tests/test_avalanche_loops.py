"""The four loops that take an avalanche are kept apart for speed, and must give the same states."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from sim import with_parameter
from sim.analytic.dense import Dense
from sim.analytic.linear import Linear, abstract
from sim.analytic.predict import predicted_run
from sim.analytic.variants import Variants
from sim.hardware.builds import Builds, Errors
from tests.reference import driven
from tests.synthetic import random_rig

CYCLES, AMPLITUDE = 12, 9.0


def linear_rig(seed):
    """With symmetric posts, equal pairs and drive springs of no rest length, Eq. 1 is exact."""
    rig = with_parameter(random_rig(seed, size=5, longest_arm=3.5), "rotor.*.rest_length", 0)
    rig = replace(rig, rotors=[replace(r, posts=(-r.posts[1], r.posts[1])) for r in rig.rotors])
    return driven(rig, [-200, 0, *[AMPLITUDE, -AMPLITUDE, 0] * CYCLES])


def period_and_transient(states):
    ends = states[1::3]
    again = next(n for n, state in enumerate(ends) if state in ends[:n])
    return again - ends.index(ends[again]), ends.index(ends[again])


@pytest.mark.slow
def test_heaps_arrays_variants_and_the_compiled_loop_agree():
    avalanches = compared = 0
    for seed in range(60):
        rig = linear_rig(seed)
        model = sim.to_model(rig, model="linear")
        fields: Linear = abstract(model)
        fields.dense = None
        by_heaps = predicted_run(model, fields)
        if by_heaps.endless:
            continue
        fields.dense = Dense(fields.bare, fields.rows)
        by_arrays = predicted_run(model, fields)
        assert [e.flips for e in by_arrays.events] == [e.flips for e in by_heaps.events]
        variants = Variants(rig, Builds(rig, Errors()).drawn[None])
        assert variants.fulfil(replace(rig.drive, expect=by_heaps.states)).all()
        up, down = model.matrices()
        assert np.array(up) == pytest.approx(np.array(down))
        found = sim.Ensemble([model.up], [model.down], [up]).orbits(AMPLITUDE)
        assert (found.period[0], found.transient[0]) == period_and_transient(by_heaps.states)
        avalanches += sum(len(event.flips) > 1 for event in by_heaps.events)
        compared += 1
    assert compared > 30 and avalanches > 100
