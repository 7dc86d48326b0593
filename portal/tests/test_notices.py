from django.core.mail.backends.locmem import EmailBackend

from factors.tests.fixtures import file, filer
from portal import notices
from portal.models import Membership, Notice
from portal.tests.fixtures import signed_in, text_of, together


class RefusingOneAddress(EmailBackend):
    def send_messages(self, messages):
        if messages[0].to == ["aaa@c.example"]:
            raise ConnectionRefusedError
        return super().send_messages(messages)


def test_mail_that_fails_holds_up_no_other_and_is_tried_again(make_account, settings, mailoutbox, at):
    file(make_account(), 40), file(make_account("BBB"), 40)
    working, settings.EMAIL_BACKEND = settings.EMAIL_BACKEND, f"{__name__}.RefusingOneAddress"
    notices.send_mail()
    assert [mail.to for mail in mailoutbox] == [["bbb@c.example"]]
    settings.EMAIL_BACKEND = working
    for time in ("09:03", "12:00"):
        at(f"2025-01-05 {time}")
        notices.send_mail()
    assert [mail.to for mail in mailoutbox] == [["bbb@c.example"], ["aaa@c.example"]]


def test_workers_that_mail_at_once_send_each_notice_once(commits, account, mailoutbox):
    filings = [file(account, pvuc) for pvuc in range(5)]
    assert together(*[notices.send_mail] * 4) == [None] * 4
    assert sorted(mail.subject.split()[1] for mail in mailoutbox) == [f"{filing.number}:" for filing in filings]


def test_a_name_cannot_add_a_mail_header_and_is_not_escaped(make_account, mailoutbox):
    filing = file(make_account(name="A & B\nBcc: x@y.example"), 40)
    notices.send_mail()
    assert "Bcc" not in mailoutbox[0].message()
    assert "A & B" in mailoutbox[0].body
    assert f"http://127.0.0.1:8000{filing.get_absolute_url()}" in mailoutbox[0].body


def test_the_inbox_marks_what_is_read_and_hides_a_former_carriers_notices(account):
    file(account, 40)
    browser, url = signed_in(filer(account)), Notice.objects.get().get_absolute_url()
    assert "Inbox 1 unread" in text_of(browser.get("/inbox/"))
    assert "It takes effect on February 1, 2025" in text_of(browser.get(url))
    assert "unread" not in text_of(browser.get("/inbox/"))
    Membership.objects.all().delete()
    assert browser.get(url).status_code == 404
