import hashlib
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from factors import presets
from factors.models import Draft, Filing, Tariff
from factors.services import drafts
from factors.tests.fixtures import file, filer
from portal.files.kinds import DOCUMENT_LIMIT
from portal.models import Upload
from portal.tests.fixtures import PASSWORD, hidden_fields, pdf, pdf_bytes, signed_in, text_of, text_of_pdf


@pytest.fixture
def browser(account):
    return signed_in(filer(account))


def post_form(browser, account, **fields):
    data = {"pvuc": "40", "basis": "traffic-study", "evidence": pdf(), "review": "", **fields}
    return browser.post(f"/accounts/{account.pk}/file/", data, follow=True)


def submission(review):
    return {**hidden_fields(review), "attested": "on"}


def test_the_receipt_states_number_time_checksum_and_trail_hash_as_page_and_pdf(browser, account):
    review = post_form(browser, account, pvuc=" 40% ")
    assert "From February 1, 2025" in text_of(review)
    receipt = browser.post(review.request["PATH_INFO"], submission(review), follow=True)
    filing = Filing.objects.get()
    as_pdf = text_of_pdf(browser.get(f"/filings/{filing.pk}/receipt.pdf").getvalue())
    for fact in (
        filing.number,
        "January 5, 2025, 9:00:00 a.m. EST (America/New_York)",
        "40% + 10% × (100% − 40%) = 46%",
        hashlib.sha256(pdf_bytes()).hexdigest(),
        filing.entry.trail_entry.hash,
        "At least until January 5, 2026",
    ):
        assert fact in text_of(receipt)
        assert fact in as_pdf


def test_a_replayed_submit_gives_the_same_receipt_even_after_the_window(browser, account, at):
    review = post_form(browser, account)
    first = browser.post(review.request["PATH_INFO"], submission(review))
    at("2025-01-20 09:00")
    again = signed_in(filer(account)).post(review.request["PATH_INFO"], submission(review))
    assert first.url == again.url == Filing.objects.get().get_absolute_url()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"pvuc": "40.5"}, "PVUC must be a whole number"),
        ({"pvuc": "101"}, "PVUC must be from 0 to 100"),
        ({"pvuc3": "x"}, "PVUC3 must be a number"),
        ({"basis": ""}, "Choose what the factor is based on"),
        ({"evidence": []}, "Attach at least one file"),
        ({"evidence": ("a.pdf", b"")}, "“a.pdf” is empty"),
        ({"evidence": ("a.pdf", b"words")}, "its content is not a PDF"),
        ({"evidence": ("a.exe", b"MZ")}, "not a kind of file"),
        ({"evidence": ("a.pdf", DOCUMENT_LIMIT + 1)}, "“a.pdf” is larger than 50 MB"),
    ],
)
def test_bad_input_is_named_and_the_draft_stays(browser, account, fields, cause):
    if fields.get("evidence"):
        name, content = fields["evidence"]
        fields = {
            "evidence": SimpleUploadedFile(name, b"%PDF-".ljust(content) if isinstance(content, int) else content)
        }
    response = post_form(browser, account, note="Kept", **fields)
    assert cause in text_of(response)
    draft = Draft.objects.get()
    assert (draft.pvuc, draft.note, draft.files.count()) == (fields.get("pvuc", "40"), "Kept", "evidence" not in fields)


def test_one_bad_file_does_not_lose_the_good_ones_and_a_repeat_is_kept_once(browser, account):
    post_form(browser, account, evidence=[pdf(), SimpleUploadedFile("b.png", b"no"), pdf("again.pdf")])
    assert [upload.name for upload in Draft.objects.get().files.all()] == ["study.pdf"]


def test_a_file_can_be_removed_and_a_draft_discarded(browser, account):
    post_form(browser, account)
    browser.post(f"/accounts/{account.pk}/file/", {"pvuc": "41", "remove": Upload.objects.get().pk})
    assert (Draft.objects.get().pvuc, Draft.objects.get().files.count()) == ("41", 0)
    browser.post(f"/accounts/{account.pk}/file/discard/")
    assert not Draft.objects.exists()


def test_what_was_typed_survives_an_expired_session(browser, account, at):
    user = filer(account)
    user.set_password(PASSWORD), user.save()
    at("2025-01-06 09:00")
    asked = browser.post(f"/accounts/{account.pk}/file/", {"pvuc": "47", "note": "Typed overnight"})
    page = browser.post(asked.url, {"login": user.email, "password": PASSWORD}, follow=True)
    assert (page.context["form"]["pvuc"].value(), page.context["form"]["note"].value()) == ("47", "Typed overnight")


def test_the_form_starts_from_the_last_filing(browser, account):
    file(account, 40, 0)
    form = browser.get(f"/accounts/{account.pk}/file/").context["form"]
    assert [form[name].value() for name in ("pvuc", "pvuc3", "basis")] == ["40", "0", "traffic-study"]


def test_an_amendment_starts_with_the_evidence_and_the_next_quarters_filing_does_not(account, at):
    url = f"/accounts/{account.pk}/file/"
    first = file(account, 40, files=[pdf("kept.pdf", "1"), pdf("wrong.pdf", "2")])
    browser = signed_in(filer(account))
    assert "wrong.pdf" in text_of(browser.get(url))
    browser.post(url, {"remove": first.files.get(name="wrong.pdf").pk})
    review = browser.post(url, {"pvuc": "41", "review": ""}, follow=True)
    browser.post(f"{url}review/", {**hidden_fields(review), "attested": "on"})
    assert [[each.name for each in filing.evidence] for filing in account.filings.all()] == [
        ["kept.pdf", "wrong.pdf"],
        ["kept.pdf"],
    ]
    at("2025-04-05 09:00")
    assert "kept.pdf" not in text_of(signed_in(filer(account)).get(url))


def test_the_home_page_shows_the_default_what_is_waiting_and_the_deadline(make_account):
    georgia, _ = make_account(), make_account(preset="ny-psc1")
    file(georgia, 40)
    home = text_of(signed_in(filer(georgia)).get("/"))
    assert "File for New York Your PVU-A is 0% until you file. January 16, 2025, 11:59 p.m. EST 11 days left" in home
    assert "File for Georgia" not in home
    assert "No factor has taken effect, so it is 0% (E2.3.20(C)(5))" in home
    assert "From February 1, 2025: PVUC 40%, PVU 46%" in home


def test_the_account_page_says_what_was_in_force_on_a_day_and_why(browser, account):
    number = file(account, 40).number
    page = lambda day: text_of(browser.get(f"/accounts/{account.pk}/", {"on": day}))  # noqa: E731
    assert "0% + 10% × (100% − 0%) = 10%" in page("2025-01-31")
    assert f"Filing {number}, received on January 5, 2025; in force from February 1, 2025" in page("2025-02-01")
    assert "Enter a date" in page("2025-02-30")


def test_the_board_counts_filters_and_exports(make_account, staff, at):
    steady, jumpy, _ = make_account(), make_account("BBB"), make_account("CCC", name="=1+1")
    file(steady, 40), file(jumpy, 40)
    at("2025-04-02 09:00")
    file(jumpy, 60)
    browser = signed_in(staff)
    assert "1 Filed 2 Not filed 1 On the 0% default 1 Flagged" in text_of(browser.get("/board/"))
    assert "2 Filed 1 Not filed" in text_of(browser.get("/board/?quarter=2025Q1"))
    assert browser.get("/board/?export=csv&status=flagged").getvalue().decode().splitlines()[1:] == [
        'Carrier BBB (BBB),Georgia,"Filed, flagged",2025-04-02,60,40,Filing,'
    ]
    assert "'=1+1 (CCC)" in browser.get("/board/?export=csv").getvalue().decode()
    assert "not a quarter" in text_of(browser.get("/board/?quarter=soon", follow=True))


def test_the_flag_is_for_staff_alone(browser, account, staff):
    file(account, 10)
    url = file(account, 90).get_absolute_url()
    for page in (url, "/filings/", "/filings/?export=csv"):
        assert "moved from 10%" in text_of(signed_in(staff).get(page))
        assert "moved from 10%" not in text_of(browser.get(page))


def test_staff_grant_a_waiver_and_set_a_pvut(account, staff):
    browser = signed_in(staff)
    page = browser.post(f"/accounts/{account.pk}/waiver/", {"ends_on": "2025-02-01", "reason": "Storm"}, follow=True)
    assert "January 5, 2025 to February 1, 2025. Storm" in text_of(page)
    url = f"/tariffs/{account.tariff_id}/pvut/"
    assert "starts today" in text_of(browser.post(url, {"value": "12", "starts_on": "2025-01-01"}))
    assert "12% from March 1, 2025" in text_of(
        browser.post(url, {"value": "12", "starts_on": "2025-03-01"}, follow=True)
    )


def test_an_admin_loads_each_preset_under_its_own_names(admin):
    browser = signed_in(admin)
    assert "names no state" in text_of(browser.post("/tariffs/new/", {"preset": "bellsouth-e2318"}))
    for key, preset in presets.all_presets().items():
        page = browser.post("/tariffs/new/", {"preset": key, "state": preset.state or "FL"}, follow=True)
        assert f"The Company's factor, {preset.terms.pvut_name}" in text_of(page)
    assert Tariff.objects.count() == 5
    assert "Set the PVU-B for Teliax New York" in text_of(browser.get("/"))


def test_a_users_text_stays_text(make_account, mailoutbox):
    account = make_account(name="<b>Bold</b> & 東")
    drafts.save(account, by=filer(account))
    filing = file(account, 40, files=[pdf('<i>"a\r\nb.pdf')])
    browser = signed_in(filer(account))
    assert b"<b>Bold" not in browser.get(filing.get_absolute_url()).content
    assert "<b>Bold</b> & [U+6771]" in text_of_pdf(browser.get(f"/filings/{filing.pk}/receipt.pdf").getvalue())
    download = browser.get(filing.files.get().get_absolute_url())
    assert download["Content-Disposition"] == 'attachment; filename="<i>\\"ab.pdf"'
    assert (download["Content-Type"], download.getvalue()) == ("application/octet-stream", pdf_bytes())
    assert filing.keep_until == date(2026, 1, 5)
