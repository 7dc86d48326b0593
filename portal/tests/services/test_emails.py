"""A person changes their own e-mail address."""

import re

import pytest
from django.test import Client
from django.urls import reverse

from factors.tests.fixtures import filer
from portal import notices
from portal.models import Correction, User
from portal.refusals import Refused
from portal.services import emails
from portal.tests.fixtures import PASSWORD, signed_in, text_of


@pytest.fixture
def user(account):
    user = filer(account)
    user.set_password(PASSWORD), user.save()
    return user


def link_for(user, email, mailoutbox):
    emails.ask_to_change(user, email)
    notices.send_mail()
    assert mailoutbox[-1].to == [email.lower()]
    return re.search(r"/you/address/[\w-]+/", mailoutbox[-1].body)[0]


def signs_in(email):
    return Client().post(reverse("account_login"), {"login": email, "password": PASSWORD}).status_code == 302


def test_the_link_goes_only_to_the_new_address_and_the_old_one_is_told(user, mailoutbox):
    client, link = signed_in(user), link_for(user, "New@c.example", mailoutbox)
    assert not notices.inbox(user).exists()
    client.get(link)
    assert User.objects.get(pk=user.pk).email == "aaa@c.example"
    assert "You now sign in as new@c.example" in text_of(client.post(link, follow=True))
    notices.send_mail()
    assert (mailoutbox[-1].to, "has changed" in mailoutbox[-1].subject) == (["aaa@c.example"], True)
    assert (signs_in("new@c.example"), signs_in("aaa@c.example")) == (True, False)
    assert Correction.objects.get().changes[0][1:3] == ("aaa@c.example", "new@c.example")
    assert client.post(link).status_code == 409


def test_the_form_asks_for_the_password_first(user):
    client, url = signed_in(user), reverse("change_email")
    asked = client.get(url)["Location"]
    client.post(asked, {"password": PASSWORD})
    assert "A link is on its way" in text_of(client.post(url, {"email": "new@c.example"}, follow=True))


def test_someone_with_nothing_to_confirm_with_is_asked_to_set_a_password(user):
    user.set_unusable_password(), user.save()
    page = signed_in(user).get(reverse("change_email"), follow=True)
    assert page.request["PATH_INFO"] == reverse("account_set_password")
    assert "Set a password first" in text_of(page)


def test_a_replaced_expired_or_anothers_link_changes_nothing(user, admin, mailoutbox, at):
    first, second = (link_for(user, f"{name}@c.example", mailoutbox) for name in ("first", "second"))
    assert [signed_in(user).post(first).status_code, signed_in(admin).post(second).status_code] == [409, 409]
    at("2025-01-06 09:01")
    assert signed_in(user).post(second).status_code == 409
    assert not Correction.objects.exists()


def test_an_address_in_use_is_refused_and_links_have_a_limit(user, admin, mailoutbox):
    assert "has a sign-in of its own" in text_of(signed_in(user).post(link_for(user, admin.email, mailoutbox)))
    for number in range(4):
        emails.ask_to_change(user, f"{number}@c.example")
    with pytest.raises(Refused, match="5 links in a day"):
        emails.ask_to_change(user, "more@c.example")
