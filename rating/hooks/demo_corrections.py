"""The demo's invented mistakes, and their corrections."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from dateutil.relativedelta import relativedelta

from factors.hooks.demo import OPENED, account, invented_pdf
from factors.models import Basis
from factors.rules.quarters import Quarter
from factors.services import billing_terms, filings
from factors.services.cures.letters import StrikeLetter
from factors.services.cures.values import CorrectPiu
from portal import jobs
from portal.demo.history import Cast, Event
from portal.services import corrections, previews
from rating.models import Draft
from rating.services import drafts

_WHERE = ("ZOC", "att-sd")


def history(cast: Cast) -> Iterator[Event]:
    """A PIU that was mistyped and billed for a month, and a letter that was entered on the wrong carrier."""
    month = cast.start.replace(day=1) - relativedelta(months=7)
    if month < OPENED + relativedelta(years=3):
        return
    yield Event(month, partial(_mistype_piu, month, cast))
    yield Event(month + relativedelta(months=1, day=20), partial(_correct_piu, month, cast))
    opened = (Quarter.of(cast.start) - 1).first_day
    yield Event(opened + timedelta(days=15), partial(_enter_stray_letter, cast))
    yield Event(opened + timedelta(days=20), partial(_strike_letter, cast))


def _make(cure: corrections.Cure, reason: str, cast: Cast) -> None:
    previews.confirm(previews.propose(cure, reason=f"{reason} Invented for the demo.", by=cast.admin), by=cast.admin)


def _mistype_piu(day: date, cast: Cast) -> None:
    billing_terms.set_piu(account(*_WHERE), value=6, starts_on=day, reason="Invented", by=cast.staff)


def _correct_piu(day: date, cast: Cast) -> None:
    of = account(*_WHERE)
    _make(CorrectPiu(account=of.pk, value="60", starts_on=day), "The carrier's letter says 60, and we typed 6.", cast)
    jobs.run_waiting()
    for pk in list(Draft.objects.filter(account=of).values_list("pk", flat=True)):
        drafts.issue(pk, by=cast.staff)


def _enter_stray_letter(cast: Cast) -> None:
    of = account(*_WHERE)
    letter = invented_pdf("A letter", "Our factor is 27%.", "invented-letter.pdf")
    filings.record_letter(of, [letter], received_on=of.tariff.today(), pvuc="27", basis=Basis.OTHER, by=cast.staff)


def _strike_letter(cast: Cast) -> None:
    letter = account(*_WHERE).filings.filter(entered_by_staff=True).latest("pk")
    _make(StrikeLetter(filing=letter.pk), "This letter was about another company's tariff.", cast)
