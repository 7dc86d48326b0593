"""A wrong rate, and an element that is misspelt or should not exist."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from portal.hooks import search
from portal.models import Correction
from portal.refusals import Refused
from portal.tests.correcting import REASON, confirmed, correct, previewed
from portal.tests.fixtures import signed_in, text_of
from rating.documents import Reading
from rating.models import Draft, Rate, Statement, Trouble
from rating.services import rates
from rating.services.cures import CorrectRate, RenameElement, StrikeElement, StrikeRate
from rating.tests.fixtures import checked, day, drafted_amounts, issued, rated, set_rate, usage

TYPED = {"unit": "minute", "direction": "", "effective": "2014-01-01", "intrastate": "0.01", "interstate": "0.005"}


@pytest.fixture
def statement(account, admin, at):
    """February, at a PVU of 10: $1,850."""
    set_rate(account.tariff, admin)
    at("2025-03-02 09:00")
    return issued(usage(day(3)), admin)


def rename(statement, admin, element, name):
    correct(RenameElement(tariff=statement.account.tariff_id, element=element, name=name), admin)


def test_a_past_rate_is_corrected_and_the_old_one_stays_struck(statement, admin):
    client = signed_in(admin)
    preview = previewed(client, reverse("correct_rate", args=[Rate.objects.get().pk]), **TYPED)
    assert "$1,850.00 $950.00 −$900.00" in text_of(preview)
    confirmed(client, preview)
    assert drafted_amounts() == ["-900.00"]
    listed = client.get(reverse("rates", args=[statement.account.tariff_id])).context["table"].data
    assert sorted(rate.status for rate in listed) == ["In force", "Struck"]


def test_a_rate_marked_as_a_correction_is_previewed_and_on_the_list(statement, admin):
    client, url = signed_in(admin), reverse("add_rate", args=[statement.account.tariff_id])
    preview = previewed(client, url, **TYPED, element="ls", correction="on", note=REASON)
    assert "−$900.00" in text_of(preview)
    confirmed(client, preview)
    set_rate(statement.account.tariff, admin, intrastate="0.03", correction=True, note="From a sheet")
    assert [each.reason for each in Correction.objects.all()] == [REASON, "From a sheet"]
    assert (drafted_amounts(), Rate.objects.count()) == (["900.00"], 1)


def test_a_corrected_rate_for_both_still_yields_to_that_days_own_direction(statement, admin):
    both = Rate.objects.get()
    own = Rate(element="ls", unit="minute", direction="originating", effective=both.effective)
    own.intrastate, own.interstate = Decimal("0.03"), Decimal("0.005")
    rates.add_rates(statement.account.tariff, [own], by=admin, correction=True, note=REASON)
    correct(CorrectRate(replaces=both.pk, **TYPED), admin)
    assert drafted_amounts() == ["900.00"]
    correct(StrikeRate(row=Rate.objects.get(direction="originating").pk), admin)
    assert drafted_amounts() == ["-900.00"]


def test_usage_of_a_struck_element_waits_for_its_file_to_be_replaced(statement, admin):
    correct(StrikeElement(tariff=statement.account.tariff_id, element="ls"), admin)
    assert "ls" in Trouble.objects.get().cause
    set_rate(statement.account.tariff, admin, unit="month")
    assert Rate.objects.get().unit == "month"


def test_a_renamed_element_drafts_no_adjustment_and_its_usage_follows(statement, admin):
    rename(statement, admin, "ls", "Local Switching")
    assert (drafted_amounts(), Trouble.objects.count()) == ([], 0)
    assert {line.element for line in Statement.objects.get().lines} == {"ls"}
    for text in ("ls", "local switching"):
        assert "local-switching" in [hit.title for hit in search.find(admin, text)]
    rated(usage("AAA,GA,2025-02-03,local-switching,200000"), admin, overlap="replace")
    differences = [entry.line for entry in Reading(Draft.objects.get()).differences]
    assert {line.element for line in differences} == {"local-switching"}
    assert sum(line.quantity for line in differences) == 100_000


def test_a_former_name_is_not_used_again_except_by_its_own_element(statement, admin):
    rename(statement, admin, "ls", "switching")
    assert "ls" in checked(usage(day(9)), admin).problems[0]
    with pytest.raises(Refused, match="was renamed switching"):
        set_rate(statement.account.tariff, admin)
    set_rate(statement.account.tariff, admin, element="transport", effective=str(date(2014, 1, 1)))
    with pytest.raises(Refused, match="former name of switching"):
        rename(statement, admin, "transport", "ls")
    rename(statement, admin, "switching", "ls")
    assert (drafted_amounts(), Trouble.objects.count()) == ([], 0)
