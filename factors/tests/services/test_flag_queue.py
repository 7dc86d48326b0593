import re
from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from factors.models import FlagReview
from factors.queries import board
from factors.rules.quarters import Quarter
from factors.services import filings, flags
from factors.services.cures.letters import StrikeLetter
from factors.tests.fixtures import calls, drafted, file, filer
from portal import jobs
from portal.hooks import sweep
from portal.refusals import Refused
from portal.services import corrections
from portal.tests.fixtures import hidden_fields, pdf, signed_in, text_of
from rating.tests.fixtures import day, rated, set_rate, usage
from verification.services.cures import StrikeRequest
from verification.tests.fixtures import open_case


def queue(staff):
    text = text_of(signed_in(staff).get("/board/flags/"))
    return re.findall(r"\((\w+)\) Georgia F-\d+ (\S+ \w+)", text)


def test_rises_come_before_falls_and_each_by_its_dollars(make_account, admin, at):
    moves = {"AAA": (20, 10_000), "BBB": (-40, 900_000), "CCC": (10, 100_000), "DDD": (-10, 1000), "EEE": (9, 10**6)}
    accounts = {acna: make_account(acna) for acna in moves}
    for account in accounts.values():
        file(account, 50)
    at("2025-04-02 09:00")
    for acna, (points, _) in moves.items():
        file(accounts[acna], 50 + points)
    assert queue(admin) == [(acna, "No usage") for acna in ("AAA", "CCC", "BBB", "DDD")]
    set_rate(accounts["AAA"].tariff, admin)
    rated(usage(*(day(3, minutes, acna=acna) for acna, (_, minutes) in moves.items())), admin)
    expected = {"CCC": "$135.00 lower", "AAA": "$27.00 lower", "BBB": "$4,860.00 higher", "DDD": "$1.35 higher"}
    assert queue(admin) == list(expected.items())
    assert "Review 4 flagged filings First is Carrier CCC" in text_of(signed_in(admin).get("/"))


def test_an_amended_filing_is_one_row_one_bar_and_one_count(account, staff, at):
    file(account, 40), at("2025-04-02 09:00"), file(account, 70), at("2025-04-03 09:00")
    amendment = file(account, 65)
    sweep.run()
    assert FlagReview.objects.values_list("filing", "points").get() == (amendment.pk, 25)
    counts = board.QuarterCounts(Quarter(2025, 2))
    assert counts.by_day() == {date(2025, 4, 2): 1}
    assert [total.count for total in counts.totals() if total.status in ("filed", "flagged")] == [1, 1]


def test_a_claim_above_its_own_evidence_is_a_rise_though_it_fell(account, at):
    file(account, 80), at("2025-04-02 09:00")
    file(account, 60, files=[calls(share=20, day="2025-02-05")]), jobs.run_waiting(), sweep.run()
    assert FlagReview.objects.values_list("is_rise", "points").get() == (True, 40)


def test_a_flag_is_cleared_with_a_note_or_by_a_verification_and_a_new_one_returns(account, staff):
    file(account, 40), file(account, 60)
    browser, url = signed_in(staff), f"/board/flags/{FlagReview.objects.get().pk}/clear/"
    stale = hidden_fields(browser.get(url))
    with pytest.raises(Refused, match="Say why"):
        flags.clear(FlagReview.objects.get(), note=" ", by=staff)
    filing = file(account, 80)
    assert "amended or flagged again" in text_of(browser.post(url, {**stale, "note": "New lines"}))
    browser.post(url, {**hidden_fields(browser.get(url)), "note": "New lines"})
    assert (queue(staff), "Cleared by Analyst: New lines" in text_of(browser.get(filing.get_absolute_url()))) == (
        [],
        True,
    )
    assert "New lines" not in text_of(signed_in(filer(account)).get(filing.get_absolute_url()))
    file(account, 95)
    assert len(queue(staff)) == 1
    open_case(account, staff)
    assert queue(staff) == []


def test_the_first_releases_flags_join_the_queue_unless_a_case_followed(make_account, staff):
    for acna in ("AAA", "BBB"):
        account = make_account(acna)
        file(account, 40), file(account, 60), file(account, 75)
    open_case(account, staff), FlagReview.objects.all().delete()
    import_module("factors.migrations.0005_season").queue_flags(apps, None), sweep.run()
    assert list(FlagReview.objects.order_by("account").values_list("state", "points")) == [
        ("open", 35),
        ("verification", 35),
    ]


def test_an_amendment_that_is_not_submitted_does_not_wear_the_badge_filed(account):
    file(account, 40)
    browser, form = signed_in(filer(account)), f"/accounts/{account.pk}/file/"
    assert [b">Filed<" in browser.get(url).content for url in ("/", form)] == [True, False]
    drafted(account, pvuc="41")
    for url in ("/", account.get_absolute_url(), form, f"{form}review/", "/filings/bulk/review/"):
        page = browser.get(url)
        assert (b">Filed<" in page.content, "Amendment not submitted" in text_of(page)) == (False, True), url


def test_the_form_asks_for_the_evidence_and_shows_what_it_computes_before_the_factor(account):
    browser, form = signed_in(filer(account)), f"/accounts/{account.pk}/file/"
    browser.post(form, {"evidence": calls(share=37), "save": ""}), jobs.run_waiting()
    assert re.search("Start from your evidence.*compute 37%.*Use 37%.*State your factor", text_of(browser.get(form)))


def test_the_queue_follows_a_struck_request_and_a_struck_letter(account, admin):
    file(account, 40)
    letter = filings.record_letter(account, [pdf()], received_on=date(2025, 1, 5), by=admin, pvuc="90", basis="other")
    corrections.make(StrikeRequest(case=open_case(account, admin).pk), reason="Wrong carrier", by=admin)
    assert len(queue(admin)) == 1
    corrections.make(StrikeLetter(filing=letter.pk), reason="Wrong carrier", by=admin), sweep.run()
    assert queue(admin) == []
