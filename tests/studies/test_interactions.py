"""Eq. 1 from a table or a rig."""

from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from sim.studies.interactions import pairs_of, residual

DRIVE = sim.Drive(start="---", path=[0])
MODEL = sim.Model(
    up=[1, 2, 3], down=[-1, -2, -4], interactions=[[0, 1, 2], [3, 0, 4], [5, 6, 0]], drive=DRIVE
)


def table(*states):
    return sim.Model(thresholds=sim.thresholds(MODEL, states=states), drive=DRIVE)


def test_part_of_a_table_gives_the_whole_model_if_it_has_states_enough():
    found = sim.to_model(table("---", "+--", "-+-", "--+", "+++"))
    for key in ("up", "down", "interactions"):
        np.testing.assert_allclose(getattr(found, key), getattr(MODEL, key), atol=1e-9)


def test_what_a_table_cannot_fix_is_said_and_the_least_j_is_taken():
    with pytest.warns(UserWarning) as said:
        found = sim.to_model(partial := table("---", "+--", "+++"))
    assert [str(warning.message)[-10:] for warning in said] == [f"hysteron {n}" for n in (1, 2, 3)]
    assert residual(partial, found) == pytest.approx(0, abs=1e-9)
    assert found.interactions[0] == pytest.approx((0, 1.5, 1.5))  # only their sum is known
    assert found.interactions[1] == pytest.approx((3, 0, 0))
    with (
        pytest.warns(UserWarning, match="hysteron 1"),
        pytest.raises(sim.InputError, match=r"hysteron 2\b.*only one"),
    ):
        sim.to_model(table("---", "+-+"))


def test_a_residual_is_found_for_up_to_ten_rotors():
    short, long = (scenes.build(f"counter:{size}") for size in (10, 12))
    assert residual(short, sim.to_model(short)) > 0
    assert residual(long, sim.to_model(long)) is None


@pytest.mark.parametrize(
    ("there", "back", "kinds"),
    [(1, 0, ["cooperative"]), (0, -1, ["frustrated"]), (1, -1, ["mixed"]), (0, 1e-12, [])],
)
def test_the_kind_of_a_pair(there, back, kinds):
    model = replace(MODEL, interactions=[[0, 0, there], [0, 0, 0], [back, 0, 0]])
    assert list(pairs_of(model)) == [(1, 3, kind) for kind in kinds]


def test_a_model_that_is_eq_1_already_stays_as_it_is():
    assert sim.to_model(MODEL) is MODEL
