from datetime import date

import pytest

from factors.models import Filing, Waiver, WaiverRequest
from factors.services import accounts, drafts, filings, studies, waivers
from factors.tests.fixtures import calls, drafted, file, filer
from portal import jobs, notices
from portal.hooks import integrity, sweep
from portal.refusals import Refused
from portal.tests.fixtures import hidden_fields, pdf, signed_in, text_of


@pytest.fixture
def late(account, staff, at):
    """An account with a draft, after its window has closed."""
    file(account, 40), at("2025-01-20 09:00"), drafted(account, pvuc="44")
    return account


def ask(account, text="Our analyst was ill."):
    return waivers.ask(account, text=text, by=filer(account))


def test_from_the_refusal_to_the_receipt(late, staff):
    carrier, browser = signed_in(filer(late)), signed_in(staff)
    review = f"/accounts/{late.pk}/file/review/"
    refusal = carrier.post(review, {**hidden_fields(carrier.get(review)), "attested": "on"})
    assert all(words in text_of(refusal) for words in ("window is closed", "Ask for a waiver"))
    for _ in range(2):
        carrier.post(f"/accounts/{late.pk}/waiver/ask/", {"text": "Our analyst was ill."})
    asked = WaiverRequest.objects.get()
    assert (asked.thread.posts.count(), "has yet to answer" in text_of(carrier.get(review))) == (1, True)
    assert f"{late} asks for a waiver" in text_of(browser.get("/"))
    for _ in range(2):
        browser.post(f"/waivers/{asked.pk}/answer/", {"ends_on": "2025-01-27"})
    assert (Waiver.objects.count(), notices.inbox(filer(late)).first().link) == (1, review)
    assert "Submit draft" in text_of(carrier.get("/"))
    page = carrier.get(review)
    assert b'name="attested" value="on">Attest and submit' in page.content
    carrier.post(review, {**hidden_fields(page), "attested": "on"})
    assert (Filing.objects.last().route, Filing.objects.last().pvuc, list(integrity.problems())) == ("waiver", 44, [])


def test_asking_for_a_waiver_studies_the_drafts_calls_for_the_quarter_just_ended(late):
    def studied():
        jobs.run_waiting()
        study = studies.of_draft(drafts.current(late))
        return study.settings["quarter"], study.factor

    drafts.save_with_files([late], [calls(share=44, day="2024-11-05")], by=filer(late))
    assert studied() == ("2025Q1", None)
    ask(late)
    assert studied() == ("2024Q4", 44)
    assert "covers October to December 2024" in text_of(signed_in(filer(late)).get(f"/accounts/{late.pk}/file/"))


def test_declining_needs_a_reason_and_keeps_the_draft(late, staff):
    asked = ask(late)
    with pytest.raises(Refused, match="Give the reason"):
        waivers.decline(asked, text="", by=staff)
    waivers.decline(asked, text="Too late", by=staff)
    assert "Too late\n\nAny draft is kept. The next window opens on April 1" in notices.inbox(filer(late)).first().body
    with pytest.raises(Refused, match="closed as declined"):
        waivers.grant(asked, ends_on=date(2025, 2, 1), text="", by=staff)
    assert ask(late, "Please") != asked


def test_a_waiver_from_the_accounts_page_answers_the_request_and_none_is_needed_then(late, staff):
    ask(late), accounts.grant_waiver(late, ends_on=date(2025, 2, 1), reason="By phone", by=staff)
    assert WaiverRequest.objects.get().state == "granted"
    with pytest.raises(Refused, match="needs no waiver"):
        ask(late)


def test_a_request_that_is_unanswered_when_a_window_opens_closes_itself(late, at):
    ask(late), at("2025-04-03 09:00"), sweep.run()
    assert WaiverRequest.objects.values_list("state", "closed_on").get() == ("overtaken", date(2025, 4, 1))


def test_staff_are_never_told_to_ask_for_a_waiver(late, staff):
    with pytest.raises(Refused, match=r"closed on January 18, 2025 .* grant the account a waiver"):
        filings.record_letter(late, [pdf()], received_on=date(2025, 1, 18), by=staff, pvuc="4", basis="other")
    assert "for a waiver" not in text_of(signed_in(staff).get(late.get_absolute_url()))
