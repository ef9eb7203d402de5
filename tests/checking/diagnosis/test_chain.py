"""Which link of the chain of four runs gets the blame, on runs that are made up for the purpose."""

import re
from dataclasses import replace

import pytest

import sim
from sim.checking.comparison.compare import Difference, first_difference
from sim.checking.diagnosis import causes
from tests.reference import rig

EVENTS = {
    "A": sim.Event(3.0, "--", "+-", (1,), 1),
    "a": sim.Event(4.0, "--", "+-", (1,), 1),  # the same, but later
    "B": sim.Event(3.0, "--", "-+", (2,), 1),
    "C": sim.Event(3.0, "--", "++", (2, 1), 1),
    "?": sim.Event(3.0, "--", "-?", (2,), 1),
    "s": sim.Event(3.0, "-?", "-?", (), 1),  # a snap from one rest to another
    "0": None,
}
CURES = "Drive more slowly", "Use the exact model"


@pytest.fixture
def blame(monkeypatch):
    """The runs are the engine at its rate, the waiting engine, the exact model and the chosen."""

    def find(runs, rate=5, physical=(("race", (1, 2)),)):
        shown, still, exact, chosen = runs
        shown = replace(shown, rate=rate)
        monkeypatch.setattr(causes, "simulate", lambda _: still)
        monkeypatch.setattr(causes, "predict", lambda _: exact)
        findings = [sim.Finding(kind, "", 3.0, rotors) for kind, rotors in physical]
        monkeypatch.setattr(causes, "mechanisms", lambda *_: findings)
        difference = first_difference(shown, chosen)
        return causes.causes_of(rig("latch"), shown, chosen, difference, "linear")

    return find


def with_events(letters):
    events = [EVENTS[letter] for letter in letters]
    return [
        sim.Run((0, 10), ("--", e.after if e else "--"), (e,) * bool(e), endless=model and c == "?")
        for e, c, model in zip(events, letters, (False, False, True, True), strict=True)
    ]


def with_states(states):
    return [sim.Run((0, 10), ("--", state), ()) for state in states.split()]


def summary(found):
    """The kinds, with ! on one whose advice is said to be enough."""
    return " ".join(f.kind + "!" * any(cure in f.message for cure in CURES) for f in found)


@pytest.mark.parametrize(
    ("letters", "wanted"),
    [
        ("BAAA", "rate!"),
        ("ABAB", "rate!"),
        ("A000", "rate!"),
        ("AAAB", "approximation!"),
        ("ACAB", "approximation!"),
        ("000A", "approximation!"),
        ("AABB", "race"),
        ("ABBC", "rate approximation"),
        ("CABB", "rate race"),
        ("AABC", "approximation race"),
        ("CAaB", "rate approximation race"),
        ("CA0B", "rate approximation"),
        ("A???", "rate race"),
        ("???A", "approximation race"),
        ("AA00", "unexplained"),
    ],
)
def test_each_link_that_differs_at_the_event_is_a_cause(letters, wanted, blame):
    assert summary(blame(with_events(letters))) == wanted


def test_with_a_rod_that_waits_the_drive_of_an_event_counts(blame):
    assert summary(blame(with_events("AAAa"), rate=None)) == "approximation!"
    assert summary(blame(with_events("AAaB"), rate=None)) == "approximation race"


@pytest.mark.parametrize(
    ("letters", "wanted"),
    [("AABB", "race loop"), ("CABB", "rate loop"), ("AABC", "approximation")],
)
def test_a_mechanism_is_left_out_if_it_is_no_part_of_what_is_shown(letters, wanted, blame):
    assert summary(blame(with_events(letters), physical=[("race", (3,)), ("loop", (1,))])) == wanted


@pytest.mark.parametrize(
    ("letters", "words"),
    [
        ("BAAA", "rotors 1 and 2.*keep up"),
        ("BAAA", r"engine.*\+-.* 3\.0+ cm.*as the model"),
        ("A000", r"rotor 1\b.*keep up"),
        ("A000", "engine.*no further.*as the model"),
        ("A???", r"engine.*rotor 2 leave.* 3\.0+ cm.*\bnot\b"),
        ("Asss", r"leave.* 3\.0+ cm"),
        ("AAaB", r"exact model.*\+-.* 4\.0+ cm.*as the engine"),
    ],
)
def test_a_cause_says_what_the_other_run_does(letters, words, blame):
    assert re.search(words, blame(with_events(letters))[0].message)


@pytest.mark.parametrize(
    ("states", "wanted", "words"),
    [
        ("-- +- +- +-", "rate!", r"engine.* in \+-"),
        ("-- ++ +- +-", "rate", r"engine.* in \+\+"),
        ("-- -- -- +-", "approximation!", "exact model.* in --"),
        ("-- ++ -- +-", "approximation!", "exact model.* in --"),
        ("-- -- ?? +-", "approximation", "exact model.*no state"),
        ("-- +- ++ +-", "rate!", "as the model does"),
        ("-- ++ ++ +-", "rate approximation", "is not enough"),
        ("?- ?- +- +-", "between-posts", r"rotor 1\b.*between"),
        ("-- +? +- +-", "rate", r"engine.* in \+\?"),
    ],
)
def test_so_is_each_that_differs_at_a_point_of_the_path(states, wanted, words, blame):
    found = blame(with_states(states))
    assert summary(found) == wanted and re.search(words, found[0].message)


@pytest.mark.parametrize("name", ["latch", "counter", "mod2"])
def test_a_run_that_is_put_in_a_state_goes_on_as_one_that_came_there(name):
    run = sim.predict(subject := rig(name))
    elsewhere = replace(run, events=())
    for number, event in enumerate([*run.events[1:], None], 2):
        difference = Difference(number, None, None, "", 0, 0.0, ())
        chain = causes._Chain(subject, run, run, difference, "exact")
        assert chain._counterpart(elsewhere, sim.predict) == event
