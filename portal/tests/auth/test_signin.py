import re

import pytest

from portal import clock, notices
from portal.models import User
from portal.services import company
from portal.tests.fixtures import PASSWORD, moment, text_of


def test_an_address_signs_in_whatever_its_case(admin, client):
    assert client.post("/sign-in/", {"login": " Admin@T.example", "password": PASSWORD}).url == "/"


def test_repeated_wrong_passwords_lock_the_sign_in(admin, client):
    for _ in range(5):
        client.post("/sign-in/", {"login": admin.email, "password": "wrong"})
    assert "Too many failed" in text_of(client.post("/sign-in/", {"login": admin.email, "password": PASSWORD}))


def test_guesses_are_counted_for_the_account_whatever_the_host_header(admin, client):
    for port in range(5):
        client.post("/sign-in/", {"login": admin.email, "password": "wrong"}, headers={"Host": f"localhost:{port + 1}"})
    assert "Too many failed" in text_of(client.post("/sign-in/", {"login": admin.email, "password": PASSWORD}))


def test_a_password_is_reset_by_a_link_that_works_once(staff, client, mailoutbox):
    client.post("/password/reset/", {"email": staff.email}), notices.send_mail()
    assert mailoutbox == [], "A first password needs an invitation."
    staff.set_password(PASSWORD), staff.save()
    client.post("/password/reset/", {"email": staff.email}), notices.send_mail()
    link = re.search(r"http://127.0.0.1:8000(\S+)", mailoutbox[0].body)[1]
    client.post(client.get(link).url, {"password1": "another long one", "password2": "another long one"})
    assert User.objects.get(pk=staff.pk).check_password("another long one")
    assert "no longer works" in text_of(client.get(link, follow=True))


def test_the_first_admin_link_works_once_and_for_a_day(db, client, at):
    expired = company.first_admin_token()
    at("2025-01-06 09:01")
    assert [client.get(f"/setup/{token}/").status_code for token in (expired, "guess")] == [404, 404]
    url = f"/setup/{company.first_admin_token()}/"
    fields = {"company": "Test Telephone", "name": "Admin", "email": "A@t.example"}
    assert "too short" in text_of(client.post(url, {**fields, "password": "short"}))
    assert "Set up two-step sign-in" in text_of(client.post(url, {**fields, "password": PASSWORD}, follow=True))
    client.logout()
    assert client.get(url).status_code == 404


def test_a_real_installations_clock_cannot_be_moved():
    with pytest.raises(RuntimeError):
        clock.move_to(moment("2030-01-01"))
    with pytest.raises(RuntimeError), clock.stopped_at(moment("2030-01-01")):
        pass


def test_the_first_admin_is_not_asked_for_the_password_that_was_just_chosen(db, at, client):
    typed = {"company": "Test Telephone", "name": "Admin", "email": "a@t.example", "password": PASSWORD}
    landed = client.post(f"/setup/{company.first_admin_token()}/", typed, follow=True)
    assert landed.request["PATH_INFO"] == "/you/two-step/on/"
    at("2025-01-05 09:10")
    assert client.get("/you/two-step/on/").url.startswith("/password/confirm/")
