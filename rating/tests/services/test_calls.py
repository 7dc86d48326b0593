"""The Company's call detail as usage: rule 35."""

import csv
import math
import random
from collections import Counter
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from factors.models import Study
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.models import Code, TrailEntry
from portal.tests.browser import attach, follow, press, sees, sign_in
from portal.tests.fixtures import as_filled, signed_in, table, text_of
from rating.models import Batch, CallExport, Draft, Statement, Tie
from rating.rules import packing
from rating.services import batches
from rating.services.call_options import CallsOptions
from rating.tests.fixtures import call, calls_file, checked, checked_calls, issue_all, rated, set_rate, usage

CALLED = {"9125550102": "intrastate", "2125550102": "interstate", "8005550102": "unknown"}


@pytest.fixture
def accounts(make_account, admin, at):
    found = {"0288": make_account("AAA"), "0222": make_account("BBB", bill_day=15)}
    for cic, account in found.items():
        Code.objects.create(carrier=account.carrier, kind="CIC", value=cic)
        account.pius.create(starts_on=date(2025, 1, 1), value=50, set_by=admin)
        file(account, 40)
    for element in ("ls", "tandem"):
        set_rate(account.tariff, admin, element)
    at("2025-03-20 09:00")
    return found


@pytest.fixture
def tariff(accounts):
    return accounts["0288"].tariff


def apply(batch, by, overlap=""):
    batches.apply(batch, by=by, overlap=overlap)
    jobs.run_waiting()


def again(batch):
    jobs.run_waiting()
    return Batch.objects.get(pk=batch.pk)


def minutes_by_day(batch):
    [series] = packing.unpack_series(batch.usage.get().series)
    return {day + 1: millionths // 10**6 for day, millionths in zip(series.days, series.millionths, strict=True)}


def bills():
    return {(draft.account_id, draft.period): draft.lines for draft in Draft.objects.all()}


def test_seconds_are_rounded_up_once_and_a_day_takes_the_rise(tariff, staff):
    batch = checked_calls(tariff, staff, call(3, 20), call(3, 20, at=1), call(4, 20), call(5, 1), call(6, 119))
    assert minutes_by_day(batch) == {3: 1, 4: 0, 5: 1, 6: 1}


@pytest.mark.parametrize("seed", range(4))
def test_calls_give_the_same_statement_as_their_plain_sum_in_any_order(accounts, tariff, staff, seed):
    rng, seconds, rows = random.Random(seed), Counter(), []
    for at in range(300):
        day, length, cic = rng.randrange(1, 29), Decimal(rng.randrange(0, 4000)) / 10, rng.choice(list(accounts))
        direction, end_user, called = (
            rng.choice(list(each)) for each in (["originating", "terminating"], ["IP", "TDM"], CALLED)
        )
        rows += [call(day, length, cic, "", direction, end_user, called, at)] * rng.choice([1, 1, 1, 2])
        is_later_period = cic == "0222" and day >= 15
        seconds[cic, is_later_period, direction, end_user.lower(), CALLED[called], day] += length
    rng.shuffle(rows)
    options = CallsOptions(tariff, ["ls", "tandem"], ["ls"])
    from_calls = rated(calls_file(*rows), staff, calls=options)
    expected = bills()
    batches.withdraw(from_calls, reason="To compare", by=staff)
    jobs.run_waiting()
    assert not bills()

    so_far, summed = Counter(), []
    for (*group, day), length in sorted(seconds.items()):
        before = math.ceil(so_far[tuple(group)] / 60)
        so_far[tuple(group)] += length
        cic, _, direction, *kind = group
        for element in getattr(options, direction):
            minutes = math.ceil(so_far[tuple(group)] / 60) - before
            summed.append(
                f"{accounts[cic].carrier.acna},GA,2025-02-{day:02},{element},{minutes},{direction},{','.join(kind)}"
            )
    rated(usage(*summed), staff)
    assert (bills(), len(expected)) == (expected, 3)


def test_the_preview_accounts_for_every_row_and_each_stop_has_a_cure_on_the_spot(tariff, staff):
    rows = [call(), call(), call(seconds=0), call(4, cic="0999"), call(5, 90, "", "eas-1"), call(6, "long")]
    batch, browser = checked_calls(tariff, staff, *rows), signed_in(staff)
    page = browser.get(batch.get_absolute_url())
    for words in ("CIC 0999 1 10", "Trunk group EAS-1 1 1.5", "Line 7, column “seconds”", "All rows 6"):
        assert words in text_of(page)
    url, listed = f"/billing/usage/{batch.pk}/calls/", as_filled(page)
    assert "not the ACNA of any" in text_of(browser.post(url, listed | {"assign": "", "acna-0": "ZZZ"}, follow=True))
    browser.post(url, listed | {"assign": "", "acna-0": "aaa", "not-access-1": "on"})
    assert again(batch).state == "problems"
    browser.post(url, {"set_aside": "", "reason": "A torn line"})
    batch = again(batch)
    assert (batch.state, [rows for _, rows in batch.preview["outcomes"]]) == ("clean", [2, 1, 1, 1, 1])
    assert minutes_by_day(batch) == {3: 10, 4: 10}
    assert TrailEntry.objects.get(action="unreadable rows set aside").details["reason"] == "A torn line"
    assert not Tie.objects.exists()
    browser.post(url, {"forget": ""})
    assert len(again(batch).problems) == 3


def test_only_an_admin_ties_a_trunk_group_and_a_cic_goes_first(accounts, tariff, staff, admin):
    tie = {"value": "Tandem-1", "acna": "BBB"}
    signed_in(staff).post("/billing/usage/trunks/", tie)
    assert not Tie.objects.exists()
    signed_in(admin).post("/billing/usage/trunks/", tie)
    batch = checked_calls(tariff, staff, call(3, cic="NULL", trunk="TANDEM-1 "), call(4, trunk="tandem-1"))
    assert {each.account: each.period.day for each in batch.usage.all()} == {accounts["0222"]: 15, accounts["0288"]: 1}
    signed_in(admin).post("/billing/usage/trunks/", {"untie": Tie.objects.get().pk})
    assert "is on no account" in again(batches.check(batch, by=staff)).problems[0]


def test_a_cic_goes_to_its_owner_on_the_day_of_the_call(accounts, tariff, staff):
    Code.objects.filter(value="0288").update(ends_on=date(2025, 2, 9))
    Code.objects.create(carrier=accounts["0222"].carrier, kind="CIC", value="0288", starts_on=date(2025, 2, 11))
    batch = checked_calls(tariff, staff, call(9), call(10), call(11))
    assert {each.account for each in batch.usage.all()} == set(accounts.values())
    assert batch.preview["unknown"] == [["CIC", "0288", 1, "10"]]


def test_a_switchs_own_log_is_billed_by_the_trunk_on_the_far_side(accounts, tariff, staff):
    line = '"",4045550101,9125550102,{},"",{}-0000001a,{}-0000002b,Dial,x,"2025-02-03 09:0{}:00","","",65,60,ANSWERED,3'
    log = [
        line.format("from-trunk", "PJSIP/att", "DAHDI/2", 1),
        line.format("from-internal", "PJSIP/101", "PJSIP/att", 2),
    ]
    Tie.objects.create(kind="trunk group", value="PJSIP/ATT", carrier=accounts["0288"].carrier)
    batch = checked(table("Master.csv", "\n".join(log)), staff, calls=CallsOptions(tariff, ["ls"], ["ls"]))
    kinds = {series.kind[1:3] for series in packing.unpack_series(batch.usage.get().series)}
    assert kinds == {("terminating", "tdm"), ("originating", "ip")}


def test_the_command_bills_calls_and_names_each_flag_that_a_stop_needs(tariff, tmp_path):
    path = tmp_path / "calls.csv"
    path.write_bytes(calls_file(call(), call(4, cic="0999"), call(5, cic="", trunk="eas"), call(6, "")).read())

    def rate(*flags):
        call_command("rate", path, *flags, stdout=(out := StringIO()))
        return out.getvalue()

    for flags, cause in (
        (["--element", "ls"], "needs the state"),
        (["--state", "GA"], "--element NAME"),
        (["--state", "GA", "--element", "lx"], "Those are ls, tandem"),
        (["--state", "GA", "--element", "ls"], "(?s)CIC 0999 is on no account.*--assign.*--set-aside"),
    ):
        with pytest.raises(CommandError, match=cause):
            rate(*flags)
    answers = ["--state", "GA", "--assign", "999=AAA", "--not-access", "eas", "--set-aside", "Torn"]
    assert "2  Billed" in rate(*answers)
    assert "rated before" in rate(*answers)
    assert sum(line.quantity for line in Draft.objects.get().lines) == 20


def test_calls_overlap_replace_and_are_replaced_like_any_usage(tariff, staff):
    first = checked_calls(tariff, staff, call(3), call(4))
    apply(first, staff)
    later = checked_calls(tariff, staff, call(4), call(5), name="later.csv")
    with pytest.raises(batches.NeedsChoice):
        apply(later, staff)
    apply(later, staff, "replace")
    assert sum(line.quantity for line in Draft.objects.get().lines) == 30
    apply(checked(calls_file(call(3, 60), name="mended.csv"), staff, replaces=first), staff)
    assert sum(line.quantity for line in Draft.objects.get().lines) == 21


def test_a_carrier_gets_its_own_days_and_calls_and_they_add_up_to_the_lines(accounts, tariff, staff):
    apply(checked_calls(tariff, staff, call(3, 61), call(3, 61), call(4, 500), call(5, 77, "0222")), staff)
    apply(checked_calls(tariff, staff, call(4, "100.5"), call(4, 9, "0222"), name="mended.csv"), staff, "replace")
    issue_all(staff)
    statement = Statement.objects.get(account=accounts["0288"])
    browser, url = signed_in(filer(statement.account)), statement.get_absolute_url()
    assert "See its days" in text_of(browser.get(url))
    days = text_of(browser.get(f"{url}days/", {"element": "ls", "direction": "originating"}))
    assert "February 3, 2025 2 2 February 4, 2025 2 2 The period 4 4" in days
    browser.post(f"{url}calls/"), browser.post(f"{url}calls/")
    jobs.run_waiting()
    download = CallExport.objects.get().upload.get_absolute_url()
    calls = list(csv.DictReader(StringIO(b"".join(browser.get(download).streaming_content).decode("utf-8-sig"))))
    assert [(each["start"], each["seconds"]) for each in calls] == [
        ("2025-02-03 09:00:00", "61"),
        ("2025-02-04 09:00:00", "100.5"),
    ]
    assert sum(math.ceil(Decimal(each["seconds"]) / 60) for each in calls) == sum(
        line.quantity for line in statement.lines
    )
    other = signed_in(filer(accounts["0222"]))
    assert (other.get(download).status_code, other.post(f"{url}calls/").status_code) == (404, 404)


def test_a_statement_whose_usage_was_withdrawn_says_so_in_place_of_its_days(tariff, staff):
    apply(batch := checked_calls(tariff, staff, call()), staff)
    issue_all(staff)
    batches.withdraw(batch, reason="Wrong switch", by=staff)
    jobs.run_waiting()
    browser, url = signed_in(staff), Statement.objects.get().get_absolute_url()
    browser.post(f"{url}calls/")
    jobs.run_waiting()
    assert all("has changed since" in text_of(browser.get(f"{url}{page}/")) for page in ("days", "calls"))


def test_the_same_calls_give_the_pvut_without_what_is_not_access_traffic(tariff, staff):
    Tie.objects.create(kind="trunk group", value="EAS'1")
    apply(checked_calls(tariff, staff, call(3, 100, end_user="IP"), call(4, 900, "", "eas'1", end_user="IP")), staff)
    apply(batch := checked_calls(tariff, staff, call(5, 300), name="later.csv"), staff)
    signed_in(staff).post(f"/billing/usage/{batch.pk}/pvut/", {"quarter": "2025Q1"})
    jobs.run_waiting()
    assert (Study.objects.get().factor, Study.objects.get().result["outcomes"]["other_traffic"]) == (25, 1)


def test_the_choice_of_elements_is_kept_for_the_tariff(tariff, staff):
    browser = signed_in(staff)
    assert "at least one" in text_of(browser.post("/billing/usage/calls/", {"file": calls_file(call())}))
    browser.post(
        "/billing/usage/calls/", {"file": calls_file(call()), "originating": ["ls", "tandem"], "terminating": "ls"}
    )
    offered = as_filled(browser.get("/billing/usage/calls/"))
    assert (offered["originating"], offered["terminating"]) == (["ls", "tandem"], ["ls"])


def test_the_demos_call_file_goes_to_an_issued_statement(page):
    sign_in(page, "staff")
    page.goto("/billing/usage/")
    follow(page, "Bill from your switch's call detail")
    calls = page.request.get(page.get_by_role("link", name="invented calls").get_attribute("href")).body()
    attach(page, "Call detail", "calls.csv", calls)
    for box in page.get_by_label("Local switching").all():
        box.check()
    press(page, "Check the file")
    sees(page, "Whose calls are these?", "LOCAL-EAS")
    page.get_by_label("Not access traffic").check()
    press(page, "Answer and check again")
    sees(page, "What rating it will do", "All rows4,008")
    press(page, "Rate into drafts")
    follow(page, "Review the drafts")
    page.locator("main table a[href^='/billing/drafts/']").first.click()
    press(page, "Issue")
    follow(page, "Download the calls behind this period")
    press(page, "Prepare the file")
    sees(page, "-calls.csv")
