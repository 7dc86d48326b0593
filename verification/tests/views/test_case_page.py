"""A case's page leads with where it stands."""

import re

import pytest

from factors.tests.fixtures import file, filer
from portal.tests.fixtures import hidden_fields, signed_in, text_of
from verification.models import Case
from verification.services import moves
from verification.tests.fixtures import open_case, provide


def page(case, user):
    return signed_in(user).get(case.get_absolute_url())


def buttons(response):
    top = response.content.decode().split('aria-label="What happens next"')[1].split("</section>")[0]
    return re.findall(r'class="btn[^>]*>([^<]+)', top)


@pytest.mark.parametrize(
    ("state", "staff_lead", "staff_button", "carrier_lead", "carrier_button"),
    [
        (
            "awaiting_records",
            "The carrier must act by February 4",
            [],
            "You must act by February 4",
            ["Provide records"],
        ),
        ("in_review", "You must act by February 4", ["Accept the factor as filed"], "The Company must act by", []),
        ("negotiating", "Both sides must act by", ["Propose a factor"], "Both sides must act by", ["Propose a factor"]),
        ("in_audit", "You must act by April 5", ["Record the audit finding"], "The Company must act by April 5", []),
        ("zeroed", "The carrier must act The", [], "You must act Your", ["Provide records"]),
    ],
)
def test_it_says_who_must_act_and_by_when_with_one_button_at_most(
    account, staff, state, staff_lead, staff_button, carrier_lead, carrier_button
):
    file(account, 40)
    case = open_case(account, staff, state)
    for user, lead, button in ((staff, staff_lead, staff_button), (filer(account), carrier_lead, carrier_button)):
        response = page(case, user)
        assert (lead in text_of(response), buttons(response)) == (True, button)


def test_a_deadline_says_met_late_or_missed_and_a_closed_case_shows_its_factor(account, staff, at):
    file(account, 40)
    case = open_case(account, staff)
    at("2025-01-10 09:00"), provide(case), at("2025-01-20 09:00"), moves.contact(case, text="High", by=staff)
    at("2025-04-11 09:00"), moves.complete_audit(case, pvuc=31, method="Count", text="Lower", by=staff)
    at("2025-07-02 09:00"), file(account, 35), at("2025-08-02 09:00")
    text = text_of(page(case, staff))
    for words in (
        "Records due February 4, 2025 Met on January 10, 2025",
        "Contact due February 9, 2025 Met on January 20, 2025",
        "Agreement due February 9, 2025 Missed",
        "Audit due April 10, 2025 Late on April 11, 2025",
        "Closed on April 11, 2025 with PVUC 31%",
    ):
        assert words in text


@pytest.mark.parametrize(
    ("today", "fate"), [("04-03", "It will never take effect"), ("05-03", "It stops counting on June 1")]
)
@pytest.mark.parametrize("action", ["complete_audit", "agree"])
def test_the_preview_says_when_it_displaces_a_filing_made_during_the_case(make_account, staff, at, today, fate, action):
    account = make_account(agreement_days=90, audit_days=120)
    file(account, 40), at("2025-03-25 09:00")
    case = open_case(account, staff, "negotiating")
    offer = moves.propose(case, pvuc=30, text="Ours", by=filer(account))
    url = f"{case.get_absolute_url()}{action}/"
    typed = {"pvuc": "30", "method": "Count", "text": "Lower", "seen": Case.objects.get().version, "proposal": offer.pk}
    at("2025-04-01 09:00")
    before = signed_in(staff).post(url, typed)
    assert "displaces" not in text_of(before)
    filing = file(account, 55)
    at(f"2025-{today} 09:00")
    text = text_of(signed_in(staff).post(url, {**typed, **hidden_fields(before)}))
    assert (f"This displaces filing {filing.number} of 55%" in text, fate in text) == (True, True)
