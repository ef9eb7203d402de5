"""Ensembles beside `hysteron`, and `realize` on random graphs: python -m
tests.benchmarks.ensembles"""

import sys
from collections import Counter
from dataclasses import replace
from itertools import count, islice

import numpy as np

import sim
from tests.benchmarks.measure import timed
from tests.benchmarks.scale import command
from tests.synthetic import random_model


def beside_hysteron(systems=10**6):
    from hysteron import try_params

    ensemble = sim.Ensemble.random(systems, 8)
    arrays = [
        ensemble.interactions.transpose(0, 2, 1).copy(),
        ensemble.up.copy(),
        ensemble.down.copy(),
    ]
    try_params(*(part[0] for part in arrays))
    tenth = sim.Ensemble(
        ensemble.up[: systems // 10],
        ensemble.down[: systems // 10],
        ensemble.interactions[: systems // 10],
    )
    tenth.orbits(jobs=1)
    outside, periods = timed(
        lambda: np.array([try_params(*one) for one in zip(*arrays, strict=True)])
    )
    turns = [[timed(lambda e=e: e.orbits(jobs=1))[0] for e in (tenth, ensemble)] for _ in range(5)]
    few, own = np.median(turns, axis=0)
    found = ensemble.orbits().period
    differing = Counter(
        zip(found[found != periods].tolist(), periods[found != periods].tolist(), strict=True)
    )
    print(f"{systems:,} systems of 8; periods that differ (ours, hysteron's): {dict(differing)}")
    print(f"one core: {own:.2f} s against {outside:.1f} s, {outside / own:.1f} times as fast")
    print(f"ten times the systems take {own / few:.1f} times as long")


def large_search():
    print(
        "search of 10^8: {:.0f} s, {:.0f} MB".format(
            *command("search", "--size", 8, "--period", 3, "--count", "1e8")
        )
    )


def random_graphs():
    models = (
        random_model(seed, 2 + seed % 4, strength=(0.2, 0.5, 1)[seed % 3]) for seed in count()
    )
    return (g for g in map(sim.graph, models) if not any("?" in edge.after for edge in g.edges))


def moves(graph, routes=True):
    return {(e.before, e.direction, e.after, e.flips if routes else ()) for e in graph.edges}


def realized():
    for routes, number in ((True, 500), (False, 50)):
        outcomes, slowest = Counter(), 0
        for graph in islice(random_graphs(), number):
            edges = graph.edges if routes else [replace(edge, flips=()) for edge in graph.edges]
            seconds, found = timed(sim.realize, replace(graph, edges=edges))
            right = found.model and moves(sim.graph(found.model), routes) == moves(graph, routes)
            outcomes["has the graph" if right else found.message] += 1
            outcomes["widest margin proven"] += found.complete
            slowest = max(slowest, seconds)
        print(
            f"realize, {'with' if routes else 'without'} flips: {dict(outcomes)}; slowest "
            f"{slowest:.1f} s"
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("beside_hysteron", "large_search", "realized"):
        globals()[part]()
