"""Two tabs, or two filers, share one draft."""

import pytest
from django.urls import reverse

from factors.models import Draft, Filing
from factors.services import drafts
from factors.tests.fixtures import drafted, filer
from portal.tests.fixtures import hidden_fields, pdf, signed_in, text_of


@pytest.fixture
def client(account):
    return signed_in(filer(account))


@pytest.mark.parametrize("button", ["save", "review"])
def test_the_second_tab_overwrites_nothing_unseen_and_loses_nothing(account, client, button):
    url = reverse("file", args=[account.pk])
    first, second = hidden_fields(client.get(url)), hidden_fields(client.get(url))
    client.post(url, {**first, "pvuc": "55", "note": "From the first tab"})
    refused = client.post(url, {**second, "pvuc": "40", "note": "", "basis": "other", "evidence": pdf(), button: ""})
    assert "changed in another tab" in text_of(refused)
    assert "From the first tab" in text_of(refused)
    assert refused.context["form"]["pvuc"].value() == "40"
    assert (Draft.objects.get().pvuc, Draft.objects.get().files.count()) == ("55", 1)
    client.post(url, {**hidden_fields(refused), "pvuc": "40", "note": ""})
    assert Draft.objects.get().pvuc == "40"


def test_an_autosave_follows_its_own_tab_and_stops_at_anothers(account, client):
    url = reverse("file", args=[account.pk])
    version = hidden_fields(client.get(url))["version"]
    for typed in ("4", "41"):
        version = client.post(url, {"version": version, "pvuc": typed, "autosave": "1"})["X-Draft-Version"]
    assert Draft.objects.get().pvuc == "41"
    drafts.save(account, by=filer(account), pvuc="55")
    refused = client.post(url, {"version": version, "pvuc": "42", "autosave": "1"})
    assert (refused.status_code, refused.has_header("X-Draft-Version"), Draft.objects.get().pvuc) == (409, False, "55")


@pytest.mark.parametrize("page", ["review", "bulk_review"])
def test_the_attestation_is_unticked_when_the_draft_has_changed(account, client, page):
    drafted(account, pvuc="40", basis="other")
    url = reverse(page, args=[account.pk] if page == "review" else [])
    fields = hidden_fields(client.get(url))
    drafts.save(account, by=filer(account), pvuc="90")
    refused = client.post(url, {**fields, "attested": "on", "account": account.pk})
    assert "The draft changed" in text_of(refused)
    assert "checked" not in str(refused.context["form"]["attested"])
    assert not Filing.objects.exists()
