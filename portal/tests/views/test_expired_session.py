"""Every form outlives an expired session."""

import re
from urllib.parse import unquote

from django.test import Client
from django.urls import reverse

from portal.auth.sessions import SECOND_FACTOR
from portal.tests.fixtures import text_of


def after_signing_in_again(user, url, typed):
    client = Client()
    asked = client.post(url, typed)["Location"]
    client.force_login(user)
    session = client.session
    session[SECOND_FACTOR] = True
    session.save()
    return client.get(unquote(asked.partition("next=")[2]), follow=True)


def test_every_pages_text_boxes_keep_what_was_typed(site):
    checked, emptied = [], []
    for name, (url, allowed) in site.routes.items():
        role = next((role for role in ("admin", "lead") if role in allowed), None)
        if role is None or "anonymous" in allowed or name.startswith(("api:", "mfa_", "account_")):
            continue
        page = site.client(role).get(url)
        posted_forms = " ".join(re.findall(r'<form method="post".*?</form>', page.getvalue().decode("latin-1"), re.S))
        boxes = re.findall(r'<(?:input type="text"|textarea) name="(\w+)"', posted_forms)
        if typed := {field: f"typed-{field}" for field in boxes}:
            checked.append(name)
            html = after_signing_in_again(site.users[role], url, typed).content.decode()
            emptied += [(name, field) for field, text in typed.items() if text not in html]
    assert emptied == []
    assert {"add_carrier", "record_letter", "add_rate", "edit_revision", "correct_pvut"} <= set(checked)


def test_boxes_stay_as_they_were_ticked(admin):
    page = after_signing_in_again(admin, reverse("profile"), {"name": "Billing", "scopes": ["feed"]})
    assert re.findall(r'value="(\w+)"[^>]* checked', page.content.decode()) == ["feed"]


def test_no_password_and_no_flood_is_kept(db):
    client = Client()
    client.post(reverse("account_change_password"), {"oldpassword": "secret", "note": "x" * 200_000, "name": "Kept"})
    assert client.session["kept_input"]["values"] == {"name": ["Kept"]}


def test_an_address_that_only_takes_posts_leads_home(account, admin):
    page = after_signing_in_again(admin, reverse("confirm_assumed", args=[account.tariff_id]), {"settings": "x"})
    assert (page.request["PATH_INFO"], "Your session had ended" in text_of(page)) == ("/", True)
