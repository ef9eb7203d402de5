"""Seeded attempts go through the same stages, with the same results, as when they were recorded.

A long descent of the yield magnifies the last digits of linear algebra, which depend on the
processor. So here each descent is cut short, and its move is rounded. The other stages run as they
do in a design.
"""

from dataclasses import replace
from importlib import import_module
from math import inf

import numpy as np
import pytest

import sim
from sim.inverse.designing.attempt import Problem
from sim.inverse.designing.pathway.search import PathwaySearch
from sim.inverse.designing.pathway.walls import chain_plans
from sim.inverse.designing.robustness.rating import BuildErrors
from sim.inverse.highs import RowStack
from sim.lab.builds import Errors
from sim.rig.parameters import dimensions, every_parameter, value_of
from tests.inverse.designing.test_design import target
from tests.reference import CASES, rig
from tests.synthetic import counter_target

SHORT_DESCENT = 4

MOVE_GRID = 0.237
"""In units of a variable. A round number would put lengths half way between two of the bench's."""


@pytest.fixture
def stages(monkeypatch):
    """A list that gets a row for each search, refinement and descent."""
    rows, programs = [], []
    margin, optimizer, attempt = (
        import_module(f"sim.inverse.designing.{name}")
        for name in ("margin.stage", "robustness.optimizer", "attempt")
    )
    refine, minimize, run, solve = (
        margin.refine,
        optimizer.minimize,
        PathwaySearch.run,
        RowStack.solve,
    )

    def counted(stack):
        programs.append(stack.rows)
        return solve(stack)

    def refined(candidate, conditions, deadline, rounds):
        found = refine(candidate, conditions, deadline, rounds)
        rows.append(["refine", rounds, len(candidate.variables), len(programs), found.margin])
        return found

    def descended(loss, start, options, **others):
        found = minimize(loss, start, options=options | {"maxiter": SHORT_DESCENT}, **others)
        found.x = np.round(found.x / MOVE_GRID) * MOVE_GRID
        rows.append(["descend", *options.values(), len(start), loss(start)[0]])
        return found

    def searched(search, budget):
        run(search, budget)
        best = search.best
        rows.append(["search", budget, len(programs), sum(programs), best.segments, best.margin])

    monkeypatch.setattr(RowStack, "solve", counted)
    monkeypatch.setattr(PathwaySearch, "run", searched)
    monkeypatch.setattr(optimizer, "minimize", descended)
    for module in (margin, attempt):
        monkeypatch.setattr(module, "refine", refined)
    return rows


def sized(wanted, **bounds):
    return replace(wanted, design=replace(wanted.design, **bounds))


def machine(name, rotors):
    return sized(sim.load_target(CASES / "machines" / f"{name}.toml"), rotors=rotors)


def with_reset(counter):
    rows = {name: {**row, "reset": "0"} for name, row in counter.machine.next.items()}
    inputs = {**counter.machine.inputs, "reset": [-30]}
    return replace(counter, machine=replace(counter.machine, inputs=inputs, next=rows))


def problem(wanted, start=None, free=(), for_yield=True):
    errors = BuildErrors(Errors(), True) if for_yield else None
    chains = chain_plans(wanted.machine, wanted.design.rotors) if wanted.machine else ()
    freed = dimensions(start, free) if free else ()
    return Problem(wanted, start, freed, 0, inf, errors, tuple(chains))


PROBLEMS = {
    "latch": lambda: problem(target("latch")),
    "latch for margin": lambda: problem(target("latch"), for_yield=False),
    "latch with limits": lambda: problem(sized(target("latch"), max_stretch=5, max_offset=9)),
    "latch adjusted": lambda: problem(target("latch"), rig("latch"), ["rotor.*.offset"]),
    "latch with other springs": lambda: problem(
        target("latch"), rig("latch"), ["rotor.*.offset", "coupling.1.arm", "coupling.1.stiffness"]
    ),
    "latch continued": lambda: problem(target("latch"), rig("latch")),
    "counter": lambda: problem(target("counter")),
    "rebound": lambda: problem(target("rebound-up")),
    "parity": lambda: problem(machine("parity", 3)),
    "ring": lambda: problem(counter_target(3, rotors=3)),
    "ring with a reset": lambda: problem(with_reset(counter_target(3, rotors=3))),
    "chain": lambda: problem(machine("up-to-three", 5)),
}

ATTEMPTS = {
    "latch": [0, 1, 2, 13],
    "latch for margin": [1, 2],
    "latch with limits": [1, 2],
    "latch adjusted": [0],
    "latch with other springs": [1],
    "latch continued": [0, 13],
    "counter": [1, 2, 13],
    "rebound": [1, 6, 13],
    "parity": [0, 1, 13],
    "ring": [0, 2, 13],
    "ring with a reset": [0, 2],
    "chain": [1, 2],
}


@pytest.mark.parametrize(("name", "number"), [(k, n) for k in ATTEMPTS for n in ATTEMPTS[k]])
def test_an_attempt(name, number, stages, recorded):
    outcome = PROBLEMS[name]().attempt(number)
    numbers = {str(p): value_of(outcome.rig, p) for p in every_parameter(outcome.rig)}
    drives = [[drive.path, drive.expect] for drive in outcome.drives]
    found = replace(outcome, rig=[*numbers.values(), outcome.rig.labels], drives=drives)
    recorded({"stages": stages, "outcome": found}, tolerance=1e-4)
