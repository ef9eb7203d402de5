"""The margin of a realization, and the search over the routes of its avalanches."""

from dataclasses import replace
from importlib import import_module
from itertools import islice, product
from math import inf
from types import SimpleNamespace

import pytest

import sim
from sim.inverse.highs import RowStack
from sim.inverse.realizing.inequalities import Inequalities
from sim.inverse.realizing.realize import mixed_pair
from sim.inverse.realizing.routes import RouteSearch, _step
from sim.rig.state import flipped
from tests.benchmarks.ensembles import random_graphs
from tests.inverse.realizing.test_realize import PAIRS, target

realizing = import_module("sim.inverse.realizing.realize")


def least_gap(model, edges):
    """Between the thresholds that decide these edges, worked out from the model's own table."""
    table, gaps = sim.thresholds(model), []
    for edge in edges:
        state, drive = edge.before, table[edge.before][edge.flips[0] - 1]
        for n, rotor in enumerate([*(number - 1 for number in edge.flips), None]):
            past = [
                (drive - x) * (1 if s == "-" else -1)
                for x, s in zip(table[state], state, strict=True)
            ]
            lead = 0 if rotor is None else past[rotor]
            gaps += [lead - depth for i, depth in enumerate(past) if i != rotor]
            if rotor is not None:
                gaps += [lead] if n else []
                state = flipped(state, rotor)
    return min(gaps)


@pytest.mark.parametrize("family", ["independent", "reciprocal", "pairwise", "table"])
def test_the_margin_is_the_least_gap_of_a_model_that_reaches_its_bounds(family):
    for case in (case for case in PAIRS if family in case["families"]):
        found = sim.realize(target(case["edges"]), family=family)
        assert found.margin == pytest.approx(least_gap(found.model, found.edges))
        model = found.model
        rows = (
            model.thresholds.values()
            if model.thresholds
            else [model.up, model.down, *(model.interactions or ())]
        )
        assert max(abs(number) for row in rows for number in row) == 1


def bare(graph):
    return [replace(edge, flips=()) for edge in graph.edges]


def test_searches_for_routes(recorded, monkeypatch):
    """The margin is the widest of any routes. The count is that of the linear programs."""
    solved, solve = [], Inequalities.solve
    monkeypatch.setattr(Inequalities, "solve", lambda self: solved.append(self.rows) or solve(self))
    rows, graphs = [], list(islice(random_graphs(), 14))
    # With more hysterons, most graphs have too many routes to try them all.
    for n, family in product([1, 7, 10, 11, 13], ["pairwise", "reciprocal"]):
        found = RouteSearch(bare(graphs[n]), family, inf).run(inf)
        rows.append([found.margin, found.complete, len(solved), sum(solved)])
    recorded(rows)


def test_the_models_of_a_pair(recorded):
    found = [
        sim.realize(target(c["edges"][n:]), family=f)
        for c in PAIRS[6:10]
        for n, f in enumerate(["pairwise", "table", "independent"])
    ]
    recorded(
        [
            [
                one.message,
                one.complete,
                one.model and one.model.drive.start,
                one.model and len(one.model.drive.path),
            ]
            for one in found
        ]
    )


def test_an_edge_whose_first_flip_is_against_the_rod_is_impossible():
    for before, direction, after in (("+", "up", "-"), ("-", "down", "+")):
        edge = {"before": before, "direction": direction, "after": after}
        assert sim.realize(target([edge]), family="table").realizable is False


def test_a_threshold_that_nothing_asks_about_is_as_far_out_as_may_be():
    drive = sim.Drive(start="--", path=[0])
    model = Inequalities("pairwise", 2).model([0.0], [], drive)
    assert (model.up, model.down, model.interactions) == ((1, 1), (-1, -1), ((0, 0), (0, 0)))
    assert Inequalities("table", 2).model([0.0], [], drive).thresholds["-+"] == (1, -1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"family": "pairwse"}, "unknown family 'pairwse'; did you mean 'pairwise'"),
        ({"time_limit": 0}, "positive and finite"),
        ({"time_limit": 1e7 + 1}, "positive and finite"),
        ({"time_limit": inf}, "positive and finite"),
    ],
)
def test_a_wrong_option_is_refused(options, words):
    with pytest.raises(sim.InputError, match=words):
        sim.realize("latch", **options)


def test_a_target_with_no_edges_has_no_graph_to_decide():
    wanted = sim.Target(
        design=sim.Bounds(rotors=1), drive=sim.Drive(start="-", path=[0], expect=["-"])
    )
    with pytest.raises(sim.InputError, match="no graph to decide"):
        sim.realize(wanted)


def embedded(size):
    """A rebound between hysterons 2 and 3, beside others that stay down."""
    edges = [dict(edge) for edge in PAIRS[8]["edges"]]
    for edge in edges:
        edge |= {key: f"-{edge[key]}".ljust(size, "-") for key in ("before", "after")}
        edge["flips"] = [n + 1 for n in edge.get("flips", ())]
    return target(edges).edges


def test_the_pair_that_needs_mixed_signs_is_named_among_up_to_five_hysterons():
    assert [mixed_pair(embedded(size), inf) for size in (3, 5, 6)] == [(2, 3), (2, 3), None]


def test_a_model_is_driven_past_any_threshold_that_it_could_have():
    for subject, far in (("single", 3), ("latch", 5), ("pulses", 7)):
        assert sim.realize(subject, time_limit=5).model.drive.path == (-far, far, -far)


def test_a_model_begins_where_it_can_reach_the_most_and_lists_the_states_of_its_routes(monkeypatch):
    monkeypatch.setattr("sim.inverse.realizing.inequalities.MAX_LISTED", 1)
    edges = [{"before": "-+-", "direction": "up", "after": "+++", "flips": [3, 1]}]
    model = sim.realize(target(edges), family="table").model
    assert (model.drive.start, set(model.thresholds)) == ("-+-", {"-+-", "-++", "+++"})
    assert sim.predict(model).states == ("-+-",)


def test_a_search_that_is_cut_short_says_what_is_in_doubt(monkeypatch):
    graph = list(islice(random_graphs(), 3))[2]  # it has far too many routes
    monkeypatch.setattr(realizing, "PATIENCE", 0)
    found = sim.realize(replace(graph, edges=bare(graph)), time_limit=600)
    assert (found.realizable, found.complete) == (
        True,
        False,
    ) and "not all were tried" in found.message
    monkeypatch.setattr(realizing, "_conflict", lambda edges, *_: (edges, False))
    found = sim.realize("pair", family="independent")
    assert (found.realizable, found.complete) == (
        False,
        False,
    ) and "may not be needed" in found.message
    monkeypatch.setattr(realizing, "GRACE", -9)
    found = sim.realize("mod2", time_limit=1)
    assert (found.realizable, found.complete) == (None, False) and "graph itself" in found.message


def test_a_conflict_is_cut_down_by_halves(monkeypatch):
    tried = []

    def search(edges, family, deadline):
        tried.append(len(edges))
        found = SimpleNamespace(
            complete=7 in edges or 0 not in edges, margin=float(not {2, 5} <= set(edges))
        )
        return SimpleNamespace(run=lambda: found)

    monkeypatch.setattr(realizing, "RouteSearch", search)
    assert realizing._conflict(list(range(1, 9)), "table", inf) == ([2, 5], True)
    assert tried == [4, 4, 6, 6, 4, 4, 3, 2, 2, 2]
    assert realizing._conflict([2, 5, 7, 0], "table", inf) == ([2, 5], True)
    assert realizing._conflict([2, 5, 7], "table", 0) == ([2, 5, 7], False)


def test_a_patience_begins_with_the_first_model_that_is_found(monkeypatch):
    monkeypatch.setattr("sim.inverse.realizing.routes.time", SimpleNamespace(time=lambda: 100))
    assert RouteSearch(target(PAIRS[0]["edges"]).edges, "pairwise", inf).run(7).deadline == 107


def test_a_linear_program_with_no_solution_has_none():
    stack = RowStack()
    for cost in (1, -1, 1):
        stack.add_columns([0], [2], [cost])
    assert stack.solve().tolist() == stack.solve(afresh=True).tolist() == [0, 2, 0]
    stack.push([3], [0], [0], [1])
    assert stack.solve() is None


def test_a_conflict_is_minimal_only_if_each_edge_was_shown_to_be_needed(monkeypatch):
    def conflict(undecided):
        def search(edges, family, deadline):
            found = SimpleNamespace(complete=edges != undecided, margin=float(edges != undecided))
            return SimpleNamespace(run=lambda: found)

        monkeypatch.setattr(realizing, "RouteSearch", search)
        return realizing._conflict([1, 2, 3, 4], "table", inf)

    assert (conflict([1, 2]), conflict([1, 2, 4])) == (([1, 2, 3, 4], True), ([1, 2, 3, 4], False))


def test_the_time_limit_is_shared_out(monkeypatch):
    seen, run, stopping_at = [], RouteSearch.run, realizing.stopping_at
    monkeypatch.setattr(realizing, "time", SimpleNamespace(time=lambda: 4e9))
    monkeypatch.setattr(realizing, "stopping_at", lambda t: seen.append(t) or stopping_at(t))
    monkeypatch.setattr(RouteSearch, "run", lambda s, t: seen.extend([s.deadline, t]) or run(s, t))
    sim.realize("single")
    assert seen == [4e9 + 20 + 0.3, 4e9 + 20, 2]


def test_only_a_model_of_independent_hysterons_has_no_interactions():
    families = "independent", "reciprocal"
    models = [sim.realize("single", family=family).model for family in families]
    assert [model.interactions for model in models] == [None, ((0,),)]


def test_a_wider_margin_counts_only_if_it_is_more_than_rounding():
    search = RouteSearch([], "table", inf, margin=0.5)
    search._left = 3
    for margin, counted in ((0.4, 0), (0.5000001, 0), (0.50001, 0.50001)):
        search.program = SimpleNamespace(solve=lambda margin=margin: margin)
        assert search._promising() == counted
    assert search._left == 0


def test_a_linear_program_goes_on_from_its_last_solution_unless_told():
    stack, steps = RowStack(), []
    stack.add_columns([0, 0], [9, 9], [1, 2])
    stack.push([3], [0], [0, 1], [1, 1])
    for options in ({}, {}, {"afresh": True}):
        assert stack.solve(**options).tolist() == [3, 0]
        steps.append(stack._solver.getInfo().simplex_iteration_count)
    assert steps[0] == steps[2] > steps[1] == 0


def test_a_gap_that_is_not_strict_may_still_not_be_negative():
    program, (a, b) = Inequalities("table", 1), ((0, "-"), (0, "+"))
    program.push([((1, a), (-1, b))])
    program.push([((1, b), (-1, a))], strict=False)
    assert program.solve() == 0


@pytest.mark.parametrize("seconds", [1, 1e7])
def test_the_time_limit_may_be_short_or_very_long(seconds, monkeypatch):
    monkeypatch.setattr(realizing, "time", SimpleNamespace(time=lambda: 4e9))
    assert sim.realize("single", time_limit=seconds).realizable


def test_a_linear_program_is_solved_silently_and_in_slices_of_half_a_second(capfd):
    stack = RowStack()
    stack.add_columns([0], [2], [1])
    stack.solve()
    assert capfd.readouterr() == ("", "") and stack._solver.getOptions().time_limit == 0.5


def test_a_program_that_fails_from_its_last_solution_is_solved_afresh(monkeypatch):
    solve = RowStack.solve
    monkeypatch.setattr(
        RowStack, "solve", lambda stack, afresh=False: solve(stack) if afresh else None
    )
    assert Inequalities("table", 1).solve() == 2


def test_by_default_a_search_ends_with_its_first_model(monkeypatch):
    monkeypatch.setattr("sim.inverse.realizing.routes.time", SimpleNamespace(time=lambda: 100))
    assert RouteSearch(target(PAIRS[0]["edges"]).edges, "pairwise", inf).run().deadline == 100


@pytest.mark.parametrize(("left", "is_cut"), [(0, True), (1, False)])
def test_a_search_that_has_used_up_its_programs_is_marked_as_cut_short(left, is_cut):
    edge = sim.Transition(before="-", direction="up", after="+")
    search = RouteSearch([edge], "table", inf).run()
    search._left, search._cut, search.deadline = left, False, inf
    search._branch(edge, (), ["-"], {})
    assert search._cut == is_cut


def test_a_threshold_that_rounds_to_zero_has_no_minus_sign():
    program = Inequalities("independent", 1)
    program.push([((1, (0, "-")),)])
    assert str(program.model([0, -1e-20], [], sim.Drive(start="-", path=[0])).up) == "(0.0,)"


@pytest.mark.parametrize(("size", "listed"), [(10, 1024), (11, 1)])
def test_a_table_lists_every_state_of_up_to_ten_hysterons(size, listed):
    drive = sim.Drive(start="-" * size, path=[0])
    assert len(Inequalities("table", size).model([0.0], [drive.start], drive).thresholds) == listed


def test_of_two_unstable_hysterons_the_first_to_flip_leads_by_the_margin():
    edge = sim.Transition(before="---", direction="up", after="+++", flips=[1, 2, 3])
    table = {(0, "---"): 10, (0, "+--"): -50, (1, "+--"): 3, (2, "+--"): 5}
    gaps = _step(edge, [0, 1], "+--")
    assert [sum(factor * table[one] for factor, one in gap) for gap in gaps] == [7, 67, 2]


def test_each_restart_of_a_search_has_half_as_many_programs_again():
    search, budgets = RouteSearch(target(PAIRS[0]["edges"]).edges, "table", inf), []

    def extend(_):
        budgets.append((search._left, search._detours))
        search._cut = len(budgets) < 3

    search._extend = extend
    assert search.run().complete and budgets == [(200, 0), (300, 0), (450, 1)]
