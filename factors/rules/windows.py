"""When a filing is taken: (D)."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from factors.rules.holidays import is_federal_holiday
from factors.rules.quarters import Quarter
from factors.rules.rulebook import Rulebook, Window
from portal.deadlines import DAY

Route = Literal["refile", "window", "first", "waiver"]


@dataclass(frozen=True)
class Opening:
    """Why a filing is taken on some day, and until when. A first filing has no deadline."""

    route: Route
    window: Window | None


def quarterly_window(quarter: Quarter, book: Rulebook) -> Window:
    """The window that opens with `quarter`, under the revision in force on that day."""
    opens = quarter.first_day
    terms = book.terms_on(opens)
    closes = opens + DAY * terms.window_days
    while terms.roll_to_business_day and (closes.weekday() >= 5 or is_federal_holiday(closes)):
        closes += DAY
    return Window(opens, closes)


def windows_between(first: date, last: date, book: Rulebook) -> Iterator[Window]:
    """The refiles, then the quarterly windows, that are open on any of these days."""
    # An imported tariff file may list one refile twice.
    refiles = dict.fromkeys(book.refiles)
    yield from (refile for refile in refiles if refile.opens <= last and first <= refile.closes)
    quarter = Quarter.of(first)
    while quarter.first_day <= last:
        window = quarterly_window(quarter, book)
        if first <= window.closes:
            yield window
        quarter += 1


def by_deadline(first: date, last: date, book: Rulebook) -> list[Window]:
    """The refiles and quarterly windows that are open on any of these days, nearest deadline first."""
    return sorted(windows_between(first, last, book), key=lambda window: window.closes)


def coming_year(day: date, book: Rulebook) -> list[Window]:
    """The windows and refiles of a year from `day`, nearest deadline first."""
    return by_deadline(day, day + DAY * 365, book)


def open_window(day: date, book: Rulebook) -> Window | None:
    """The window that dates a filing made on `day`. Where both are open, that is the refile."""
    return next(windows_between(day, day, book), None)


def rules_day(day: date, book: Rulebook) -> date:
    """The day whose revision judges a filing made on `day`. A window keeps the rules under which it opened."""
    window = open_window(day, book)
    return window.opens if window else day


def next_window(day: date, book: Rulebook) -> Window:
    """The first window or refile that opens after `day`."""
    later = [refile for refile in book.refiles if day < refile.opens]
    return min([*later, quarterly_window(Quarter.of(day) + 1, book)], key=lambda window: window.opens)


def opening(day: date, book: Rulebook, *, since: date, has_filed: bool, waivers: Iterable[Window]) -> Opening | None:
    """Why an account may file on a day: a window or refile, its first filing, or a waiver. None if it may not."""
    if window := open_window(day, book):
        return Opening("refile" if window.is_refile else "window", window)
    missed_refile = any(since <= refile.closes < day for refile in book.refiles)
    if not has_filed and not missed_refile:
        return Opening("first", None)
    if current := [waiver for waiver in waivers if day in waiver]:
        return Opening("waiver", max(current, key=lambda waiver: waiver.closes))
    return None


def is_mandatory(window: Window, book: Rulebook) -> bool:
    """Whether missing this window ends an account's factor."""
    return window.is_refile or book.terms_on(window.opens).missed_quarter == "zero"


def is_met(window: Window, filed_on: Iterable[date]) -> bool:
    """Whether any of these filing days is in the window."""
    return any(day in window for day in filed_on)


def lapses(window: Window, book: Rulebook, *, since: date, filed_on: Collection[date]) -> bool:
    """Whether this window, once closed, ends the factor of an account that is in service from `since`."""
    in_service = max(since, book.starts_on) <= window.closes
    return is_mandatory(window, book) and in_service and not is_met(window, filed_on)
