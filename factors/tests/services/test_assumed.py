"""Values that no tariff's text gives are never cited as if one did."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db import DatabaseError, connection, transaction

from factors.models import Revision, Tariff
from factors.services import revisions
from factors.tests.crowd import copy
from factors.tests.fixtures import file
from portal.tests.fixtures import signed_in, text_of
from verification.tests.fixtures import open_case

ASSUMED = "The period of 30 days is the Company's assumption, not the tariff's text."


def test_a_stored_georgia_tariff_gets_the_marks_and_stays_append_only(upgraded):
    tariff = upgraded.account("AAA").tariff
    assert {"records_days", "deviation_points"} <= set(tariff.still_assumed(tariff.published[0]))
    stored = {row["id"]: row["settings"] for row in upgraded.backed_up("factors.revision")}
    assert dict(Revision.objects.values_list("pk", "settings")) == stored
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
        Revision.objects.update(assumed=[])


def test_a_value_that_an_admin_has_changed_gets_no_mark_then_or_later(upgraded):
    first = upgraded.account("AAA").tariff.published[0]
    tariff = Tariff.objects.create(name="Revised", state="GA")
    for days in (30, 45, 30):
        copy(first, tariff_id=tariff.pk, assumed=[], settings={**first.settings, "records_days": days}).save()
    with connection.schema_editor() as editor:
        import_module("factors.migrations.0003_mark_assumed_values").mark_assumed(apps, editor)
    marks = list(tariff.revisions.order_by("pk").values_list("assumed", flat=True))
    assert marks == [["records_days", "deviation_points"], ["deviation_points"], ["deviation_points"]]


def test_pages_and_letters_say_whose_the_records_days_are(account, admin):
    file(account, 40)
    browser, url = signed_in(admin), account.tariff.get_absolute_url()
    assert ASSUMED in text_of(browser.get(f"/accounts/{account.pk}/verify/"))
    assert ASSUMED in open_case(account, admin).events.first().letter
    row = "Counted from the request. 30 {}Not in the tariff's text"
    assert row.format("Assumed Confirm Days to provide records ") in text_of(browser.get(url))
    revisions.confirm(account.tariff, ["records_days"], by=admin)
    assert row.format("") in text_of(browser.get(url))
