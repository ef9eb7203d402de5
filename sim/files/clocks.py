"""Times of day and dates, as loggers write them, as seconds from the first."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime

from sim.errors import InputError

DAY = 86_400.0

_CLOCK = re.compile(
    r"(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}[ T]+)?"
    r"(?P<first>\d{1,3}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?P<fraction>[.,]\d+)? ?"
    r"(?P<half>[AP]M)?(?:Z|[-+]\d\d:?\d\d)?",
    re.I,
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d[^APM]*", re.I)


def is_clock_time(cell: str) -> bool:
    return ":" in cell and bool(_CLOCK.fullmatch(cell))


def seconds_of(cells: Sequence[tuple[int, str]]) -> list[float]:
    """Each cell comes with its row's number. A clock that falls by half a day passed midnight."""
    for row, cell in cells:
        if not is_clock_time(cell):
            raise InputError(f"row {row}: the time '{cell[:40]}' is no clock time, as the first is")
    if all(_ISO_DATE.fullmatch(cell) for _, cell in cells):
        moments = [_moment(*cell) for cell in cells]
        return [(moment - moments[0]).total_seconds() for moment in moments]
    if re.fullmatch(r"\d+:\d\d", first := cells[0][1]):
        warnings.warn(f"a time such as '{first}' is taken for minutes and seconds", stacklevel=2)
    seconds, days = [_time_of_day(first)], 0
    for _, cell in cells[1:]:
        now = _time_of_day(cell)
        days += now + DAY * days < seconds[-1] - DAY / 2
        seconds.append(now + DAY * days)
    return [round(moment - seconds[0], 9) for moment in seconds]


def _moment(row: int, cell: str) -> datetime:
    try:
        moment = datetime.fromisoformat(cell.upper())
    except ValueError as error:
        raise InputError(f"row {row}: the time '{cell[:40]}' cannot be read: {error}") from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _time_of_day(cell: str) -> float:
    """A date that is not ISO's may have its day and month in either order, so it is left out."""
    found = _CLOCK.fullmatch(cell)
    assert found
    parts = [int(part) for part in found.group("first", "second", "third") if part]
    if len(parts) == 2:  # a stopwatch has no hours, and a date's time may have no seconds
        parts = [*parts, 0] if found["date"] or found["half"] else [0, *parts]
    hours, minutes, seconds = parts
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "PM")
    fraction = float((found["fraction"] or "0").replace(",", "."))
    return 3600 * hours + 60 * minutes + seconds + fraction
