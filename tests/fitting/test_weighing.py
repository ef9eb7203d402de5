"""How blunders are weighed and undone. The estimates here are synthetic, and need no fit."""

from math import log

import numpy as np
import pytest

from sim.files.threshold_table import LogEntry, Measured, ThresholdRow
from sim.fitting.blunders import diagnose
from sim.fitting.estimation import Estimate, Estimation
from sim.fitting.hypotheses import Hypothesis
from sim.fitting.observations import EQUAL, observations_of
from tests.designing.test_space import three
from tests.fitting.test_estimation import LONE, exact_rows
from tests.reference import bench


def table(rows):
    return Measured([ThresholdRow(n, *row) for n, row in enumerate(rows)], [], [], False)


def estimate(problem, *last, evidence=0.0, chi_squared=0.0):
    """The drawing, but for the `last` unknowns, which are those that the hypothesis adds."""
    unknowns = np.zeros(problem.mixing.shape[1])
    unknowns[len(unknowns) - len(last) :] = last
    fitted, slips = problem.thresholds(unknowns)[0], np.zeros(problem.readings, bool)
    return Estimate(
        problem, unknowns, np.eye(len(unknowns)) / 16, fitted, slips, chi_squared, evidence
    )


@pytest.fixture
def weighed(monkeypatch):
    """The diagnosis of a lone rotor, given each blunder's odds against there being none."""

    def weigh(misfits=(), **odds):
        fitted = {}

        def solve(problem, persevere=True):
            kind = problem.hypothesis.kind
            fitted[kind] = persevere
            # Each of the six kinds has a prior of 0.05, against 0.7 for no blunder.
            evidence = log(odds.get(kind, 1e-12) * 14) if kind else 0.0
            return estimate(problem, evidence=evidence - 7, chi_squared=dict(misfits).get(kind, 0))

        monkeypatch.setattr(Estimation, "solve", solve)
        return diagnose(LONE, table(exact_rows(LONE)), 0.1), fitted

    return weigh


def test_the_rotor_that_the_drawing_puts_nearest_is_taken_to_begin_an_avalanche():
    two = bench([(-30, 30, 0), (-30, 30, -2)], path=[0])
    for drive, rotor in ((6.3, 0), (6.5, 1)):
        found = observations_of(Measured([], [LogEntry(2, "--", "++", drive)], [], False), two)
        assert [one.rotor for one in found if one.relation == EQUAL] == [rotor]


def test_a_table_is_corrected_for_its_unit_and_for_the_numbers_of_its_rotors():
    """The drawing's rotors 1, 2 and 3 are the table's 2, 3 and 1."""
    log = [LogEntry(2, None, "+--", 10), LogEntry(3, "+--", "++-", 30)]
    wrong = Measured([ThresholdRow(1, "+--", 2, 50)], log, [], False)
    found = Hypothesis(factor=0.1, order=(1, 2, 0)).corrected(wrong)
    assert found.thresholds == [ThresholdRow(1, "--+", 1, 5)]
    assert found.log == [LogEntry(2, None, "--+", 1), LogEntry(3, "--+", "+-+", 3)]
    assert Hypothesis().corrected(wrong) == wrong


def test_a_coupling_of_the_wrong_kind_is_the_other_kind():
    kinds = [[pair.kind for pair in Hypothesis(coupling=n).rig(three()).couplings] for n in (0, 1)]
    assert kinds == [["parallel"] * 2, ["crossed"] * 2]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        # One avalanche, in two rows and in one.
        ([(None, "+-", 5), ("+-", "++", 5)], "--1=5 --2>5 +-2<5 ++1<5 ++2<5"),
        ([("--", "++", 5)], "--1=5 --2>5 +-2<5 ++1<5 ++2<5"),
        # The rod moves between the rows, or the first has no flip, or they do not join.
        ([("--", "+-", 5), ("+-", "++", 6)], "--1=5 +-2=6 --2>5 +-1<5 +-2>5 +-1<6 ++1<6 ++2<6"),
        ([(None, "--", 5), ("--", "+-", 5)], "--1=5 --1>5 --2>5 +-1<5 +-2>5"),
        ([("--", "+-", 5), ("--", "+-", 5)], "--1=5 --1=5 --2>5 +-1<5 +-2>5"),
        ([("--", "+-", 5), ("+-", "-+", 5)], "--1=5 --2>5 -+1>5 -+2<5"),
    ],
)
def test_a_log_gives_the_threshold_that_begins_each_avalanche_and_bounds_the_rest(rows, said):
    log = Measured([], [LogEntry(n, *row) for n, row in enumerate(rows)], [], False)
    found = observations_of(log, bench([(-30, 30, 0), (-30, 30, -2)], path=[0]))
    assert " ".join(f"{o.state}{o.rotor + 1}{'=><'[o.relation]}{o.drive}" for o in found) == said
