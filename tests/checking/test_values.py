"""The numbers in findings and studies, held to values worked out another way."""

import re
from dataclasses import replace
from math import cos, hypot, radians, sin
from types import SimpleNamespace

import pytest

import scenes
import sim
from sim.checking.diagnosis.mechanisms import _at_rest, between_posts, loop
from sim.checking.diagnosis.reruns import with_friction
from sim.hardware.slack import could_go_slack, slack_springs
from sim.results.trace import Trace
from sim.rig.parameters import select, with_values
from tests.reference import bench, rig
from tests.synthetic import survey_rig


def changed(subject, name, value):
    return with_values(subject, dict.fromkeys(select(subject, name), value))


def slack(subject):
    (found,) = (w for w in sim.check(subject, remedies=False).warnings if w.kind == "slack")
    return found.rotors, found.drive, float(re.search(r"is (\S+) cm long", found.message)[1])


def test_a_slack_drive_spring_is_shortest_with_the_rod_below_its_mount():
    lone = bench([(-60, 60, 2)], path=[-12, -3])
    height = 9.4 + 6.3 * cos(radians(60))
    assert could_go_slack(changed(lone, "rotor.1.rest_length", height - 0.01)) == ([], [])
    rotors, drive, length = slack(changed(lone, "rotor.1.rest_length", height + 0.01))
    assert (rotors, length) == ((1,), pytest.approx(height, abs=0.011))
    # Once it pushes, it lifts the rotor off its post, so only its slack stretch of rod is known.
    slack_within = ((height + 0.01) ** 2 - height**2) ** 0.5
    assert drive == pytest.approx(-6.3 * sin(radians(60)) - 2, abs=slack_within)


def test_a_slack_coupling_spring_has_its_length_at_the_posts():
    pair = bench([(-20, 20, 0), (-40, 40, 0)], path=[0, 0.1], start="+-")
    gap = 15.2 - 2 * sin(radians(20)) - 3 * sin(radians(40))
    length = hypot(gap, 3 * cos(radians(40)) - 2 * cos(radians(20)))

    def tied(rest):
        spring = sim.Spring(rotors=(1, 2), arms=(2, 3), stiffness=0.07, rest_length=rest)
        return replace(pair, springs=[spring])

    assert could_go_slack(tied(gap - 0.01)) == ([], [])
    assert slack(tied(length + 0.01)) == ((1, 2), 0, pytest.approx(length, abs=0.005))


def test_what_is_asked_of_the_engine_is_not_answered_by_the_model():
    between = rig("between")
    assert "?" in "".join(e.after for e in sim.graph(between, engine=True).edges)
    rough = sim.thresholds("latch", model="small-angle")["--"]
    measured = sim.thresholds("latch", model="small-angle", engine=True)["--"]
    assert measured == pytest.approx(sim.thresholds("latch")["--"], abs=1e-6)
    assert measured != pytest.approx(rough, abs=0.01)


@pytest.mark.slow
def test_friction_is_named_where_it_stops_a_rotor_that_would_go_on():
    def kinds(subject):
        return [cause.kind for cause in sim.check(subject, remedies=False).causes]

    assert kinds(survey_rig(13)) == ["between-posts"]
    assert kinds(with_friction(survey_rig(13), 0.06)) == ["between-posts", "friction"]


def test_a_sweeps_change_names_what_is_lost_and_gained():
    calls = []
    found = sim.sweep("pair", "spring.*.arms", 0, 5.2, jobs=1, progress=lambda *n: calls.append(n))
    assert len(found.values) == 41 and found.to_json()["parameter"] == "spring.*.arms"
    assert calls == sorted(calls) and calls[-1][0] == calls[-1][1]
    for change in found.changes:
        sides = (
            changed(scenes.build("pair"), "spring.*.arms", change.value + s) for s in (-0.01, 0.01)
        )
        before, after = ({(e.before, e.after, e.flips) for e in sim.graph(s).edges} for s in sides)
        assert {(e.before, e.after, e.flips) for e in change.lost} == before - after
        assert {(e.before, e.after, e.flips) for e in change.gained} == after - before


@pytest.mark.slow
def test_tolerance_gives_both_yields_and_counts_all_of_its_work():
    calls = []
    matched = sim.tolerance("mod2", jobs=1, progress=lambda *n: calls.append(n))
    apart = sim.tolerance("mod2", unmatched=True, jobs=1)
    assert (matched.share_matched, matched.share_unmatched) == (matched.share, apart.share)
    assert (apart.share_matched, apart.share_unmatched) == (matched.share, apart.share)
    assert apart.share == pytest.approx(0.59, abs=0.04) and matched.samples == 1000
    assert calls == [(n + 1, len(calls)) for n in range(len(calls))]


def test_a_drive_spring_that_is_slack_only_in_mid_move_is_found_below_its_mount():
    lone = changed(bench([(-60, 60, 2)], path=[0]), "rotor.1.rest_length", 13)
    trace = Trace(-30, [-60])
    for drive in (-20, 10, 40):
        trace.append(0.0, drive)
    (found,) = slack_springs(lone, trace)
    assert found.drive == pytest.approx(-6.3 * sin(radians(60)) - 2)
    trace = Trace(-30, [-60])
    trace.append(0.0, -20)
    assert slack_springs(lone, trace) == []
    trace = Trace(-30, [0])  # it comes to that post only once the rod has passed
    trace.append(0.0, -29)
    trace.append(0.0, 40, [(0, -60)])
    assert slack_springs(lone, trace) == []


@pytest.mark.parametrize(
    ("rotors", "earlier", "here", "singly", "wanted"),
    [
        ((3,), "----", "----", None, [("friction", (3,))]),
        ((3,), "--?-", "----", None, [("between-posts", (3,)), ("friction", (3,))]),
        ((3,), "----", "--?-", None, [("between-posts", (3,))]),
        ((2, 3), "----", "-?--", None, [("between-posts", (2,)), ("friction", (3,))]),
        ((3, 4), "----", "----", None, [("friction", (3,))]),
        ((3,), "--?-", "--?-", (), [("friction", (3,))]),
        ((3,), "----", "----", (3,), [("between-posts", (3,))]),
    ],
)
def test_friction_is_blamed_only_for_a_rough_rotor_that_is_free_without_it(
    rotors, earlier, here, singly, wanted
):
    """The reruns are made up. With `singly`, the rotor stops only while the others are held."""
    reruns = SimpleNamespace(
        rig=changed(bench([(-30, 30, 0)] * 4, path=[0]), "rotor.3.friction", 0.9),
        frictionless=(earlier, here),
        smooth=lambda: SimpleNamespace(singly=singly),
    )
    found = _at_rest(reruns, rotors, 0.0, "" if singly is None else " alone")
    assert [(cause.kind, cause.rotors) for cause in found] == wanted
    assert all(" 0.9 cm" in c.message for c in found if c.kind == "friction")


def test_rotors_between_their_posts_are_spoken_of_by_number():
    three = changed(bench([(-30, 30, 0)] * 3, path=[0]), "rotor.2.rest_length", 16)
    one, two = (between_posts(three, rotors, 1.0).message for rotors in ((2,), (1, 3)))
    assert re.search(r"rotor 2 rests.*drive spring.*rotor 2\b.*rest length.* 16 cm", one)
    assert re.search(r"rotors 1 and 3 rest\b.*their posts", two) and "16 cm" not in two
    assert "Weaken the inter" in loop(sim.Event(0, "--", "??", (1, 2)), 0).message
