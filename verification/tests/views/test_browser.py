from portal.tests.browser import attach, fill, follow, press, sees, sign_in
from portal.tests.fixtures import pdf_bytes


def as_role(page, role, url):
    sign_in(page, role)
    page.goto(url)


def act(page, action, *buttons, **typed):
    follow(page, action)
    fill(page, *buttons, **typed)


def provide_records(page):
    follow(page, "Provide records")
    attach(page, "Records", "records.pdf", pdf_bytes("Records"))
    press(page, "My records are complete")


def test_a_case_goes_from_request_to_agreement(page):
    as_role(page, "staff", "/cases/next/")
    act(page, "Verify Peachline Long Distance (ZPL) in Georgia", "Send request")
    case = page.url
    sign_in(page, "carrier")
    follow(page, "Verification for Georgia")
    provide_records(page)
    as_role(page, "staff", case)
    act(page, "Raise a deviation", "Raise a deviation", text="Too high")
    act(page, "Propose a factor", "Preview", "Confirm", pvuc="30", text="Our count")
    as_role(page, "carrier", case)
    act(page, "Make a counter-proposal", "Preview", "Confirm", pvuc="35", text="You missed lines")
    as_role(page, "staff", case)
    act(page, "Accept the proposal", text="Fair")
    sees(page, "From November 1, 2026, PVUC is 35%")
    press(page, "Confirm")
    sees(page, "closed as agreed", "Letter: Outcome: agreed")


def test_a_case_goes_to_zero_by_the_clock_and_back_through_an_audit(page):
    as_role(page, "staff", "/cases/")
    sees(page, "Awaiting records", "In review", "Negotiating", "In audit", "Zeroed")
    sign_in(page, "carrier")
    press(page, "+30 days")
    follow(page, "Verification for South Dakota")
    sees(page, "Zeroed: no records by the due date", "PVUC is 0% from November 1, 2026")
    case = page.url
    provide_records(page)
    as_role(page, "staff", case)
    act(page, "Record the audit finding", "Preview", "Confirm", pvuc="25", method="Recount", text="Supported")
    sign_in(page, "carrier")
    sees(page, "From December 1, 2026: PVUC 25%")
