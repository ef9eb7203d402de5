"""How a search shares its time and when it stops, with synthetic attempts of one second each."""

from dataclasses import replace
from itertools import islice
from math import inf
from types import SimpleNamespace

import pytest

import sim
from sim.inverse.designing import schedule
from sim.inverse.designing.attempt import Outcome
from tests.inverse.designing.test_design import target
from tests.reference import rig
from tests.synthetic import counter_target

LATCH = rig("latch")
FAILURE = Outcome(LATCH, 0.0, ("it misses a state",), None, ())


def working(cost, share=0.5, margin=1.0):
    return Outcome(LATCH, margin, (), None, (), cost=cost, share=share)


@pytest.fixture
def search(monkeypatch):
    """Each goal is a target and the outcomes of its attempts, of which the last repeats."""

    def summarised(best, problem, wanted, attempts):
        meets = best.share >= (wanted.design.min_yield or 0)
        return SimpleNamespace(best=best, goal=problem.target, meets_min_yield=meets)

    def run(*goals, patience=3, seconds=100, min_yield=None, chains=()):
        made, shown, reports = [[] for _ in goals], [], []
        clock = SimpleNamespace(time=lambda: 1000 + sum(map(len, made)))
        monkeypatch.setattr(schedule, "time", clock)
        monkeypatch.setattr(schedule, "summarised", summarised)

        def problem(numbers, goal, outcomes):
            def attempt(number):
                numbers.append(number)
                return outcomes[min(number, len(outcomes) - 1)]

            keys = {"target": goal, "deadline": 1000 + seconds, "chains": chains, "free": ()}
            return SimpleNamespace(**keys, attempt=attempt)

        def in_turn(work, numbers, deadline):
            return map(work, numbers)

        first = goals[0][0]
        wanted = replace(first, design=replace(first.design, min_yield=min_yield))
        found = schedule.Schedule(
            wanted, in_turn, patience, lambda: reports.append(1), shown.append
        )
        found.run([problem(n, *goal) for n, goal in zip(made, goals, strict=True)], len(goals))
        assert all(numbers == list(range(len(numbers))) for numbers in made)
        assert found.attempts == len(reports) == sum(map(len, made))
        counts = [len(numbers) for numbers in made]
        return SimpleNamespace(counts=counts, late=found.late, result=found.result(), shown=shown)

    return run


def sizes(*outcomes, modulus=2, first=2):
    return [(counter_target(modulus, rotors=n), one) for n, one in enumerate(outcomes, first)]


@pytest.mark.parametrize(
    ("costs", "attempts"),
    [
        ([0.5], 4),
        ([0.5, 0.425], 4),
        ([0.5, 0.42], 5),
        ([0.5, 0.9, 0.43, 0.42], 7),
        ([0.01, 0.0082], 4),
        ([0.01, 0.0079], 5),
    ],
)
def test_only_a_clear_gain_renews_the_patience(costs, attempts, search):
    found = search((target("latch"), [working(cost) for cost in costs]))
    assert (found.counts, found.late, found.result.best.cost) == ([attempts], False, min(costs))


@pytest.mark.parametrize(("margin", "attempts"), [(0.5, 4), (0.49, 7)])
def test_a_thin_margin_doubles_the_patience(margin, attempts, search):
    assert search((target("latch"), [working(0.5, margin=margin)])).counts == [attempts]


def test_the_patience_begins_with_the_first_rig_that_works(search):
    assert search((target("latch"), [None, *[FAILURE] * 9, working(0.5)])).counts == [14]


def test_each_better_rig_is_shown_and_an_equal_one_is_not(search):
    outcomes = [FAILURE, working(0.5), working(0.6), working(0.5), working(0.45), FAILURE]
    shown = search((target("latch"), outcomes)).shown
    assert [one.best.cost for one in shown] == [0.5, 0.45]


def test_with_no_rig_the_search_takes_all_of_its_time(search):
    found = search((target("latch"), [FAILURE]))
    message = found.result.message
    assert (found.counts, found.late) == ([101], True)
    assert found.result == sim.Design(None, None, 0, False, message)
    assert "in 101 attempts" in message and "it misses a state" in message


def test_one_attempt_is_made_even_when_the_time_is_up(search):
    found = search(*sizes([working(0.5)], [working(0.1)]), seconds=-1)
    assert (found.counts, found.late, found.result.best.cost) == ([1, 0], True, 0.5)


def test_a_rig_found_late_has_only_the_time_that_is_left(search):
    found = search((target("latch"), [*[FAILURE] * 99, working(0.5)]))
    assert (found.counts, found.late) == ([101], True)


def test_a_lesser_goal_gets_its_turn_after_half_of_the_time(search):
    goals = [replace(target("latch"), name=name) for name in "abc"]
    found = search(*zip(goals, [[FAILURE], [working(0.5)], [working(0.1)]], strict=True))
    assert (found.counts, found.late, found.result.goal) == ([51, 4, 0], True, goals[1])


def test_a_goal_that_is_met_is_not_given_up_for_its_yield(search):
    goals = [replace(target("latch"), name=name) for name in "ab"]
    found = search((goals[0], [working(0.5)]), (goals[1], [working(0.1)]), min_yield=0.9)
    assert (found.counts, found.result.goal) == ([101, 0], goals[0])


def test_a_number_of_rotors_is_left_after_four_times_the_patience(search):
    found = search(*sizes([FAILURE], [None], [working(0.5)], [working(0.1)]))
    assert (found.counts, found.late) == ([12, 12, 4, 0], False)


@pytest.mark.parametrize(
    ("modulus", "rotors", "chains", "attempts"),
    [(3, 3, (), 31), (4, 4, (), 31), (4, 5, (), 61), (4, 4, ["a plan"], 61)],
)
def test_a_large_machine_gets_longer_where_a_mechanism_is_known(
    modulus, rotors, chains, attempts, search
):
    goals = sizes([FAILURE], [FAILURE], modulus=modulus, first=rotors)
    assert search(*goals, patience=50, chains=chains).counts == [attempts, 101 - attempts]


def test_rotors_are_added_until_the_yield_is_met(search):
    goals = sizes([working(0.5, 0.5)], [working(0.1, 0.9)], [working(0.0, 1.0)])
    found = search(*goals, min_yield=0.9)
    assert (found.counts, found.late, found.result.goal) == ([4, 4, 0], False, goals[1][0])


def test_after_two_more_sizes_the_rest_of_the_time_goes_to_the_best(search):
    outcomes = [[FAILURE], [working(0.5, 0.5)], [working(0.6, 0.7)], [working(0.4, 0.6)], [None]]
    found = search(*(goals := sizes(*outcomes)), min_yield=0.9)
    assert (found.counts, found.result.goal) == ([12, 4, 81, 4, 0], goals[2][0])


def test_the_last_size_does_not_take_the_time_of_a_better_one(search):
    found = search(*sizes([working(0.3, 0.7)], [working(0.5, 0.5)]), min_yield=0.9)
    assert found.counts == [97, 4]


def test_past_the_least_yield_the_cheaper_rig_is_the_better(search):
    outcomes = [working(0.1, 0.85), working(0.3, 0.99), working(0.2, 0.9)]
    assert search((target("latch"), outcomes), min_yield=0.9).result.best.cost == 0.2
    assert search((target("latch"), outcomes)).result.best.cost == 0.1


def test_a_worse_rig_does_not_hide_the_one_that_works(search):
    assert search((target("latch"), [working(0.5), FAILURE])).counts == [4]


def test_workers_that_run_ahead_are_given_no_more_and_what_they_made_is_not_weighed():
    given_out, wanted = [], target("latch")

    def two_ahead(work, numbers, deadline):
        given_out.append(numbers)
        waiting = [next(numbers), next(numbers)]
        while waiting:
            waiting += islice(numbers, 1)
            yield work(waiting.pop(0))

    problem = SimpleNamespace(target=wanted, deadline=inf, attempt=lambda _: working(0.5))
    found = schedule.Schedule(wanted, two_ahead, 3, lambda: None, None)
    found.run([problem], 1)
    assert (found.attempts, next(given_out[0], None)) == (4, None)
