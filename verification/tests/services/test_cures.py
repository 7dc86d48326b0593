"""Rules 38 and 39: a mistyped audit result, and a request that was sent in error."""

from datetime import date

import pytest
from django.urls import reverse

from factors.models import Account
from factors.queries.standing import Standing
from factors.services import timers
from factors.services.cures.accounts import CorrectService
from factors.tests.fixtures import file, filer
from portal.hooks import integrity
from portal.refusals import Refused
from portal.tests.correcting import confirmed, correct, previewed
from portal.tests.fixtures import signed_in, text_of, text_of_pdf
from verification import documents
from verification.queries.allowance import allowance
from verification.services import moves
from verification.services.cures import CorrectAudit, StrikeRequest
from verification.tests.fixtures import open_case


@pytest.fixture(autouse=True)
def filed(account):
    file(account, 40)


def pvuc_on(account, day):
    return Standing(Account.objects.get(pk=account.pk)).on(date.fromisoformat(day)).factor.pvuc


def audited(account, staff, pvuc):
    case = open_case(account, staff, "in_audit")
    moves.complete_audit(case, pvuc=pvuc, method="A sample", text="Found", by=staff)
    return case


def test_a_struck_request_uses_none_of_the_years_and_never_zeroes(account, admin, at):
    case, client = open_case(account, admin), signed_in(admin)
    assert "Strike the request" in text_of(client.get(case.get_absolute_url()))
    confirmed(client, previewed(client, reverse("strike_request", args=[case.pk])))
    at("2025-06-01 09:00")
    timers.sweep()
    assert (allowance(account).left, pvuc_on(account, "2025-06-01")) == (2, 40)
    assert "sent in error and is struck" in text_of(signed_in(filer(account)).get(case.get_absolute_url()))
    case.refresh_from_db()
    assert "This request was struck" in text_of_pdf(documents.letter(case.events.first()))
    assert case.events.last().letter_title == "Request struck"
    assert list(integrity.problems()) == []


def test_a_withdrawn_request_is_struck_without_stopping_a_later_cases_clock(account, admin, at):
    first = open_case(account, admin)
    moves.withdraw(first, text="Wrong carrier", by=admin)
    open_case(account, admin)
    correct(StrikeRequest(case=first.pk), admin)
    at("2025-06-01 09:00")
    timers.sweep()
    assert (allowance(account).left, pvuc_on(account, "2025-06-01")) == (1, 0)


@pytest.mark.parametrize(("state", "now"), [("in_review", "2025-01-06"), ("awaiting_records", "2025-03-01")])
def test_a_request_is_not_struck_once_records_arrive_or_it_is_zeroed(account, admin, at, state, now):
    case = open_case(account, admin, state)
    at(f"{now} 09:00")
    with pytest.raises(Refused, match="can no longer be struck"):
        correct(StrikeRequest(case=case.pk), admin)


def test_a_corrected_audit_applies_from_its_own_day_until_the_next_filing(account, admin, at):
    case = audited(account, admin, 3)
    at("2025-04-02 09:00")
    file(account, 50)
    at("2025-06-01 09:00")
    client = signed_in(admin)
    preview = previewed(client, reverse("correct_audit", args=[case.pk]), pvuc="30")
    assert "February 1, 2025 to April 30, 2025 PVUC 3%, PVU 12.7% PVUC 30%, PVU 37%" in text_of(preview)
    confirmed(client, preview)
    assert "From February 1, 2025, your VoIP percentage (PVUC) for Georgia is 30%" in case.events.last().letter
    correct(CorrectService(account=account.pk, since=account.since, bill_day=15), admin)
    correct(CorrectAudit(case=case.pk, pvuc="31"), admin)
    assert [pvuc_on(account, day) for day in ("2025-01-15", "2025-04-15")] == [31, 50]
    assert list(integrity.problems()) == []


def test_an_audit_is_not_corrected_during_a_case_and_an_agreement_never(account, admin):
    case = audited(account, admin, 3)
    other = open_case(account, admin, "negotiating")
    with pytest.raises(Refused, match="is open on this account"):
        correct(CorrectAudit(case=case.pk, pvuc="30"), admin)
    proposal = moves.propose(other, pvuc=20, text="Offer", by=admin)
    moves.agree(other, proposal=proposal.pk, text="Yes", by=filer(account))
    with pytest.raises(Refused, match="agreed is never struck"):
        correct(CorrectAudit(case=other.pk, pvuc="30"), admin)
