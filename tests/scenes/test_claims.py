"""Each claim says what it found, and fails on a rig of which it is false."""

import json
import re
from dataclasses import replace

import pymunk
import pytest

import scenes
import sim
from scenes.paper import claims, evidence, page, rigs
from sim import with_parameter
from tests.reference import DATA

FOUND = json.loads((DATA / "claims.json").read_text(encoding="utf-8"))

REFERENCE = re.compile(r"(Eqs?|Figs?)\. S?\d[A-Z]?( and \d)?|mod-?2")
ROUNDING_ERROR = re.compile(r"\de-1\d cm|0e\+00 cm")
FACT = re.compile(r"γ[₁₂]⁺\([+−]\)|J[₁₂]{2}|[+−]{2,}|−?\d+(?:\.\d+)?")


def facts_in(words):
    """The numbers, states and named quantities of a sentence in their order, without its prose."""
    words = ROUNDING_ERROR.sub("0 cm", words)
    return FACT.findall(REFERENCE.sub("", words))


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(claims.TESTS)))
def test_a_claim_says_what_it_found(number, monkeypatch):
    test = claims.TESTS[number]
    monkeypatch.setattr("scenes.paper.random_models.MODELS_OF_A_KIND", 1)
    words, holds = test.compute()
    where, known_words, known_to_hold = FOUND[number]
    assert (test.where, holds) == (where, known_to_hold)
    assert facts_in(words) == facts_in(known_words) != []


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
        (evidence.parity, "mod2_measured", "coupling.4.arm", 0),
        (evidence.conversion, "converter", "coupling.1.arm", 0),
    ],
)
def test_a_claim_fails_on_another_rig(test, scene, parameter, value, monkeypatch):
    other = with_parameter(scenes.build(scene), parameter, value)
    monkeypatch.setattr(f"scenes.{scene}.build", lambda: other)
    assert test()[1] is False


@pytest.mark.slow
def test_claims_that_differ_can_hold(monkeypatch):
    assert evidence.change_at("graph", 4.144)[1] is evidence.change_at("route", 4.651)[1] is True
    monkeypatch.setattr("scenes.mixed.build", scenes.latch.build)
    words, holds = evidence.no_mixed_signs()
    assert holds is True and "not have them" in words
    assert facts_in(words) == ["J₁₂", "−5.436", "J₂₁", "−2.543"]


def test_nine_graphs_that_are_merely_distinct_do_not_hold(monkeypatch):
    build = scenes.graphs.build
    monkeypatch.setattr(
        "scenes.graphs.build", lambda n: scenes.build("rebound") if n == 1 else build(n)
    )
    words, holds = evidence.nine_graphs()
    assert (holds, facts_in(words)) == (False, ["6", "3", "5", "3"])


def test_what_cannot_be_computed_is_said_and_the_page_is_still_made(monkeypatch, tmp_path):
    loose = replace(scenes.build("pair"), springs=rigs.pair_at(0).springs[:1])
    monkeypatch.setattr(
        "scenes.pair.build", lambda: with_parameter(loose, "spring.1.stiffness", 1e-6)
    )
    change = next(test for test in claims.TESTS if "4.18" in test.printed)
    latching = next(test for test in claims.TESTS if test.compute is evidence.latching)
    monkeypatch.setattr(claims, "TESTS", (change._replace(figure="1B"), latching))
    monkeypatch.setattr(page, "table_of", lambda *_: [])
    monkeypatch.setattr(page, "LIVE", {})
    monkeypatch.setattr(page, "PLATES", [page.PLATES[0]._replace(draw=lambda figure: 1 / 0)])
    failed, other = page.write_page(tmp_path, jobs=1)
    assert (failed.holds, other.holds) == (None, True)
    assert re.search("LookupError.*not change", failed.computed)
    assert ">Not computed<" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "ZeroDivisionError" in (tmp_path / "figure-1B.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "test",
    [evidence.torque_balance, evidence.measured_graphs, evidence.parity, evidence.nine_graphs],
)
def test_a_claim_fails_if_only_the_engines_couplings_are_slack(test, monkeypatch):
    real = pymunk.DampedSpring

    def weaker(a, b, anchor_a, anchor_b, rest, stiffness, damping):
        coupling = b.body_type == pymunk.Body.DYNAMIC
        return real(a, b, anchor_a, anchor_b, rest, stiffness * 0.01**coupling, damping)

    monkeypatch.setattr(pymunk, "DampedSpring", weaker)
    words, holds = test()
    assert not holds and not words.startswith("Period 2")


def table_with(j12_up, j12_down, j21_up, j21_down):
    matrices = {
        "interactions_up": [[0, j12_up], [j21_up, 0]],
        "interactions_down": [[0, j12_down], [j21_down, 0]],
    }
    return sim.thresholds(
        sim.Model(up=[1, 2], down=[-1, -2], drive=scenes.pair.build().drive, **matrices)
    )


@pytest.mark.parametrize(
    ("test", "holding", "failing"),
    [
        (evidence.symmetric_posts, (1, 1, 2, 2), (1, 1, 2, 3)),
        (evidence.non_reciprocity, (2, 2, 3, 2), (2, 2, 1, 2.5)),
        (evidence.latch_interactions, (0, -2, 0, -1), (0, -2, 0, 0)),
        (evidence.latch_interactions, (0, -2, 0, -1), (0, -2, 0, -2)),
        (evidence.no_mixed_signs, (1, 0, 0.5, 0), (1, 0, -0.5, 0)),
        (evidence.no_mixed_signs, (1, 0, 0, 0), (1, 0, -0.5, 0)),
    ],
)
def test_a_claim_about_j_turns_on_each_of_its_terms(test, holding, failing, monkeypatch):
    for splittings, holds in ((holding, True), (failing, False)):
        monkeypatch.setattr(evidence, "_engine_thresholds", lambda _, j=splittings: table_with(*j))
        words, found = test()
        assert found is holds and ("There is one" in words) <= (not holds)


def test_the_captions_reason_holds_where_its_two_thresholds_meet(monkeypatch):
    monkeypatch.setattr(evidence, "_first_change", lambda *_: 4.9)
    monkeypatch.setattr(evidence, "_engine_thresholds", lambda _: {"--": [7, 3], "-+": [3, -1]})
    words, holds = evidence.reason_for_the_route()
    assert holds is True
    assert facts_in(words) == ["γ₁⁺(−)", "7.000", "γ₂⁺(−)", "3.000", "γ₁⁺(+)", "3.000"]
