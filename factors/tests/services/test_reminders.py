import pytest

from factors.models import Account, Reminder
from factors.services import reminders, tariffs
from factors.tests.crowd import clone_accounts
from factors.tests.fixtures import file, filer
from portal import jobs, notices
from portal.models import Membership, Notice, User
from portal.tests.fixtures import hidden_fields, moment, signed_in, text_of, together

MARKUP = "<b>Smith & Co</b> {{ by }}"


def sent():
    return Notice.objects.filter(key__startswith="reminder:")


@pytest.fixture
def accounts(make_account):
    """One that has not filed, one that has, and one with nobody to tell."""
    found = [make_account(acna) for acna in ("AAA", "BBB", "CCC")]
    file(found[1], 40)
    User.objects.filter(pk=filer(found[2]).pk).update(is_active=False)
    return found


def test_staff_pick_accounts_see_the_message_with_their_line_and_send_it_once(accounts, staff, mailoutbox):
    browser = signed_in(staff)
    board = browser.get("/board/")
    assert (board.content.count(b'name="account"'), text_of(board).count("Not filed Nobody to tell")) == (1, 1)
    url = "/board/remind/?account=x&" + "&".join(f"account={account.pk}" for account in accounts)
    first = browser.get(url)
    assert all(words in text_of(first) for words in ("To 1 account: Carrier AAA", "1 account has nobody", "January 16"))
    unseen = browser.post(url, {**hidden_fields(first), "line": MARKUP, "send": ""})
    assert (f"Analyst adds: {MARKUP}" in text_of(unseen), sent().count()) == (True, 0)
    for _ in range(2):
        board = browser.post(url, {**hidden_fields(unseen), "line": MARKUP, "send": ""}, follow=True)
    assert "Default Jan 5, 2025" in text_of(board)
    assert sent().get().user == filer(accounts[0])
    notices.send_mail()
    (mail,) = [mail for mail in mailoutbox if mail.subject == "Reminder: file for Georgia by January 16, 2025"]
    assert (MARKUP in mail.body, "<b>" in mail.alternatives[0].content) == (True, False)


def test_two_clicks_at_once_send_one_reminder(commits, accounts, staff):
    assert sorted(together(*[lambda: reminders.send(Account.objects.all(), line="", by=staff)] * 2)) == [0, 1]
    assert sent().count() == 1


def test_many_reminders_go_by_a_job_that_passes_over_whoever_has_filed_meanwhile(account, staff):
    clones = clone_accounts(account, 60)
    Membership.objects.bulk_create(Membership(user=filer(account), carrier=c.carrier, role="filer") for c in clones)
    browser = signed_in(staff)
    browser.post("/board/remind/?all=1", {**hidden_fields(browser.get("/board/remind/?all=1")), "send": ""})
    assert (Reminder.objects.count(), sent().count()) == (61, 0)
    file(account, 40), jobs.run_waiting()
    assert sent().count() == 60


def test_a_refile_awaits_a_filing_from_one_who_filed_in_the_window(accounts, admin, at):
    at("2025-02-01 09:00")
    assert "next one opens on April 1" in reminders.message(Account.objects.get(pk=accounts[1].pk), "", admin)[1]
    assert list(reminders.recipients(Account.objects.all())) == accounts[:1]
    days = [moment(f"2025-{day} 12:00").date() for day in ("02-01", "02-20", "03-01")]
    tariffs.declare_refile(accounts[0].tariff, opens=days[0], deadline=days[1], takes_effect=days[2], by=admin)
    assert reminders.send(Account.objects.all(), line="", by=admin) == 2
    assert all("This filing is required" in notice.body for notice in sent())
