"""A page with knobs has the engine's states at each of their places."""

import re
from dataclasses import replace
from itertools import product
from random import Random
from urllib.parse import unquote

import pytest

import scenes
import sim
from tests.reference import bench

TURN = """([id, value]) => {
  const knob = document.getElementById(id);
  knob.value = value;
  knob.dispatchEvent(new Event("input", { bubbles: true }));
  return knob.valueAsNumber;
}"""
ROTORS = [(-25, 30, -2), (-35, 20, 3), (-15, 40, 0)]
PAIR = {"arm": 3, "stiffness": 0.19, "rest_length": 4.1}


def rig_of_size(size):
    pairs = [sim.Coupling(rotors=(n, n + 1), kind="crossed", **PAIR) for n in range(1, size)]
    return replace(bench(ROTORS[:size], path=[-25, 25]), couplings=pairs)


def places_of(page, knob="knob-1"):
    """The values at which a knob stands, as the arrow key takes it from end to end."""
    slider = page.locator(f"#{knob}")
    slider.press("Home")
    places = [float(slider.input_value())]
    while places[-1] < float(slider.get_attribute("max")):
        slider.press("ArrowRight")
        places.append(float(slider.input_value()))
        assert places[-1] > places[-2]
    return places


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "knobs"),
    [
        (1, [("rotor.1.posts", 40, 7), ("rotor.1.offset", -3, 3.1)]),
        (2, [("coupling.1.signed_arm", -4, 4)]),
        (3, [("rotor.*.stiffness", 0.1, 0.4)]),
    ],
)
def test_random_moves_give_the_engines_states_at_every_place(size, knobs, read):
    subject, rng = rig_of_size(size), Random(size)
    with read(subject, knobs=knobs) as reader:
        each = [places_of(reader.page, f"knob-{n + 1}") for n in range(len(knobs))]
        assert all(
            len(p) >= 9 and {p[0], p[-1]} == {*k[1:]} for p, k in zip(each, knobs, strict=True)
        )
        for values in product(*each):
            turned = subject
            for n, ((name, *_), value) in enumerate(zip(knobs, values, strict=True), 1):
                assert reader.page.evaluate(TURN, [f"knob-{n}", value]) == pytest.approx(value)
                turned = sim.with_parameter(turned, name, value)
            path = [-25, *(rng.randint(-250, 250) / 10 for _ in range(6))]
            run = sim.simulate(replace(turned, drive=sim.Drive(start="-" * size, path=path)))
            assert [*map(reader.slide, path)] == [*run.states]
        assert reader.file.stat().st_size < 1e6


@pytest.mark.slow
def test_the_pair_marks_where_its_graph_changes_and_offers_its_rig(read, tmp_path):
    with read("pair", knobs=[scenes.KNOBS["pair"]]) as reader:
        assert "4.14, 4.85 cm" in reader.page.inner_text("#changes")
        reader.page.evaluate(TURN, ["knob-1", 4])
        text = unquote(reader.page.get_attribute("#file", "href").partition(",")[2])
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    assert [one.arms for one in sim.load(tmp_path / "a.toml").springs] == [(4, 4), (-4, -4)]


@pytest.mark.slow
def test_a_place_that_cannot_be_followed_says_why_and_keeps_the_focus(read):
    with read("single", knobs={"rotor.1.upper_post": (-40, 40)}) as reader:
        reader.page.focus("#drive")
        reader.page.evaluate(TURN, ["knob-1", -40])
        assert "post" in reader.page.inner_text("#notice") and reader.slide(10) == "-"
        assert reader.page.evaluate("document.activeElement.id") == "drive"
        reader.page.evaluate(TURN, ["knob-1", 30])
        assert [*map(reader.slide, (10, -10, 0))] == [*"+--"]
        pushing = reader.page.inner_text("#pushing")
        assert re.search(r"9\.68 N·cm\D*work", pushing)
        assert re.search(r"released\D*4\.84", pushing)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("counter:40 --knob rotor.1.offset -1 1 --knob rotor.2.offset -1 1", "over 1 MB"),
        ("latch --knob rotor.1.offset 1 1", "different ends"),
        ("latch --knob rotor.1.offset 1 x", "two numbers"),
        ("latch --knob rotor.1.ofset 1 2", "offset"),
        ("latch --knob rotor.1.posts 9 20 --knob rotor.1.upper_post 9 20", "same part"),
    ],
)
def test_a_bad_knob_is_refused(words, cause, hysterons, tmp_path):
    done = hysterons("record", *words.split(), "-o", tmp_path / "a.html")
    assert done.status == 2 and cause in " ".join(done.err.split()) and not [*tmp_path.iterdir()]
