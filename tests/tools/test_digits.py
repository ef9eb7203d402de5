"""Printed numbers are as short as they can be, and yet different numbers never look the same."""

import random
import re
from itertools import pairwise

import pytest

import sim
from sim.tools.digits import Digits, pasteable, position_words, readable

AT_REST = sim.Drive(start="--", path=[0])


@pytest.mark.parametrize(
    ("value", "in_cm", "text"),
    [
        (6.8486389, True, "6.85"),
        (-1234.5678, True, "-1234.57"),
        (0.5249, True, "0.52"),
        (0.0012345, True, "0.0012"),
        (-1e-13, True, "0.00"),
        (float("inf"), True, "inf"),
        (0.123456, False, "0.1235"),
        (1.23456e-8, False, "0.00000001235"),
        (0.0, False, "0.00"),
    ],
)
def test_one_number(value, in_cm, text):
    assert readable(value, in_cm=in_cm) == text


def test_only_a_position_in_cm_has_that_unit():
    assert [position_words(20.5, in_cm=in_cm) for in_cm in (True, False)] == ["20.50 cm", "20.50"]


def test_only_numbers_that_would_look_the_same_get_more_decimals():
    values = [6.84861, 6.84869, 30.45896]
    digits = Digits(values)
    assert [digits.text(value) for value in values] == ["6.8486", "6.8487", "30.46"]
    assert digits.cell(30.45896) == "30.46  " and digits.cell(None) == ""


def test_a_rounding_error_does_not_show_even_where_the_last_digit_changes():
    assert readable(6.845 - 1e-12, [6.845 + 1e-12]) == readable(6.845 + 1e-12, [6.845 - 1e-12])


def test_crowded_numbers_keep_their_order_and_are_rightly_rounded():
    generator = random.Random(0)
    for _ in range(50):
        values = sorted(5 + n * 2e-6 for n in generator.sample(range(20_000), 30))
        digits = Digits(values)
        texts = [digits.text(value) for value in values]
        assert all(float(low) < float(high) for low, high in pairwise(texts))
        for value, text in zip(values, texts, strict=True):
            assert float(text) == round(value, len(text.partition(".")[2]))


def test_numbers_to_paste_have_the_fewest_decimals_that_work():
    values = [-0.0004, 1.23456, 20.0]
    assert pasteable(values, lambda _: True) == ["0", "1", "20"]
    assert pasteable(values, lambda path: 1.22 < path[1] < 1.24) == ["0", "1.23", "20"]
    assert pasteable([1e-20], lambda path: path[0] > 0) == ["1e-20"]


def test_a_table_tells_close_thresholds_apart_and_lines_up_their_points(hysterons, tmp_path):
    file = tmp_path / "close.toml"
    sim.save(sim.Model(up=[20.00011, 20.00019], down=[-30, -40], drive=AT_REST), file)
    lines = hysterons("thresholds", file).out.splitlines()[3:]
    assert {line.split()[-1] for line in lines} == {"20.0001", "20.0002", "-30.00", "-40.00"}
    assert len({line.index(".") for line in lines}) == 1


@pytest.mark.parametrize(("scale", "most_decimals"), [(1, 0), (0.001, 3)])
def test_the_printed_path_that_breaks_memory_is_short_and_works(
    hysterons, scale, most_decimals, tmp_path
):
    file = tmp_path / "scaled.toml"
    latch = sim.thresholds("latch")
    table = {state: [scale * value for value in row] for state, row in latch.items()}
    sim.save(sim.Model(thresholds=table, drive=AT_REST), file)
    start, path = re.search(r"fails: from (\S+),.*: (\S+)", hysterons("graph", file).out).groups()
    points = path.split(",")
    assert max(len(point.partition(".")[2]) for point in points) <= most_decimals
    drive = sim.Drive(start=start, path=[float(point) for point in points])
    states = sim.predict(sim.Model(thresholds=table, drive=drive)).states
    assert points[-1] == points[-3] and states[-1] != states[-3]
