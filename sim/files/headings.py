"""Keeps each table of a TOML text in its place, with the comments that stand above it.

tomlkit counts such a comment to the table before it, and gathers all the tables of one name in one
place. So each heading gets a numbered mark, which tomlkit does carry along, and afterwards the
comments and the order are restored from the marks.
"""

import re

_HEADING = re.compile(r"""\s*\[\[?\s*[^\W\d][\w\s."'-]*\]\]?(?=\s*(#|$))""")
_MARK = re.compile(r" #<table (\d+)>")


def marked(text: str) -> tuple[str, list[list[str]]]:
    """The text with its headings marked, and the comment lines that were taken from above each."""
    lines, comments = list[str](), list[list[str]]()
    for line in text.split("\n"):
        if heading := _HEADING.match(line):
            first = _first_comment(lines)
            line = f"{heading[0]} #<table {len(comments)}>{line[heading.end() :]}"
            comments.append(lines[first:])
            del lines[first:]
        lines.append(line)
    return "\n".join(lines), comments


def _first_comment(lines: list[str]) -> int:
    """Where the comments begin that belong to the heading after these lines."""
    first = len(lines)
    while first and lines[first - 1].strip()[:1] in ("", "#"):
        first -= 1
    # Comments that follow the last key with no blank line between are about that key's table.
    blanks = [n for n in range(first, len(lines)) if not lines[n].strip()]
    return blanks[0] + 1 if blanks else first


def unmarked(text: str, comments: list[list[str]]) -> str:
    """Undo `marked`. A table that is new stays behind the one that it follows."""
    tables: list[tuple[int, list[str]]] = [(-1, [])]
    for line in text.split("\n"):
        if _HEADING.match(line):
            if mark := _MARK.search(line):
                place = int(mark[1])
                tables.append((place, list(comments[place])))
                line = _MARK.sub("", line, count=1)
            else:
                tables.append((tables[-1][0], []))
        tables[-1][1].append(line)
    tables.sort(key=lambda table: table[0])
    return "\n".join(line for _, lines in tables for line in lines).rstrip("\n") + "\n"
