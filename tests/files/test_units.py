"""Every unit that a table may use, against its definition."""

from math import pi

import numpy as np
import pytest

import sim

CM_IN = {"cm": 1, "mm": 0.1, "m": 100, "in": 2.54, "inches": 2.54, "millimetres": 0.1}
NEWTONS_IN = {"N": 1, "mN": 0.001, "cN": 0.01, "kN": 1000, "lbf": 0.45359237 * 9.80665}
NEWTONS_IN |= {"gf": 0.00980665, "g": 0.00980665, "kgf": 9.80665, "kg": 9.80665}
SECONDS_IN = {"s": 1, "ms": 0.001, "us": 1e-6, "µs": 1e-6, "min": 60, "seconds": 1}


def table(path, headings, rows):
    lines = [",".join(headings), *(",".join(f"{cell:.12e}" for cell in row) for row in rows)]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("length", "force"), [*((unit, "N") for unit in CM_IN), *(("cm", unit) for unit in NEWTONS_IN)]
)
def test_a_spring_is_the_same_in_every_unit(length, force, tmp_path):
    rows = [(x / CM_IN[length], 0.19 * (x - 4.1) / NEWTONS_IN[force]) for x in (6, 9, 12, 15)]
    found = sim.calibrate(
        table(tmp_path / "a.csv", [f"Length ({length})", f"Load ({force})"], rows)
    )
    assert (found.stiffness, found.rest_length) == pytest.approx((0.19, 4.1), rel=1e-9)


@pytest.mark.parametrize("unit", SECONDS_IN)
def test_a_drive_is_the_same_in_every_unit_of_time(unit, tmp_path):
    rows = [(t / SECONDS_IN[unit], x) for t, x in ((0, 0), (1.5, 16), (3, 0))]
    file = table(tmp_path / "a.csv", [f"time ({unit})", "position (cm)"], rows)
    assert sim.load_drive(file, "-").times == pytest.approx((0, 1.5, 3), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("unit", "degrees"), [("deg", 1), ("°", 1), ("rad", 180 / pi)])
def test_a_trace_is_the_same_in_every_unit_of_angle(unit, degrees, tmp_path):
    angles = np.array([-30, -30, -28.9, -25.9, -21, -14, -4.2, 8.8, 25.6, 30])
    rows = zip(0.025 * np.arange(10), angles / degrees, strict=True)
    file = table(tmp_path / "a.csv", ["time (s)", f"angle ({unit})"], rows)
    assert sim.fit_trace("single", file, rod=9).measured[1] == pytest.approx(angles)
