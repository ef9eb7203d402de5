"""Time limits are kept, and long work says how long it will take. The clock here is a fake."""

import time
from itertools import count

import pytest

import sim
from sim.cli.progress import _Task
from sim.deadline import stopping_at
from sim.lab.builds import Builds, Errors
from sim.progress import duration
from tests.reference import FAULTS, rig
from tests.synthetic import builds_work, random_model


@pytest.fixture
def clock(monkeypatch):
    """A clock that goes on by a hundredth of a second whenever it is read."""
    ticks = count()

    def now():
        return next(ticks) / 100

    monkeypatch.setattr(time, "time", now)
    monkeypatch.setattr(time, "monotonic", now)
    return now


@pytest.mark.parametrize(
    "work",
    [
        lambda: sim.simulate("latch"),
        lambda: sim.predict("latch"),
        lambda: sim.graph("latch"),
        lambda: builds_work(
            builds := Builds(rig("latch"), Errors()), builds.sample(0, [0]), ["*"] * 5
        ),
    ],
)
def test_every_long_loop_stops_at_a_deadline(work):
    with pytest.raises(TimeoutError), stopping_at(0):
        work()
    work()


def test_a_large_machine_ends_at_its_time_limit(clock):
    rows = {f"s{n}": {"tick": f"s{(n + 1) % 200}"} for n in range(200)}
    machine = sim.Machine(rest=-15, start="s0", inputs={"tick": [15]}, next=rows)
    found = sim.design(sim.Target(machine=machine), time_limit=2, jobs=1)
    assert (found.rig, found.timed_out) == (None, True)
    assert clock() < 3


def test_a_large_graph_is_undecided_at_its_time_limit(clock):
    found = sim.realize(FAULTS / "large-graph.toml", time_limit=5)
    assert (found.realizable, found.complete) == (None, False)
    assert clock() < 6


def test_a_search_that_will_take_long_says_so_at_once(monkeypatch):
    seconds = count()
    monkeypatch.setattr("sim.progress.time.monotonic", lambda: next(seconds))

    def stop(done, total):
        if done > 3:
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match=r"about \d+ days"), pytest.raises(KeyboardInterrupt):
        sim.search(size=1000, period=2, strength=1e-3, jobs=1, progress=stop)


def test_orbits_reports_progress_even_while_the_response_stays_the_same():
    reports = []
    model = random_model(0, 30, strength=0)
    found = sim.orbits(model, 0.3, 1, progress=lambda done, total: reports.append(done / total))
    assert len(reports) > 3 * len(found.ranges)
    assert reports == sorted(reports) and reports[-1] > 0.8


def test_progress_says_the_time_that_is_left(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    task, limited = _Task("systems", True, None, began=0), _Task("designing", True, 24, began=0)
    task.update(10, 1010)
    assert task.words() == "systems: 10 of 1,010"
    now[0] = 4
    task.update(20, 1010)
    assert task.words() == "systems: 20 of 1,010, about 7 minutes left"
    assert limited.words() == "designing: at most 20 seconds left"
    assert [duration(s) for s in (0.4, 7200, 86_400)] == ["1 second", "2 hours", "24 hours"]
