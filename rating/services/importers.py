"""Rates from a file."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import groupby
from typing import Any

from factors.files.calls.words import DIRECTIONS
from factors.models import Tariff
from portal.formats import count, rate_in_dollars
from portal.services.imports import Importer
from portal.tables.reading import Reading
from portal.tables.tables import Problem, Row
from rating.files import cells
from rating.files.layouts import RATES
from rating.models import Rate
from rating.services import rates


class RateFile(Importer[Rate]):
    layout = RATES
    heading = ("Element", "Unit", "Direction", "Effective", "Intrastate", "Interstate")
    at_once = 2000

    def prepare(self, table: Reading) -> None:
        self.tariff = Tariff.objects.get(pk=self.options["tariff"])
        table.prove_dates("effective")
        sheet = []
        for row in table.rows():
            with suppress(Problem):
                sheet.append(self._rate(row))
        self._checker = rates.Checker(self.tariff, correction=self.options["correction"], sheet=sheet)

    def read(self, row: Row) -> Rate | None:
        rate = self._rate(row)
        return rate if self._checker.is_news(rate) else None

    def _rate(self, row: Row) -> Rate:
        read_price = partial(cells.read_rate, decimal_comma=row.table.decimal_comma, in_cents=row.table.unit == "cents")
        return Rate(
            element=row.read("element", cells.read_element),
            unit=row.read("unit", cells.RATE_UNITS.read),
            direction=row.read("direction", lambda text: "" if text.lower() in ("", "both") else DIRECTIONS.read(text)),
            effective=row.day("effective", self.tariff.terms.zone),
            intrastate=row.read("intrastate", read_price),
            interstate=row.read("interstate", read_price),
        )

    def show(self, rate: Rate) -> Iterator[Any]:
        direction = rate.direction or "both"
        if overruled := self._checker.directions_overruled_by(rate):
            direction += f", in place of that day's own {' and '.join(overruled)} rate"
        yield from (rate.element, rate.unit, direction, rate.effective)
        yield from map(rate_in_dollars, (rate.intrastate, rate.interstate))

    def slices(self, items: list[Rate]) -> Iterator[list[Rate]]:
        """An element's rates of one day stay together, since they are judged together.

        Its latest go first: once a rate is on record, a later one in the past would count as a correction.
        """
        if len(items) <= self.at_once:
            yield items
            return
        ordered = sorted(items, key=lambda rate: (rate.element, rate.effective), reverse=True)
        part: list[Rate] = []
        for _day, together in groupby(ordered, key=lambda rate: (rate.element, rate.effective)):
            if len(part) >= self.at_once:
                yield part
                part = []
            part.extend(together)
        yield part

    def apply(self, items: list[Rate]) -> str:
        added = rates.add_rates(
            self.tariff, items, by=self.by, correction=self.options["correction"], note=self.options["note"]
        )
        self.done.update(rates=added)
        return f"{count(self.done['rates'], 'rate')} added."
