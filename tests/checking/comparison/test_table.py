"""A report as a table and as JSON."""

import json

import pytest

import sim
from sim.checking.comparison.table import event_table


def run_of(*events):
    return sim.Run((0, 1), (), events)


def test_engine_and_model_stand_side_by_side_with_their_gap():
    first, second = sim.Event(1.5, "--", "++", (2, 1)), sim.Event(-2, "++", "+-", (2,))
    model = run_of(sim.Event(1.75, "--", "-+", (2,)))
    assert event_table(sim.Report("", run_of(first, second), model, "differs")) == (
        ["event", "engine (cm)", "states", "rotors that flip", "model (cm)", "states", "gap (cm)"],
        [
            ["1", "1.50", "-- > ++", "2 1", "1.75", "-- > -+", "0.25"],
            ["2", "-2.00", "++ > +-", "2", "", "", ""],
        ],
        0,
    )


@pytest.mark.parametrize("count", [40, 41, 100])
def test_a_long_table_keeps_its_first_and_last_twenty(count):
    model = run_of(*(sim.Event(n, "-", "+", (1,)) for n in range(1, count + 1)))
    headings, rows, left_out = event_table(sim.Report("", None, model, "agrees"))
    numbers = [*range(1, 21), *range(count - 19, count + 1)]
    wanted = [[str(n), f"{n}.00", "- > +", "1"] for n in numbers]
    assert headings == ["event", "drive", "states", "rotors that flip"] and left_out == count - 40
    assert rows == wanted[:20] + [["…"]] * (count > 40) + wanted[20:]


def test_a_long_state_is_shown_around_the_first_flip_and_long_avalanches_are_cut():
    def cells(*flips):
        after = "".join("+" if n in flips else "-" for n in range(1, 61))
        model = run_of(sim.Event(0, "-" * 60, after, flips))
        return event_table(sim.Report("", None, model, "agrees"))[1][0]

    assert "+" in cells(50)[2] and "+" not in cells()[2]
    assert cells(*range(1, 9))[3] == "1 2 3 4 5 6 7 8"
    assert cells(*range(1, 10))[3] == "1 2 3 4 5 6 7 8 …"


def test_a_reports_json_is_what_the_command_prints(hysterons):
    assert json.loads(json.dumps(sim.check("latch").to_json())) == (
        hysterons("run", "latch", "--json").json
    )
