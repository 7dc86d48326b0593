import re

import pytest
from django.core.exceptions import PermissionDenied
from django.test import Client

from factors.tests.fixtures import filer
from portal import notices
from portal.models import User
from portal.refusals import Refused
from portal.services import calendar_feed, people, tokens
from portal.tests.fixtures import PASSWORD, signed_in, text_of, together


@pytest.fixture
def lead(account, admin):
    return people.add_member(account.carrier, name="Lead", email="lead@c.example", role="lead", by=admin)


def test_a_leads_invitation_is_mailed_works_once_and_expires(account, lead, mailoutbox, at):
    def invite(email):
        fields = {"name": "New", "email": email, "role": "viewer"}
        assert "/invitation/" not in text_of(
            signed_in(lead).post(f"/carriers/{account.carrier_id}/invite/", fields, follow=True)
        )
        notices.send_mail()
        return re.search(r"/invitation/\S+", mailoutbox[-1].body)[0]

    used, unused = invite("One@c.example"), invite("two@c.example")
    at("2025-01-12 08:59")
    assert "Your factors" in text_of(Client().post(used, {"name": "One", "password": PASSWORD}, follow=True))
    assert [Client().get(link).status_code for link in (used, unused, unused[:-3] + "xx/")] == [404, 200, 404]
    at("2025-01-12 09:00")
    assert "no longer works" in text_of(Client().get(unused))


def test_a_lead_manages_their_own_carrier_alone_and_it_keeps_a_lead(account, make_account, lead):
    with pytest.raises(PermissionDenied):
        people.add_member(make_account("BBB").carrier, name="X", email="x@c.example", role="lead", by=lead)
    with pytest.raises(Refused, match="at least one lead"):
        people.set_membership(lead.memberships.get(), "viewer", by=lead)
    removed = filer(account)
    people.set_membership(removed.memberships.get(), None, by=lead)
    assert signed_in(removed).get(account.get_absolute_url()).status_code == 404


def test_the_last_admin_cannot_be_removed_even_by_two_at_once(commits, admin):
    second = people.add_staff(name="Second", email="second@t.example", role="admin", by=admin)
    with pytest.raises(Refused, match="last admin"):
        people.set_user(admin, name="A", role="staff", is_active=True, by=admin)
    signed_in(second)
    remove = lambda user, by: lambda: people.set_user(user, name="A", role="admin", is_active=False, by=by)  # noqa: E731
    assert {type(result) for result in together(remove(admin, second), remove(second, admin))} == {type(None), Refused}
    assert User.objects.filter(is_active=True).count() == 1


def test_deactivating_ends_sessions_tokens_and_the_feed_for_good(staff, admin):
    browser, feed, token = (
        signed_in(staff),
        calendar_feed.address(staff),
        tokens.create(staff, name="T", scopes=["read"]),
    )

    def answers():
        api = Client().get("/api/v1/accounts", headers={"Authorization": f"Bearer {token}"})
        return [response.status_code for response in (browser.get("/board/"), Client().get(feed), api)]

    assert answers() == [200, 200, 200]
    for is_active in (False, True):
        people.set_user(staff, name="A", role="staff", is_active=is_active, by=admin)
    assert answers() == [302, 404, 401]


def test_the_trail_is_searched_by_words_and_days_and_exported(account, admin):
    rows = lambda query: signed_in(admin).get(f"/trail/?export=csv&{query}").getvalue().decode().splitlines()[1:]  # noqa: E731
    assert [
        len(rows(f"q=account+opened&{days}"))
        for days in ("first=2025-01-05&last=2025-01-05", "last=2025-01-04", "first=9999-12-31")
    ] == [1, 0, 0]


def test_search_finds_what_is_ones_own_by_name_code_or_number(site):
    def found(role, text):
        response = site.client(role).get("/search/", {"q": text})
        return response.url if response.status_code == 302 else None

    asked = {
        "secret": "carrier",
        "aaa": "carrier",
        "288": "carrier",
        "f-{}": "filing",
        "V{}": "case",
        "S-00{}": "statement",
    }
    for text, route in asked.items():
        url = site.routes[route][0]
        text = text.format(url.split("/")[-2])
        assert (found("viewer", text), found("other", text)) == (url, None)


def invite_by_page(carrier, by, name="New", email="new@c.example"):
    fields = {"name": name, "email": email, "role": "viewer"}
    page = signed_in(by).post(f"/carriers/{carrier.pk}/invite/", fields, follow=True)
    return text_of(page), people.invitation_link(User.objects.get(email=email))


def test_removing_a_person_ends_their_invitation_and_its_mail(account, lead, mailoutbox):
    _, link = invite_by_page(account.carrier, lead)
    people.set_membership(account.carrier.memberships.get(user__email="new@c.example"), None, by=lead)
    notices.send_mail()
    assert (Client().get(link).status_code, mailoutbox) == (404, [])
    assert not people.uninvited().filter(email="new@c.example").exists()
    people.add_member(account.carrier, name="New", email="new@c.example", role="viewer", by=lead)
    assert Client().get(link).status_code == 404


def test_removal_from_one_carrier_spares_the_invitation_of_another(account, make_account, lead, admin):
    invite_by_page(account.carrier, lead)
    _, link = invite_by_page(make_account("BBB").carrier, admin)
    people.set_membership(account.carrier.memberships.get(user__email="new@c.example"), None, by=lead)
    assert Client().get(link).status_code == 200


def test_inviting_an_address_does_not_reveal_the_name_that_another_carrier_stored(account, make_account, lead, admin):
    invite_by_page(make_account("BBB").carrier, admin, name="Confidential Name")
    page, link = invite_by_page(account.carrier, lead, name="A Guess")
    assert "A Guess" in page
    assert "Confidential" not in page + Client().get(link).content.decode()
