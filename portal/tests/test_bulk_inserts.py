from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, transaction

from factors.models import Piu
from portal.integrity.bulk import insert_all
from portal.models import Carrier, Code, Job
from portal.tests.test_trail import sql, verify

AWKWARD = 'Tab\there, a line\nand \\N, \\. "quotes" and 电话'


def test_text_is_stored_as_it_was_given(db):
    insert_all(Carrier(acna=acna, name=name) for acna, name in (("AAA", AWKWARD), ("BBB", ""), ("CCC", "\\N")))
    assert list(Carrier.objects.order_by("pk").values_list("name", "quota_mb")) == [
        (AWKWARD, None),
        ("", None),
        ("\\N", None),
    ]


def test_a_field_with_its_own_form_prepares_its_values(db):
    insert_all([Job(function="f", arguments={"text": AWKWARD, "none": None}, state=Job.State.DONE)])
    assert list(Job.objects.values_list("arguments", "state")) == [({"text": AWKWARD, "none": None}, "done")]


def test_rows_get_their_ids_and_those_of_rows_that_were_unsaved(db):
    carriers = [Carrier(acna=acna, name=acna) for acna in ("AAA", "BBB")]
    codes = [Code(carrier=carrier, kind=Code.Kind.OCN, value=f"{carrier.acna}1") for carrier in carriers]
    insert_all(carriers)
    insert_all(codes)
    assert list(Code.objects.order_by("pk").values_list("pk", "kind", "carrier__acna")) == [
        (codes[0].pk, "OCN", "AAA"),
        (codes[1].pk, "OCN", "BBB"),
    ]
    assert Carrier.objects.create(acna="CCC", name="CCC").pk > carriers[-1].pk


def test_rows_are_hashed_as_the_database_holds_them(account, admin):
    insert_all([Piu(account=account, starts_on=date(2025, 1, 1), value=Decimal("70.0"), set_by=admin)])
    insert_all([Code(carrier=account.carrier, kind="CIC", value="0288")])
    assert verify()[0]
    sql("UPDATE portal_code SET value = '0222'")
    assert not verify()[0]


def test_a_row_that_breaks_a_constraint_stores_none(db):
    with pytest.raises(IntegrityError), transaction.atomic():
        insert_all([Carrier(acna="AAA", name="One"), Carrier(acna="AAA", name="Two")])
    assert not Carrier.objects.exists()
