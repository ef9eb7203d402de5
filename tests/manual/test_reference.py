"""The manual's examples work, and it names the whole public interface."""

import re

import pytest

import scenes
import sim
from tests.manual.walk import DOCS, all_pages
from tests.reference import rig


def text(page):
    return (DOCS / f"{page}.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def test_the_python_example_runs():
    (example,) = blocks("python", "python")
    exec(example, names := {})
    assert names["latch"] == scenes.build("latch")


@pytest.mark.slow
def test_the_ensemble_example_runs():
    (example,) = blocks("research", "python")
    exec(example, names := {})
    assert len(names["ensemble"]) == 1000


def test_the_pytest_example_passes():
    (example,) = blocks("testing", "python")
    exec(example, names := {})
    assert names["test_the_latch_holds_at_zero"]() is None


@pytest.mark.slow
@pytest.mark.parametrize("number", range(3))
def test_a_script_of_the_manual_prints_what_the_manual_shows(number, capsys):
    exec(blocks("scripting", "python")[number], {})
    assert capsys.readouterr().out == blocks("scripting", "text")[number]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in all_pages():
        for file, place in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if place:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                anchors = [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
                assert place in anchors, (page.name, file, place)


@pytest.mark.slow
def test_the_rule_of_ones_own_learns_what_the_manual_says():
    (example,) = blocks("learning", "python")
    exec(example, names := {})
    nudges = names["no_couplings"](rig("latch"), sim.Correction(1, "--", 1))
    assert "coupling.1.signed_arm" not in nudges


def test_the_example_files_load(tmp_path):
    model, table = blocks("files", "toml")
    target, edge, machine = blocks("design", "toml")
    file = tmp_path / "example.toml"
    file.write_text(model, encoding="utf-8")
    assert sim.predict(sim.load(file)).states == ("--", "++", "--")
    file.write_text(f"{edge}[design]\nrotors = 2", encoding="utf-8")
    assert sim.load_target(file).edges[0].route == (2, 1, 2)
    file.write_text(f"{table}{model[model.index('[drive]') :]}", encoding="utf-8")
    assert sim.predict(sim.load(file)).events[1].drive == pytest.approx(2.4)
    file.write_text(machine, encoding="utf-8")
    assert sim.load_target(file).machine.names == ("even", "odd")
    file.write_text(target, encoding="utf-8")
    assert sim.load_target(file).design == sim.Bounds(rotors=4)


@pytest.mark.parametrize(("page", "names"), [("python", sim.__all__), ("analyses", scenes.NAMES)])
def test_every_public_name_is_in_the_manual(page, names):
    assert [name for name in names if not re.search(rf"`{name}\b", text(page))] == []
