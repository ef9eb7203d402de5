"""Every threshold that a page on how a rig works quotes is one that the rig has."""

import re

import pytest

import sim
from tests.manual.walk import DOCS


@pytest.mark.parametrize("name", ["latch", "counter", "mod2"])
def test_each_threshold_in_the_text_is_the_engines(name):
    text = (DOCS / "how" / f"{name}.md").read_text(encoding="utf-8").replace("−", "-")
    quoted = set(re.findall(r"(-?\d+\.\d\d) cm", text))
    uncoupled = sim.with_parameter(name, "coupling.*.arm", 0)
    tables = [sim.thresholds(name, engine=True), sim.thresholds(uncoupled)]
    known = {f"{value:.2f}" for table in tables for row in table.values() for value in row}
    assert len(quoted) >= 4 and quoted <= known
