"""The margin of a realization, and the search over the routes of its avalanches."""

from dataclasses import replace
from importlib import import_module
from itertools import islice
from math import inf

import pytest

import sim
from sim.rig.state import flipped
from sim.studies.realizing.inequalities import Inequalities
from sim.studies.realizing.realize import mixed_pair
from sim.tools.deadline import NEVER
from sim.tools.linear_programs import RowStack
from tests.benchmarks.ensembles import random_graphs
from tests.studies.realizing.test_realize import PAIRS, target

realizing = import_module("sim.studies.realizing.realize")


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
        ({"family": "pairwse"}, "unknown family 'pairwse'.*'pairwise'"),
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
    assert [mixed_pair(embedded(size), NEVER) for size in (3, 5, 6)] == [(2, 3), (2, 3), None]


def test_a_model_is_driven_past_any_threshold_that_it_could_have():
    for subject, far in (("single", 3), ("latch", 5), ("pulses", 7)):
        assert sim.realize(subject, time_limit=600).model.drive.path == (-far, far, -far)


def test_a_search_that_is_cut_short_says_what_is_in_doubt(monkeypatch):
    graph = list(islice(random_graphs(), 3))[2]  # it has far too many routes
    monkeypatch.setattr(realizing, "PATIENCE", 0)
    found = sim.realize(replace(graph, edges=bare(graph)), time_limit=600)
    assert (found.realizable, found.complete) == (
        True,
        False,
    ) and "time limit" in found.message
    monkeypatch.setattr(realizing, "_conflict", lambda edges, *_: (edges, False))
    found = sim.realize("pair", family="independent")
    assert (found.realizable, found.complete) == (
        False,
        False,
    ) and "may not be needed" in found.message
    monkeypatch.setattr(realizing, "GRACE", -9)
    found = sim.realize("mod2", time_limit=1)
    assert (found.realizable, found.complete) == (None, False) and "graph itself" in found.message


def test_a_linear_program_with_no_solution_has_none():
    stack = RowStack()
    for cost in (1, -1, 1):
        stack.add_columns([0], [2], [cost])
    assert stack.solve().tolist() == stack.solve(afresh=True).tolist() == [0, 2, 0]
    stack.push([3], [0], [0], [1])
    assert stack.solve() is None


def test_only_a_model_of_independent_hysterons_has_no_interactions():
    families = "independent", "reciprocal"
    models = [sim.realize("single", family=family).model for family in families]
    assert [model.interactions for model in models] == [None, ((0,),)]


def test_a_gap_that_is_not_strict_may_still_not_be_negative():
    program, (a, b) = Inequalities("table", 1), ((0, "-"), (0, "+"))
    program.push([((1, a), (-1, b))])
    program.push([((1, b), (-1, a))], strict=False)
    assert program.solve() == 0


def test_a_threshold_that_rounds_to_zero_has_no_minus_sign():
    program = Inequalities("independent", 1)
    program.push([((1, (0, "-")),)])
    assert str(program.model([0, -1e-20], [], sim.Drive(start="-", path=[0])).up) == "(0.0,)"


@pytest.mark.parametrize(("size", "listed"), [(10, 1024), (11, 1)])
def test_a_table_lists_every_state_of_up_to_ten_hysterons(size, listed):
    drive = sim.Drive(start="-" * size, path=[0])
    assert len(Inequalities("table", size).model([0.0], [drive.start], drive).thresholds) == listed
