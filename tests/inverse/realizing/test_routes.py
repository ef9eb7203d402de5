"""The margin of a realization, and the search over the routes of its avalanches."""

from dataclasses import replace
from itertools import islice, product
from math import inf

import pytest

import sim
from sim.inverse.realizing.inequalities import Inequalities
from sim.inverse.realizing.routes import RouteSearch
from sim.rig.state import flipped
from tests.benchmarks.ensembles import random_graphs
from tests.inverse.realizing.test_realize import PAIRS, target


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
