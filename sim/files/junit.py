"""Test results as JUnit XML, which CI services show."""

from collections.abc import Sequence
from xml.etree import ElementTree

from sim.files.reading import FilePath
from sim.files.writing import write_text
from sim.tools.display import printable

_TAGS = {"failed": "failure", "error": "error", "skipped": "skipped"}
"""The element that marks each outcome other than a pass."""

_COUNTS = {"failed": "failures", "error": "errors", "skipped": "skipped"}
"""The attribute that counts each such outcome."""


def write_junit(path: FilePath, results: Sequence[tuple[str, str, str]]) -> None:
    """Write a report of results, each of which is a file, an outcome and a message."""
    outcomes = [outcome for _, outcome, _ in results]
    totals = {key: str(outcomes.count(outcome)) for outcome, key in _COUNTS.items()}
    totals |= {"name": "hysterons", "tests": str(len(results))}
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals)
    for file, outcome, message in results:
        case = ElementTree.SubElement(
            suite, "testcase", classname="hysterons", name=printable(file)
        )
        if outcome in _TAGS:
            text = printable(message)
            element = ElementTree.SubElement(case, _TAGS[outcome], message=text)
            element.text = text
    ElementTree.indent(root)
    head = '<?xml version="1.0" encoding="utf-8"?>\n'
    write_text(path, f"{head}{ElementTree.tostring(root, encoding='unicode')}\n")
