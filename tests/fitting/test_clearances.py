"""A fitted rig, and the rig after the advice, can be put together if the drawing can."""

from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from sim.files.spreadsheet import write_csv
from tests.bench_builds import with_errors


def fitted(drawn, built, folder, seed=0, **options):
    rng, plan = np.random.default_rng(seed), sim.assembly(drawn).measurements
    table = sim.thresholds(built, states=[one.state for one in plan])
    rows = [[m.state, m.rotor, table[m.state][m.rotor - 1] + rng.normal(0, 0.1)] for m in plan]
    write_csv(folder / "measured.csv", ["state", "rotor", "threshold"], rows)
    return sim.fit(drawn, folder / "measured.csv", **options)


def rough(drawn, seed):
    return with_errors(drawn, 1.5, np.random.default_rng(seed))


def latch_with(**values):
    rig = scenes.build("latch")
    for name, value in values.items():
        rig = sim.with_parameter(rig, name.replace("__", "."), value)
    return rig


@pytest.mark.slow
def test_springs_on_one_pin_stay_on_one_pin(tmp_path):
    drawn = latch_with(coupling__1__arm=6.3)
    found = fitted(drawn, rough(drawn, 0), tmp_path).rig
    first, second = found.springs
    assert first.arms[0] == found.rotors[0].arm != 6.3
    assert second.arms[1] == found.rotors[1].arm != 6.3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "seed"),
    [("mod2", 0), ("reset_counter", 0), ("converter3", 2)],
)
def test_a_fit_invents_no_clash(name, seed, tmp_path):
    drawn = scenes.build(name)
    if name == "converter3":
        drawn = replace(drawn, hardware=sim.Hardware(bar_width=1.5))  # as its sheet advises
    found = fitted(drawn, rough(drawn, seed), tmp_path, seed)
    assert found.residual < 0.15
    for rig in (drawn, found.rig, found.adjusted):
        sim.save(rig, tmp_path / "rig.toml")
        assert sim.assembly(tmp_path / "rig.toml").clashes == ()


def with_feet_apart(gap, foot_gap):
    """The latch has its feet 6.9 cm apart. This one's are `gap` apart, and need `foot_gap`."""
    rig = latch_with(rotor__2__offset=-23.3 + gap)
    return replace(rig, hardware=replace(rig.hardware, foot_gap=foot_gap))


@pytest.mark.slow
def test_feet_that_the_readings_show_to_be_too_close_stay_so(tmp_path):
    found = fitted(with_feet_apart(6.9, 6.9), with_feet_apart(2.9, 6.9), tmp_path)
    assert [clash.kind for clash in sim.assembly(found.rig).clashes] == ["feet"]
    assert found.residual < 0.15


@pytest.mark.slow
def test_advice_leaves_the_feet_their_room(tmp_path):
    def gap_after_advice(foot_gap):
        drawn = with_feet_apart(6.9, foot_gap)
        mended = fitted(drawn, with_feet_apart(9.0, foot_gap), tmp_path).adjusted
        first, second = mended.rotors
        return mended.bench.spacing + second.offset - first.offset

    assert gap_after_advice(1.0) < 6.5  # the widest margin has them closer
    assert gap_after_advice(6.9) >= 6.9


@pytest.mark.slow
def test_advice_on_free_arms_crowds_no_mounts(tmp_path):
    drawn = scenes.build("mod2")
    built = sim.with_parameter(rough(drawn, 1), "rotor.2.offset", -6.3)
    found = fitted(drawn, built, tmp_path, free="coupling.*.arm")
    assert found.changes
    assert sim.assembly(found.adjusted).clashes == ()
