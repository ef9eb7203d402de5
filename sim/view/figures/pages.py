"""HTML pages from templates. Whatever is put into one is escaped."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined

from sim.files.reading import FilePath
from sim.files.writing import write_text
from sim.tools.display import printable
from sim.view.palette import number, signs


def write_html(path: FilePath, package: str, template: str, **values: object) -> None:
    """Fill in a Jinja template that is stored in a package, and write the page."""
    loader = PackageLoader(package, "")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "printable": printable,
        "signs": signs,
        "number": number,
        "unbroken": _unbroken,
    }
    write_text(path, environment.get_template(template).render(values))


def _unbroken(text: str) -> str:
    """Put a word joiner between the signs of each state, so that no line breaks within one."""
    return re.sub("(?<=[+−])(?=[+−])", "\u2060", text)
