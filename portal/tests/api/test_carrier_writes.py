from factors.models import Draft, Study
from factors.tests.fixtures import calls, file, filer
from portal.models import Upload
from portal.tests.api.fixtures import Program, error_of
from portal.tests.fixtures import pdf, signed_in, table, text_of, together
from verification.tests.fixtures import open_case

TRUNKS = """start,calling_number,called_number,seconds,line
2024-11-05 09:00:00,4045550101,9125550102,30,blue
2024-11-05 09:01:00,4045550101,9125550102,45,red
2024-11-05 09:02:00,4045550101,2125550102,25,red
"""


def test_a_study_is_asked_for_once_and_read_by_its_carrier_alone(account, make_account):
    program, route = Program(filer(account), "file"), f"accounts/{account.pk}/studies"
    first, again = (program.send(route, files=calls(40)).json() for _ in range(2))
    assert (first, first["state"], first["result"], first["quarter"]) == (again, "queued", None, "2024Q4")
    result = program.get(f"studies/{first['id']}").json()["result"]
    assert (result["factor"], result["total"], result["outcomes"]["counted"]) == ("40", "100", 2)
    assert (Study.objects.count(), Upload.objects.count(), Draft.objects.count()) == (1, 1, 0)
    assert "as my PVUC" not in text_of(signed_in(filer(account)).get(Study.objects.get().get_absolute_url()))
    assert Program(filer(make_account("BBB")), "file").get(f"studies/{first['id']}").status_code == 404
    assert error_of(program.send(route, "2", files=pdf())) == (422, "files")


def test_a_study_says_what_it_could_not_read_and_takes_the_answer(account):
    program = Program(filer(account), "file")

    def result(key, **answers):
        study = program.send(f"accounts/{account.pk}/studies", key, files=table("calls.csv", TRUNKS), **answers).json()
        return program.get(f"studies/{study['id']}").json()["result"]

    asked = result("1")
    assert (asked["factor"], bool(asked["files"][0]["left_out"])) == (None, True)
    answered = result("2", end_user="line", ip="blue")
    assert (answered["factor"], answered["piu"], answered["files"][0]["report"]["name"]) == ("40", "25", "calls.csv")


def test_records_come_in_parts_and_a_repeat_adds_nothing(account, staff):
    file(account, 40)
    case, program = open_case(account, staff), Program(filer(account), "file")
    route = f"cases/{case.pk}/records"
    assert error_of(program.send(route)) == (422, "files")
    assert program.send(route, files=pdf("a.pdf", "A"), complete=False).json()["state"] == "awaiting_records"
    first, again = (program.send(route, "2", files=pdf("b.pdf", "B"), text="All").json() for _ in range(2))
    assert (first, first["state"], Upload.objects.count()) == (again, "in_review", 3)
    assert [event["kind"] for event in first["timeline"]].count("provide_records") == 1


def test_a_repeated_filing_stores_its_evidence_once_whatever_its_name(commits, make_account):
    account = make_account(carriers_file_piu=True)
    program, stated = Program(filer(account), "file"), {"pvuc": "40", "piu": "20", "basis": "other", "attested": True}
    route = f"accounts/{account.pk}/filings"
    answers = together(
        *[lambda name=name: program.send(route, evidence=pdf(f"{name}.pdf"), **stated) for name in "abc"]
    )
    assert {(each.json()["piu"], each.json()["piu_effective_on"]) for each in answers} == {("20", "2025-02-01")}
    assert (account.filings.count(), Upload.objects.count()) == (1, 1)
