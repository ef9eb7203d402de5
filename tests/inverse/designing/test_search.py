"""The search for a pathway, on segments that are small enough to see through."""

from dataclasses import replace
from math import inf
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from sim.inverse.designing.pathway.search import PathwaySearch
from sim.inverse.designing.pathway.segments import Leg, Place, Segment, Step, cut
from sim.inverse.designing.space.candidate import fresh
from sim.inverse.designing.space.conditions import Condition, stays, threshold
from tests.inverse.designing.test_design import target
from tests.inverse.designing.test_verdict import edges

SEARCH = "sim.inverse.designing.pathway.search"


def search(wanted, races=False, deadline=inf):
    rng = Random(0)
    return PathwaySearch(fresh(wanted, rng), *cut(wanted, rng), rng, races, deadline)


def test_a_guess_is_a_whole_pathway_and_leaves_the_best_one_as_it_was():
    possible = search(target("latch"))
    best = possible.best
    assert (possible.guess().segments, best.segments) == (4, 0) and possible.best is best
    # Each edge can be had alone, but either rotor would have to flip before the other.
    assert search(edges(("--", "up", "+-"), ("--", "up", "-+"))).guess() is None


def test_rotors_fly_at_once_only_if_that_is_allowed():
    wanted = edges(("---", "up", "+++"))
    for races in (False, True):
        looking = search(wanted, races)
        place = Place("+--", flips=(0,), drive=threshold(0, "---"))
        point = np.append(1, looking._solve()[1])
        found = looking._ranked(looking._segments[0], place, 0, point)
        assert sorted(step.race for step, _ in found) == [False, False, *[True] * races]


def test_a_detour_and_a_race_are_tried_after_a_step_that_falls_a_little_short(monkeypatch):
    """The rank is the arsinh of the shortfall in cm, plus 2.5 for a detour or 1 for a race."""
    looking = search(edges(("-", "up", "+")))
    looking._rng = SimpleNamespace(gauss=lambda mean, deviation: mean)
    looking._linearisation = SimpleNamespace(rows=lambda some: np.array([[-some[0].high]]))
    ranks = {"detour": 2.5, "race": 1, "a": 0.9, "b": 1.1, "c": 2.4, "d": 2.6}
    steps = [
        Step([Condition(0 if n[1:] else np.sinh(rank), -1)], n, n == "detour", n == "race")
        for n, rank in ranks.items()
    ]
    monkeypatch.setattr(f"{SEARCH}.steps", lambda *_: steps)
    found = looking._ranked(looking._segments[0], Place("-"), 0, np.ones(1))
    assert [step.place for step, _ in found] == sorted(ranks, key=ranks.get)


def test_two_names_of_a_machine_never_share_a_state():
    wanted = edges(("-", "up", "+"))
    rest = (Leg(0, 0.0, "*"),)
    for names, found in (("ab", {"-", "+"}), ("abc", None)):
        segments = [Segment("*", rest, (name, name)) for name in names]
        guess = PathwaySearch(fresh(wanted, Random(0)), [], segments, Random(1), False, inf).guess()
        assert (guess and set(guess.states.values())) == found


@pytest.fixture
def dives(monkeypatch):
    """The floor of each dive, given what each one costs and the whole pathways that it finds."""

    def run(cost, margins=(), programs=100, ceiling=9.0, deadline=inf):
        looking, floors, found = search(target("latch"), deadline=deadline), [], iter(margins)
        looking.best = replace(looking.best, margin=ceiling)

        def dive(floor, budget):
            assert budget == 60 + 15 * 4
            floors.append(floor)
            looking._solved += cost
            if margin := next(found, None):
                looking.best = replace(looking.best, segments=4, margin=margin)

        looking._dive = dive
        looking.run(programs)
        return floors

    return run


def test_the_dives_end_with_the_budget_or_when_there_is_little_left_to_try(dives):
    assert dives(33) == [0.03] * 3
    assert (len(dives(4)), len(dives(5))) == (6, 20)
    assert dives(33, deadline=0) == dives(33, ceiling=0.029) == []
    assert len(dives(33, ceiling=0.03)) == 3


def test_a_whole_pathway_raises_the_floor_and_halves_what_is_left_of_the_budget(dives):
    assert dives(10, [2]) == pytest.approx([0.03, *[2.24] * 5])
    assert dives(10, [2, 8.1]) == pytest.approx([0.03, 2.24])


def test_a_search_with_no_segments_has_only_the_common_conditions():
    wanted, common = edges(("-", "up", "+")), stays([0], "-", 3.0)
    looking = PathwaySearch(fresh(wanted, Random(0)), common, [], Random(0), False, inf)
    looking.run(10)
    assert looking.best.conditions == looking.guess().conditions == common


def endless(margin, ends_segment):
    """A search that has ever more steps to try, each with no condition."""
    looking, tried = search(edges(("-", "up", "+"))), []

    def ranked(*_):
        while True:
            tried.append(step := Step([], Place("+", leg=ends_segment)))
            yield step, np.zeros((0, 1 + len(move)))

    move = np.zeros(len(looking._candidate.variables))
    looking._ranked, looking._program.solve = ranked, lambda: (margin, move)
    return looking, tried


def test_a_dive_has_a_budget_of_programs_and_one_of_steps():
    refused, tried = endless(-1.0, ends_segment=True)
    refused._dive(0, 10)
    assert (refused._solved, len(tried)) == (1 + 10, 9)
    never_solved, tried = endless(1.0, ends_segment=False)
    never_solved._dive(0, 3)
    assert (len(tried), list(never_solved._failures.values())) == (20 * 3 - 1, [1])


def test_a_guess_takes_any_margin_and_has_a_budget_of_its_own():
    looking, dives = search(target("latch")), []
    looking._dive = lambda *given: dives.append(given)
    assert looking.guess() is None and dives == [(-inf, 200)]


def test_a_pathway_that_is_only_as_good_does_not_replace_the_best():
    looking, _ = endless(1.0, ends_segment=True)
    looking._dive(0, 10)
    first = looking.best
    looking._dive(0, 10)
    assert first.segments == 1 and looking.best is first


def test_a_dive_that_meets_the_deadline_takes_its_steps_back(monkeypatch):
    looking, _ = endless(1.0, ends_segment=False)
    monkeypatch.setattr(f"{SEARCH}.time", SimpleNamespace(time=iter(range(9)).__next__))
    looking._deadline = 2.5
    looking._dive(0, 10)
    assert len(looking._conditions) == 1
