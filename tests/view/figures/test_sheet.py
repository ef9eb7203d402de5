from dataclasses import replace

import pytest

import scenes
import sim
from sim.lab.parts_list import checks, parts
from tests.reference import rig


def test_the_parts_are_springs_of_the_kit_with_wire_where_a_rotor_is_skipped():
    listed = [(part.stiffness, part.rest_length, part.wire) for part in parts(rig("mod2"))]
    assert sorted(listed) == [(0.07, 2.5, 15.2)] * 2 + [(0.19, 4.1, 0)] * 10


def test_the_thresholds_to_measure_are_the_engines():
    measured = sim.thresholds(rig("mod2"), engine=True)
    listed = list(checks(rig("mod2")))
    assert len(listed) == 2 * 4 + 4 * 4  # for each rotor, and for each coupling
    for rotor, state, drive in listed:
        assert drive == pytest.approx(measured[state][rotor - 1], abs=1e-6)


def test_the_sheet_has_the_numbers_and_keeps_a_name_as_text(tmp_path):
    named = replace(rig("latch"), name="<script>$x^$", description="<b>&")
    sim.write_sheet(named, file := tmp_path / "sheet.html")
    page = file.read_text(encoding="utf-8").replace("−", "-")
    assert "&lt;script&gt;$x^$" in page
    assert "<script" not in page
    assert "<b>&" not in page
    assert all(number in page for number in ("-18.3", "38.8", "-16.4", "4.7", "6.85"))


def test_a_chain_too_long_to_print_is_refused(hysterons, tmp_path):
    outcome = hysterons("sheet", "counter:100", "-o", tmp_path / "sheet.html")
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert "60 rotors" in outcome.err


@pytest.mark.parametrize("name", ["uncoupled", "rebound"])
def test_rigs_with_no_pairs_have_a_sheet(name, hysterons, tmp_path):
    assert hysterons("sheet", name, "-o", file := tmp_path / "sheet.html").status == 0
    assert scenes.build(name).name in file.read_text(encoding="utf-8")
