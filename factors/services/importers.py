"""Files of carriers, and files of factors."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db.models import Min, QuerySet

from factors.files import directory
from factors.files.layouts import BASES, CARRIERS, FACTORS, FACTORS_WITH_PIU, HISTORY, HISTORY_WITH_PIU
from factors.models import Account, Basis, Filing
from factors.queries import board
from factors.rules.percent import read_filed_piu, read_percent, read_pvuc, read_pvuc3
from factors.rules.windows import rules_day
from factors.services import drafts, enrolment, filings
from factors.services.enrolment import Entry
from factors.services.filings import Content
from factors.services.timers import hold_all
from portal.formats import count, long_date, plain
from portal.refusals import Refused
from portal.services import carriers
from portal.services.imports import Importer
from portal.tables import values
from portal.tables.reading import Reading
from portal.tables.tables import Row
from portal.tables.values import Unreadable

_WITH_THOUSANDS = re.compile(r"[1-9]\d?(,\d{3})+")


def _codes(read_list: Callable[[str], list[str]], text: str) -> list[str]:
    if _WITH_THOUSANDS.fullmatch(text):
        raise Unreadable(
            "could be several codes, or one that a spreadsheet gave a thousands mark."
            " Write each with its 4 digits, and part them with spaces"
        )
    return read_list(text)


def _email(text: str) -> str:
    try:
        if text:
            validate_email(text if len(text) <= 254 else "")
    except ValidationError:
        raise Unreadable("is not an e-mail address") from None
    return text


def read_piu(given: object) -> Decimal | None:
    return (
        None
        if given in ("", None)
        else read_percent(given, name="PIU", places=2, clause="the portal's limit", field="piu")
    )


def _percent(row: Row, column: str) -> str:
    """As a person would type it into a form."""
    return row.read(column, lambda text: text and plain(values.percent(text, decimal_comma=row.table.decimal_comma)))


class CarrierFile(Importer[Entry]):
    layout = CARRIERS
    heading = ("ACNA", "Name", "Tariff", "Since", "Bill day", "CICs", "OCNs", "BAN", "PIU", "Contact")
    at_once = 250

    def prepare(self, table: Reading) -> None:
        self._tariffs, self._checker = list(board.tariffs()), enrolment.Checker()
        self._zones = {tariff.pk: tariff.terms.zone for tariff in self._tariffs}
        table.prove_dates("since")

    def read(self, row: Row) -> Entry | None:
        acna, name = row.read("acna", carriers.read_acna), row.read("name", values.one_line)
        tariff = directory.read_tariff(row.read, self._tariffs, "is not a state for which a tariff has been added")
        entry = Entry(
            acna=acna,
            name=name,
            tariff=tariff,
            since=row.day("since", self._zones[tariff.pk]),
            bill_day=row.read(
                "bill_day", lambda text: int(values.number(text or "1", places=0, what="a day of the month"))
            ),
            ban=row.read("ban", lambda text: values.identifier(values.one_line(text))),
            piu=read_piu(_percent(row, "piu")),
            cics=row.read(
                "cics", lambda text: [] if values.stands_for_blank(text) else _codes(carriers.read_cics, text)
            ),
            ocns=row.read("ocns", partial(_codes, carriers.read_ocns)),
            contact_email=row.read("contact_email", _email),
        )
        return entry if any(self._checker.admit(entry)) else None

    def show(self, e: Entry) -> Iterator[Any]:
        yield from (e.acna, e.name, e.tariff, e.since, e.bill_day, " ".join(e.cics), " ".join(e.ocns), e.ban)
        yield from (None if e.piu is None else plain(e.piu), e.contact_email)

    def apply(self, items: list[Entry]) -> str:
        added, done = enrolment.enrol(items, by=self.by), self.done
        done.update(carriers=len(added.carriers), accounts=len(added.accounts), users=len(added.users))
        waiting = f" {count(done['users'], 'contact')} can now be invited under People." if done["users"] else ""
        return f"{count(done['carriers'], 'carrier')} and {count(done['accounts'], 'account')} added.{waiting}"


@dataclass(frozen=True)
class Stated:
    account: Account
    content: Content
    day: date


class _FactorFile(Importer[Stated]):
    heading: ClassVar[tuple[str, ...]] = ("Account", "Day", "Factor", "PVUC3", "Basis")
    most_rows = 5000

    def prepare(self, table: Reading) -> None:
        self._directory, self._seen = directory.Directory(self.by), dict[tuple[int, date], Row]()

    def stated(self, row: Row, account: Account, day: date, basis: str) -> Stated:
        if (earlier := self._seen.setdefault((account.pk, day), row)) is not row:
            raise row.problem("state", f"{earlier.place} gives a factor for this account and day already.")
        book = account.tariff.book
        pvuc, pvuc3, terms = _percent(row, "pvuc"), _percent(row, "pvuc3"), book.terms_on(rules_day(day, book))
        piu = self.piu_in(row)
        read_pvuc(pvuc, terms), read_pvuc3(pvuc3, terms), read_filed_piu(piu, terms)
        return Stated(account, Content(pvuc, pvuc3, row.read("basis", partial(BASES.read, blank=basis)), piu=piu), day)

    @property
    def takes_piu(self) -> bool:
        return "piu" in self.layout.columns

    def piu_in(self, row: Row) -> str:
        return _percent(row, "piu") if self.takes_piu else ""

    def show(self, item: Stated) -> Iterator[Any]:
        yield from (item.account, item.day, item.content.pvuc, item.content.pvuc3, item.content.basis)
        if self.takes_piu:
            yield item.content.piu


class HistoryFile(_FactorFile):
    """Factors that were on file before the portal."""

    layout = HISTORY
    at_once = 25

    def prepare(self, table: Reading) -> None:
        super().prepare(table)
        table.prove_dates("received")
        self._load(Filing.objects.all())

    def _load(self, on_record: QuerySet[Filing]) -> None:
        stated = on_record.values_list("account", "received_on", "pvuc", "pvuc3", "piu")
        self._latest = {(account, day): (pvuc, pvuc3, piu) for account, day, pvuc, pvuc3, piu in stated}
        own = on_record.exclude(route=Filing.Route.LOADED).order_by()
        self._first_in_portal = dict(own.values_list("account").annotate(Min("received_on")))

    def read(self, row: Row) -> Stated | None:
        account = self._directory.account(row.read)
        day = row.day("received", account.tariff.terms.zone)
        if account.tariff.today() < day:
            raise row.problem("received", "a filing cannot have been received after today.")
        if day < account.since:
            raise row.problem("received", f"this account's service began later, on {long_date(account.since)}.")
        item = self.stated(row, account, day, Basis.OTHER)
        return item if self._is_news(item) else None

    def _is_news(self, item: Stated) -> bool:
        typed = (item.content.pvuc, item.content.pvuc3, item.content.piu)
        factors = tuple(Decimal(text) if text else None for text in typed)
        if self._latest.get((item.account.pk, item.day)) == factors:
            return False
        if (first := self._first_in_portal.get(item.account.pk, date.max)) <= item.day:
            since = f"{item.account} has filed in the portal since {long_date(first)}"
            raise Refused(f"{since}. Record a later filing on its own page.", field="received")
        return True

    def slices(self, items: list[Stated]) -> Iterator[list[Stated]]:
        return super().slices(sorted(items, key=lambda item: item.day))

    def apply(self, items: list[Stated]) -> str:
        hold_all(item.account for item in items)
        self._load(Filing.objects.filter(account__in={item.account for item in items}))
        for item in sorted(items, key=lambda item: item.day):
            if self._is_news(item):
                filings.load_history(item.account, item.content, received_on=item.day, by=self.by)
                self.done.update(factors=1)
        return f"{count(self.done['factors'], 'factor')} loaded, and marked as entered by staff."


class BulkFile(_FactorFile):
    """A carrier's factors for many states. They become its drafts. A row with no factor is left out."""

    layout = FACTORS
    at_once = 100

    def read(self, row: Row) -> Stated | None:
        account = self._directory.account(row.read)
        if not self.by.files_for(account.carrier_id):
            raise row.problem("acna", f"you are not a filer for {account.carrier}.")
        if not (row.text("pvuc") or row.text("pvuc3") or self.piu_in(row)):
            return None
        return self.stated(row, account, account.tariff.today(), "")

    def apply(self, items: list[Stated]) -> str:
        hold_all(item.account for item in items)
        for item in items:
            stated = item.content
            drafts.save(
                item.account,
                by=self.by,
                pvuc=stated.pvuc,
                pvuc3=stated.pvuc3,
                piu=stated.piu,
                **{"basis": stated.basis} if stated.basis else {},
            )
        self.done.update(drafts=len(items))
        return f"{count(self.done['drafts'], 'draft')} saved. Nothing is filed until you attest below."


class HistoryFileWithPiu(HistoryFile):
    layout = HISTORY_WITH_PIU
    heading = (*HistoryFile.heading, "PIU")


class BulkFileWithPiu(BulkFile):
    layout = FACTORS_WITH_PIU
    heading = (*BulkFile.heading, "PIU")
