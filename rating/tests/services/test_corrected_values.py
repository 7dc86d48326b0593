"""Rules 36 and 37: a past PVUT, PIU or contract is put right, by the mechanism that every correction shares."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.urls import reverse

from factors.models import Contract, Pvut
from factors.queries.standing import Standing
from factors.services import billing_terms, pvut
from factors.services.cures.values import CorrectContract, CorrectPiu, CorrectPvut, StrikeContract, StrikePvut
from factors.tests.fixtures import file, filer
from portal.hooks import integrity
from portal.models import Correction, Notice, TrailEntry
from portal.refusals import Refused
from portal.services import corrections
from portal.tests.correcting import REASON, confirmed, correct, previewed
from portal.tests.fixtures import drop_triggers, signed_in, text_of
from rating.services import feed
from rating.tests.fixtures import day, drafted_amounts, issued, set_rate, usage

FEBRUARY = date(2025, 2, 1)


@pytest.fixture
def statement(account, admin, at):
    """February, at a PVU of 46: $1,310."""
    set_rate(account.tariff, admin)
    file(account, 40)
    at("2025-03-02 09:00")
    return issued(usage(day(3)), admin)


def pvut_of(account, value, starts_on=FEBRUARY, **more):
    return CorrectPvut(tariff=account.tariff_id, value=str(value), starts_on=starts_on, **more)


def pvut_form(client, **typed):
    row = Pvut.objects.first()
    return previewed(client, reverse("correct_pvut", args=[row.pk]), **{"starts_on": row.starts_on, **typed})


def test_the_preview_shows_factors_and_dollars_and_changes_nothing(statement, admin):
    before = TrailEntry.objects.count(), Notice.objects.count()
    page = text_of(pvut_form(signed_in(admin), value="20"))
    assert "PVUT 10% from July 1, 2013 20% from July 1, 2013" in page
    assert "From February 1, 2025 PVUT 10%, PVU 46% PVUT 20%, PVU 52%" in page
    assert f"{statement.number} $1,310.00 $1,220.00 −$90.00" in page
    assert (TrailEntry.objects.count(), Notice.objects.count()) == before
    assert (Pvut.on_record.count(), Correction.objects.count(), drafted_amounts()) == (1, 0, [])


def test_confirming_does_what_the_preview_showed_and_twice_does_it_once(statement, admin):
    client = signed_in(admin)
    preview = pvut_form(client, value="20")
    confirmed(client, preview)
    assert "Correction C-000001" in text_of(confirmed(client, preview))
    assert (Correction.objects.count(), drafted_amounts()) == (1, ["-90.00"])
    assert [(row.value, bool(row.struck_by)) for row in Pvut.on_record.all()] == [(10, True), (20, False)]
    assert list(integrity.problems()) == []


def test_the_carrier_is_told_why_and_another_tariffs_carrier_sees_nothing(statement, admin, make_account):
    account, stranger = statement.account, signed_in(filer(make_account("BBB", preset="att-sd")))
    correction = correct(pvut_of(account, 20), admin)
    notice = Notice.objects.get(key__startswith="correction:")
    assert notice.user == filer(account)
    assert "PVUT: was 10% from February 1, 2025, now 20% from February 1, 2025" in notice.body
    for url in (notice.get_absolute_url(), account.get_absolute_url(), reverse("corrections"), notice.link):
        assert REASON in text_of(signed_in(filer(account)).get(url))
    assert REASON not in text_of(stranger.get(reverse("corrections")))
    assert stranger.get(correction.get_absolute_url()).status_code == 404


def test_the_feed_resends_from_the_first_day_touched(statement, admin):
    correct(pvut_of(statement.account, 20), admin)
    rows = feed.rows(list(feed.accounts()), on=None, since="2025-03-02")
    assert [(row.day, row.pvu_usage) for row in rows] == [(FEBRUARY, 52)]


def test_a_preview_that_is_out_of_date_is_refused_and_the_text_stays(statement, admin):
    client = signed_in(admin)
    preview = pvut_form(client, value="27", reason="My long reason")
    set_rate(statement.account.tariff, admin, element="other")
    page = confirmed(client, preview)
    assert "The records changed after this preview" in text_of(page)
    assert (page.context["form"]["value"].value(), page.context["form"]["reason"].value()) == ("27", "My long reason")
    assert not Correction.objects.exists()


def test_a_value_that_someone_else_has_corrected_is_refused_and_the_text_stays(account, admin):
    client, row = signed_in(admin), Pvut.objects.get()
    correct(pvut_of(account, 15, row.starts_on), admin)
    page = previewed(client, reverse("correct_pvut", args=[row.pk]), value="27", starts_on=row.starts_on)
    assert "put right already, by correction C-000001" in text_of(page)
    assert page.context["form"]["reason"].value() == REASON


def test_a_corrected_value_stands_until_the_next_later_start(account, admin, at):
    pvut.set_pvut(account.tariff, value=30, starts_on=date(2025, 3, 1), by=admin)
    at("2025-04-01 09:00")
    correct(pvut_of(account, 20), admin)
    assert [Standing(account).on(date(2025, month, 15)).pvut for month in (1, 2, 3)] == [10, 20, 30]
    correct(pvut_of(account, 30, date(2025, 4, 1), replaces=Pvut.objects.last().pk), admin)
    assert [Standing(account).on(date(2025, month, 15)).pvut for month in (2, 3, 4)] == [20, 20, 30]


def test_striking_the_only_pvut_says_which_periods_cannot_be_rated(statement, admin):
    page = text_of(previewed(signed_in(admin), reverse("strike_pvut", args=[Pvut.objects.get().pk])))
    assert "1 bill period cannot be rated after this" in page


def test_a_corrected_contract_still_yields_to_one_recorded_after_it(account, admin):
    first = billing_terms.set_contract(account, value=50, starts_on=account.since, reference="First", by=admin)
    later = billing_terms.set_contract(account, value=70, starts_on=FEBRUARY, reference="Later", by=admin)
    correct(CorrectContract(replaces=first.pk, value="55", starts_on=account.since, reference="First"), admin)
    assert [Standing(account).on(date(2025, month, 15)).pvu.usage.value for month in (1, 2)] == [55, 70]
    correct(StrikeContract(row=later.pk), admin)
    assert (Standing(account).on(FEBRUARY).pvu.usage.value, Contract.on_record.count()) == (55, 3)


def test_a_correction_needs_an_admin_a_reason_and_a_real_difference(account, admin, staff):
    with pytest.raises(PermissionDenied):
        correct(StrikePvut(row=Pvut.objects.get().pk), staff)
    with pytest.raises(Refused, match="Say why"):
        corrections.make(pvut_of(account, 20), reason=" ", by=admin)
    with pytest.raises(Refused, match="on record already"):
        correct(pvut_of(account, 10), admin)
    with pytest.raises(Refused, match="from 0 to 100"):
        correct(CorrectPiu(account=account.pk, value="101", starts_on=FEBRUARY), admin)


def test_verify_trail_sees_an_edited_reason(account, admin):
    correct(pvut_of(account, 20), admin)
    drop_triggers()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE portal_correction SET reason = 'Another'")
    assert any("Correction C-000001" in problem for problem in integrity.problems())
