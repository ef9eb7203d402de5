from itertools import pairwise
from random import Random

import pytest

import sim
from sim.rig.fields import MAX_LENGTH
from tests.reference import CASES, driven, rig
from tests.synthetic import random_model


def window(found, **wanted):
    ranges = [r for r in found if all(r[key] == value for key, value in wanted.items())]
    assert all(one["to"] == other["from"] for one, other in pairwise(ranges))
    return round(ranges[0]["from"], 2), round(ranges[-1]["to"], 2)


@pytest.mark.slow
def test_the_cases_have_their_windows(hysterons, tmp_path):
    found = hysterons("orbits", CASES / "period-two.toml", "--from", 0, "--to", 2, "--json").json[
        "ranges"
    ]
    assert window(found, period=2) == (0.90, 1.08) and {r["period"] for r in found} == {1, 2}
    for options in (["--plot", tmp_path / "a.png"], ["--engine"]):
        found = hysterons("orbits", "counter", "--from", 5, "--to", 9, "--json", *options).json
        assert window(found["ranges"], transient=3) == (6.88, 8.28)
        assert found["exact"] == ("--engine" not in options)


@pytest.mark.parametrize("seed", range(30))
def test_every_amplitude_has_the_orbit_of_its_range(seed):
    rng = Random(seed)
    model = driven(random_model(seed, 5), [rng.uniform(-2, 2)], "".join(rng.choices("-+", k=5)))
    centre = rng.uniform(-0.5, 0.5)
    ranges = sim.orbits(model, 0.1, 2.5, centre=centre).ranges
    assert (ranges[0].start, ranges[-1].stop) == (0.1, 2.5)
    assert all(one.stop == other.start for one, other in pairwise(ranges))
    for one in ranges:
        for a in (
            one.start + 1e-7,
            one.stop - 1e-7,
            *(rng.uniform(one.start, one.stop) for _ in range(8)),
        ):
            found = sim.orbit(model, (centre - a, centre + a))
            assert (found.period, found.transient) == (one.period, one.transient)


def test_a_narrow_window_is_not_missed():
    drive = sim.Drive(start="-", path=[-1e-9])
    ranges = sim.orbits(sim.Model(up=[1], down=[-1.000001], drive=drive), 0, 1000).ranges
    assert [(r.start, r.transient) for r in ranges] == [(0, 0), (1, 1), (1.000001, 0)]


@pytest.mark.slow
def test_the_engine_finds_orbits_where_the_model_never_ends():
    (model,), (engine,) = (
        sim.orbits(rig("between"), 30.3, 30.4, centre=-30, engine=on).ranges for on in (False, True)
    )
    assert (model.period, engine.period) == (None, 1)


def test_progress_follows_the_amplitude():
    calls = []
    found = sim.orbits("counter", 5, 9, progress=lambda *call: calls.append(call)).ranges
    shares = [done / total for done, total in calls]
    assert shares == sorted(shares)
    assert all(any(abs(share - (r.start - 5) / 4) < 0.003 for share in shares) for r in found)


@pytest.mark.parametrize(("start", "stop", "centre"), [(1, 1, 0), (-1, 1, 0), (0, MAX_LENGTH, -1)])
def test_amplitudes_that_do_not_rise_or_go_too_far_are_refused(start, stop, centre):
    with pytest.raises(sim.InputError, match="amplitudes must rise"):
        sim.orbits("latch", start, stop, centre=centre)


def test_cycles_count_from_the_nearer_end():
    def transient(first):
        model = sim.Model(up=[12], down=[5], drive=sim.Drive(start="-", path=[first]))
        return sim.orbit(model, (10, 13)).transient

    assert (transient(11.4), transient(11.6)) == (1, 0)
    with pytest.raises(sim.InputError, match="must lie within"):
        sim.orbit("latch", (0, 2 * MAX_LENGTH))
