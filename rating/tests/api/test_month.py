"""A month runs unattended."""

import pytest

from portal.models import Upload, User
from portal.refusals import Unavailable
from portal.tests.api.fixtures import Program, error_of
from portal.tests.fixtures import table, together
from rating.models import Batch, Statement
from rating.services import batches
from rating.tests.fixtures import day, facilities, rated, set_rate, usage


@pytest.fixture
def program(account, admin, staff, at):
    set_rate(account.tariff, admin), at("2025-03-03 09:00")
    return Program(staff, "bill")


def preview(program, file, key="1", **answers):
    started = program.send("usage", key, file=file, **answers)
    assert (started.status_code, started.json()["busy"]) == (202, True)
    return program.get(f"usage/{started.json()['id']}").json()


def test_a_file_goes_from_its_preview_to_an_issued_statement(program):
    read = preview(program, usage(day(3)))
    assert (read["state"], read["busy"], read["rows"], read["forecast"]["amount"]) == ("clean", False, 1, "1850.00")
    assert ["ACNA", "“acna”"] in read["report"]["tables"][0]["columns"]
    assert program.post(f"usage/{read['id']}/rate", seen=read["forecast"]["id"]).json()["state"] == "applied"
    (draft,) = program.get("drafts").json()["items"]
    assert program.get("drafts?through=2025-01-31").json()["count"] == 0
    assert [line["amount"] for line in program.get(f"drafts/{draft['id']}").json()["lines"]] == ["50.00", "1800.00"]
    first, again = (program.post("drafts/issue", drafts=[draft["id"]]).json() for _ in range(2))
    assert (first, first["issued"][0]["amount"], first["changed"]) == (again, "1850.00", [])
    assert Statement.objects.get().draft == draft["id"]


def test_an_overlap_needs_a_choice_and_a_draft_that_changed_is_not_issued(program, staff):
    rated(usage(day(3)), staff)
    (old,) = program.get("drafts").json()["items"]
    read = preview(program, usage(day(3, 200_000)))
    (period,) = read["forecast"]["periods"]
    assert (period["if_added"], period["if_replaced"]) == ("5550.00", "3700.00")
    route = f"usage/{read['id']}/rate"
    assert error_of(program.post(route)) == (422, "overlap")
    assert error_of(program.post(route, overlaps="add")) == (422, "overlaps")
    assert program.post(route, overlap="replace", seen=0).status_code == 422
    assert [program.post(route, overlap=choice).status_code for choice in ("replace", "replace", "add")] == [
        202,
        202,
        409,
    ]
    assert program.post("drafts/issue", drafts=[old["id"]]).json() == {"issued": [], "changed": [old["id"]]}
    assert [draft["amount"] for draft in program.get("drafts").json()["items"]] == ["3700.00"]


def test_a_question_is_in_the_preview_and_an_upload_answers_it(program):
    rows = "acna,state,date,element,first,second\nAAA,GA,2025-02-03,ls,60,120\n"
    asked = preview(program, table("usage.csv", rows))
    assert (asked["state"], bool(asked["question"]), "--column" in asked["answer_with"]) == ("problems", True, True)
    read = preview(program, table("usage.csv", rows), "2", column="quantity=second", unit="seconds")
    assert (read["id"], read["state"], read["elements"]) == (asked["id"], "clean", {"ls": "2"})
    assert program.send("usage", "3", file=table("usage.csv", rows), zone="Mars").status_code == 422


def test_a_daily_inventory_takes_its_answer_and_a_batch_can_be_checked_again_or_discarded(program, account, admin):
    read = preview(program, usage(*facilities([3, 4, 5])), inventory="once")
    assert read["state"] == "problems"
    set_rate(account.tariff, admin, "ds1", "100", "100", unit="month"), program.post(f"usage/{read['id']}/check")
    assert program.get(f"usage/{read['id']}").json()["forecast"]["amount"] == "200.00"
    assert program.post(f"usage/{read['id']}/discard").json()["state"] == "discarded"
    assert program.get("usage?state=discarded").json()["count"] == 1


def test_repeats_at_once_store_one_copy_and_other_content_stores_none(commits, program):
    answers = together(*[lambda: program.send("usage", file=usage(day(3)))] * 4)
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {(202, Batch.objects.get().pk)}
    assert program.send("usage", file=usage(day(4))).status_code == 409
    assert program.send("usage", file=usage(day(3)), unit="seconds").status_code == 409
    assert Upload.objects.count() == 1


def test_a_repeat_after_a_fault_uses_the_copy_that_was_stored(program, monkeypatch):
    def busy(*args, **kwargs):
        raise Unavailable("Busy")

    with monkeypatch.context() as patch:
        patch.setattr(batches, "check", busy)
        assert program.send("usage", file=usage(day(3))).status_code == 503
    assert program.send("usage", file=usage(day(3))).status_code == 202
    assert (Upload.objects.count(), Batch.objects.count()) == (1, 1)


def test_new_answers_wait_for_a_check_that_is_under_way(program):
    program.send("usage", file=usage(day(3)))
    assert program.send("usage", "2", file=usage(day(3)), unit="seconds").status_code == 503
    program.get("usage")
    assert preview(program, usage(day(3, 100_000)), "2", unit="seconds")["elements"] != {"ls": "100000"}


def test_call_detail_stops_at_an_unknown_cic_and_is_rated_once_that_is_assigned(program):
    rows = "start,calling_number,called_number,seconds,end_user,cic,direction\n"
    rows += "2025-02-03 09:00:00,4045550101,9125550102,6000,TDM,0288,originating\n"

    def calls(key, **answers):
        return program.send("calls", key, file=table("calls.csv", rows), state="ga", **answers)

    assert calls("1", element="ds9").status_code == 422
    route = f"usage/{calls('1', element='ls').json()['id']}"
    assert program.get(route).json()["unknown"] == [{"kind": "CIC", "code": "0288", "calls": 1, "minutes": "100"}]
    assert program.post(f"{route}/rate").status_code == 422
    calls("2", assign="288=AAA")
    assert program.get(route).json()["outcomes"]["Billed"] == 1
    program.post(f"{route}/rate")
    assert [draft["amount"] for draft in program.get("drafts").json()["items"]] == ["1.85"]


def test_it_takes_the_scope_a_key_and_a_user_who_is_still_staff(program, staff):
    assert Program(staff, "read", "feed").get("drafts").status_code == 403
    assert error_of(program.send("usage", "", file=usage(day(3)))) == (422, "Idempotency-Key")
    User.objects.filter(pk=staff.pk).update(role="carrier")
    assert [program.get(route).status_code for route in ("drafts", "usage")] == [403, 403]
