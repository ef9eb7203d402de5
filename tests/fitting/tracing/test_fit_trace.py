"""Inertia and damping from a trace. The traces made here are synthetic."""

import re
from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from tests.reference import CASES

FALL = CASES / "lab" / "fall.txt"


def test_the_filmed_fall_gives_its_inertia_and_damping(hysterons, tmp_path):
    file, plot = tmp_path / "fitted.toml", tmp_path / "fit.svg"
    found = hysterons("fit", "single", FALL, "--rod", 9, "-o", file, "--plot", plot, "--json").json
    (rotor,), (inertia, damping) = sim.load(file).rotors, found["values"]
    assert rotor.inertia == pytest.approx(0.05, rel=0.05) and abs(rotor.damping - 8) < 0.96
    assert 0.03 < inertia["error"] / 0.05 < 0.08 and 0.08 < damping["error"] / 8 < 0.18
    assert found["warnings"] == [] and "<svg" in plot.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_table_of_a_timed_run_gives_each_rotors_own_values(hysterons, tmp_path):
    true, table = scenes.build("pulses"), tmp_path / "run.csv"
    hysterons("run", "pulses", "--sine", 16, 1.5, 1, "--csv", table)
    drawn = replace(
        true, rotors=[replace(r, inertia=None) for r in true.rotors], physics=sim.Physics()
    )
    fitted = sim.fit_trace(drawn, table).rig.rotors
    assert [r.inertia for r in fitted] == pytest.approx([0.45, 0.11, 0.028], rel=0.03)
    assert [r.damping for r in fitted] == pytest.approx([10] * 3, rel=0.05)


def test_an_angle_in_radians_with_an_unknown_release_gives_both(tmp_path):
    single = scenes.build("single")
    true = replace(
        single, physics=sim.Physics(inertia=0.2, damping=5), drive=sim.Drive(start="+", path=[-8])
    )
    times, _, angles = sim.simulate(true, trace=True).trace.to_numpy()
    frames = np.arange(0, 1.2, 1 / 120)
    seen = np.interp(frames - 0.437, times, angles[:, 0]) + np.random.default_rng(0).normal(
        0, 0.1, len(frames)
    )
    np.savetxt(
        file := tmp_path / "fall.txt",
        np.column_stack([frames, np.radians(seen)]),
        header="t(s) angle(rad)",
        comments="",
    )
    found = sim.fit_trace(single, file, rod=-8)
    for value, truth in zip(found.values, (0.2, 5), strict=True):
        assert abs(value.value - truth) < 3 * value.error < truth / 2
    assert found.release == pytest.approx(0.437, abs=0.01)


def test_a_rod_position_at_which_the_rotor_cannot_fall_is_said(hysterons):
    result = hysterons("fit", "single", FALL, "--rod", 2)
    assert result.status == 2
    assert re.search(r"rotor 1\b.*stays.*left post", " ".join(result.err.split()))


@pytest.mark.parametrize(
    ("rotor", "words"), [(None, "no rotor moves"), (1, "rotor 1 does not move")]
)
def test_a_trace_in_which_nothing_moves_is_refused(rotor, words, tmp_path):
    rows = "".join(f"{n},-30\n" for n in range(10))
    (file := tmp_path / "still.csv").write_text(f"time (s),angle\n{rows}", encoding="utf-8")
    with pytest.raises(sim.InputError, match=words):
        sim.fit_trace("single", file, rotor=rotor, rod=9)


def test_a_curve_that_the_engine_cannot_make_is_doubted_beside_its_noise(tmp_path):
    times = np.arange(0, 1, 1 / 600)
    angles = np.interp(times, [0.1, 0.2, 0.6, 0.7], [-30, 0, 0, 30])  # it stalls half way
    angles += np.random.default_rng(0).normal(0, 0.5, len(times))
    table = np.column_stack([times, angles])
    np.savetxt(file := tmp_path / "stall.txt", table, header="time(s) angle", comments="")
    warning = sim.fit_trace("single", file, rod=9).warnings[0]
    noise = float(re.search(r"only about ([\d.]+)°", warning["message"])[1])
    assert (warning["kind"], noise) == ("unexplained", pytest.approx(0.53, abs=0.06))
