"""What `design` hands to its search, and the targets that it refuses first."""

import time
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from math import inf
from types import SimpleNamespace

import pytest

import sim
from sim.inverse.designing.robustness.rating import BuildErrors
from sim.inverse.designing.screening import feasibility
from sim.inverse.designing.screening.contradiction import require_consistent
from sim.inverse.designing.screening.machines import (
    _excursions,
    require_possible,
    warn_of_missing_rows,
)
from sim.inverse.designing.screening.room import with_room_for_bars
from sim.lab.builds import Errors
from tests.inverse.designing.test_design import target
from tests.inverse.designing.test_stages import wish
from tests.inverse.designing.test_verdict import edges, machine
from tests.reference import CASES, rig
from tests.synthetic import counter_target

designing = import_module("sim.inverse.designing.design")
LATCH = rig("latch")


@pytest.fixture
def set_out(monkeypatch):
    """Call `design` with a search that finds the latch at once, and say what it was given."""
    seen = SimpleNamespace(now=0)
    monkeypatch.setattr(designing, "time", SimpleNamespace(time=lambda: 4e9 + seen.now))

    class Search:
        attempts, late = 5, True

        def __init__(self, wanted, parallel_map, patience, report, improved):
            seen.wanted, seen.patience, self.report = wanted, patience, report

        def run(self, problems, goals):
            seen.problems = list(problems)
            for seen.now in (3.7, 99):
                self.report()
            assert goals == len(seen.problems)

        def result(self):
            return sim.Design(LATCH, 1.0, 0, False, "Found.")

    @contextmanager
    def workers(jobs, scheduler, at_once):
        seen.at_once = at_once
        yield map

    def call(wanted, **options):
        seen.now, seen.progress = 0, []
        seen.result = designing.design(
            wanted, progress=lambda *n: seen.progress.append(n), **options
        )
        return seen

    monkeypatch.setattr(designing, "Schedule", Search)
    monkeypatch.setattr(designing, "workers", workers)
    return call


def test_the_defaults_are_those_of_the_manual(set_out):
    seen = set_out(target("latch"))
    errors = BuildErrors(Errors(0.1, 0.5, 0.05), True)
    assert seen.problems == [designing.Problem(target("latch"), None, (), 0, 4e9 + 24, errors)]
    assert (seen.patience, seen.at_once, seen.progress) == (8, False, [(3, 24), (23, 24), (1, 1)])
    assert seen.result == sim.Design(LATCH, 1.0, 5, True, "Found.")


def test_the_options_may_go_to_their_limits_and_no_further(set_out):
    assert (
        set_out(target("latch"), min_yield=0.7, time_limit=0.5, patience=1).wanted.design.min_yield
        == 0.7
    )
    assert set_out(target("latch"), time_limit=1e7).problems[0].deadline == 4e9 + 1e7
    for wrong in ({"time_limit": 0}, {"time_limit": 1e7 + 1}, {"patience": 0}):
        with pytest.raises(sim.InputError, match="positive and finite"):
            set_out(target("latch"), **wrong)


def test_a_start_takes_the_targets_physics_and_hardware_if_the_target_has_any(set_out):
    physics, hardware = sim.Physics(friction=0.1), sim.Hardware(hub=2)
    own = replace(LATCH, physics=sim.Physics(damping=9), hardware=sim.Hardware(hub=3))
    asked = replace(own, edges=edges(("--", "up", "+-")).edges)
    (problem,) = set_out(target("latch"), start=asked).problems
    # Rigs compare equal whatever their hardware.
    assert (problem.start, problem.start.hardware, problem.free) == (own, own.hardware, ())
    (problem,) = set_out(
        replace(target("latch"), physics=physics, hardware=hardware), start=own
    ).problems
    assert (problem.start, problem.start.hardware) == (replace(own, physics=physics), hardware)


def test_bounds_drop_a_start_and_are_narrowed_for_the_bars_unless_something_is_freed(set_out):
    cramped = replace(target("latch"), design=sim.Bounds(rotors=2, spacing=7))
    seen = set_out(cramped, start=LATCH)
    assert (seen.problems[0].start, seen.problems[0].target) == (None, with_room_for_bars(cramped))
    assert seen.result.message.startswith("Found. The search did not go on from latch,")
    (problem,) = set_out(cramped, start=LATCH, free="rotor.2.offset").problems
    assert (problem.start, problem.target, *map(str, problem.free)) == (
        LATCH,
        cramped,
        "rotor.2.offset",
    )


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


def test_a_machine_gets_its_chains_and_a_large_one_gets_its_workers_at_once(set_out):
    wanted = sim.load_target(CASES / "machines" / "up-to-three.toml")
    seen = set_out(replace(wanted, design=sim.Bounds(rotors=5)))
    assert seen.at_once and seen.problems[0].chains
    assert not set_out(counter_target(3, rotors=3)).at_once


def up_to(top, **bounds):
    rows = {str(n): {"x": str(min(n + 1, top))} for n in range(top + 1)}
    counter = sim.Machine(rest=-9, start="0", inputs={"x": [9]}, next=rows)
    return sim.Target(design=sim.Bounds(**bounds), machine=counter)


@pytest.mark.parametrize(
    ("wanted", "rotors"),
    [
        (up_to(5), range(3, 11)),
        (up_to(6), range(10, 13)),
        (up_to(6, reach=0), range(3, 11)),
        (up_to(12), range(22, 25)),
    ],
)
def test_only_a_machine_of_over_six_states_begins_with_its_chain(wanted, rotors):
    assert designing._sizes(wanted, inf) == rotors


def test_a_graph_that_needs_mixed_signs_is_given_up_for_the_drive(set_out):
    rebound = sim.graph("rebound").to_json()["edges"]
    wanted = replace(
        edges(*((e["before"], e["direction"], e["after"], e["flips"]) for e in rebound)),
        drive=LATCH.drive,
    )
    seen = set_out(wanted)
    assert [problem.target.edges for problem in seen.problems] == [()]
    assert seen.result.message.startswith("Found. The graph needs mixed signs: rotors 1 and 2")
    assert (
        len(
            set_out(
                wanted, start=sim.load(CASES.parent / "mixed.toml"), free="rotor.*.offset"
            ).problems
        )
        == 2
    )


def test_an_impossible_order_of_flips_is_dropped_if_there_is_time_to_see_that():
    goals = [edges(("-+", "up", "+-", [2, 1])), edges(("-+", "up", "+-"))]
    assert feasibility.possible_goals(goals, inf) == goals[1:]
    assert feasibility.possible_goals(goals, time.time() - 1) == goals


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


def test_a_search_that_finds_nothing_does_not_say_that_it_gave_up_the_graph(set_out, monkeypatch):
    nothing = sim.Design(None, None, 0, False, "Not found.")
    monkeypatch.setattr(designing.Schedule, "result", lambda _: nothing)
    monkeypatch.setattr(designing, "mixed_signs", lambda goal, _: "Advice." if goal.edges else None)
    wanted = replace(edges(("--", "up", "+-")), drive=LATCH.drive)
    assert set_out(wanted).result.message == "Not found."


def test_an_input_that_stays_near_the_rest_on_one_side_is_not_cut():
    near = sim.Machine(rest=0, start="a", inputs={"x": [0.9, 0.1, 0.5]}, next={"a": {"x": "a"}})
    assert _excursions(near, "x") == [(0.9, 0.1, 0.5)]


def test_no_more_rotors_are_tried_than_a_design_may_have(monkeypatch):
    monkeypatch.setattr("sim.inverse.designing.screening.machines.MAX_ROTORS", 5)
    assert designing._sizes(up_to(5), inf) == range(3, 6)


def test_a_target_with_its_own_physics_needs_no_start(set_out):
    rough = replace(target("latch"), physics=sim.Physics(friction=0.1))
    assert [(problem.target, problem.start) for problem in set_out(rough).problems] == [
        (rough, None)
    ]


@pytest.mark.parametrize(("most", "rotors"), [(10, range(10, 11)), (9, range(3, 11))])
def test_a_chain_may_have_the_most_rotors_that_are_allowed(most, rotors, monkeypatch):
    monkeypatch.setattr(designing, "MAX_ROTORS", most)
    assert designing._sizes(up_to(6), inf) == rotors


def test_edges_that_contradict_each_other_are_named_by_their_numbers():
    with pytest.raises(sim.InputError, match="edges 1 and 3 both go up from --"):
        require_consistent(edges(("--", "up", "+-"), ("+-", "up", "++"), ("--", "up", "-+")))
