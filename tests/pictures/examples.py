"""Makes the gallery from the scripts in docs/examples: each one's picture and page, and the index.

A script's docstring opens with its question, and the rest of it is the explanation, in Markdown.
One sentence of that begins "The picture shows", and is also the picture's alternative text.
"""

import ast
import io
import re
import runpy
from contextlib import chdir, redirect_stdout
from functools import partial
from typing import NamedTuple

from sim.engine import plain_latch
from tests.manual.walk import DOCS

FOLDER = DOCS / "examples"

SECTIONS = {
    "First steps": ["side_by_side", "find_by_trial", "force_loop", "plain_latch"],
    "Other physics": ["weight", "soft_spring", "heat"],
    "Research": ["xor", "ensemble", "own_rule"],
}
NAMES = [name for names in SECTIONS.values() for name in names]

MODULES_SHOWN = {"plain_latch": plain_latch}
"""The examples that are about a module of the project. Their pages show its source too."""

NOTICE = "<!-- Written by `python -m tests.pictures examples`. Edit {source}, not this page. -->"

INTRODUCTION = """\
# Examples

Each example answers one question with a short script and a picture. Run one from any folder, as in
`python docs/examples/weight.py`. It prints a few lines, and saves its picture in that folder.
Then copy it, and change it to ask a question of your own.
[Scripting](../scripting.md) introduces the calls.
"""


class Example(NamedTuple):
    question: str
    explanation: str
    picture: str
    """The Markdown that shows its picture."""
    code: str


def read(name):
    """Take an example's script apart."""
    source = (FOLDER / f"{name}.py").read_text(encoding="utf-8")
    module = ast.parse(source)
    question, explanation = ast.get_docstring(module).split("\n\n", 1)
    shown = re.search(r"The picture shows (.*?)\.(\s|$)", " ".join(explanation.split()))
    assert shown, f'the docstring of {name}.py needs a sentence that begins "The picture shows"'
    description = shown[1][0].upper() + shown[1][1:]
    picture = f"![{description}](../../assets/examples/{name}.png)"
    after_docstring = source.splitlines()[module.body[0].end_lineno :]
    return Example(question, explanation, picture, "\n".join(after_docstring).strip())


def page_of(name, printed):
    """Return the text of an example's page, given what its script printed."""
    example = read(name)
    parts = [
        f"# {example.question}",
        example.picture,
        example.explanation,
        "## The script",
        f"This is [`{name}.py`]({name}.py). It saves the picture as `{name}.png`.",
        f"```python\n{example.code}\n```",
        "It prints:",
        f"```text\n{printed.rstrip()}\n```",
    ]
    if module := MODULES_SHOWN.get(name):
        path = module.__name__.replace(".", "/") + ".py"
        source = (DOCS.parent / path).read_text(encoding="utf-8")
        parts += [
            "## The module",
            f"This is [`{path}`](../../{path}).",
            f"```python unrun\n{source}```",
        ]
    parts += ["[All examples](README.md)", NOTICE.format(source=f"{name}.py")]
    return "\n\n".join(parts) + "\n"


def index():
    """Return the text of the index, which has a small picture beside each question."""
    lines = [INTRODUCTION]
    for heading, names in SECTIONS.items():
        lines += [f"## {heading}", ""]
        # A table makes its pictures small enough to stand side by side.
        for first in range(0, len(names), 2):
            examples = {name: read(name) for name in names[first : first + 2]}
            questions = [f"[{one.question}]({name}.md)" for name, one in examples.items()]
            pictures = [f"[{one.picture}]({name}.md)" for name, one in examples.items()]
            lines += [_row(questions), _row(["---"] * len(examples)), _row(pictures), ""]
    lines.append(NOTICE.format(source="tests/pictures/examples.py"))
    return "\n".join(lines) + "\n"


def _row(cells):
    return f"| {' | '.join(cells)} |"


def make(name, picture):
    """Run a script, which saves `picture`, and write its page and the index."""
    with chdir(picture.parent), redirect_stdout(io.StringIO()) as printed:
        runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
    (FOLDER / f"{name}.md").write_text(page_of(name, printed.getvalue()), encoding="utf-8")
    (FOLDER / "README.md").write_text(index(), encoding="utf-8")


PICTURES = {f"examples/{name}.png": partial(make, name) for name in NAMES}
