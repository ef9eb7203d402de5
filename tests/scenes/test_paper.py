import re
from dataclasses import replace
from functools import partial
from html import unescape

import pytest
from matplotlib.figure import Figure

import scenes
import sim
from scenes import graphs, latch
from scenes.paper import claims, evidence, page, rigs
from scenes.paper.graph_to_graph import pair_with, table_of
from sim.scripting.simulation import footage_of
from tests.patience import PATIENCE


@pytest.mark.slow
def test_the_page_works_offline_and_says_where_we_differ(hysterons, tmp_path, monkeypatch):
    monkeypatch.setattr("scenes.paper.random_models.MODELS_OF_A_KIND", 1)
    monkeypatch.setattr(page, "GRAPHS", 2)
    monkeypatch.setattr(page, "LIVE", dict.fromkeys(page.LIVE, "pair"))
    outcome = hysterons("paper", "-o", tmp_path / "new" / "report", "--json")
    html = (tmp_path / "new/report/index.html").read_text(encoding="utf-8")
    sources = re.findall(r'src="([^"]+)"', html)
    assert (html.count("<img"), html.count("<iframe")) == (14, 13)
    assert html.count('class="verdict"') == len(outcome.json["claims"])
    assert all(f'id="{name}"' in html for name in re.findall('href="#([^"]+)"', html))
    assert [c["where"] for c in outcome.json["claims"] if c["basis"] == "fit"] == [
        "Fig. 5B",
        "Fig. 5",
    ]
    rounded = [claim for claim in outcome.json["claims"] if claim["within_rounding"]]
    assert len(rounded) == 2
    for claim, printed in zip(rounded, ("4.18 cm", "4.90 cm"), strict=True):
        assert printed in claim["printed"] and "rounding" in claim["computed"]
        assert claim["computed"] in unescape(html)
    assert re.search(r"miss\D*0\.28 cm", html)
    assert "Movies" not in html and all(f'href="#miss-{n}"' in html for n in ("2A", "2C", "5D"))
    assert all((tmp_path / "new/report" / s).is_file() for s in sources)
    assert "10.1038/s41467-026-70913-2" in html and "J₁₂ &lt; J₂₁" in html
    differing = [claim["computed"] for claim in outcome.json["claims"] if not claim["holds"]]
    facts = ("4.144 cm", "4.852 cm", "γ₁⁺(−) = 5.128", "J₂₁ = −0.178")
    for fact, text in zip(facts, differing[:4], strict=True):
        assert fact in text
    assert "CC BY 4.0" in html and "<b>0.21 cm</b>" in html
    assert re.search("not seen[^.]*workbook", html)
    assert not any(
        "not be computed" in (tmp_path / "new/report" / s).read_text("utf-8") for s in sources
    )
    assert re.search(r"6\.88\D+8\.28 cm", html)


@pytest.mark.slow
def test_progress_counts_every_step_and_workers_make_the_same_files(tmp_path, monkeypatch):
    monkeypatch.setattr("scenes.paper.random_models.MODELS_OF_A_KIND", 1)
    monkeypatch.setattr(claims, "TESTS", (*claims.TESTS[:2], claims.TESTS[-1]))
    monkeypatch.setattr(page, "PLATES", page.PLATES[:1])
    monkeypatch.setattr(page, "LIVE", {"1B": "uncoupled"})
    monkeypatch.setattr(page, "GRAPHS", 2)
    files = {}
    for jobs in (1, 2):
        reports = []
        folder = tmp_path / str(jobs)
        page.write_page(folder, progress=lambda *report, to=reports: to.append(report), jobs=jobs)
        # A figure, a rig, two claims, three models, four lessons, and the page itself.
        assert reports == [(done, 12) for done in range(13)]
        files[jobs] = {file.name: file.read_bytes() for file in folder.iterdir()}
    assert files[1] == files[2] and len(files[1]) == 3


@pytest.mark.slow
def test_the_table_of_learning_has_the_mistakes_that_learn_makes():
    blank = pair_with(graphs.STIFF, graphs.SOFT)
    first, second = (sim.graph(graphs.build(number)) for number in (1, 2))
    knows_first = sim.learn(first, start=blank)
    then_second = sim.learn(second, start=knows_first.rig)
    assert table_of(blank, 2)[0] == [knows_first.mistakes, then_second.mistakes] != [0, 0]


def write_small_page(plates, folder, monkeypatch):
    """Write the page with only these figures, each beside the same rig, and with no claims."""
    monkeypatch.setattr(page, "PLATES", plates)
    monkeypatch.setattr(page, "LIVE", {plate.number: "uncoupled" for plate in plates})
    for slow in ("claims", "agreements", "table_of"):
        monkeypatch.setattr(page, slow, lambda *_: [])
    page.write_page(folder, jobs=1)


def test_a_phone_has_no_frame_and_back_or_escape_closes_a_figure(browser, tmp_path, monkeypatch):
    write_small_page(page.PLATES[1:2], tmp_path, monkeypatch)
    with browser.new_page(viewport={"width": 390, "height": 740}) as shown:
        shown.set_default_timeout(1000 * PATIENCE)
        shown.goto((tmp_path / "index.html").as_uri())
        assert not shown.locator("iframe").is_visible()
        for close in (shown.go_back, partial(shown.keyboard.press, "Escape")):
            shown.click("img")
            shown.locator(".close").wait_for(state="visible")
            close()
            shown.locator(".close").wait_for(state="hidden")
        assert shown.url.endswith("index.html")


@pytest.fixture
def laptop(browser, tmp_path, monkeypatch):
    """The page on a laptop, with three figures that share one rig."""
    plates = [plate._replace(draw=lambda figure: None) for plate in page.PLATES[2:5]]
    write_small_page(plates, tmp_path, monkeypatch)
    with browser.new_page(viewport={"width": 1280, "height": 720}) as shown:
        shown.set_default_timeout(1000 * PATIENCE)
        shown.goto((tmp_path / "index.html").as_uri())
        yield shown


def test_closing_a_large_figure_leaves_the_page_where_it_was(laptop):
    laptop.click('nav a[href="#figure-2A"]')
    escape = partial(laptop.keyboard.press, "Escape")
    for close in (laptop.go_back, escape, partial(laptop.click, ".close")):
        laptop.locator("#figure-2C img").scroll_into_view_if_needed()
        place = laptop.evaluate("scrollY")
        laptop.click("#figure-2C img")
        laptop.locator(".close").wait_for(state="visible")
        close()
        laptop.locator(".close").wait_for(state="hidden")
        laptop.wait_for_function("history.state === null")
        assert laptop.evaluate("scrollY") == place


def test_the_wheel_scrolls_the_page_over_a_rig_until_that_is_clicked(laptop):
    frame = laptop.locator("#figure-2A iframe")
    frame.scroll_into_view_if_needed()
    rig = frame.element_handle().content_frame()
    rig.locator("#readout").wait_for(state="attached")
    place = laptop.evaluate("scrollY")
    box = frame.bounding_box()
    laptop.mouse.move(box["x"] + 100, box["y"] + 300)
    laptop.mouse.wheel(0, 100)
    laptop.wait_for_function(f"scrollY > {place + 90}")
    assert rig.evaluate("scrollY") == 0

    laptop.mouse.click(box["x"] + 100, box["y"] + 300)
    rig.locator("#readout").click()
    assert not laptop.locator("#figure-2A .live button").is_visible()
    laptop.mouse.move(10, 10)
    laptop.locator("#figure-2A .live button").wait_for(state="visible")


def test_a_rigs_link_back_goes_to_the_figure_that_was_left(laptop):
    laptop.click("#figure-2C .drive")
    laptop.click("nav a")
    laptop.wait_for_url("**/index.html")
    laptop.wait_for_function("scrollY > 0")
    assert 0 < laptop.locator("#figure-2C .drive").bounding_box()["y"] < 720


@pytest.mark.slow
def test_each_name_in_fig_2a_points_to_its_own_curve_and_marks_have_their_curves_colour():
    figure = Figure()
    next(plate for plate in page.PLATES if plate.number == "2A").draw(figure)
    axes = figure.axes[0]
    table = sim.thresholds(sim.with_parameter(scenes.build("pair"), rigs.ARMS, 5.2))
    names = {text.get_text(): text for text in axes.texts}
    for name, state, rotor in (("γ₁⁺(+)", "-+", 0), ("γ₂⁻(−)", "-+", 1), ("γ₂⁺(−)", "--", 1)):
        assert names[name].xy == pytest.approx((5.2, table[state][rotor]))
    cross = next(
        line for line in axes.lines if line.get_marker() == "x" and line.get_ydata()[0] > 7
    )
    assert cross.get_color() == names["γ₁⁺(+)"].get_color()


def test_graphs_i_and_ii_need_no_interaction():
    for numeral, needs_none in (("i", True), ("ii", True), ("iii", False), ("iv", False)):
        rig = graphs.build(graphs.NUMERALS.index(numeral) + 1)
        assert sim.realize(rig, family="independent").realizable == needs_none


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


def test_the_eight_movies_show_all_nine_graphs():
    shown = [make() for _, make in page.MOVIES]
    rigs = [one for one in shown if isinstance(one, sim.Rig)]
    rigs += [
        shot.rig
        for one in shown
        if isinstance(one, sim.Simulation)
        for shot in footage_of(one).shots
    ]
    assert len(page.MOVIES) == 8
    assert len({rig.rotors for rig in rigs if rig.bench.rod_distance == 14.5}) == 9


@pytest.mark.slow
def test_each_live_rig_has_the_graph_or_the_states_of_its_figure(monkeypatch):
    """A figure is drawn from runs, graphs and thresholds. Its live rig must give one of those."""
    drawn = []

    def noting(call):
        def noted(subject, *more, **options):
            drawn.append(subject)
            return call(subject, *more, **options)

        return noted

    for name in ("simulate", "graph", "thresholds", "orbits", "sweep"):
        monkeypatch.setattr(sim, name, noting(getattr(sim, name)))
    monkeypatch.setattr(sim, "plot_rig", lambda subject, axes: drawn.append(subject))
    for plate in (plate for plate in page.PLATES if plate.number in page.LIVE):
        drawn.clear()
        plate.draw(Figure())
        live, rigs = scenes.build(page.LIVE[plate.number]), list(drawn)
        if plate.number == "2B":
            assert any(sim.graph(one).same_edges(sim.graph(live)) for one in rigs)
        else:
            assert (live.rotors, live.links) in [(one.rotors, one.links) for one in rigs], (
                plate.number
            )


def test_a_folder_that_cannot_be_made_exits_2(hysterons, tmp_path):
    (tmp_path / "file").write_text("kept", encoding="utf-8")
    assert hysterons("paper", "-o", tmp_path / "file").status == 2
    assert (tmp_path / "file").read_text(encoding="utf-8") == "kept"
