from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rating.rules import usage
from rating.rules.pricing import Kind
from rating.rules.usage import ADD, ONCE, REPLACE, FileUsage, Series


def row(day=0, quantity=100, source="", element="ls", direction="originating", traffic="tdm", place="intrastate"):
    return Series(Kind(element, direction, traffic, place), source, [day], [quantity])


def total(*files):
    return sum(sum(series.millionths) for series in usage.settle(files, {"ds1"}).series)


@pytest.mark.parametrize(
    ("earlier", "later", "overlap"),
    [
        (row(), row(), True),
        (row(), row(traffic="ip", place="interstate"), True),
        (row(source="north"), row(source="north"), True),
        (row(source="north"), row(), True),
        (row(), row(source="north"), True),
        (row(source="north"), row(source="south"), False),
        (row(), row(day=1), False),
        (row(), row(element="transport"), False),
        (row(), row(direction="terminating"), False),
    ],
)
def test_rows_overlap_on_the_same_day_element_direction_and_source(earlier, later, overlap):
    first = FileUsage(1, [earlier])
    assert bool(usage.overlaps(FileUsage(2, [later]), [first])) == overlap
    assert total(first, FileUsage(2, [later], REPLACE)) == (100 if overlap else 200)
    assert total(first, FileUsage(2, [later], ADD)) == 200


@pytest.mark.parametrize(
    ("earlier", "later", "repeats"),
    [
        ([row()], [row(place="unknown")], True),
        ([row()], [row(quantity=60, source="north"), row(quantity=40, source="south")], True),
        ([row(quantity=60), row(quantity=40, traffic="ip")], [row()], True),
        ([row()], [row(quantity=99)], False),
        ([row(), row(day=1, quantity=5)], [row(day=1)], False),
        ([row(quantity=0)], [row(quantity=0)], False),
    ],
)
def test_a_quantity_on_record_is_recognised_however_it_is_split(earlier, later, repeats):
    (overlap,) = usage.overlaps(FileUsage(2, later), [FileUsage(1, earlier)])
    assert overlap.repeats == repeats


def test_an_overlap_is_undecided_only_while_both_rows_are_in_force():
    first, second = FileUsage(1, [row()]), FileUsage(2, [row()])
    assert usage.undecided_overlaps([first, second]) == [2]
    assert usage.undecided_overlaps([first, FileUsage(2, [row()], ADD)]) == []
    assert usage.undecided_overlaps([first, second, FileUsage(3, [row()], REPLACE)]) == []


def listed(*counts, batch=1, first_day=0, answer="", **kind):
    rows = [row(day, count, element="ds1", **kind) for day, count in enumerate(counts, first_day)]
    return FileUsage(batch, rows, inventory=answer)


@pytest.mark.parametrize(
    ("files", "answers", "counted"),
    [
        ([listed(2, 2)], [], 4),
        ([listed(2, 3, 2)], [], 7),
        ([listed(0, 0, 0, 2)], [], 2),
        ([listed(2, 2, 2)], [""], 6),
        ([listed(2, 2, 2, answer=ADD)], [ADD], 6),
        ([listed(2, 2, 2, answer=ONCE)], [ONCE], 2),
        ([listed(2, 2, 2, 3, 1, answer=ONCE)], [ONCE], 3),
        ([listed(2, 2), listed(2, batch=2, first_day=2)], [""], 6),
        ([listed(2, 2, 2, answer=ONCE), listed(2, batch=2, first_day=3)], [ONCE], 2),
        ([listed(2, 2, source="north"), listed(2, batch=2, first_day=2, source="south")], [], 6),
        ([listed(2, 2, 2, answer=ONCE), listed(1, batch=2, first_day=9, place="interstate")], [ONCE], 3),
    ],
)
def test_the_same_count_on_three_days_is_an_inventory_that_counts_once_or_adds_up(files, answers, counted):
    assert [each.answer for each in usage.settle(files, {"ds1"}).inventories] == answers
    assert total(*files) == counted


def test_the_same_minutes_on_three_days_are_no_inventory():
    assert usage.settle([FileUsage(1, [row(day) for day in range(3)])], {"ds1"}).inventories == []


ROWS = st.builds(
    row,
    st.integers(0, 2),
    st.integers(0, 9),
    st.sampled_from(["", "north", "south"]),
    st.sampled_from(["ls", "transport"]),
    traffic=st.sampled_from(["tdm", "ip"]),
)


@given(st.lists(st.tuples(st.lists(ROWS, min_size=1, max_size=5), st.sampled_from(["", ADD, REPLACE])), max_size=4))
def test_a_row_counts_unless_a_later_file_overlaps_and_replaces_it(loads):
    def overlap(a, b):
        return (a.days, a.kind.element) == (b.days, b.kind.element) and (
            a.source == b.source or "" in (a.source, b.source)
        )

    expected, found = Counter(), Counter()
    for position, (rows, _) in enumerate(loads):
        replacing = [later for rows, choice in loads[position + 1 :] if choice == REPLACE for later in rows]
        for each in rows:
            if not any(overlap(each, later) for later in replacing):
                expected[each.kind, each.source, each.days[0]] += each.millionths[0]
    for each in usage.settle([FileUsage(n, rows, choice) for n, (rows, choice) in enumerate(loads)], ()).series:
        found[each.kind, each.source, each.days[0]] += each.millionths[0]
    assert found == expected
