"""Each claim says what it found, and fails on a rig of which it is false."""

import json
import re
from dataclasses import replace

import pytest

import scenes
from scenes.paper import claims, evidence, page, rigs
from scenes.paper.rigs import changed
from tests.reference import DATA

FOUND = json.loads((DATA / "claims.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("number", range(len(claims.CLAIMS)))
def test_a_claim_says_what_it_found(number):
    where, _, test = claims.CLAIMS[number]
    words, holds = test()
    assert [where, re.sub(r"\de-1\d cm|0e\+00 cm", "0 cm", words), holds] == FOUND[number]


@pytest.mark.parametrize(
    ("test", "scene", "parameter", "value"),
    [
        (evidence.bare_order, "pair", "rotor.2.offset", -9),
        (evidence.measured_graphs, "pair", "spring.*.stiffness", 0.01),
        (evidence.measured_graphs, "pair", "spring.*.stiffness", 0.19),
        (evidence.symmetric_posts, "latch", "rotor.1.upper_post", 30),
        (evidence.non_reciprocity, "pair", "rotor.2.posts", 45),
        (evidence.square_law, "pair", "rotor.*.rest_length", 13),
        (evidence.latching, "latch", "rotor.1.offset", -10),
        (evidence.latch_order, "latch", "rotor.1.offset", -10),
        (evidence.latch_interactions, "latch", "rotor.1.posts", 50),
        (evidence.counting, "counter", "coupling.*.arm", 3),
        (evidence.counting_amplitudes, "counter", "coupling.*.arm", 3),
        (evidence.parity, "mod2", "coupling.4.arm", 0),
        (evidence.conversion, "converter", "coupling.1.arm", 0),
    ],
)
def test_a_claim_fails_on_another_rig(test, scene, parameter, value, monkeypatch):
    other = changed(scenes.build(scene), parameter, value)
    monkeypatch.setattr(f"scenes.{scene}.build", lambda: other)
    assert test()[1] is False


def test_claims_that_differ_can_hold(monkeypatch):
    assert evidence.change_at("graph", 4.144)[1] and evidence.change_at("route", 4.651)[1]
    monkeypatch.setattr("scenes.mixed.build", scenes.latch.build)
    assert evidence.no_mixed_signs() == (
        "Ours is none either. Four unpaired springs (the scene “mixed”) give J₁₂ = −5.436 and "
        "J₂₁ = −2.543 cm.",
        True,
    )


def test_nine_graphs_that_are_merely_distinct_do_not_hold(monkeypatch):
    build = scenes.graphs.build
    monkeypatch.setattr(
        "scenes.graphs.build", lambda n: scenes.build("rebound") if n == 1 else build(n)
    )
    words, holds = evidence.nine_graphs()
    assert (holds, "the engine has 5 and 3 of them" in words) == (False, True)


def test_what_cannot_be_computed_is_said_and_the_page_is_still_made(monkeypatch, tmp_path):
    loose = replace(scenes.build("pair"), springs=rigs.pair_at(0).springs[:1])
    monkeypatch.setattr("scenes.pair.build", lambda: changed(loose, "spring.1.stiffness", 1e-6))
    monkeypatch.setattr(claims, "CLAIMS", claims.CLAIMS[4:5] + claims.CLAIMS[12:13])
    monkeypatch.setattr(page, "PLATES", [page.PLATES[0]._replace(draw=lambda figure: 1 / 0)])
    failed, other = page.write_page(tmp_path)
    assert (failed.holds, other.holds) == (None, True)
    assert "could not be computed (LookupError: the graph does not change" in failed.computed
    assert ">not computed<" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "ZeroDivisionError" in (tmp_path / "figure-1C.svg").read_text(encoding="utf-8")
