"""Opening a batch of calls: to check it, and later to read it in just the same way."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings

from factors.files.calls import routes
from factors.files.calls.layouts import OWN_CALLS
from factors.files.calls.reader import Viewpoint
from factors.files.calls.review import CallReviewer
from factors.files.calls.routes import Route
from factors.models import Account, AreaCodeTable
from factors.services import studies
from portal.deadlines import DAY, FIRST_DAY, LAST_DAY
from portal.files import store
from portal.formats import count, grouped
from portal.services.codes import Owners
from portal.tables.mappings import Mappings, as_stored, from_stored
from portal.tables.reading import open_reading
from portal.tables.tables import MOST_LISTED
from rating.files.calls import OUTCOMES, Billing, CallFile, Owner
from rating.models import CallDetail, Tie

_MOST_UNKNOWN = 100
_RARE = ("no_element", "unknown")
"""Outcomes that a preview lists only if they have rows."""


def viewpoint_of(detail: CallDetail) -> Viewpoint:
    return Viewpoint(detail.tariff.terms.zone, by_company=True, direction=detail.direction)


def opened(detail: CallDetail, said: Mappings) -> AbstractContextManager[CallFile]:
    """With today's area codes, owners and ties. `finish` keeps them."""
    area_codes = studies.area_code_table()
    detail.read_with = {
        "area_codes": area_codes.pk,
        "zone": detail.tariff.terms.time_zone,
        "state": detail.tariff.state,
    }
    billing = Billing(
        viewpoint_of(detail), detail.tariff.state, area_codes.states, _elements(detail), _Accounts(detail).of
    )
    return _opened(detail, said, billing)


def reopened(detail: CallDetail) -> AbstractContextManager[CallFile]:
    """As it was read when it was checked."""
    kept = detail.read_with
    owners: dict[Route, list[Owner]] = {}
    for kind, value, first, last, account, bill_day in kept["owners"]:
        owner = Owner(date.fromisoformat(first), date.fromisoformat(last), account, bill_day)
        owners.setdefault(Route(kind, value), []).append(owner)
    billing = Billing(
        Viewpoint(ZoneInfo(kept["zone"]), by_company=True, direction=detail.direction),
        kept["state"],
        AreaCodeTable.objects.get(pk=kept["area_codes"]).states,
        _elements(detail),
        lambda route: owners.get(route, []),
    )
    return _opened(detail, from_stored(kept["mappings"]), billing)


def not_access(detail: CallDetail) -> set[Route]:
    """The routes of a checked file that are on nobody's account."""
    kept = detail.read_with.get("owners", ())
    billed = {Route(kind, value) for kind, value, _, _, account, _ in kept if account}
    return {Route(kind, value) for kind, value, *_ in kept} - billed


def _elements(detail: CallDetail) -> dict[str, list[str]]:
    return {"originating": detail.originating, "terminating": detail.terminating}


@contextmanager
def _opened(detail: CallDetail, said: Mappings, billing: Billing) -> Iterator[CallFile]:
    upload, reviewer = detail.batch.upload, CallReviewer(billing.viewpoint)
    with (
        store.on_disk(upload) as path,
        open_reading(
            path, upload.name, [OWN_CALLS], mappings=said, scratch=settings.SCRATCH_DIR, reviewer=reviewer
        ) as reading,
    ):
        reading.require_answers()
        yield CallFile(reading, billing)


def finish(detail: CallDetail, file: CallFile, said: Mappings) -> tuple[list[str], dict[str, Any]]:
    """Keep how the file was read. Returns what stops it, and what its preview adds."""
    owners = [
        [*route, str(first), str(last), account, bill_day]
        for route, found in file.owners.items()
        for first, last, account, bill_day in found
    ]
    detail.read_with |= {"mappings": as_stored(said), "owners": owners}
    detail.save(update_fields=["read_with"])
    weightiest = sorted(file.unknown.items(), key=lambda each: -each[1].seconds)[:_MOST_UNKNOWN]
    unknown = [
        (route.kind, route.value, each.calls, grouped(round(each.seconds / 60, 1))) for route, each in weightiest
    ]
    problems = [
        f"{Route(kind, value)} is on no account under {detail.tariff}: {count(calls, 'call')}, {minutes} minutes."
        for kind, value, calls, minutes in unknown
    ]
    unreadable = file.outcomes["unreadable"]
    is_set_aside = bool(detail.set_aside_because) and detail.set_aside_rows in (None, unreadable)
    stopped_by_rows = 0 if is_set_aside else unreadable
    if stopped_by_rows:
        problems += [str(problem) for problem in islice(file.unreadable_rows(), MOST_LISTED - len(problems))]
    if not (problems or file.outcomes["billed"]) and file.rows:
        problems.append("None of its calls is billed.")
    outcomes = [
        [words, file.outcomes[name]] for name, words in OUTCOMES.items() if file.outcomes[name] or name not in _RARE
    ]
    return problems, {
        "outcomes": outcomes,
        "unknown": unknown,
        "stopped_by_rows": stopped_by_rows,
        "unreadable": unreadable,
    }


class _Accounts:
    """A CIC's owner on the day goes first. Any other call goes by this file's answers, and then by the kept ties."""

    def __init__(self, detail: CallDetail) -> None:
        self._accounts = {account.carrier_id: account for account in Account.objects.filter(tariff=detail.tariff)}
        self._owners = Owners()
        self._ties = {Route(tie.kind, tie.value): tie.carrier_id for tie in Tie.objects.all()}
        self._ties |= {Route(kind, value): carrier for kind, value, carrier in detail.answers}

    def of(self, route: Route) -> list[Owner]:
        history = self._owners.history(route.value) if route.kind == routes.CIC else []
        found, day = [], FIRST_DAY
        for first, last, carrier in history:
            if carrier.pk in self._accounts:
                found += [*self._tied(route, day, first - DAY), self._owner(first, last, carrier.pk)]
                day = last + DAY
        return found + self._tied(route, day, LAST_DAY)

    def _tied(self, route: Route, first: date, last: date) -> list[Owner]:
        if last < first or route not in self._ties:
            return []
        carrier = self._ties[route]
        if carrier is None:
            return [Owner(first, last, None)]
        return [self._owner(first, last, carrier)] if carrier in self._accounts else []

    def _owner(self, first: date, last: date, carrier: int) -> Owner:
        account = self._accounts[carrier]
        return Owner(first, last, account.pk, account.bill_day)
