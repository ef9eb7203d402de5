"""Times of day and dates, as loggers write them, turned into seconds from the first.

A date such as 03/04/25 does not say which part is the day. Each order is tried, and among those in
which the times rise, the one that makes the run shortest is taken.
"""

import re
import warnings
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from sim.errors import InputError

DAY = 86_400.0
"""The seconds in a day."""


_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})")
_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[ T,]+)?"
    r"(?P<first>\d{1,3}):(?P<second>\d\d)(?::(?P<third>\d\d))?(?P<fraction>[.,]\d+)? ?"
    r"(?P<half>[AP]M)?(?:Z|(?P<sign>[-+])(?P<zone>\d\d):?(?P<zone_minutes>\d\d))?",
    re.I,
)
_ORDERS = {"the day": (2, 1, 0), "the month": (2, 0, 1), "the year": (0, 1, 2)}
"""The places of a date's year, month and day, by what the date begins with."""


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_clock_time(cell: str) -> bool:
    """Tell whether a cell is a time of day, a date, or both."""
    return bool(_CLOCK.fullmatch(cell)) if ":" in cell else is_date(cell)


def seconds_of(cells: Sequence[tuple[int, str]]) -> list[float]:
    """Return the seconds from the first cell to each. A cell comes with its row's number.

    A row with no date has that of the row before. If its clock falls by half a day, it has passed
    midnight.
    """
    dates = []
    clocks = []
    for row, cell in cells:
        clock = _CLOCK.fullmatch(f"{cell} 0:00" if is_date(cell) else cell)
        if not clock:
            raise InputError(f"row {row}: the time '{cell[:40]}' is no clock time, as the first is")
        dates.append(clock["date"])
        clocks.append(_time_of_day(clock))
    _, first = cells[0]
    if re.fullmatch(r"\d+:\d\d", first):
        warnings.warn(f"a time such as '{first}' is taken for minutes and seconds", stacklevel=2)

    by_order = {}
    first_failures = []
    for name, order in _ORDERS.items():
        days = {text: _day(text, order) for text in set(dates) if text}
        impossible = [index for index, text in enumerate(dates) if text and days[text] is None]
        if impossible:
            first_failures.append(impossible[0])
        else:
            by_order[name] = _seconds([days.get(text) for text in dates], clocks)
    if not by_order:
        row, cell = cells[max(first_failures)]  # The order that got furthest is the likeliest.
        raise InputError(f"row {row}: the time '{cell[:40]}' cannot be read: there is no such date")

    rising = {name: seconds for name, seconds in by_order.items() if _never_fall(seconds)}
    candidates = rising or by_order
    shortest = min(candidates, key=lambda name: abs(candidates[name][-1]))
    if any(seconds != candidates[shortest] for seconds in rising.values()):
        message = (
            "the dates do not tell the day from the month. They are taken to begin with "
            f"{shortest}, which makes the run shortest. Write them as in 2026-12-24 to leave no "
            "doubt"
        )
        warnings.warn(message, stacklevel=2)
    return candidates[shortest]


def _never_fall(seconds: Sequence[float]) -> bool:
    return all(earlier <= later for earlier, later in pairwise(seconds))


def _day(text: str, order: tuple[int, int, int]) -> int | None:
    """Return a date's ordinal when it is read in this order, or `None` if there is no such day."""
    parts = re.split("[-/.]", text)
    year, month, day = (int(parts[place]) for place in order)
    if year < 100:
        year += 2000
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        return None


def _seconds(days: Sequence[int | None], clocks: Sequence[float]) -> list[float]:
    """Join each row's day, if it has one, and its time of day into seconds from the first row."""
    first = next((day for day in days if day), 0)
    today = first
    seconds: list[float] = []
    for day, clock in zip(days, clocks, strict=True):
        if day:
            today = day
        elif seconds and (today - first) * DAY + clock < seconds[-1] - DAY / 2:
            today += 1
        seconds.append((today - first) * DAY + clock)
    return [round(moment - seconds[0], 9) for moment in seconds]


def _time_of_day(clock: re.Match[str]) -> float:
    """Return the seconds since midnight, less the offset of any time zone."""
    parts = [int(part) for part in clock.group("first", "second", "third") if part]
    if len(parts) == 2:
        if clock["date"] or clock["half"]:
            parts.append(0)  # A time of day may have no seconds.
        else:
            parts.insert(0, 0)  # A stopwatch has no hours.
    hours, minutes, seconds = parts
    if clock["half"]:
        hours %= 12
        if clock["half"].upper() == "PM":
            hours += 12
    if clock["sign"]:
        sign = 1 if clock["sign"] == "+" else -1
        minutes -= sign * (60 * int(clock["zone"]) + int(clock["zone_minutes"]))
    fraction = float((clock["fraction"] or "0").replace(",", "."))
    return 3600 * hours + 60 * minutes + seconds + fraction
