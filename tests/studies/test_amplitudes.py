from itertools import pairwise
from random import Random

import pytest

import sim
from tests.reference import CASES, driven
from tests.synthetic import random_model


def window(found, **wanted):
    ranges = [r for r in found if all(r[key] == value for key, value in wanted.items())]
    assert all(one["to"] == other["from"] for one, other in pairwise(ranges))
    return round(ranges[0]["from"], 2), round(ranges[-1]["to"], 2)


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
