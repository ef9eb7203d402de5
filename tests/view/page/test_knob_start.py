"""A page opens with each knob at the rig's own value. This is read from its markup."""

from html.parser import HTMLParser

import pytest

import sim
from tests.reference import bench


class Inputs(HTMLParser):
    """Collects the attributes of each input of a page, by its id."""

    def __init__(self, markup):
        super().__init__()
        self.by_id = {}
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        if tag == "input":
            self.by_id[dict(attributes).get("id")] = dict(attributes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("knob", "opening"),
    [
        pytest.param(("rotor.1.offset", -1, 7), 2, id="its own value"),
        pytest.param(("rotor.1.posts", 10, 34), 25, id="the size of its posts"),
        pytest.param(("rotor.1.offset", 3, 7), 3, id="the lower end is nearest"),
        pytest.param(("rotor.1.offset", -3, 1), 1, id="the upper end is nearest"),
    ],
)
def test_a_knob_opens_at_the_place_nearest_to_the_rigs_own_value(knob, opening, tmp_path):
    sim.record(bench([(-25, 25, 2)], path=[-15, 15]), tmp_path / "page.html", knobs=[knob])
    slider = Inputs((tmp_path / "page.html").read_text(encoding="utf-8")).by_id["knob-1"]
    assert float(slider["value"]) == opening
