"""The search for the fastest rate, on stand-ins whose limit is known."""

from math import inf

import pytest

import sim
from sim.checking.comparison import rate
from sim.engine.ramp import MAX_RATE


def fastest(works, monkeypatch):
    monkeypatch.setattr(rate, "simulate", lambda _, rate=None: rate)
    monkeypatch.setattr(rate, "first_difference", lambda r, _: None if works(r) else "differs")
    return sim.fastest_rate("latch")


@pytest.mark.parametrize("limit", [0.001, 0.03, 0.99, 1, 7.3, 0.99 * MAX_RATE])
def test_the_rate_works_and_is_within_a_percent_of_the_limit(limit, monkeypatch):
    assert limit / 1.01 <= fastest(lambda r: r <= limit, monkeypatch) <= limit


def test_a_rig_may_have_no_limit_or_no_useful_clock(monkeypatch):
    assert fastest(lambda r: True, monkeypatch) == inf
    assert fastest(lambda r: r < 5e-4, monkeypatch) == 0


def test_rates_that_work_again_past_a_doubling_that_fails_do_not_count(monkeypatch):
    assert fastest(lambda r: not 3.5 < r < 4.5, monkeypatch) == pytest.approx(3.5, rel=0.01)
