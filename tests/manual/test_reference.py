"""The manual's examples work, and it names the whole public interface."""

import re

import pytest

import scenes
import sim
from tests.manual.walk import DOCS, all_pages


def text(page):
    return (DOCS / f"{page}.md").read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def test_the_python_example_runs():
    (example,) = blocks("python", "python")
    exec(example, names := {})
    assert names["latch"] == scenes.build("latch")


def test_the_pytest_example_passes():
    example = blocks("testing", "python")[-1]
    exec(example, names := {})
    assert names["test_the_latch_holds_at_zero"]() is None


def test_every_link_leads_to_a_file_and_a_heading():
    for page in all_pages():
        for file, place in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page.name, file)
            if place:
                headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
                anchors = [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
                assert place in anchors, (page.name, file, place)


def test_the_example_files_load(tmp_path):
    model, table = blocks("files", "toml")
    (edge,) = blocks("reference/design", "toml")
    (machine,) = blocks("reference/counting", "toml")
    file = tmp_path / "example.toml"
    file.write_text(model, encoding="utf-8")
    assert sim.predict(sim.load(file)).states == ("--", "++", "--")
    file.write_text(f"{edge}[design]\nrotors = 2", encoding="utf-8")
    assert sim.load_target(file).edges[0].route == (2, 1, 2)
    file.write_text(f"{table}{model[model.index('[drive]') :]}", encoding="utf-8")
    assert sim.predict(sim.load(file)).events[1].drive == pytest.approx(2.4)
    file.write_text(machine, encoding="utf-8")
    assert sim.load_target(file).machine.names == ("even", "odd")


@pytest.mark.parametrize(
    ("page", "names"), [("python", sim.__all__), ("reference/analyses", scenes.NAMES)]
)
def test_every_public_name_is_in_the_manual(page, names):
    assert [name for name in names if not re.search(rf"`{name}\b", text(page))] == []
