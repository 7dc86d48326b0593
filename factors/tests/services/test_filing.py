"""The services, with no page in between."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from factors.models import Draft, Filing, LedgerEntry
from factors.queries.standing import Standing
from factors.services import accounts, drafts, filings, pvut
from factors.tests.fixtures import drafted, file, filer
from portal.hooks import sweep
from portal.models import Notice, TrailEntry
from portal.refusals import Refused
from portal.tests.fixtures import moment, signed_in, together


def ready_draft(account):
    drafts.save(account, by=filer(account), pvuc="40", basis="other")
    return drafted(account)


def subjects():
    return [notice.subject for notice in Notice.objects.order_by("id")]


def test_a_late_filing_is_refused_with_the_next_window_and_stays_a_draft(account, at):
    file(account, 30)
    at("2025-01-17 00:00")
    drafts.save(account, by=filer(account), pvuc="35")
    draft = drafted(account)
    with pytest.raises(Refused, match=r"closed \(E2.3.20\(D\)\). The next one opens on April 1, 2025"):
        filings.submit(account, draft.key, by=filer(account), attested=True)
    attempt = TrailEntry.objects.latest("id")
    assert (attempt.action, attempt.actor, attempt.details["pvuc"]) == ("filing refused", "aaa@c.example", "35")
    assert (Draft.objects.get().pvuc, Draft.objects.get().files.count()) == ("35", 1)


def test_a_waiver_opens_one_account_through_its_last_day(make_account, staff, at):
    waived, other = make_account(), make_account("BBB")
    file(waived, 30), file(other, 30)
    at("2025-02-03 09:00")
    with pytest.raises(Refused, match="today"):
        accounts.grant_waiver(waived, ends_on=date(2025, 2, 2), reason="Outage", by=staff)
    accounts.grant_waiver(waived, ends_on=date(2025, 2, 10), reason="Outage", by=staff)
    at("2025-02-10 23:59")
    assert (file(waived, 35).route, Filing.objects.last().effective_on) == ("waiver", date(2025, 3, 1))
    with pytest.raises(Refused, match="closed"):
        file(other, 35)
    at("2025-02-11 00:00")
    with pytest.raises(Refused, match="closed"):
        file(waived, 36)


def test_an_amendment_is_a_new_version_and_both_stay(account, at):
    file(account, 30), file(account, 31)
    at("2025-04-02 09:00")
    file(account, 32)
    assert [(f.version, f.pvuc, str(f.covers)) for f in Filing.objects.all()] == [
        (1, 30, "2024Q4"),
        (2, 31, "2024Q4"),
        (1, 32, "2025Q1"),
    ]


def test_a_move_of_ten_points_is_flagged_and_never_blocked(account):
    flags = [file(account, *values).flag for values in [(50, 20), (59, 20), (49, 20), (49, 30)]]
    assert flags == ["", "", "PVUC moved from 59% to 49%.", "PVUC3 moved from 20% to 30%."]


def test_evidence_is_required_unless_the_tariff_says_otherwise(make_account):
    with pytest.raises(Refused, match="Attach at least one file"):
        file(make_account(), 40, files=[])
    assert file(make_account("BBB", evidence_required=False), 40, files=[]).pvuc == 40


def test_a_filing_needs_attestation_of_the_draft_as_seen(account):
    draft = ready_draft(account)
    seen = filings.Content.of(draft).fingerprint
    with pytest.raises(Refused, match="attest"):
        filings.submit(account, draft.key, by=filer(account), attested=False)
    drafts.save(account, by=filer(account), pvuc="90")
    with pytest.raises(Refused, match="changed"):
        filings.submit(account, draft.key, by=filer(account), attested=True, seen=seen)


def test_only_the_carriers_own_filer_can_submit(make_account, staff):
    account = make_account()
    draft = ready_draft(account)
    for user in (staff, filer(make_account("BBB"))):
        with pytest.raises(PermissionDenied):
            filings.submit(account, draft.key, by=user, attested=True)


def test_a_submit_that_arrived_in_time_counts_and_voids_the_lapse(make_account, at):
    account = make_account(missed_quarter="zero")
    draft = ready_draft(account)
    at("2025-01-17 00:00:02")
    sweep.run()
    filings.submit(account, draft.key, by=filer(account), attested=True, at=moment("2025-01-16 23:59:59"))
    assert [status for _, status in Standing(account).ledger.statuses(date(2025, 2, 1))] == ["in force", "void"]
    assert "that no longer holds" in Notice.objects.get(key__startswith="receipt").body


def test_a_submit_that_arrived_in_time_does_not_fire_its_own_lapse(make_account, at):
    account = make_account(missed_quarter="zero")
    draft = ready_draft(account)
    at("2025-01-17 00:00:02")
    filings.submit(account, draft.key, by=filer(account), attested=True, at=moment("2025-01-16 23:59:59")), sweep.run()
    assert [entry.kind for entry in account.entries.all()] == ["filing"]
    assert "no longer holds" not in Notice.objects.get().body


def test_twenty_simultaneous_submits_give_one_filing(commits, account):
    draft = ready_draft(account)
    data = {"key": draft.key, "seen": filings.Content.of(draft).fingerprint, "attested": "on"}
    clients = [signed_in(filer(account)) for _ in range(20)]
    responses = together(*(lambda c=c: c.post(f"/accounts/{account.pk}/file/review/", data) for c in clients))
    assert {response.url for response in responses} == {Filing.objects.get().get_absolute_url()}
    assert (LedgerEntry.objects.count(), Notice.objects.count()) == (1, 1)


def test_an_accounts_own_pvut_overrides_the_tariffs_until_it_is_ended(make_account, staff):
    own, other = make_account(), make_account("BBB")
    with pytest.raises(Refused, match="today"):
        pvut.set_pvut(own, value="20", starts_on=date(2025, 1, 4), by=staff)
    pvut.set_pvut(own, value="20", starts_on=date(2025, 2, 1), by=staff)
    pvut.set_pvut(own, value="", starts_on=date(2025, 3, 1), by=staff)
    days = [date(2025, 1, 31), date(2025, 2, 1), date(2025, 3, 1)]
    assert [Standing(own).on(day).pvut for day in days] == [10, 20, 10]
    assert [Standing(other).on(day).pvut for day in days] == [10, 10, 10]


def test_each_window_notice_goes_once_and_only_to_those_who_have_not_filed(make_account, at):
    at("2025-03-20 09:00")
    make_account()
    early = make_account("BBB")
    for day in range(1, 20):
        at(f"2025-04-{day:02} 00:01")
        sweep.run(), sweep.run()
        if day == 2:
            receipt = file(early, 20).number
    assert [(n.user.email[:3], n.created_at.day, n.subject) for n in Notice.objects.order_by("id")] == [
        ("aaa", 1, "Filing window open for Georgia: file by April 16, 2025"),
        ("bbb", 1, "Filing window open for Georgia: file by April 16, 2025"),
        ("bbb", 2, f"Receipt {receipt}: PVUC 20% for Georgia"),
        ("aaa", 11, "5 days left to file for Georgia"),
        ("aaa", 15, "1 day left to file for Georgia"),
    ]


def test_a_late_sweep_dates_a_lapse_as_on_time_and_sends_no_stale_reminder(make_account, at):
    at("2014-04-10 09:00")
    file(make_account(since="2013-07-01"), 30)
    at("2014-11-20 09:00")
    sweep.run(), sweep.run()
    lapse = LedgerEntry.objects.get(kind="lapse")
    assert (lapse.happened_at, lapse.effective_on) == (moment("2014-06-02 00:00"), date(2014, 7, 1))
    assert subjects()[1:] == ["Your PVUC for Georgia falls to 0% on July 1, 2014"]


def test_a_lapse_from_before_the_account_was_entered_sends_no_notice(make_account):
    make_account(since="2010-01-01")
    sweep.run()
    assert (LedgerEntry.objects.get().happened_on, subjects()) == (date(2014, 6, 2), [])


def test_two_sweeps_at_once_record_each_lapse_once(commits, make_account, at):
    for acna in ("AAA", "BBB", "CCC"):
        file(make_account(acna, missed_quarter="zero"), 30)
    at("2025-04-20 09:00")
    assert together(sweep.run, sweep.run) == [0, 0]
    assert LedgerEntry.objects.filter(kind="lapse").count() == 3
    assert sum("falls to 0%" in subject for subject in subjects()) == 3
