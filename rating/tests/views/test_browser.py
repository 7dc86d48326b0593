import re
from datetime import UTC, datetime, timedelta

from portal.tests.browser import attach, fill, follow, press, sees, visit
from portal.tests.fixtures import PASSWORD, pdf_bytes, totp
from portal.tests.processes import portal, wait_until
from rating.tests.fixtures import usage


def start_in_georgia(staff, site):
    """From the link that a new installation prints, to an admin with one tariff."""
    staff.goto(re.search(r"http\S+/setup/\S+", site.output)[0])
    fill(staff, "Create admin", company="Test Telephone", name="Admin", email="a@t.example", password=PASSWORD)
    key = re.search(r"\b[A-Z2-7]{32}\b", staff.locator("main").inner_text())[0]
    staff.locator("main [name=code]").fill(totp(key)), staff.locator("main .btn-primary").click()
    staff.goto("/tariffs/new/"), staff.get_by_label("BellSouth Georgia").check(), press(staff, "Add tariff")


def test_on_a_new_installation_a_typo_is_issued_replaced_and_credited(tmp_path, chromium):
    month = (datetime.now(UTC) - timedelta(days=45)).date().replace(day=10)

    def file(minutes):
        return usage(f"AAA,GA,{month},ls,{minutes}").read()

    def issue(amount):
        follow(staff, "Review the drafts"), follow(staff, "Issue it")
        sees(staff, f"Issue 1 statement for {amount}")
        press(staff, "Issue 1 statement"), sees(staff, "are issued")

    with portal(tmp_path / "data", "run") as site, visit(chromium, site) as staff, visit(chromium, site) as carrier:
        start_in_georgia(staff, site)
        staff.goto("/tariffs/1/pvut/"), fill(staff, "Preview", "Confirm", value="10")
        (
            staff.goto("/tariffs/1/rates/new/"),
            fill(staff, "Add rate", element="ls", intrastate="0.02", interstate="0.005"),
        )
        staff.goto("/carriers/new/")
        fill(staff, "Add carrier", acna="AAA", name="Carrier", since="2025-01-01", contact_email="c@c.example")

        carrier.goto(re.search(r"http\S+/invitation/\S+", staff.locator("main").inner_text())[0])
        fill(carrier, "Save and sign in", name="Filer", password=PASSWORD)
        follow(carrier, "Start filing")
        carrier.get_by_label("Traffic study").check(), attach(carrier, "Evidence", "study.pdf", pdf_bytes())
        fill(carrier, "Continue to review", pvuc="40")
        carrier.get_by_label("I am authorized").check(), press(carrier, "Submit filing")
        sees(carrier, "Filing received")

        staff.goto("/billing/usage/")
        attach(staff, "Usage file", "typo.csv", file(1_000_000)), press(staff, "Check the file")
        press(staff, "Rate into drafts"), issue("$18,500.00")
        staff.goto("/billing/usage/1/")
        attach(staff, "Usage file", "mended.csv", file(100_000)), press(staff, "Check the new file")
        sees(staff, "It drafts 1 credit against issued statements, for $16,650.00")
        press(staff, "Rate into drafts"), issue("a credit of $16,650.00")

        follow(carrier, "Billing"), follow(carrier, "S-000002")
        sees(carrier, "This is a credit. The period now comes to $1,850.00, and $18,500.00 had been billed")


def test_a_wrong_bill_day_acna_pvut_and_rate_are_mended_to_the_right_total(tmp_path, chromium):
    month = (datetime.now(UTC) - timedelta(days=75)).date()
    rows = [f"ABX,GA,{month.replace(day=day)},ls,50000" for day in (5, 25)]

    def mend(link, *previewed, **typed):
        follow(admin, link), fill(admin, "Preview", reason="Mistyped at set-up", **typed)
        sees(admin, "Nothing has changed yet", *previewed)
        press(admin, "Confirm"), sees(admin, "Correction C-")

    def issue(words):
        wait_until(lambda: admin.goto("/billing/drafts/issue/") and words in admin.locator("h1").inner_text(), words)
        press(admin, "Issue 1 statement"), sees(admin, "are issued")

    with portal(tmp_path / "data", "run") as site, visit(chromium, site) as admin:
        start_in_georgia(admin, site)
        admin.goto("/tariffs/1/pvut/"), fill(admin, "Preview", "Confirm", value="100")
        admin.goto("/tariffs/1/rates/new/"), fill(admin, "Add rate", element="ls", intrastate="0.2", interstate="0.005")
        admin.goto("/carriers/new/")
        fill(admin, "Add carrier", acna="ABX", name="Carrier", since="2025-01-01", bill_day="11")
        admin.goto("/billing/usage/"), attach(admin, "Usage file", "usage.csv", usage(*rows).read())
        press(admin, "Check the file"), press(admin, "Rate into drafts"), follow(admin, "Review the drafts")

        follow(admin, "Carrier (ABX)"), sees(admin, "Issuing it fixes its start of service", "$250.00")
        mend("correct it first", "$500.00", bill_day="1")
        issue("1 statement for $500.00")

        admin.goto("/carriers/1/"), mend("Correct the ACNA", "keep the old name", acna="ABC")
        admin.goto("/tariffs/1/"), mend("Correct 100", "PVUT 10%, PVU 10%", "$17,550.00", value="10")
        admin.goto("/tariffs/1/rates/"), mend("Correct ls", "−$16,200.00", intrastate="0.02")
        issue("1 statement for $1,350.00")

        admin.goto("/billing/statements/1/"), sees(admin, "Carrier (ABX)", "changes this period by $1,350.00")
        follow(admin, "Adjustment S-000002"), sees(admin, "Carrier (ABC)", "$1,850.00")
        admin.goto("/admin/"), follow(admin, "Corrections")
        assert admin.locator("tbody tr").count() == 4
