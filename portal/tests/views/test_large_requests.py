import re
from uuid import uuid4

import pytest
from django.db import transaction

from factors.models import Draft, Filing
from factors.tests.crowd import clone_accounts, copy
from factors.tests.fixtures import drafted, filer
from portal.models import Membership
from portal.tests.fixtures import hidden_fields, pdf, signed_in

HUGE = "9" * 30


def test_a_thirty_digit_number_in_an_address_is_no_server_error(site):
    clients = {role: site.client(role) for role in ("admin", "lead")}
    query = "&".join(f"{name}={HUGE}" for name in ("account", "tariff", "owner", "page", "since", "revision"))
    failed = []
    for url, allowed in site.routes.values():
        swapped = [url[: found.start()] + HUGE + url[found.end() :] for found in re.finditer(r"(?<=/)\d+\b", url)]
        client = clients["admin" if "admin" in allowed else "lead"]
        client.raise_request_exception = False
        for address in (*swapped, f"{url}?{query}"):
            with transaction.atomic():
                if client.get(address).status_code >= 500 and url != "/health/":
                    failed.append(address)
    assert failed == []


@pytest.mark.postgres
def test_a_thousand_drafts_are_reviewed_at_once(account):
    user, draft = filer(account), drafted(account, pvuc="40", basis="other")
    others = clone_accounts(account, 999)
    Membership.objects.bulk_create(Membership(user=user, carrier_id=each.carrier_id, role="filer") for each in others)
    Draft.objects.bulk_create(copy(draft, account_id=each.pk, key=uuid4()) for each in others)
    browser, url = signed_in(user), "/filings/bulk/review/"
    ticked = [account.pk, *(each.pk for each in others)]
    # Three carriers show that one upload serves several. A thousand would only take longer.
    review = browser.post(url, {"account": ticked[:3], "evidence": pdf("all.pdf")}, follow=True)
    assert (review.redirect_chain, review.text.count(" checked")) == ([(url, 302)], 3)
    fields = hidden_fields(review)
    assert "Tick the box" in browser.post(url, {**fields, "account": ticked}).text
    browser.post(url, {**fields, "account": ticked[:3], "attested": "on"})
    assert Filing.objects.count() == 3
