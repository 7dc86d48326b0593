"""Single sign-on against a real OpenID Connect provider on loopback."""

import sys

import pytest
import requests
from django.test import Client

from factors.tests.fixtures import filer
from portal.models import ProviderIdentity, User
from portal.services import people
from portal.tests.cluster import succeeds
from portal.tests.fixtures import catch_up_with_real_time, signed_in, text_of, totp
from portal.tests.processes import free_port, running, wait_until

pytestmark = pytest.mark.slow
START = "/sign-in/with/company/"


@pytest.fixture(scope="module")
def issuer(tmp_path_factory):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with running([sys.executable, "-m", "oidc_provider_mock", "--port", port], tmp_path_factory.mktemp("oidc") / "log"):
        wait_until(lambda: succeeds(lambda: requests.get(url).ok, requests.ConnectionError), "the provider answers")
        yield url


@pytest.fixture
def sign_in(issuer, settings, staff, admin, at):
    """Goes to the provider as this subject and comes back. Gives the client and the page that it ends on."""
    catch_up_with_real_time(at)
    settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = issuer, "portal", "secret"
    settings.OIDC_TRUST_SECOND_FACTOR = True
    people.invite(staff, by=admin)

    def go(subject, email, verified=True):
        requests.put(f"{issuer}/users/{subject}", json={"email": email, "email_verified": verified}).raise_for_status()
        client = Client(headers={"Host": "127.0.0.1"})
        there = client.get(f"{START}?next=/board/").url
        assert "code_challenge=" in there
        back = requests.post(there, {"sub": subject}, allow_redirects=False).headers["Location"]
        return client, client.get(back, follow=True)

    return go


def is_in(client):
    return client.get("/board/").status_code == 200


def test_invited_staff_are_found_by_address_and_from_then_on_by_subject(sign_in, staff, admin):
    invitation = people.invitation_link(staff)
    client, page = sign_in("one", "Staff@T.example")
    assert (is_in(client), page.request["PATH_INFO"]) == (True, "/board/")
    assert Client().get(invitation).status_code == 404
    assert sign_in("one", admin.email)[1].context["user"] == staff
    client, page = sign_in("two", staff.email)
    assert (is_in(client), "another account at the provider" in text_of(page)) == (False, True)
    signed_in(admin).post(f"/admin/people/{staff.pk}/", {"unlink": ""})
    assert is_in(sign_in("two", staff.email)[0])
    people.set_user(staff, name="Gone", role="staff", is_active=False, by=admin)
    assert not is_in(sign_in("two", staff.email)[0])


def test_nobody_else_gets_in_and_nobody_is_signed_up(sign_in, staff, admin, account):
    uninvited = people.add_staff(name="Later", email="later@t.example", by=admin)
    people.invite(filer(account), by=admin)
    users = User.objects.count()
    tries = [(staff.email, False), ("stranger@t.example", True), (uninvited.email, True), (filer(account).email, True)]
    for email, verified in tries:
        client, page = sign_in("someone", email, verified)
        assert (page.status_code, "_auth_user_id" in client.session) == (403, False), email
    assert (User.objects.count(), ProviderIdentity.objects.count()) == (users, 0)


def test_the_portal_asks_for_its_own_second_factor_unless_told_to_trust_the_provider(commits, sign_in, staff, settings):
    settings.OIDC_TRUST_SECOND_FACTOR = False
    client, page = sign_in("one", staff.email)
    assert not is_in(client)
    key = client.get("/you/two-step/on/").context["form"].secret
    client.post("/you/two-step/on/", {"code": totp(key)})
    assert is_in(client)

    settings.OIDC_TRUST_SECOND_FACTOR = True
    client, page = sign_in("one", staff.email)
    assert (is_in(client), page.request["PATH_INFO"]) == (False, "/sign-in/code/")
    client.post("/sign-in/code/", {"code": totp(key, 1)})
    assert is_in(client)


def test_an_answer_that_was_not_asked_for_or_a_provider_that_is_down_signs_nobody_in(sign_in, client, settings):
    assert "Sign in with your company account" in text_of(client.get("/sign-in/"))
    assert client.get(f"{START}callback/?code=x&state=y").status_code == 403
    settings.OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "cannot be reached" in text_of(client.get(START))
