"""The demo's invented carriers and what they filed."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from django.core.files.base import ContentFile

from factors import presets
from factors.documents import samples
from factors.models import Account, Basis, Tariff
from factors.queries import board
from factors.rules import windows
from factors.rules.quarters import Quarter
from factors.services import enrolment, filings, pvut, reminders, tariffs, waivers
from portal.demo.history import EMAILS, Cast, Event
from portal.models import Membership, User
from portal.services import addresses, people
from portal.ui.downloads import csv_bytes

OPENED = date(2013, 7, 1)
_PVUT = {"bellsouth-ga": 10, "bellsouth-e2318": 10, "att-sd": 8, "ny-psc1": "15.5", "teliax-ny": 20}
_CARRIERS = {
    "ZPL": "Peachline Long Distance",
    "ZMT": "Marsh Hen Telecom",
    "ZQW": "Quiet Wire",
    "ZBV": "Bluestem Voice",
    "ZCF": "Cardinal Fiberlink",
    "ZHN": "Hemlock Networks",
    "ZKT": "Kestrel Toll",
    "ZOC": "Oxbow Communications",
    "ZSD": "Sandbar Dial",
}


@dataclass(frozen=True)
class _Story:
    acna: str
    preset: str
    pvuc: int | None
    """What it has reached when the visitor arrives. None never files."""
    refiled_on: date | None = None
    files_now: int | None = None
    """What it has filed in the visitor's window."""

    @property
    def since(self) -> date:
        return max(OPENED, presets.preset(self.preset).starts_on)


_STORIES = [
    _Story("ZPL", "bellsouth-ga", 38, refiled_on=date(2014, 5, 30)),
    _Story("ZPL", "att-sd", 27, files_now=29),
    _Story("ZPL", "ny-psc1", 44),
    _Story("ZPL", "bellsouth-e2318", 40, files_now=40),
    _Story("ZMT", "bellsouth-ga", 31),
    _Story("ZQW", "bellsouth-ga", None),
    _Story("ZBV", "bellsouth-ga", 52, refiled_on=date(2014, 5, 6), files_now=78),
    _Story("ZBV", "bellsouth-e2318", 47, files_now=33),
    _Story("ZCF", "bellsouth-ga", 64, refiled_on=date(2014, 5, 12), files_now=66),
    _Story("ZHN", "bellsouth-ga", 45, refiled_on=date(2014, 5, 19)),
    _Story("ZHN", "teliax-ny", 58),
    _Story("ZKT", "bellsouth-ga", 71, refiled_on=date(2014, 6, 1), files_now=70),
    _Story("ZOC", "att-sd", 22),
    _Story("ZOC", "bellsouth-ga", 35, refiled_on=date(2014, 5, 21)),
    _Story("ZSD", "bellsouth-ga", 83, refiled_on=date(2014, 5, 2)),
]


def start_day(today: date) -> date:
    """A few days into the latest window, so that some carriers have filed and there is time left."""
    return Quarter.of(today).first_day + timedelta(days=5)


def next_window(today: date) -> date:
    return min(windows.next_window(today, tariff.book).opens for tariff in board.tariffs())


def account(acna: str, preset: str = "bellsouth-ga") -> Account:
    return Account.objects.with_rules().get(carrier__acna=acna, tariff__name=presets.preset(preset).name)


def filer(acna: str) -> User:
    return User.objects.get(memberships__carrier__acna=acna, memberships__role=Membership.Role.LEAD)


def filed_before(acna: str, preset: str, day: date, start: date) -> bool:
    """Whether an account will have filed before `day`, in a demo that begins on `start`."""
    story = next(story for story in _STORIES if (story.acna, story.preset) == (acna, preset))
    return any(filed < day for filed, _ in _filings(story, start))


def invented_pdf(title: str, text: str, name: str) -> "ContentFile[bytes]":
    from portal.ui.pdf import Document

    document = Document(title, reference="Invented for the demo")
    document.text(f"This document was invented for the demo.\n\n{text}")
    return ContentFile(document.as_bytes(), name=name)


def invented_calls(of: Account, quarter: Quarter, share: int) -> "ContentFile[bytes]":
    rows = samples.rows("calls", of.tariff.state, quarter, share=share)
    return ContentFile(csv_bytes(rows), name=f"invented-calls-{quarter}.csv")


def history(cast: Cast) -> Iterator[Event]:
    yield Event(OPENED, partial(_add_tariffs, cast))
    for story in _STORIES:
        yield Event(story.since, partial(_open, story, cast))
        for day, pvuc in _filings(story, cast.start):
            yield Event(day, partial(_file, story, pvuc))
    yield from _season(cast)


def _season(cast: Cast) -> Iterator[Event]:
    """A waiver that was asked for and used last quarter, and a reminder in this one."""
    quarter = Quarter.of(cast.start)
    asked_on = (quarter - 1).first_day + timedelta(days=22)
    if filed_before("ZOC", "att-sd", asked_on, cast.start):
        yield Event(asked_on, _ask_for_waiver)
        yield Event(asked_on + timedelta(days=1), partial(_grant_and_use_waiver, cast))
    yield Event(quarter.first_day + timedelta(days=3), partial(_remind, cast))


def _ask_for_waiver() -> None:
    waivers.ask(
        account("ZOC", "att-sd"), text="We found an error in our study after the window closed.", by=filer("ZOC")
    )


def _grant_and_use_waiver(cast: Cast) -> None:
    asked = account("ZOC", "att-sd").waiver_requests.get()
    waivers.grant(asked, ends_on=asked.opened_on + timedelta(days=8), text="", by=cast.staff)
    _file(_Story("ZOC", "att-sd", 22), 23)


def _remind(cast: Cast) -> None:
    silent = Account.objects.filter(carrier__acna__in=("ZQW", "ZMT"))
    reminders.send(silent, line="Call us if you would like help with the study.", by=cast.staff)


def _add_tariffs(cast: Cast) -> None:
    for key, preset in presets.all_presets().items():
        # The preset that names no state shows the other method.
        chosen = preset if preset.state else preset.with_settings({"method": "call-detail"})
        tariff = tariffs.add_tariff(chosen, by=cast.admin, state=preset.state or "FL")
        pvut.set_pvut(tariff, value=_PVUT[key], starts_on=preset.starts_on, reason="Invented", by=cast.staff)


def _open(story: _Story, cast: Cast) -> None:
    tariff = Tariff.objects.get(name=presets.preset(story.preset).name)
    acna, number = story.acna, list(_CARRIERS).index(story.acna)
    entry = enrolment.Entry(
        acna,
        _CARRIERS[acna],
        tariff,
        story.since,
        ban=f"{tariff.state}-{acna}-01",
        piu=Decimal(55 + number % 4 * 5),
        cics=[f"99{number}0"],
        ocns=[f"9{number}ZZ"],
    )
    carrier = enrolment.open_account(entry, by=cast.admin).carrier
    if not carrier.memberships.exists():
        addresses.set_address(carrier, address=f"Accounts Payable\n{number + 2} Invented Street", by=cast.admin)
        email = EMAILS["carrier"] if acna == _STORIES[0].acna else f"{acna.lower()}@demo.example"
        people.add_member(carrier, name=f"Demo Filer {acna}", email=email, role=Membership.Role.LEAD, by=cast.admin)


def _filings(story: _Story, start: date) -> Iterator[tuple[date, int]]:
    """A share that grows over the years, filed in the first window, every other July and the last three."""
    if story.pvuc is None:
        return
    rng = random.Random(f"{story.acna} {story.preset}")
    now, quarter = Quarter.of(start), Quarter.of(story.since) + 1
    first = quarter

    def share(day: date) -> int:
        assert story.pvuc is not None
        # A point less for each 200 days back, beyond the last 100.
        days_back = max(0, (start - day).days - 100)
        return max(5, story.pvuc - days_back // 200)

    if story.refiled_on:
        yield story.refiled_on, share(story.refiled_on)
    while quarter < now:
        if quarter == first or now - 3 <= quarter or (quarter.number == 3 and quarter.year % 2 == 0):
            day = quarter.first_day + timedelta(days=rng.randrange(1, 15))
            yield day, share(day)
        quarter += 1
    if story.files_now:
        yield now.first_day + timedelta(days=rng.randrange(5)), story.files_now


def _file(story: _Story, pvuc: int) -> None:
    of = account(story.acna, story.preset)
    covers = Quarter.of(of.tariff.today()) - 1
    text = f"{of}: {pvuc}% of the in-state toll minutes of {covers.months} were in IP format at the end user."
    study = invented_pdf("Traffic study", text, f"traffic-study-{covers}.pdf")
    pvuc3 = str(pvuc - 12) if story.acna == "ZCF" else ""
    evidence = [study]
    if story.pvuc and pvuc == story.files_now and pvuc > story.pvuc + 10:
        evidence.append(invented_calls(of, covers, story.pvuc))
    filings.file_at_once(of, evidence, by=filer(story.acna), pvuc=str(pvuc), pvuc3=pvuc3, basis=Basis.TRAFFIC_STUDY)
