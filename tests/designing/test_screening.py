"""The targets that are refused before any search, and bounds that are fitted to the bench."""

from importlib import import_module

import pytest

import sim
from sim.designing.screening import (
    possible_goals,
    require_consistent,
    require_possible,
    warn_of_missing_rows,
    with_room_for_bars,
)
from sim.tools.deadline import NEVER, PASSED
from tests.designing.test_stages import wish
from tests.designing.test_verdict import edges, machine
from tests.synthetic import counter_target

designing = import_module("sim.designing.design")


@pytest.mark.parametrize(
    ("bounds", "posts", "arm"),
    [
        ({"rod_distance": 4.6}, (5, 46), 4.1),
        ({"rod_distance": 0.4}, (5, 5), 0),
        ({"spacing": 1.5, "posts": (5.5, 40)}, (5.5, 5.5), 6.3),
    ],
)
def test_the_bounds_are_narrowed_no_further_than_they_can_be(bounds, posts, arm):
    narrowed = with_room_for_bars(counter_target(2, **bounds)).design
    assert (narrowed.posts, narrowed.max_coupling_arm) == (posts, arm)


def test_an_impossible_order_of_flips_is_dropped_if_there_is_time_to_see_that():
    goals = [edges(("-+", "up", "+-", [2, 1])), edges(("-+", "up", "+-"))]
    assert possible_goals(goals, NEVER) == goals[1:]
    assert possible_goals(goals, PASSED) == goals


@pytest.mark.parametrize(
    ("path", "expect", "words"),
    [
        (
            [0, 9, 0, 9],
            ["--", "+-", "--", "++"],
            "steps 1 and 3 both move the rod from 0 to 9 cm, from --, but point 2 of the path "
            "needs +- and point 4 needs ++",
        ),
        (
            [3, 0, 9, 3, 0, 9],
            ["--", "*", "+*", "--", "*", "-*"],
            "steps 2 and 5 both move the rod from 0 to 9 cm, from the same state, but point 3 of "
            "the path needs +* and point 6 needs -*",
        ),
        (
            [0, 0, 9],
            ["--", "*+", "++"],
            "step 1 leaves the rod at 0 cm, but point 1 of the path needs -- and point 2 needs *+",
        ),
        (
            [0, 9, 9, 9, 9],
            ["--", "*", "*+", "*", "*-"],
            "step 4 leaves the rod at 9 cm, but point 4 of the path needs *+ and point 5 needs *-",
        ),
    ],
)
def test_a_contradiction_names_its_steps_and_its_points(path, expect, words):
    with pytest.raises(sim.InputError) as raised:
        require_consistent(wish(path, expect))
    assert str(raised.value) == f"the target contradicts itself: {words}"


@pytest.mark.parametrize("rest", [-20, 0, 20])
def test_an_input_that_passes_the_rest_is_two_inputs_in_a_row(rest):
    def wanted(turn, after):
        inputs = {"x": [rest + 9], "y": [rest + turn], "z": [rest + 9, rest + turn, rest + 9]}
        rows = {"a": {"x": "b", "z": after}, "b": {"y": "c"}, "c": {"x": "d"}, "d": {}}
        return sim.Machine(rest=rest, start="a", inputs=inputs, next=rows)

    with pytest.raises(sim.InputError, match="'a' and 'd' cannot differ"):
        require_possible(wanted(-4, "a"), sim.Bounds())
    require_possible(wanted(-4, "d"), sim.Bounds())
    require_possible(wanted(4, "a"), sim.Bounds())


@pytest.mark.parametrize(("name", "hint"), [("Odd ", " Did you mean 'odd'?"), ("xyz", "")])
def test_a_state_with_no_row_gets_the_nearest_name_as_a_hint(name, hint):
    with pytest.warns(UserWarning) as caught:
        warn_of_missing_rows(machine({"add": {"x": "odd"}, "odd": {"y": name}}))
    words = str(caught[0].message)
    assert f"'y' leads from 'odd' to '{name}'" in words and f"anything.{hint} If the" in words


def test_edges_that_contradict_each_other_are_named_by_their_numbers():
    with pytest.raises(sim.InputError, match="edges 1 and 3 both go up from --"):
        require_consistent(edges(("--", "up", "+-"), ("+-", "up", "++"), ("--", "up", "-+")))
