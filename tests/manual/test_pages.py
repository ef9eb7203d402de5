"""Every page of the manual runs as written and prints what it shows, and has its pictures."""

import pytest

import sim
from scenes.paper.symbols import drawn_rig
from tests.manual.walk import BLOCK, DOCS, all_pages, follow, pictures_of, require_same
from tests.reference import ASSETS

MOST_BYTES = {".gif": 1_000_000, ".png": 100_000, ".svg": 100_000}


def has_commands(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return any(kind in ("sh", "python") for _, kind, _, _ in blocks)


PAGES_TO_FOLLOW = [page for page in sorted(DOCS.rglob("*.md")) if has_commands(page)]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES_TO_FOLLOW, ids=lambda page: page.stem)
def test_a_page_runs_as_written(page, tmp_path):
    follow(page, tmp_path)


@pytest.mark.parametrize("shown", ["a 1\nb 3\nc 3", "a 1\nb 2", "...\nb 2", "a 1\n...\nd"])
def test_output_that_has_gone_stale_is_noticed(shown):
    require_same("a 1\n...\nc 3", "a 1\nb 2\nc 3")
    with pytest.raises(AssertionError):
        require_same(shown, "a 1\nb 2\nc 3")


def test_every_picture_is_shown_and_is_small():
    shown = {picture for page in all_pages() for picture in pictures_of(page)}
    stored = {file.resolve() for file in ASSETS.rglob("*") if file.suffix in MOST_BYTES}
    assert shown == stored
    assert [file.name for file in stored if file.stat().st_size > MOST_BYTES[file.suffix]] == []


def test_the_drawing_shows_the_state_that_its_labels_name():
    assert sim.simulate(drawn_rig()).states[-1] == "+-"
