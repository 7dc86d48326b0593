"""A rate sheet is judged whole."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from portal import jobs
from portal.refusals import Refused
from portal.tests.fixtures import signed_in, table, text_of
from rating.models import Rate
from rating.queries.rater import rates_in_force
from rating.services import rates

BOTH, TERMINATING = ("", "0.05"), ("terminating", "0.007")


def load(account, by, *rows, **why):
    sheet = [
        Rate(
            element="ls",
            unit="minute",
            direction=direction,
            effective=date(2024, *month or [1], 1),
            intrastate=Decimal(price),
            interstate=Decimal("0.005"),
        )
        for direction, price, *month in rows
    ]
    return rates.add_rates(account.tariff, sheet, by=by, **why)


def prices(month=1):
    in_force = rates_in_force(Rate.objects.all(), date(2024, month, 1))
    return {direction: rate.intrastate for (_, direction), rate in in_force.items()}


def wanted(originating, terminating):
    return {"originating": Decimal(originating), "terminating": Decimal(terminating)}


@pytest.mark.parametrize("why", [{}, {"correction": True, "note": "Again"}])
@pytest.mark.parametrize("sheets", [[[BOTH, TERMINATING]], [[TERMINATING, BOTH]], [[BOTH], [TERMINATING]]])
def test_loading_a_sheet_again_changes_nothing(account, admin, sheets, why):
    for sheet in sheets:
        load(account, admin, *sheet, correction=True, note="First")
    assert load(account, admin, *sheets[0], **why) == 0
    assert prices() == wanted("0.05", "0.007")


def test_a_mended_rate_for_both_leaves_the_sheets_own_rate_for_one_direction(account, admin):
    load(account, admin, BOTH, TERMINATING)
    with pytest.raises(Refused, match="mark it as a correction"):
        load(account, admin, ("", "0.04"), TERMINATING)
    load(account, admin, ("", "0.04"), TERMINATING, correction=True, note="Typo")
    assert prices() == wanted("0.04", "0.007")


ROWS = st.tuples(st.sampled_from(["", "originating", "terminating"]), st.sampled_from(["1", "2"]), st.integers(1, 2))
SHEETS = st.lists(ROWS, min_size=1, max_size=6, unique_by=lambda row: (row[0], row[2]))


@settings(max_examples=40)
@given(earlier=SHEETS, sheet=SHEETS)
def test_whatever_was_on_record_a_sheets_rate_for_a_direction_holds_and_a_second_load_is_no_news(
    account, admin, earlier, sheet
):
    with transaction.atomic():
        for each in (earlier, sheet):
            load(account, admin, *each, correction=True, note="Why")
        for direction, price, month in sheet:
            assert not direction or prices(month)[direction] == Decimal(price)
        assert load(account, admin, *sheet) == 0
        transaction.set_rollback(True)


def test_the_preview_judges_the_file_whole_and_says_which_rate_a_row_ends(account, admin):
    browser = signed_in(admin)

    def preview(*rows):
        text = "element,unit,direction,effective,intrastate,interstate\n"
        text += "".join(f"ls,minute,{direction},2024-01-01,{price},0.005\n" for direction, price in rows)
        form = {"file": table("r.csv", text), "correction": "on", "note": "Why"}
        url = browser.post(f"/tariffs/{account.tariff_id}/rates/import/", form).url
        jobs.run_waiting()
        return text_of(browser.get(url))

    load(account, admin, BOTH, TERMINATING)
    assert "on record already" in preview(BOTH, TERMINATING)
    assert "2 will change something" in preview(TERMINATING, ("", "0.04"))
    assert "both, in place of that day's own terminating rate" in preview(("", "0.04"))
