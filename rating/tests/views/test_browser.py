import re
from datetime import UTC, datetime, timedelta

from portal.tests.browser import attach, fill, follow, press, sees, visit
from portal.tests.fixtures import PASSWORD, pdf_bytes, totp
from portal.tests.processes import portal
from rating.tests.fixtures import usage


def test_on_a_new_installation_a_typo_is_issued_replaced_and_credited(tmp_path, chromium):
    month = (datetime.now(UTC) - timedelta(days=45)).date().replace(day=10)

    def file(minutes):
        return usage(f"AAA,GA,{month},ls,{minutes}").read()

    def issue(amount):
        follow(staff, "Review the drafts"), follow(staff, "Issue it")
        sees(staff, f"Issue 1 statement for {amount}")
        press(staff, "Issue 1 statement"), sees(staff, "are issued")

    with portal(tmp_path / "data", "run") as site, visit(chromium, site) as staff, visit(chromium, site) as carrier:
        staff.goto(re.search(r"http\S+/setup/\S+", site.output)[0])
        fill(staff, "Create admin", company="Test Telephone", name="Admin", email="a@t.example", password=PASSWORD)
        key = re.search(r"\b[A-Z2-7]{32}\b", staff.locator("main").inner_text())[0]
        staff.locator("main [name=code]").fill(totp(key)), staff.locator("main .btn-primary").click()
        staff.goto("/tariffs/new/"), staff.get_by_label("BellSouth Georgia").check(), press(staff, "Add tariff")
        staff.goto("/tariffs/1/pvut/"), fill(staff, "Set PVUT", value="10")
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
