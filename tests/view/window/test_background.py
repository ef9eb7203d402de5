"""Work for a rig that has since been edited is given up."""

import threading

import sim
from sim.view.window.background import Latest
from tests.patience import PATIENCE
from tests.reference import driven, rig


def test_work_that_is_no_longer_wanted_ends_at_its_next_report():
    edited, finished = threading.Event(), []

    def work(subject, progress):
        edited.wait(PATIENCE)
        progress(1, 2)
        finished.append(subject.name)
        return subject.name

    latest, old, new = Latest(work), rig("latch"), rig("pair")
    assert [latest(old), latest(old), latest(new)] == [None] * 3
    edited.set()
    latest.wait()
    latest(new)
    latest.wait()
    assert (finished, latest(new)) == (["pair"], "pair")


def test_the_search_for_a_remedy_reports_too():
    def reports(remedies):
        calls, subject = [], driven(rig("between"), [-60, 0.6])
        sim.check(subject, remedies=remedies, progress=lambda *call: calls.append(call))
        assert calls == sorted(calls)
        return len(calls)

    assert reports(True) > reports(False) + 3
