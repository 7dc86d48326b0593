"""A window keeps the rules under which it opened, and a revision without PVUC3 ends it."""

from datetime import date

import pytest
from django.urls import reverse

from factors.models import Account
from factors.queries.standing import Standing
from factors.services import revisions
from factors.tests.fixtures import file, filer, terms
from portal.refusals import Refused
from portal.tests.fixtures import signed_in, text_of


def revise(account, admin, starts_on, **settings):
    tariff, day = account.tariff, date.fromisoformat(starts_on)
    draft = revisions.save_draft(tariff, terms=terms(**settings), starts_on=day, citation="Next", by=admin)
    revisions.publish(tariff, draft.pk, by=admin)
    return Account.objects.get(pk=account.pk)


def test_a_revision_inside_an_open_window_waits_for_the_next(make_account, admin, at):
    account = make_account(evidence_required=False, pvuc_places=2)
    account = revise(account, admin, "2025-01-10", takes_pvuc3=False, deviation_points=1)
    at("2025-01-12 09:00")
    assert "PVUC3 (%, optional)" in text_of(signed_in(filer(account)).get(reverse("file", args=[account.pk])))
    file(account, "40.5", 20, files=[])
    assert file(account, 42, files=[]).flag == ""
    at("2025-04-02 09:00")
    with pytest.raises(Refused, match="whole number"):
        file(account, "40.5")
    with pytest.raises(Refused, match="Attach at least one file"):
        file(account, 40, files=[])


def test_another_time_zone_cannot_start_inside_a_window(account, admin):
    with pytest.raises(Refused, match="January 17, 2025 or later"):
        revise(account, admin, "2025-01-10", time_zone="America/Chicago")


def test_a_revision_that_ends_pvuc3_ends_its_billing_for_good(account, admin):
    file(account, 40, 90)
    account = revise(account, admin, "2025-03-01", takes_pvuc3=False)
    standing = Standing(revise(account, admin, "2025-05-01"))
    in_force = [standing.on(date(2025, month, 15)) for month in (2, 3, 5)]
    assert [(each.factor.pvuc3, each.pvu.third_party.value) for each in in_force] == [(90, 90), (None, 40), (None, 40)]
