"""A wrong start of service or bill day, a misspelt name, and an account that was entered twice."""

from datetime import date

import pytest
from django.urls import reverse

from factors.models import Account, Tariff
from factors.queries.standing import Standing
from factors.services import enrolment, filings, waivers
from factors.services.cures.accounts import CorrectService, NameSuccessor, StrikeAccount, StrikeCarrier
from factors.services.cures.letters import StrikeLetter
from factors.services.cures.names import RenameCarrier, RenameTariff
from factors.tests.fixtures import file, filer
from portal.hooks import integrity, search
from portal.models import Carrier
from portal.refusals import Refused
from portal.services import carriers
from portal.tests.correcting import confirmed, correct, previewed
from portal.tests.fixtures import signed_in, text_of, text_of_pdf
from rating.models import Draft
from rating.services import feed
from rating.tests.fixtures import day, drafted_amounts, issued, rated, set_rate, usage


def service(account, since="2025-01-01", bill_day=1):
    return CorrectService(account=account.pk, since=since, bill_day=bill_day)


def steps(account):
    ledger = Standing(Account.objects.get(pk=account.pk)).ledger
    return [(entry.kind, str(entry.effective_on)) for entry in ledger.entries]


def resent(since="2025-03-02"):
    return [
        (str(row.day), row.in_service, row.struck) for row in feed.rows(list(feed.accounts()), on=None, since=since)
    ]


def test_effective_dates_and_bill_periods_follow_the_bill_day(make_account, admin, at):
    account = make_account(bill_day=10)
    set_rate(account.tariff, admin)
    filing = file(account, 40)
    at("2025-03-02 09:00")
    rated(usage("AAA,GA,2025-01-20,ls,100000", day(3), day(20)), admin)
    assert drafted_amounts() == ["2620.00", "1310.00"]
    assert "Issuing it fixes its start of service" in text_of(
        signed_in(admin).get(Draft.objects.first().get_absolute_url())
    )
    client = signed_in(admin)
    preview = previewed(client, reverse("correct_service", args=[account.pk]), since="2025-01-01", bill_day=1)
    assert "Drafts that are not yet issued change by $540.00" in text_of(preview)
    confirmed(client, preview)
    assert (steps(account), drafted_amounts()) == ([("filing", "2025-02-01")], ["1850.00", "2620.00"])
    receipt = text_of(signed_in(filer(account)).get(filing.get_absolute_url()))
    assert "was adjusted, and takes effect on February 1, 2025" in receipt
    assert "Takes effect January 10, 2025" in receipt
    assert "In force" in receipt
    assert list(integrity.problems()) == []


def test_lapses_follow_the_start_of_service_there_and_back(make_account, admin):
    account = make_account(since="2014-01-01", missed_quarter="zero")
    before = steps(account)
    correct(service(account, "2024-10-05", 15), admin)
    assert steps(account) == [("lapse", "2024-11-15")]
    correct(service(account, "2014-01-01", 15), admin)
    assert ("lapse", "2014-07-01") in steps(account)
    correct(service(account, "2014-01-01"), admin)
    assert steps(account) == before
    assert list(integrity.problems()) == []


def test_a_redated_letter_can_still_be_struck(account, admin):
    line = filings.load_history(account, filings.Content("40"), received_on=date(2025, 1, 2), by=admin)
    correct(service(account, bill_day=15), admin)
    with pytest.raises(Refused, match="Strike it first"):
        correct(service(account, "2025-01-03"), admin)
    correct(StrikeLetter(filing=line.pk), admin)
    assert steps(account) == []


def test_the_first_piu_follows_and_the_feed_takes_wrong_days_back(account, admin, at):
    entry = enrolment.Entry("BBB", "B", account.tariff, date(2025, 1, 1), piu=5)
    other = enrolment.open_account(entry, by=admin)
    at("2025-03-02 09:00")
    correct(service(other, "2025-02-10"), admin)
    assert other.pius.get().starts_on == date(2025, 2, 10)
    assert resent() == [("2025-01-01", False, False), ("2025-02-10", True, False)]


def test_the_first_statement_fixes_them_and_keeps_the_account(account, admin, at):
    set_rate(account.tariff, admin)
    at("2025-03-02 09:00")
    issued(usage(day(3)), admin)
    with pytest.raises(Refused, match="fixed its start of service"):
        correct(service(account, bill_day=2), admin)
    with pytest.raises(Refused, match="name its successor"):
        correct(StrikeAccount(account=account.pk), admin)


def test_issued_documents_keep_the_old_names_and_search_finds_both(account, admin, at):
    set_rate(account.tariff, admin)
    filing = file(account, 40)
    at("2025-03-02 09:00")
    statement, client = issued(usage(day(3)), admin), signed_in(admin)
    urls = [reverse("receipt_pdf", args=[filing.pk]), reverse("statement_file", args=[statement.pk, "pdf"])]
    csv = reverse("statement_file", args=[statement.pk, "csv"])

    def documents():
        return [*(text_of_pdf(client.get(url).getvalue()) for url in urls), client.get(csv).getvalue()]

    before = documents()
    correct(RenameCarrier(carrier=account.carrier_id, acna="abc", name="Right Name"), admin)
    correct(RenameTariff(tariff=account.tariff_id, name="Right Tariff", state="GA"), admin)
    assert documents() == before
    for text, title in (("AAA", "Right Name (ABC)"), ("ABC", "Right Name (ABC)"), ("bellsouth", "Right Tariff")):
        assert [hit.title for hit in search.find(admin, text)] == [title]
    assert statement.number in text_of(client.get(reverse("statements"), {"q": "AAA"}))
    assert (resent()[0], drafted_amounts()) == (("2025-01-01", True, False), [])
    adjustment = issued(usage(day(4, acna="ABC")), admin)
    assert "Right Tariff" in text_of(client.get(adjustment.get_absolute_url()))
    assert f"Adjusted since: {adjustment}" in documents()[1]


def test_a_name_in_use_is_refused_and_a_state_changes_only_before_a_filing(account, make_account, admin):
    make_account("BBB", preset="att-sd")
    with pytest.raises(Refused, match="belongs to “Carrier BBB”"):
        correct(RenameCarrier(carrier=account.carrier_id, acna="BBB", name="A"), admin)
    with pytest.raises(Refused, match="already"):
        correct(RenameTariff(tariff=account.tariff_id, name="ATT-SD", state="GA"), admin)
    correct(RenameTariff(tariff=account.tariff_id, name="bellsouth-ga", state="FL"), admin)
    file(account, 40)
    with pytest.raises(Refused, match="its state stays"):
        correct(RenameTariff(tariff=account.tariff_id, name="bellsouth-ga", state="GA"), admin)
    assert Tariff.objects.get(pk=account.tariff_id).state == "FL"


def test_a_page_that_showed_older_values_is_refused_and_the_text_stays(account, admin):
    client, url = signed_in(admin), reverse("rename_carrier", args=[account.carrier_id])
    seen = client.get(url).context["seen"]
    correct(RenameCarrier(carrier=account.carrier_id, acna="ABC", name="Carrier AAA"), admin)
    refused = client.post(url, {"seen": seen, "acna": "AAA", "name": "Mine", "reason": "My reason"})
    assert "This changed after you opened the page" in text_of(refused)
    assert "My reason" in text_of(refused)


def test_a_struck_account_leaves_the_lists_and_can_be_opened_again(account, admin, at):
    at("2025-03-02 09:00")
    correct(StrikeAccount(account=account.pk), admin)
    client = signed_in(filer(account))
    assert "This was entered by mistake" in text_of(client.get(account.get_absolute_url()))
    assert client.get(reverse("file", args=[account.pk])).status_code == 404
    with pytest.raises(Refused, match="was struck"):
        file(account, 40)
    assert "AAA" not in text_of(signed_in(admin).get(reverse("board")))
    assert (resent(), feed.rows(list(feed.accounts()), on=None, since="")) == ([("2025-01-01", False, True)], [])
    enrolment.open_account(enrolment.Entry("AAA", "Carrier AAA", account.tariff, date(2025, 2, 1)), by=admin)
    assert list(integrity.problems()) == []


def test_a_struck_carrier_frees_its_acna_and_codes(account, make_account, admin):
    double = make_account("AAB").carrier
    carriers.edit_carrier(double, name=double.name, cics=["0288"], ocns=[], quota_mb=None, by=admin)
    correct(StrikeCarrier(carrier=double.pk), admin)
    carriers.edit_carrier(account.carrier, name="A", cics=["0288"], ocns=[], quota_mb=None, by=admin)
    correct(RenameCarrier(carrier=account.carrier_id, acna="AAB", name="A"), admin)
    assert [(carrier.acna, carrier.cics) for carrier in Carrier.objects.all()] == [("AAB", ["0288"])]
    assert Account.objects.count() == 1


def test_an_account_with_usage_is_not_struck_unbilled(account, admin, at):
    set_rate(account.tariff, admin)
    at("2025-03-02 09:00")
    batch = rated(usage(day(3)), admin)
    assert f"{batch} holds usage" in text_of(previewed(signed_in(admin), reverse("strike_account", args=[account.pk])))


def test_two_with_history_stay_apart_and_name_each_other(account, make_account, admin):
    other, client = make_account("BBB"), signed_in(admin)
    file(account, 40), file(other, 50)
    typed = {"closed_on": "2025-01-31", "acna": "BBB", "tariff": account.tariff_id}
    confirmed(client, previewed(client, reverse("name_successor", args=[account.pk]), **typed))
    assert f"After January 31, 2025, its successor is {other}" in text_of(client.get(account.get_absolute_url()))
    assert f"It is the successor of {account}" in text_of(client.get(other.get_absolute_url()))
    assert "BBB" not in text_of(signed_in(filer(account)).get(account.get_absolute_url()))
    with pytest.raises(Refused, match="cannot succeed itself"):
        correct(NameSuccessor(account=other.pk, closed_on=date(2025, 1, 20), successor=account.pk), admin)


def test_a_struck_carrier_can_be_added_again_with_the_same_contact(account, admin):
    correct(StrikeCarrier(carrier=account.carrier_id), admin)
    entry = enrolment.Entry("AAA", "Another", account.tariff, account.since, contact_email=filer(account).email)
    assert enrolment.open_account(entry, by=admin).carrier.memberships.get().user == filer(account)


def test_striking_an_account_closes_its_waiver_request(make_account, admin, at):
    account = make_account(since="2014-01-01")
    at("2025-03-02 09:00")
    asked = waivers.ask(account, text="We missed it", by=filer(account))
    correct(StrikeAccount(account=account.pk), admin)
    asked.refresh_from_db()
    assert (asked.is_open, list(integrity.problems())) == (False, [])
