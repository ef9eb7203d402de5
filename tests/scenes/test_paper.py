import re
from dataclasses import replace

import scenes
from scenes import latch
from scenes.paper import evidence, page


def test_the_page_works_offline_and_says_where_we_differ(hysterons, tmp_path):
    outcome = hysterons("paper", "-o", tmp_path / "new" / "report", "--json")
    html = (tmp_path / "new/report/index.html").read_text(encoding="utf-8")
    sources = re.findall(r'src="([^"]+)"', html)
    assert html.count("<img") == html.count("<iframe") == 12
    assert all((tmp_path / "new/report" / s).is_file() for s in sources)
    assert "10.1038/s41467-026-70913-2" in html and "J₁₂ &lt; J₂₁" in html
    differing = [claim["computed"] for claim in outcome.json["claims"] if not claim["holds"]]
    assert [text[:11] for text in differing] == [
        "At 4.144 cm",
        "At 4.852 cm",
        "It is γ₁⁺(−",
        "There is on",
    ]
    assert (
        "CC BY 4.0" in html and "not seen the original workbook" in html and "<td>0.21</td>" in html
    )
    assert html.count("lies within the rounding") == 2
    assert not any(
        "not be computed" in (tmp_path / "new/report" / s).read_text("utf-8") for s in sources
    )
    assert "counts from 6.88 to 8.28 cm" in html


def test_claims_are_computed_from_the_rigs(monkeypatch):
    loose = replace(latch.build(), couplings=[])
    monkeypatch.setattr(latch, "build", lambda: loose)
    tests = (
        evidence.latching,
        evidence.latch_order,
        evidence.latch_interactions,
        evidence.broken_memory,
    )
    assert [test()[1] for test in tests] == [False] * 4


def test_the_eight_movies_are_of_scenes_and_show_all_nine_graphs():
    shown = [scenes.build(name) for _, names in page.MOVIES for name in names]
    assert len(page.MOVIES) == 8
    assert len({rig.rotors for rig in shown if rig.bench.rod_distance == 14.5}) == 9


def test_a_folder_that_cannot_be_made_exits_2(hysterons, tmp_path):
    (tmp_path / "file").write_text("kept", encoding="utf-8")
    assert hysterons("paper", "-o", tmp_path / "file").status == 2
    assert (tmp_path / "file").read_text(encoding="utf-8") == "kept"
