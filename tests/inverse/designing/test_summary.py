"""What a design says of itself. The outcomes are synthetic, and their rig is the paper's latch."""

from dataclasses import replace
from math import inf
from types import SimpleNamespace

import pytest

import sim
from sim.deadline import require_time
from sim.inverse.designing import summary
from sim.inverse.designing.attempt import Outcome, Problem
from sim.inverse.designing.summary import failure_message, summarised
from sim.rig.editing import with_keys
from tests.inverse.designing.test_design import target
from tests.reference import bench, rig
from tests.synthetic import counter_target

LATCH = with_keys(rig("latch"), "rotor", 0, coil=4.1)
BEST = Outcome(LATCH, 0.25, (), None, (), False, (LATCH.drive,), 5.5, 0.1, 0.99)
FIGURES = (
    "The yield is {:.1%}: that share of simulated imperfect builds works. The margin is 0.25 cm: "
    "any one threshold can move that far. The rig has 2 coupling springs, and no spring is "
    "stretched by more than {} coil lengths."
)


def wanting(wanted=None, **bounds):
    wanted = wanted or target("latch")
    return replace(wanted, design=replace(wanted.design, **bounds))


def summary_of(wanted, share=0.95, goal=None, free=(), deadline=inf, **outcome):
    errors = SimpleNamespace(fresh_share=lambda *_: require_time() and share)
    problem = Problem(goal or wanted, None, free, 0, deadline, errors)
    return summarised(replace(BEST, **outcome), problem, wanted, 7)


def remarks(wanted, share=0.95, **others):
    found = summary_of(wanted, share, **others)
    figures = FIGURES.format(share, found.stretch)
    assert found.message.startswith(figures)
    return found.message.removeprefix(figures).strip()


def test_a_design_has_the_yield_of_fresh_builds():
    wanted = sim.Design(LATCH, 0.25, 7, False, FIGURES.format(0.95, 5.5), 0.95, 5.5, {}, True)
    assert summary_of(wanting()) == wanted


def test_a_margin_that_the_engine_does_not_confirm_is_cut():
    """The latch's rotor 1 goes down from `+-` at −1.5208 cm, and the rod turns at 0."""
    assert summary_of(wanting(), margin=3).margin == pytest.approx(1.5208, abs=1e-3)


def test_figures_that_there_was_no_time_to_check_are_called_unchecked(monkeypatch):
    monkeypatch.setattr("time.time", lambda: 100.0)
    assert remarks(wanting(), deadline=99.3) == ""
    late = summary_of(wanting(), deadline=99.1)
    assert late.share == 0.99 and "The yield and the margin were not checked" in late.message

    def out_of_time(*_):
        raise TimeoutError

    monkeypatch.setattr(summary, "confirmed_margin", out_of_time)
    assert remarks(wanting()).startswith("The margin was not checked")


def test_a_stretch_past_six_is_remarked_on_unless_it_was_allowed():
    assert remarks(wanting(), stretch=6.1).startswith("That is past 6,")
    assert remarks(wanting(), stretch=6.0) == remarks(wanting(max_stretch=7), stretch=6.1) == ""


def test_the_limit_of_stretch_goes_onto_springs_that_the_design_chose():
    limits = [
        summary_of(wanting(max_stretch=7), free=free).rig.rotors[0].max_extension
        for free in ((), ("an offset",))
    ]
    assert limits == [28.7, None]


@pytest.mark.parametrize(
    ("least", "share", "words", "meets"),
    [
        (None, 0.9, "", True),
        (None, 0.89, "With that yield, many builds will need adjusting", True),
        (0.5, 0.5, "", True),
        (0.96, 0.95, "That is short of the min_yield of 96.0%", False),
    ],
)
def test_a_poor_yield_is_remarked_on(least, share, words, meets):
    assert remarks(wanting(min_yield=least), share).partition(". ")[0] == words
    assert summary_of(wanting(min_yield=least), share).meets_min_yield == meets


def test_the_advice_names_the_bounds_that_were_reached():
    words = remarks(wanting(max_stretch=6), 0.5, limits=("posts",))
    assert "raise --time-limit and --patience; or give the states as a [machine]" in words
    assert words.endswith("; or widen posts or max_stretch in [design].")
    assert "widen" not in remarks(wanting(max_stretch=6.2), 0.5)


LABELLED = replace(LATCH, labels={"--": "0", "+-": "1", "+*": "any"})


@pytest.mark.parametrize(
    ("bounds", "size", "advice"),
    [
        ({"rotors": 2}, "With that yield", "leave out `rotors`"),
        ({}, "It has 2 rotors, the fewest with which a rig was found. With", "give --min-yield"),
        ({"min_yield": 0.9}, "It has 2 rotors. That is short", "raise --time-limit"),
    ],
)
def test_a_machine_is_told_its_size_and_how_to_get_more_rotors(bounds, size, advice):
    wanted = counter_target(2, **bounds)
    words = remarks(wanted, 0.5, rig=LABELLED)
    assert words.startswith(size) and f"To improve it, {advice}" in words
    found = summary_of(wanted, rig=LABELLED)
    assert (found.states, found.rig.machine) == ({"0": "--", "1": "+-"}, wanted.machine)


def test_a_rotor_that_a_machine_does_not_need_is_named():
    loose = bench([(-30, 30, 0), (-30, 30, -20)], path=[0, 10])
    outcome = {"rig": replace(loose, labels=LABELLED.labels), "drives": (loose.drive,)}
    assert "It works without rotor 2," in summary_of(counter_target(2), **outcome).message
    assert "without" not in summary_of(wanting(), **outcome).message


def test_a_race_and_the_first_clash_are_remarked_on():
    clashes = [sim.Clash("feet", (1, 2), words) for words in ("One.", "Two.")]
    assert remarks(wanting(), races=True, clashes=clashes) == (
        "It cannot be put together as it is: One. Some rotors flip at the same time, but their "
        "order does not change the result."
    )


def test_what_was_given_up_of_a_graph_is_said():
    pair = rig("pair")
    edge = sim.Transition(before="--", direction="up", after="++", flips=[1, 2])
    wanted, outcome = replace(wanting(), edges=[edge]), {"rig": pair, "drives": (pair.drive,)}
    assert summary_of(wanted, **outcome).message.endswith(
        "The order of flips was not kept on 1 of the edges, as no rig with it was found: from -- "
        "they are [2, 1], not [1, 2]."
    )
    without = summary_of(wanted, goal=wanting(), **outcome)
    assert without.message.endswith("no rig with the whole graph was found.")
    assert not without.rig.edges and summary_of(wanted, **outcome).rig.edges == (edge,)


MISSES = replace(BEST, unmet=("first", "second"))
REFUSED = replace(BEST, engine_failure="race: why.", limits=("posts", "max_offset"))
LAST = "The last had 3 rotors. Things to try: leave out the transitions that do not matter"


@pytest.mark.parametrize(
    ("wanted", "best", "words"),
    [
        (target("latch"), None, "Things to try: "),
        (counter_target(3, rotors=3), None, f"{LAST}; "),
        (counter_target(3, rotors=3), MISSES, f"{LAST}; "),
        (
            target("latch"),
            MISSES,
            "The closest has 3 of the 5 wanted states: first. Things to try: put * in that state "
            "or move that point; ",
        ),
        (
            replace(target("rebound-up"), drive=None, edges=target("rebound-up").edges[:3]),
            MISSES,
            "The closest has 1 of the 3 wanted edges: first. Things to try: drop that edge; ",
        ),
        (
            counter_target(3, rotors=3),
            REFUSED,
            "The closest meets the target in the model, but fails on race: why. Things to try: "
            "widen posts or max_offset in [design], which the closest rig has reached; ",
        ),
    ],
)
def test_a_failure_says_how_close_it_came_and_what_to_try(wanted, best, words):
    problem = Problem(wanted, None, (), 0, 0, None)
    message = failure_message(problem, best, 2)
    assert message.partition("is none. ")[2] == f"{words}add a rotor; raise --time-limit."
    assert "free more parameters" in failure_message(replace(problem, free=["a name"]), best, 2)
