from django.urls import reverse

from factors.tests.fixtures import file, filer
from portal.tests.fixtures import hidden_fields, pdf, signed_in, table, text_of
from verification.models import Attachment
from verification.tests.fixtures import open_case


def send_twice(user, case, action, **typed):
    """Two good files and a bad one, then all three again with the bad one mended."""
    client, url = signed_in(user), reverse("act", args=[case.pk, action])
    before = Attachment.objects.count()
    good = lambda: [pdf("a.pdf", "A"), pdf("b.pdf", "B")]  # noqa: E731
    refused = client.post(url, {**hidden_fields(client.get(url)), **typed, "files": [*good(), table("c.exe", "C")]})
    client.post(url, {**hidden_fields(refused), **typed, "files": [*good(), pdf("c.pdf", "C")]})
    names = Attachment.objects.order_by("pk").values_list("upload__name", flat=True)[before:]
    assert sorted(names) == ["a.pdf", "b.pdf", "c.pdf"]
    return text_of(refused)


def test_records_that_are_sent_again_are_not_doubled(account, staff):
    file(account, 40)
    case = open_case(account, staff, "awaiting_records")
    assert "The other 2 files came through" in send_twice(filer(account), case, "provide_records")


def test_workpapers_that_are_sent_again_are_not_doubled(account, staff):
    file(account, 40)
    case = open_case(account, staff, "negotiating")
    send_twice(staff, case, "complete_audit", pvuc="30", method="A sample", text="Found")


def test_a_message_with_a_refused_file_is_not_sent(account, staff):
    file(account, 40)
    case = open_case(account, staff, "negotiating")
    assert "Nothing was sent" in send_twice(staff, case, "message", text="See these")
    assert case.events.filter(kind="message").count() == 1
