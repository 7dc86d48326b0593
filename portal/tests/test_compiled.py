import pytest
from django.db import connection, transaction
from django.db.transaction import TransactionManagementError

from portal.compiled import compiled
from portal.models import Carrier, TrailChain


@pytest.fixture
def carriers(db):
    return [Carrier.objects.create(name=f"Carrier {letter}", acna=letter * 3) for letter in "ABCDEFG"]


def test_a_query_is_built_once_and_reads_the_rows_of_each_call(carriers):
    builds = []

    @compiled
    def others(among, but):
        builds.append(among)
        return Carrier.objects.filter(pk__in=among).exclude(pk=but).order_by("pk")

    a, b, c, *_ = carriers
    assert others([a.pk, b.pk], a.pk) == [b]
    assert others([c.pk, b.pk], a.pk) == [b, c]
    Carrier.objects.filter(pk=c.pk).update(name="Renamed")
    assert [each.name for each in others([c.pk, c.pk], b.pk)] == ["Renamed"]
    assert len(builds) == 1


@pytest.mark.parametrize("how_many", [0, 1, 5, 7])
def test_a_list_of_any_length_gives_what_the_plain_query_gives(carriers, how_many):
    def names(ids):
        return Carrier.objects.filter(pk__in=ids).order_by("pk").values_list("pk", "name")

    chosen = carriers[:how_many]
    assert compiled(names)([each.pk for each in chosen]) == [(each.pk, each.name) for each in chosen]


@pytest.mark.parametrize("value", [None, "1", [None]])
def test_only_ids_are_taken(db, value):
    with pytest.raises(TypeError, match="only ids"):
        compiled(lambda pk: Carrier.objects.filter(pk__in=pk if isinstance(pk, list) else [pk]))(value)


@pytest.mark.postgres
def test_a_lock_outside_a_transaction_is_refused_on_every_call(commits):
    held = compiled(lambda pk: TrailChain.objects.select_for_update().filter(pk=pk))
    with transaction.atomic():
        assert held(5) == []
    assert not connection.in_atomic_block
    with pytest.raises(TransactionManagementError):
        held(5)
