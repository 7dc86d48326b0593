import pytest

from portal.models import User
from portal.models.ids import listed


@pytest.mark.parametrize("others", [0, 100])
def test_listed_ids_choose_the_same_rows_as_a_list(admin, others):
    unused = range(admin.pk + 1, admin.pk + 1 + others)
    assert list(User.objects.filter(pk__in=listed([*unused, admin.pk]))) == [admin]
    assert not User.objects.filter(pk__in=listed(unused)).exists()


def test_nothing_but_numbers_is_written_into_the_query():
    with pytest.raises(ValueError, match="format code"):
        listed(["1"] * 100)
