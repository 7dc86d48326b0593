"""A CIC or OCN that changed hands: earlier usage and studies stay with the earlier owner."""

from datetime import date

import pytest
from django.urls import reverse

from factors.models import Study
from factors.tests.fixtures import calls, file, filer
from portal.models import Carrier, Code
from portal.refusals import Refused
from portal.services import carriers
from portal.services.codes import Owners, TransferCode
from portal.tests.correcting import confirmed, correct, previewed
from portal.tests.fixtures import signed_in, table, text_of
from rating.models import Draft
from rating.services import feed
from rating.tests.fixtures import checked, rated, set_rate

SOLD = date(2025, 2, 10)


def set_cics(account, admin, *cics):
    carriers.edit_carrier(account.carrier, name=account.carrier.name, cics=list(cics), ocns=[], quota_mb=None, by=admin)


def transfer(to, starts_on=SOLD):
    return TransferCode(kind="CIC", value="0288", carrier=to.carrier_id, starts_on=starts_on)


@pytest.fixture
def buyer(account, make_account, admin, at):
    set_cics(account, admin, "0288")
    set_rate(account.tariff, admin)
    buyer = make_account("BBB")
    at("2025-03-02 09:00")
    client = signed_in(admin)
    confirmed(client, previewed(client, reverse("transfer_code", args=["CIC", "0288"]), acna="bbb", starts_on=SOLD))
    return buyer


def test_each_day_has_one_owner(account, buyer):
    assert [Owners().on("0288", date(2025, 2, day)) for day in (9, 10)] == [account.carrier, buyer.carrier]
    assert [carrier.cics for carrier in Carrier.objects.all()] == [[], ["0288"]]
    assert Owners().on("0001", SOLD) is None


def test_usage_goes_to_the_owner_of_its_day(buyer, admin):
    rows = "0288,GA,2025-02-09,ls,1000\n288,GA,2025-02-10,ls,10000\n"
    rated(table("usage.csv", "cic,state,date,element,quantity\n" + rows), admin)
    totals = {draft.account.carrier.acna: str(draft.total) for draft in Draft.objects.all()}
    assert totals == {"AAA": "18.50", "BBB": "185.00"}


def test_a_row_that_names_the_earlier_owner_after_the_sale_is_refused(buyer, admin):
    rows = "AAA,0288,GA,2025-02-09,ls,1\nAAA,0288,GA,2025-02-10,ls,1\n"
    (problem,) = checked(table("usage.csv", "acna,cic,state,date,element,quantity\n" + rows), admin).problems
    assert "Line 3" in problem
    assert "which is BBB" in problem


def test_a_study_of_an_earlier_quarter_counts_the_code_for_its_earlier_owner(account, buyer):
    file(account, 40, files=[calls(40)]), file(buyer, 40, files=[calls(40)])
    assert [study.settings["cics"] for study in Study.objects.all()] == [["0288"], []]


def test_the_feed_gives_each_day_its_own_codes(account, buyer):
    changed = feed.rows(list(feed.accounts()), on=None, since="2025-03-02")
    assert [(row.acna, row.day, row.cics) for row in changed] == [("AAA", SOLD, []), ("BBB", SOLD, ["0288"])]
    assert [row.cics for row in feed.rows(list(feed.accounts()), on=date(2025, 2, 9), since="")] == [["0288"], []]


def test_neither_carrier_is_told_who_the_other_is(account, buyer):
    client = signed_in(filer(account))
    for url in (reverse("correction", args=[1]), reverse("corrections"), reverse("corrections") + "?export=csv"):
        page = text_of(client.get(url))
        assert "CIC 0288" in page
        assert "BBB" not in page
    assert "BBB" not in filer(account).notices.get(key__startswith="correction").body


def test_a_transfer_can_be_taken_back_and_is_not_made_twice(account, buyer, admin):
    with pytest.raises(Refused, match="on those days already"):
        correct(transfer(buyer), admin)
    correct(transfer(account), admin)
    assert list(Code.objects.values_list("carrier__acna", "starts_on", "ends_on")) == [("AAA", None, None)]


def test_saving_the_earlier_owners_form_keeps_its_past_and_cannot_take_the_code_back(account, buyer, admin):
    set_cics(account, admin, "0333")
    assert Owners().on("0288", date(2025, 2, 9)) == account.carrier
    with pytest.raises(Refused, match="belongs to BBB"):
        set_cics(account, admin, "0288")
    set_cics(buyer, admin)
    set_cics(buyer, admin, "0288")
    assert [owned.carrier.acna for owned in Owners().history("0288")] == ["AAA", "BBB"]
    assert Owners().on("0288", SOLD) == buyer.carrier
