"""Which stages an attempt goes through. The stages are stand-ins that say what they were given."""

from dataclasses import replace
from importlib import import_module
from math import inf
from random import Random
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info

import sim
from sim.inverse.designing.attempt import Outcome, Problem
from sim.inverse.designing.margin.refine import Refined
from sim.inverse.designing.pathway.search import Pathway
from sim.inverse.designing.space.candidate import Candidate
from sim.inverse.designing.space.conditions import conditions_of
from sim.rig.editing import with_keys
from tests.inverse.designing.test_design import target
from tests.inverse.designing.test_recorded_attempts import PROBLEMS, machine, problem
from tests.reference import rig
from tests.synthetic import counter_target

attempt = import_module("sim.inverse.designing.attempt")
LATCH = rig("latch")
AS_IS = Candidate(LATCH, {})


def outcome(margin, cost=0.5, failure=None):
    return Outcome(LATCH, margin, (), failure, (), cost=cost)


@pytest.fixture
def unjudged(monkeypatch):
    """Every rig works, with the margin that it came with."""
    monkeypatch.setattr(Problem, "_judged", lambda _, refined, *rest: outcome(refined.margin))


@pytest.fixture
def searched(monkeypatch, unjudged):
    """Make an attempt whose search gets through all segments or none, and then guesses."""

    def call(posed, number, is_whole=True, guessed=-9.0, conditions=("searched",)):
        seen = SimpleNamespace(refined=[], whole=None)

        class Search:
            def __init__(self, candidate, common, segments, rng, races, deadline, states):
                seen.races, seen.states, seen.start, seen.segments = (
                    races,
                    states,
                    candidate,
                    segments,
                )
                done = len(segments) if is_whole else 0
                self.best = Pathway(done, 1.0, list(conditions), candidate.vector, states or {})

            def run(self, programs):
                seen.programs = programs

            def guess(self):
                return replace(self.best, conditions=["guessed"])

        def refine(start, conditions, deadline, rounds):
            seen.refined.append(start)
            return Refined(start, guessed if len(seen.refined) == 1 else -99.0)

        def optimised(_, candidate, margins, whole):
            seen.conditions, seen.whole = margins.conditions, whole

        def for_walls(posed, plan, rng):
            seen.plan = plan
            return attempt.crossed_chain(posed.target, plan.rule.pairs, rng)

        monkeypatch.setattr(attempt, "PathwaySearch", Search)
        monkeypatch.setattr(attempt, "refine", refine)
        monkeypatch.setattr(Problem, "_optimised", optimised)
        monkeypatch.setattr(Problem, "_for_walls", for_walls)
        seen.outcome = posed.attempt(number)
        return seen

    return call


def test_later_attempts_search_for_longer_and_two_in_three_allow_races(searched):
    posed = PROBLEMS["latch"]()
    racing = [number for number in range(18) if searched(posed, number).races]
    assert racing == [13, 14, 16, 17]
    assert [searched(posed, n).programs for n in (0, 12, 72, 99)] == [500, 750, 2000, 2000]


def test_an_attempt_right_at_the_limit_of_race_free_ones_may_race(searched, monkeypatch):
    monkeypatch.setattr(attempt, "RACE_FREE_ATTEMPTS", 4)
    assert [searched(PROBLEMS["latch"](), n).races for n in (2, 4)] == [False, True]


def test_only_the_first_attempt_begins_at_the_users_own_values(searched):
    adjusting = PROBLEMS["latch adjusted"]()
    assert [searched(adjusting, n).start.rig == LATCH for n in range(3)] == [True, False, False]
    # With nothing free, the attempts after the first are new ones, and not those that found it.
    new, going_on = (searched(PROBLEMS[name](), 1).start for name in ("latch", "latch continued"))
    assert len(going_on.variables) == len(new.variables) and going_on.rig != new.rig


@pytest.mark.parametrize(
    ("margin", "taken"), [(0.1, [True, True]), (0, [False, True]), (-1, [False, False])]
)
def test_a_guessed_pathway_is_taken_if_it_holds_or_in_odd_attempts_nearly_does(
    margin, taken, searched
):
    for number, is_taken in zip((2, 3), taken, strict=True):
        seen = searched(PROBLEMS["latch"](), number, is_whole=False, guessed=margin)
        assert (seen.whole, seen.conditions) == (is_taken, ["guessed" if is_taken else "searched"])
        assert len({str(start.rig) for start in seen.refined}) == 5


def test_the_restarts_on_a_users_rig_are_scattered(searched):
    seen = searched(PROBLEMS["latch adjusted"](), 0, is_whole=False)
    assert [start.rig == LATCH for start in seen.refined] == [True, False, False, False, False]


def test_only_what_a_wall_does_not_do_is_searched_for_and_the_walls_states_are_kept(searched):
    seen = searched(PROBLEMS["ring with a reset"](), 0, is_whole=False)
    assert [segment.names for segment in seen.segments] == [("0", "0"), ("1", "0"), ("2", "0")]
    assert (seen.races, seen.states, len(seen.refined)) == (True, seen.plan.states, 1)
    without_first = {move: run for move, run in seen.plan.runs.items() if move[0] != "0"}
    _, segments = attempt.cut(counter_target(3, rotors=3), Random(0))
    planned = [attempt._is_planned(s, replace(seen.plan, runs=without_first)) for s in segments[3:]]
    assert planned == [False, True, True]


@pytest.mark.parametrize(
    ("posed", "planned"),
    [
        (problem(counter_target(3, rotors=3)), [True, False, True, False]),
        (problem(counter_target(3, rotors=3, reach=2)), [True, False, True, False]),
        (problem(counter_target(4, rotors=5)), [True] * 4),
        (problem(machine("up-to-three", 5)), [True] * 4),
        (problem(counter_target(4, rotors=5, reach=1)), [False] * 4),
        (problem(counter_target(4, rotors=5, reach=0)), [False] * 4),
        (problem(counter_target(4, rotors=5, unpaired=1)), [False] * 4),
        (problem(counter_target(4, rotors=5), for_yield=False), [False] * 4),
    ],
)
def test_a_wall_is_planned_where_the_bounds_allow_one(posed, planned):
    assert [bool(posed._wall_plan(number, Random(0))) for number in range(4)] == planned


@pytest.fixture
def optimised(monkeypatch, unjudged):
    """The stages that follow the search, and the margin that comes of them."""

    def call(margin, whole=True, name="latch", robust=None, subject=LATCH):
        stages = []

        def stage(title, result):
            return lambda *given: stages.append(title) or result

        candidate = Candidate(subject, {})
        same = Refined(candidate, margin)
        margins = SimpleNamespace(
            refine=lambda *_: same,
            with_other_drive_springs=stage("springs", same),
            pruned=stage("pruned", same),
            softened=stage("softened", candidate),
        )
        monkeypatch.setattr(Problem, "_for_yield", stage("yield", robust))
        monkeypatch.setattr(attempt, "nearest_in_kit", stage("kit", candidate))
        monkeypatch.setattr(attempt, "mounted", stage("mounted", candidate))
        monkeypatch.setattr(attempt, "rounded_for_margin", stage("rounded", same))
        found = PROBLEMS[name]()._optimised(candidate, margins, whole)
        return " ".join(stages), found.margin

    return call


@pytest.mark.parametrize(
    ("name", "margin", "whole", "stages", "final"),
    [
        ("latch", 0.3, True, "springs pruned yield softened mounted rounded", 0.3),
        ("latch", 0, True, "springs", 0),
        ("latch", -1, True, "", -1),
        ("latch", 0.3, False, "", 0),
        ("latch for margin", 0.3, True, "springs pruned yield softened rounded", 0.3),
        ("latch adjusted", 0.3, True, "yield kit mounted rounded", 0.3),
        ("latch adjusted", 0, True, "kit rounded", 0),
        ("latch adjusted", 0.3, False, "kit rounded", 0),
    ],
)
def test_only_a_whole_pathway_with_some_margin_goes_through_every_stage(
    name, margin, whole, stages, final, optimised
):
    assert optimised(margin, whole, name) == (stages, final)


def test_a_rig_that_misses_its_target_is_not_mounted(optimised):
    stages, _ = optimised(0.3, subject=with_keys(LATCH, "rotor", 0, offset=-20))
    assert stages == "springs pruned yield softened rounded"


@pytest.mark.parametrize(
    ("robust", "last", "final"),
    [
        (outcome(0.5, cost=0.9), "yield", 0.5),
        (outcome(0.49, cost=0.9), "rounded", 3),
        (outcome(0.49, cost=0.1), "rounded", 0.49),
        (outcome(2, cost=0.1, failure="race"), "rounded", 3),
    ],
)
def test_the_rig_with_the_widest_margin_is_a_rival_only_to_a_thin_or_refused_one(
    robust, last, final, optimised
):
    stages, margin = optimised(3, robust=robust)
    assert (stages.split()[-1], margin) == (last, final)


@pytest.mark.parametrize(
    ("margin", "robust", "final"),
    [(0.3, outcome(7), 7), (0.3, None, 0), (0, outcome(7), 0), (-2, outcome(7), -2)],
)
def test_a_planned_rig_has_a_margin_only_once_it_has_been_made_robust(
    margin, robust, final, monkeypatch, unjudged
):
    monkeypatch.setattr(attempt.MarginOptimizer, "measured", lambda _, c: Refined(c, margin))
    monkeypatch.setattr(Problem, "_for_yield", lambda *_, planned: planned and robust)
    assert PROBLEMS["ring"]()._finished_plan(AS_IS, []).margin == final


@pytest.mark.parametrize(
    ("name", "planned", "given"),
    [
        ("latch", False, (None, True, 60, True)),
        ("parity", False, (None, True, 60, True)),
        ("parity", True, (7, True, 0, True)),
        ("latch adjusted", False, (None, False, 60, False)),
    ],
)
def test_the_yield_stage_keeps_to_what_is_free(name, planned, given, monkeypatch):
    seen = []

    def with_kit_springs(yields, start, steps):
        most = yields.target.design.max_stretch
        seen.append((most, yields.may_remove, steps, bool(start.variables)))
        raise ValueError("This is no rig.")

    monkeypatch.setattr(attempt.YieldOptimizer, "with_kit_springs", with_kit_springs)
    monkeypatch.setattr(attempt, "unmet", lambda *_: [])
    monkeypatch.setattr(attempt, "drives_of", lambda *_: [LATCH.drive])
    margins = attempt.MarginOptimizer(conditions_of(LATCH), sim.Bounds(), inf)
    assert PROBLEMS[name]()._for_yield(Refined(AS_IS, 1), margins, planned) is None
    assert seen == [given]


def test_an_earlier_result_that_misses_the_target_is_given_back_with_no_margin():
    missing = with_keys(LATCH, "rotor", 0, offset=-20)
    found = problem(target("latch"), missing).attempt(0)
    assert (found.rig, found.margin, found.works) == (missing, 0, False)
    assert (
        problem(target("latch"), missing)._judged(Refined(Candidate(missing, {}), -2)).margin == -2
    )


def test_an_attempt_has_a_little_time_past_the_deadline(monkeypatch):
    ends = []

    def stopping_at(end):
        ends.append(end)
        raise TimeoutError

    monkeypatch.setattr(attempt, "stopping_at", stopping_at)
    assert replace(PROBLEMS["latch"](), deadline=100).attempt(0) is None
    assert ends == [100.4]


def test_a_pathway_with_no_conditions_gives_no_margin(searched):
    assert searched(PROBLEMS["latch"](), 0, conditions=[]).outcome.margin == 0


def test_an_attempt_has_one_thread_so_that_its_digits_do_not_depend_on_the_workers(monkeypatch):
    monkeypatch.setattr(
        Problem, "_attempt", lambda *_: {p["num_threads"] for p in threadpool_info()}
    )
    assert PROBLEMS["latch"]().attempt(0) == {1}
