"""Follow a page of the manual as its reader would, and compare what is printed with the page.

The page's fenced blocks are taken in order, in one folder, which has `assets` if they use it.

- `toml`, `csv` and `dot` are added to the last file of that kind which the text before them names.
  If it names none, the block is only a fragment, and is passed over.
- `sh` has `hysterons` commands. Each must succeed, unless its comment says "status 1" or the like.
- `python` is run. All the blocks of a page share their names.
- `text` is what the last `sh` or `python` block printed. A line of "..." stands for any lines,
  and a long line may be broken at its spaces.

A block that opens with "```sh unrun" is for commands that take minutes. Their options are checked,
but they are not run. So it is with `hysterons watch`, which waits for a person. Any other block
with "unrun" is passed over.
"""

import io
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout

import matplotlib.pyplot as plt
import pytest
import typer

from sim.cli.app import main
from sim.cli.commands import app, join_path
from sim.cli.reach import with_state_as_argument
from tests.reference import ASSETS

ROOT = ASSETS.parent
DOCS = ROOT / "docs"

BLOCK = re.compile(r"(.*?)^```(\w+)( unrun)?\n(.*?)^```", re.DOTALL | re.MULTILINE)
FITTED = re.compile(r"(\d[\d.]*) ± (\d[\d.]*) *")
ROUNDING = re.compile(r"\d(\.\d)?e-1\d")


def all_pages():
    return [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def pictures_of(page):
    """List the files of the pictures that a page shows."""
    links = re.findall(r"!\[[^]]*\]\(([^)]+)\)", page.read_text(encoding="utf-8"))
    return [(page.parent / link).resolve() for link in links]


def follow(page, folder, whole_videos=False):
    """Do all that a page says in `folder`. Raises `AssertionError` where it does not hold."""
    text = page.read_text(encoding="utf-8")
    blocks = BLOCK.findall(text)
    if any("assets/" in block for *_, block in blocks):
        shutil.copytree(ASSETS, folder / "assets", ignore=shutil.ignore_patterns("*.gif", "*.png"))
    names = {"__name__": "__main__"}
    printed = ""
    with chdir(folder):
        for before, kind, is_unrun, block in blocks:
            if kind == "sh":
                lines = block.splitlines()
                printed = "".join(_command(line, is_unrun, whole_videos) for line in lines)
            elif is_unrun:
                continue
            elif kind == "python":
                with redirect_stdout(io.StringIO()) as out:
                    exec(compile(block, str(page), "exec"), names)
                printed = out.getvalue()
                plt.close("all")
            elif kind == "text":
                require_same(block, printed)
            elif files := re.findall(rf"`([\w-]+\.{kind})`", before):
                with open(files[-1], "a", encoding="utf-8") as file:
                    file.write(f"\n{block}")


def _command(line, is_unrun, whole_videos):
    """Run one line of a shell block, and return what it printed."""
    program, *words = shlex.split(line, comments=True)
    if program != "hysterons":
        assert is_unrun, f"this line cannot be followed: {line}"
        return ""
    if is_unrun or words[0] == "watch":
        name, *options = with_state_as_argument(join_path(words))
        typer.main.get_command(app).commands[name].make_context(name, options)
        return ""
    is_video = words[0] == "record" and any(word.endswith(".mp4") for word in words)
    if is_video and not whole_videos and "--duration" not in words:
        words += ["--duration", "0.2"]
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stopped:
        main(words)
    status = re.search(r"#.*status (\d)", line)
    wanted = int(status[1]) if status else 0
    assert (stopped.value.code or 0) == wanted, f"{line}\n{out.getvalue()}{err.getvalue()}"
    return out.getvalue()


def require_same(shown, printed):
    """Compare a page's output with the real one, but for rounding errors and fitted values."""
    pattern = "".join(
        r"(.*\n)*" if line.strip() == "..." else re.escape(line) + r"[ \n]"
        for line in _lines(shown)
    )
    text = "".join(f"{line}\n" for line in _lines(printed))
    assert re.fullmatch(pattern, text), f"The page shows:\n{shown}\nbut this is printed:\n{printed}"

    # A fitted value must agree to a tenth of its standard deviation, and that to a tenth of itself.
    found = [tuple(map(float, pair)) for pair in FITTED.findall(printed)]
    for value, error in (map(float, pair) for pair in FITTED.findall(shown)):
        assert pytest.approx((value, error), abs=error / 10) in found


def _lines(text):
    plain = FITTED.sub("±", ROUNDING.sub("", text))
    return [line.rstrip() for line in plain.strip("\n").splitlines()]
