"""Rules 38 and 39: a struck letter, and a withdrawn refile."""

from datetime import date

import pytest
from django.urls import reverse

from factors.models import Account, Filing, LedgerEntry
from factors.queries.standing import Standing
from factors.services import filings, tariffs, timers
from factors.services.cures.letters import Letter, StrikeLetter
from factors.services.cures.refiles import WithdrawRefile
from factors.tests.fixtures import file, filer
from portal.hooks import integrity
from portal.models import Correction
from portal.refusals import Refused
from portal.services import tokens
from portal.tests.correcting import REASON, confirmed, correct, previewed
from portal.tests.fixtures import pdf, signed_in, text_of, text_of_pdf
from verification.services import requests

APRIL_7 = date(2025, 4, 7)


def letter(account, by, pvuc, received_on=APRIL_7):
    return filings.record_letter(account, [pdf()], received_on=received_on, by=by, pvuc=str(pvuc), basis="other")


def factor(account, day="2025-06-01"):
    timers.sweep()
    found = Standing(Account.objects.get(pk=account.pk)).on(date.fromisoformat(day)).factor
    return found.pvuc, found.source


@pytest.fixture
def strict(make_account, at):
    """It filed 40 in January, under a tariff that zeroes a missed quarter."""
    account = make_account(missed_quarter="zero")
    file(account, 40)
    at("2025-06-09 09:00")
    return account


def retype(client, filing, **typed):
    url = reverse("correct_letter", args=[filing.pk])
    shown = {field.name: field.value() or "" for field in client.get(url).context["form"] if field.name != "reason"}
    return previewed(client, url, **shown | typed)


def test_a_letter_moves_to_its_right_carrier_and_neither_learns_of_the_other(strict, make_account, admin):
    right, client = make_account("BBB", missed_quarter="zero"), signed_in(admin)
    wrong = letter(strict, admin, 90)
    preview = retype(client, wrong, acna="BBB")
    assert "Carrier AAA (AAA) in Georgia From May 1, 2025 PVUC 90%, PVU 91% PVUC 0%, PVU 10%" in text_of(preview)
    assert "Carrier BBB (BBB) in Georgia From May 1, 2025 PVUC 0%, PVU 10% PVUC 90%, PVU 91%" in text_of(preview)
    confirmed(client, preview)
    assert [factor(strict), factor(right)] == [(0, "default"), (90, "filing")]
    assert "Missed, so the factor lapses to 0%" in filer(strict).notices.get(key__startswith="correction").body
    for account, other in ((strict, "BBB"), (right, "AAA")):
        seen = text_of(signed_in(filer(account)).get(reverse("corrections")))
        assert REASON in seen
        assert other not in seen
    assert signed_in(filer(strict)).get(wrong.evidence[0].get_absolute_url()).status_code == 409
    assert signed_in(filer(right)).get(right.filings.get().evidence[0].get_absolute_url()).status_code == 200
    assert list(integrity.problems()) == []


def test_a_struck_receipt_stays_as_it_was_and_says_so(strict, admin):
    wrong, client = letter(strict, admin, 90), signed_in(filer(strict))
    confirmed(signed_in(admin), retype(signed_in(admin), wrong, pvuc="9"))
    receipt = text_of_pdf(client.get(reverse("receipt_pdf", args=[wrong.pk])).getvalue())
    for text in (text_of(client.get(wrong.get_absolute_url())), receipt):
        assert "This filing was struck" in text
        assert "PVUC 90%" in text
    assert "90% None Struck" in text_of(client.get(strict.get_absolute_url()))
    assert (factor(strict), strict.filings.last().version) == ((9, "filing"), 1)
    token = tokens.create(filer(strict), name="Test", scopes=["read"])
    listed = client.get("/api/v1/filings", headers={"Authorization": f"Bearer {token}"}).json()["items"]
    assert [(row["pvuc"], row["struck"]) for row in listed] == [("9", False), ("90", True), ("40", False)]


def test_a_retyped_letter_still_yields_to_the_amendment_of_the_same_day(strict, admin):
    first = letter(strict, admin, 90)
    letter(strict, admin, 50)
    correct(StrikeLetter(filing=first.pk, again=Letter(account=strict.pk, received_on=APRIL_7, pvuc="9")), admin)
    assert factor(strict) == (50, "filing")
    assert list(integrity.problems()) == []


def test_a_letter_cannot_be_entered_again_outside_a_window_and_then_is_not_struck(strict, admin):
    wrong = letter(strict, admin, 90)
    assert "window" in str(retype(signed_in(admin), wrong, received_on="2025-05-05").context["form"].errors)
    assert (factor(strict), Correction.objects.count()) == ((90, "filing"), 0)


def test_a_wrong_line_of_history_is_loaded_again_on_any_day(strict, admin):
    line = filings.load_history(strict, filings.Content("90", basis="other"), received_on=APRIL_7, by=admin)
    confirmed(signed_in(admin), retype(signed_in(admin), line, received_on="2025-05-05"))
    assert [factor(strict, "2025-05-31"), factor(strict)] == [(0, "default"), (90, "filing")]
    assert strict.filings.last().route == Filing.Route.LOADED


def test_a_day_before_service_is_refused(account, admin):
    with pytest.raises(Refused, match="before service began, on January 1, 2025"):
        letter(account, admin, 40, date(1984, 1, 5))
    with pytest.raises(Refused, match="before service began"):
        filings.load_history(account, filings.Content("40"), received_on=date(2024, 12, 31), by=admin)


def test_no_attested_filing_is_struck_and_no_letter_during_a_case(strict, admin):
    with pytest.raises(Refused, match="attested"):
        correct(StrikeLetter(filing=strict.filings.get().pk), admin)
    wrong = letter(strict, admin, 90)
    requests.request_verification(strict, by=admin)
    with pytest.raises(Refused, match="is open on this account"):
        correct(StrikeLetter(filing=wrong.pk), admin)


def declare(account, admin, opens, deadline, takes_effect):
    days = map(date.fromisoformat, (opens, deadline, takes_effect))
    named = dict(zip(("opens", "deadline", "takes_effect"), days, strict=True))
    return tariffs.declare_refile(account.tariff, by=admin, **named)


def test_a_withdrawn_refiles_lapses_are_void_and_its_filings_keep_their_day(account, make_account, admin, at):
    diligent = make_account("BBB")
    file(account, 40)
    refile = declare(account, admin, "2025-02-10", "2025-02-20", "2025-05-01")
    at("2025-02-12 09:00")
    file(diligent, 30)
    at("2025-06-09 09:00")
    assert factor(account) == (0, "default")
    correct(WithdrawRefile(refile=refile.pk), admin)
    assert [factor(account), factor(diligent, "2025-04-30"), factor(diligent)] == [
        (40, "filing"),
        (0, "default"),
        (30, "filing"),
    ]
    assert list(integrity.problems()) == []


def test_the_lapse_of_a_window_with_the_same_dates_stands(make_account, admin, at):
    account = make_account(missed_quarter="zero")
    file(account, 40)
    refile = declare(account, admin, "2025-04-01", "2025-04-16", "2025-05-01")
    at("2025-06-09 09:00")
    timers.sweep()
    correct(WithdrawRefile(refile=refile.pk), admin)
    assert LedgerEntry.objects.get(kind="lapse").why.startswith("No filing in the window")
    assert (factor(account), LedgerEntry.on_record.struck().count()) == ((0, "default"), 1)


def test_a_refile_withdrawn_before_it_opens_never_opens_and_the_tariffs_own_stays(account, admin, at):
    file(account, 40)
    correct(WithdrawRefile(refile=declare(account, admin, "2025-02-10", "2025-02-20", "2025-03-01").pk), admin)
    at("2025-02-12 09:00")
    with pytest.raises(Refused, match="window is closed"):
        file(account, 50)
    at("2025-03-05 09:00")
    assert factor(account) == (40, "filing")
    with pytest.raises(Refused, match="own text"):
        correct(WithdrawRefile(refile=account.tariff.refiles.get().pk), admin)


def test_declaring_a_refile_is_previewed_first(account, admin):
    client, days = signed_in(admin), {"opens": "2025-02-10", "deadline": "2025-02-20", "takes_effect": "2025-03-01"}
    preview = previewed(client, reverse("declare_refile", args=[account.tariff_id]), **days)
    assert "1 account must file by February 20, 2025" in text_of(preview)
    assert account.tariff.refiles.count() == 1
    confirmed(client, preview)
    assert (account.tariff.refiles.count(), Correction.objects.count()) == (2, 0)
