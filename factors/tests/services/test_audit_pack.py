import csv
import hashlib
import zipfile
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

from factors.models import AuditPack
from factors.services import filings
from factors.services.cures.values import CorrectPvut
from factors.tests.fixtures import file, filer
from portal import jobs
from portal.hooks import integrity, sweep
from portal.services import corrections
from portal.tests.fixtures import pdf, signed_in, text_of, text_of_pdf
from rating.tests.fixtures import day, disputed, issued, set_rate, usage
from verification.services import papers
from verification.tests.fixtures import open_case


def build(tariff, year, staff):
    browser = signed_in(staff)
    for _ in range(2):
        browser.post("/reports/auditor/pack/", {"tariff": tariff.pk, "year": year})
    jobs.run_waiting()
    upload = AuditPack.objects.get(year=year).upload
    assert upload.sha256 in text_of(browser.get("/reports/auditor/pack/"))
    archive = zipfile.ZipFile(BytesIO(browser.get(upload.get_absolute_url()).getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def rows(pack, name):
    return list(csv.DictReader(StringIO(pack[name].decode("utf-8-sig"))))


def test_a_pack_holds_one_tariffs_year_with_checksums_and_nothing_private(make_account, admin, at):
    account = make_account()
    filing = file(account, 40)
    file(make_account("BBB", "ny-psc1"), 30), set_rate(account.tariff, admin)
    case = open_case(account, admin, "negotiating")
    papers.note(case, text="Our secret doubt", by=admin)
    at("2025-03-02 09:00")
    statement = issued(usage(day(3)), admin)
    disputed(statement, "5"), at("2026-01-05 09:00"), file(account, 41)
    cure = CorrectPvut(tariff=account.tariff_id, value="12", starts_on=date(2013, 7, 1))
    corrections.make(cure, reason="=Typo", by=admin)

    pack = build(account.tariff, 2025, admin)
    sums = dict(reversed(line.split("  ")) for line in pack.pop("SHA256SUMS").decode().splitlines())
    assert sums == {name: hashlib.sha256(content).hexdigest() for name, content in pack.items()}
    assert [row["receipt"] for row in rows(pack, "filings.csv")] == [filing.number]
    assert [(row["pvut"], bool(row["struck by"])) for row in rows(pack, "pvut.csv")] == [
        ("10.00", True),
        ("12.00", False),
    ]
    assert {row["reason"] for row in rows(pack, "corrections.csv")} == {"'=Typo"}
    assert sum(Decimal(row["amount"]) for row in rows(pack, "statement-lines.csv")) == statement.amount
    assert [len(rows(pack, f"{name}.csv")) for name in ("rates", "cases", "statements", "disputes")] == [1, 1, 1, 1]
    assert "$1,310.00" in text_of_pdf(pack[f"statements/AAA-{statement.number}.pdf"])
    assert b"secret" not in pack[f"cases/AAA-{case.number}/timeline.csv"]
    assert b"E2.3.20" in pack["revisions.yaml"]
    assert rows(build(account.tariff, 2024, admin), "filings.csv") == []
    assert signed_in(filer(account)).get(AuditPack.objects.first().upload.get_absolute_url()).status_code == 404
    assert list(integrity.problems()) == []


def test_the_ledger_says_which_entries_never_counted(make_account, admin):
    account = make_account(since="2012-01-01")
    sweep.run()
    filings.record_letter(account, [pdf()], received_on=date(2014, 5, 20), pvuc="15", basis="other", by=admin)
    pack = build(account.tariff, 2014, admin)
    assert [(row["kind"], row["status"]) for row in rows(pack, "ledger.csv")] == [
        ("lapse", "void"),
        ("filing", "in force"),
    ]
    assert [row["entered by"] for row in rows(pack, "filings.csv")] == ["staff"]


def test_a_year_outside_the_tariff_is_refused(account, staff):
    answer = signed_in(staff).post("/reports/auditor/pack/", {"tariff": account.tariff_id, "year": 10**20})
    assert "Choose a year from 2013" in text_of(answer)
    assert not AuditPack.objects.exists()


def test_the_first_releases_records_go_into_a_pack(upgraded):
    pack = build(upgraded.account("AAA").tariff, 2025, upgraded.staff)
    assert len(rows(pack, "statements.csv")) == sum(name.startswith("statements/") for name in pack) > 0
