from dataclasses import replace
from math import dist, hypot, radians, tan

import pytest

import scenes
import sim
from sim.hardware.plane import on_bar
from tests.reference import bench, driven, rig


def test_a_drive_spring_is_longest_as_it_passes_over_the_pivot_or_at_the_end_of_the_path():
    threshold = 9.4 * tan(radians(30))
    (load,) = sim.check(bench([(-30, 30, 0)], path=[0, 5.5])).loads
    assert load.extension == pytest.approx(hypot(threshold, 9.4) + 6.3 - 4.1)
    (load,) = sim.check(bench([(-30, 30, 0)], path=[0, 40, 20])).loads
    length = dist(on_bar(rig("latch"), 0, 6.3, 30), (40, -9.4))
    assert (load.drive, load.force) == (40, pytest.approx(0.19 * (length - 4.1)))


@pytest.mark.parametrize("name", ["latch", "counter", "mod2", "rebound"])
def test_loads_are_the_greatest_in_any_frame(name, hysterons):
    subject = scenes.build(name)
    _, drives, angles = sim.simulate(subject, trace=True).trace.to_numpy()
    wanted = [
        max(
            dist(on_bar(subject, i, r.arm, a[i]), (15.2 * i + r.offset + x, -9.4))
            for x, a in zip(drives, angles, strict=True)
        )
        - r.rest_length
        for i, r in enumerate(subject.rotors)
    ] + [
        max(
            dist(
                *(
                    on_bar(subject, n - 1, arm, a[n - 1])
                    for n, arm in zip(s.rotors, s.arms, strict=True)
                )
            )
            for a in angles
        )
        - s.rest_length
        for s in subject.links
    ]
    loads = hysterons("run", name, "--json").json["loads"]
    assert [load["extension"] for load in loads] == pytest.approx(wanted, abs=0.01)


def test_a_spring_past_its_limit_is_warned_of():
    latch = rig("latch")
    for limit, count in ((17.5, 0), (15, 2)):
        limited = replace(latch, couplings=[replace(latch.couplings[0], max_extension=limit)])
        warnings = sim.check(limited).warnings
        assert [(w.kind, w.rotors) for w in warnings] == [("overstretch", (1, 2))] * count
    assert "coupling.1.b is stretched by" in warnings[1].message


def test_a_drive_spring_past_its_limit_names_its_own_rotor():
    first, second = (latch := rig("latch")).rotors
    (warning,) = sim.check(
        replace(latch, rotors=[first, replace(second, max_extension=5)])
    ).warnings
    assert (warning.kind, warning.rotors) == ("overstretch", (2,))


@pytest.mark.parametrize("path", [[-50, 0, -1], [0, 1, -1, 50], [0, 0.5, 0.5, 50, 49], [0, -50, 0]])
def test_a_rotor_that_never_moves_is_pulled_hardest_where_the_rod_goes_furthest(path):
    start = "+" if max(path) == 50 else "-"
    (load,) = sim.check(bench([(-30, 30, 0)], path=path, start=start)).loads
    assert load.drive == max(path, key=abs)


def test_loads_at_a_finite_rate_are_those_of_that_run():
    """Too fast for the rotor to leave its post before the rod is at the end of its path."""
    lone = bench([(-30, 30, 0)], path=[0, 40])
    (slow,), (fast,) = (sim.check(lone, rate=rate, remedies=False).loads for rate in (None, 1e4))
    length = dist(on_bar(lone, 0, 6.3, -30), (40, -9.4))
    assert fast.extension == pytest.approx(length - 4.1, abs=0.05)
    assert fast.extension > slow.extension + 1


def test_the_second_flip_of_an_avalanche_counts_too():
    subject = driven(rig("pair"), [-12, 12])
    assert [event.flips for event in sim.simulate(subject).events] == [(2, 1)]
    first = subject.rotors[0]
    lengths = [
        dist(on_bar(subject, 0, first.arm, a), (first.offset + x, -9.4))
        for a, x in zip(first.posts, (-12, 12), strict=True)
    ]
    threshold = sim.predict(subject).events[0].drive
    lengths.append(hypot(threshold + first.offset, 9.4) + first.arm)
    assert sim.check(subject).loads[0].extension + first.rest_length == pytest.approx(
        max(lengths), abs=0.01
    )


def test_a_rest_between_the_posts_is_followed_and_not_taken_for_a_flip():
    subject = driven(rig("between"), [-60, 0.6])
    run = sim.simulate(subject, trace=True)
    _, drives, angles = run.trace.to_numpy()
    feet = [(2 * 15.2 + subject.rotors[2].offset + x, -9.4) for x in drives]
    mounts = [on_bar(subject, 2, 6.3, a[2]) for a in angles]
    link = subject.links[-1]
    lengths = [
        dist(
            *(
                on_bar(subject, n - 1, arm, a[n - 1])
                for n, arm in zip(link.rotors, link.arms, strict=True)
            )
        )
        for a in angles
    ]
    loads = sim.check(subject, remedies=False).loads
    assert "?" in run.states[-1]
    assert loads[2].extension + subject.rotors[2].rest_length == pytest.approx(
        max(map(dist, mounts, feet))
    )
    assert loads[-1].extension + link.rest_length == pytest.approx(max(lengths))


def test_a_timed_drive_of_one_point_has_its_load_there():
    lone = bench([(-30, 30, 0)], path=[2])
    timed = replace(lone, drive=replace(lone.drive, times=[0]))
    assert sim.check(timed).loads == sim.check(lone).loads
