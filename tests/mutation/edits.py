"""The wrong edits. mutmut makes them, as `[tool.mutmut]` in pyproject.toml says."""

import ast
import hashlib
import tomllib
from collections import Counter
from fnmatch import fnmatch
from functools import cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from mutmut.mutation.file_mutation import create_mutations

SETTINGS = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["tool"]["mutmut"]


class Edit(NamedTuple):
    name: str
    """It has no line number, so it outlasts changes elsewhere in the file."""
    path: str
    lines: range
    body_lines: range
    """Of the function that the edit is in."""
    module: object
    mutation: object

    def edited_source(self):
        mutation = self.mutation
        return self.module.deep_replace(mutation.original_node, mutation.mutated_node).code


def source_files():
    paths = sorted(path.as_posix() for path in Path("sim").rglob("*.py"))
    return [path for path in paths if any(fnmatch(path, p) for p in SETTINGS["only_mutate"])]


def edits_of(path):
    """Every edit inside a function of this file."""
    source = Path(path).read_text(encoding="utf-8")
    module, mutations, *_ = create_mutations(path, source)
    seen = Counter()

    def text(node):
        return " ".join(module.code_for_node(node).split())

    for mutation in mutations:
        function, span = mutation.contained_by_top_level_function, mutation.source_span
        if not hasattr(function, "params"):
            continue
        old, new = text(mutation.original_node), text(mutation.mutated_node)
        name = f"{path.removeprefix('sim/')} {function.name.value}: {_difference(old, new)}"
        seen[name] += 1
        name += f" ({seen[name]})" if seen[name] > 1 else ""
        lines = range(span.start_line, span.end_line + 1)
        yield Edit(name, path, lines, _body_around(source, span.start_line), module, mutation)


def _shared(one, other):
    """How many characters two texts begin with alike."""
    return len(list(takewhile(bool, (a == b for a, b in zip(one, other, strict=False)))))


def _difference(old, new, context=30):
    """Both texts, without what they share at either end beyond some `context`."""
    start = max(_shared(old, new) - context, 0)
    end = max(_shared(old[start:][::-1], new[start:][::-1]) - context, 0)
    return f"{old[start : len(old) - end].strip()} → {new[start : len(new) - end].strip()}"


@cache
def _functions(source):
    nodes = ast.walk(ast.parse(source))  # the outer ones come first
    return [node for node in nodes if isinstance(node, ast.FunctionDef)]


def _body_around(source, line):
    function = next(f for f in _functions(source) if f.lineno <= line <= f.end_lineno)
    return range(function.body[0].lineno, function.end_lineno + 1)


def sample(edits, count, seed):
    """Ranked by a hash of its name, an edit stays in the sample while the code around changes."""
    return sorted(edits, key=lambda e: hashlib.sha256(f"{seed} {e.name}".encode()).digest())[:count]
