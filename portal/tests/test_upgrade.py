"""An installation of the first release opens whole and goes on working."""

from datetime import date
from decimal import Decimal
from io import StringIO

from django.core.management import call_command

from factors.models import Study
from factors.services import drafts, filings
from factors.tests.fixtures import file, filer
from portal import clock, jobs
from portal.hooks import sweep
from portal.models import ColumnMapping, Import, Job, Notice, User
from portal.services import imports
from portal.tests.fixtures import signed_in, table, text_of, text_of_pdf
from rating.models import Batch, Draft, Rate, Statement
from rating.services import batches
from rating.services import drafts as draft_statements
from verification.models import Case
from verification.services import moves
from verification.tests.fixtures import provide

# AAA's PVU is 46%, so its minute costs $0.0131. TTT's third-party minutes take its PVUC of 30% alone.
ISSUED = [
    ("AAA", "2025-02", 1, "1310.00"),
    ("AAA", "2025-02", 2, "131.00"),
    ("TTT", "2025-02", 1, "1550.00"),
    ("DDD", "2025-02", 1, "920.00"),
    ("AAA", "2025-03", 1, "720.50"),
]


def amounts(model):
    return [
        (bill.account.carrier.acna, f"{bill.period:%Y-%m}", bill.version, str(bill.amount))
        for bill in model.objects.order_by("pk")
    ]


def assert_the_trail_is_intact():
    output = StringIO()
    call_command("verify_trail", stdout=output)
    assert "The trail is intact" in output.getvalue()


def test_the_backup_restores_with_its_trail_intact_and_no_amount_changed(upgraded):
    assert "The trail is intact" in upgraded.restore_output
    assert amounts(Statement) == ISSUED
    for model in (Statement, Draft):
        rows = upgraded.backed_up(model._meta.label_lower)
        before = {row["id"]: (Decimal(row["total"]), Decimal(row["amount"]), row["content"]) for row in rows}
        assert {bill.pk: (bill.total, bill.amount, bill.content) for bill in model.objects.all()} == before


def test_old_statements_open_as_page_pdf_and_csv(upgraded):
    assert Statement.objects.count() == len(ISSUED)
    for statement in Statement.objects.all():
        browser = signed_in(filer(statement.account))
        dollars = f"${statement.amount:,}"
        address = f"/billing/statements/{statement.pk}"
        assert dollars in text_of(browser.get(f"{address}/"))
        assert dollars in text_of_pdf(browser.get(f"{address}.pdf").getvalue())
        assert statement.number in browser.get(f"{address}.csv").getvalue().decode()


def test_a_filing_keeps_its_evidence_its_study_and_its_column_mapping(upgraded):
    account = upgraded.account("AAA")
    filing, browser = account.filings.get(), signed_in(filer(account))
    assert "The files compute 40%" in text_of(browser.get(filing.get_absolute_url()))
    evidence = filing.files.get(name="study.pdf")
    assert text_of_pdf(browser.get(evidence.get_absolute_url()).getvalue()) == "Invented traffic study"

    same_layout = (
        "Setup,Leg A,Leg B,Talk,Trunk\n"
        "5/5/2025,4045550101,9125550102,1,sip-west\n"
        "5/25/2025,4045550101,9125550102,3,pri\n"
    )
    browser.post(f"/accounts/{account.pk}/file/", {"evidence": table("may.csv", same_layout)})
    jobs.run_waiting()
    assert (ColumnMapping.objects.count(), Study.objects.filter(account=account).last().factor) == (1, 25)


def test_the_draft_filing_can_be_submitted(upgraded):
    account = upgraded.account("CCC")
    filing = filings.submit(account, drafts.current(account).key, by=filer(account), attested=True)
    assert (filing.pvuc, filing.effective_on, filing.files.get().name) == (25, date(2025, 8, 1), "study.pdf")
    assert_the_trail_is_intact()


def test_the_open_case_goes_on(upgraded):
    case = Case.objects.get()
    assert case.is_open
    provide(case)
    moves.accept(case, by=upgraded.staff)
    assert not Case.objects.get().is_open
    assert signed_in(filer(case.account)).get(case.get_absolute_url()).status_code == 200
    assert_the_trail_is_intact()


def test_every_waiting_job_runs_to_done(upgraded):
    assert {row["function"] for row in upgraded.backed_up("portal.job") if row["state"] == "queued"} == {
        "factors.services.study_job.run",
        "factors.services.tariffs._announce_refile",
        "portal.imports._apply",
        "portal.imports._check",
        "portal.people._invite_all",
        "rating.services.batches._check",
        "rating.services.batches._redraft",
        "rating.services.changes._redraft",
        "rating.services.drafts._issue_job",
    }
    jobs.run_waiting()
    assert list(Job.objects.exclude(state="done").values_list("function", "error")) == []

    assert Study.objects.get(account=upgraded.account("DDD")).factor == 20
    assert Notice.objects.filter(user=filer(upgraded.account("CCC")), key__startswith="refile_declared").exists()
    assert User.objects.get(email="hhh@c.example").invited_at
    assert Batch.objects.last().state == Batch.State.CLEAN
    assert amounts(Statement) == [*ISSUED, ("BBB", "2025-04", 1, "722.50")]
    # Every Georgia period has been rated again, and only the one with the corrected rate is adjusted.
    assert sorted(amounts(Draft)) == [
        ("AAA", "2025-04", 1, "524.00"),
        ("BBB", "2025-05", 1, "1011.50"),
        ("DDD", "2025-02", 2, "-180.00"),
    ]
    assert_the_trail_is_intact()


def test_every_waiting_import_is_applied(upgraded):
    jobs.run_waiting()
    previewed = Import.objects.filter(outcome="")
    assert previewed.count() == 4
    for pending in previewed:
        imports.apply(pending)
    jobs.run_waiting()
    assert not previewed.all().exists()
    assert [upgraded.account(acna).tariff.state for acna in ("FFF", "GGG")] == ["GA", "NY"]
    assert [filing.pvuc for filing in upgraded.account("EEE").filings.all()] == [15, 15]
    assert [drafts.current(upgraded.account(acna)).pvuc for acna in ("AAA", "BBB")] == ["35", "35"]
    assert Rate.objects.filter(element__in=["transport", "query"]).count() == 2


def test_the_clean_batch_can_be_rated_and_the_draft_issued(upgraded):
    account = upgraded.account("AAA")
    assert draft_statements.issue(Draft.objects.get(account=account).pk, by=upgraded.staff).amount == Decimal("524.00")
    batches.apply(Batch.objects.get(state=Batch.State.CLEAN), by=upgraded.staff)
    jobs.run_waiting()
    assert Draft.objects.get(account=account).amount == Decimal("786.00")


def test_the_account_stuck_on_a_refile_with_a_windows_days_recovers(upgraded):
    account = upgraded.account("SSS")
    assert sweep.run() == 0
    assert not account.timers.filter(due_at__lte=clock.now()).exists()
    # It missed both the refile and the window, and each is judged on its own.
    lapses = account.entries.filter(kind="lapse").values_list("missed_closes", "effective_on")
    assert list(lapses) == [(date(2025, 4, 16), date(2025, 5, 1)), (date(2025, 4, 16), date(2025, 5, 1))]
    assert file(account, 35).effective_on == date(2025, 8, 1)
    assert "SSS" in signed_in(upgraded.staff).get("/billing/feed/", {"on": "2025-07-07", "format": "csv"}).text
    assert_the_trail_is_intact()
