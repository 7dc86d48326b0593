from datetime import date

import pytest

from factors.models import Revision, RevisionDraft, Tariff
from factors.rules.terms import Terms
from factors.services import revisions, tariffs
from factors.tests.fixtures import file, filer, terms
from portal import jobs
from portal.hooks import sweep
from portal.models import Notice
from portal.refusals import Refused
from portal.tests.browser import fill, follow, press, sees, sign_in
from portal.tests.fixtures import hidden_fields, pdf, signed_in, table, text_of
from rating.tests.fixtures import issued, set_rate, usage
from verification.models import Case
from verification.tests.fixtures import open_case, provide


def publish(tariff, by, starts_on, **settings):
    tariff = Tariff.objects.get(pk=tariff.pk)
    draft = revisions.save_draft(
        tariff, terms=terms(**settings), starts_on=date.fromisoformat(starts_on), citation="Page 2", by=by
    )
    return revisions.publish(tariff, draft.pk, by=by)


def post_revision(browser, tariff, **changes):
    url = f"/tariffs/{tariff.pk}/revision/"
    shown = {
        field.name: field.value()
        for field in browser.get(url).context["form"]
        if field.value() not in (None, False) or field.value() == 0
    }
    return browser.post(
        url,
        {name: value for name, value in (shown | {"citation": "Page 2"} | changes).items() if value is not False},
        follow=True,
    )


def test_the_form_holds_every_setting_and_changes_none_by_itself(make_account, admin):
    tariff, browser = make_account(preset="ny-psc1").tariff, signed_in(admin)
    assert set(Terms.model_fields) - set(browser.get(f"/tariffs/{tariff.pk}/revision/").context["form"].fields) == {
        "clauses"
    }
    assert "None differs" in text_of(post_revision(browser, tariff, page=pdf()))
    assert (RevisionDraft.objects.get().terms, RevisionDraft.objects.get().page.name) == (tariff.terms, "study.pdf")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"window_days": 90}, "could reach the next one"),
        ({"audit_days": 20}, "audit clock cannot be shorter"),
        ({"time_zone": "Mars"}, "not a time zone"),
        ({"methods": ["call-detail"]}, "does not offer the factor method"),
        ({"pvuc_places": 3}, "must be less than or equal to 2"),
        ({"starts_on": "2025-01-04"}, "can start on January 5, 2025 or later"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused_with_the_reason(account, admin, changes, reason):
    assert reason in text_of(post_revision(signed_in(admin), account.tariff, **changes))
    assert not RevisionDraft.objects.exists()


def test_the_preview_shows_the_differences_and_the_effect_and_only_it_is_published(account, admin):
    set_rate(account.tariff, admin, intrastate="0.004")
    issued(usage("AAA,GA,2025-01-02,ls,100000"), admin)
    browser = signed_in(admin)
    stale = post_revision(browser, account.tariff, window_days=20)
    preview = post_revision(browser, account.tariff, voip_rate="interstate")
    assert all(
        words in text_of(preview)
        for words in ("Lower becomes Interstate", "$400.00 becomes $410.00", "Until April 21, 2025")
    )
    url = preview.request["PATH_INFO"]
    assert "since you previewed it" in text_of(browser.post(url, hidden_fields(stale), follow=True))
    browser.post(url, hidden_fields(preview)), browser.post(url, hidden_fields(preview))
    assert Revision.objects.count() == 2


def test_filings_and_running_cases_keep_their_rules(account, admin, at):
    filing, case = file(account, 40), open_case(account, admin)
    with pytest.raises(Refused, match="January 6, 2025 or later"):
        publish(account.tariff, admin, "2025-01-05")
    publish(account.tariff, admin, "2025-01-06", audit_days=40, retention_months=24, window_days=5)
    at("2025-01-16 09:00")
    provide(case)
    assert (Case.objects.get().audit_due, filing.keep_until) == (date(2025, 4, 16), date(2026, 1, 5))
    assert file(account, 41).keep_until == date(2027, 1, 16)


def test_a_window_that_opened_this_morning_keeps_its_rules(account, admin, at):
    at("2025-04-01 09:00")
    with pytest.raises(Refused, match="April 2, 2025 or later"):
        publish(account.tariff, admin, "2025-04-01", window_days=5)


def test_a_revision_replaces_those_that_would_start_with_it_or_later(account, admin):
    for start, days in (("2052-04-01", 1), ("2025-04-01", 2), ("2025-04-01", 3), ("2025-04-02", 4)):
        publish(account.tariff, admin, start, window_days=days)
    assert [(str(start), each.window_days) for start, each in Tariff.objects.get().book.revisions] == [
        ("2013-07-01", 15),
        ("2025-04-01", 3),
        ("2025-04-02", 4),
    ]


def test_a_new_zone_moves_the_moment_at_which_a_timer_is_due(account, admin, at):
    file(account, 40), open_case(account, admin)
    at("2025-02-04 09:00"), sweep.run()
    publish(account.tariff, admin, "2025-02-04", time_zone="America/Chicago")
    at("2025-02-05 00:30"), sweep.run()
    assert Case.objects.get().state == "awaiting_records"


def test_an_assumed_value_is_marked_until_it_is_confirmed_or_changed(make_account, admin):
    account = make_account(preset="att-sd")
    tariff, browser = account.tariff, signed_in(admin)

    def assumed():
        stored = Tariff.objects.get()
        return set(stored.still_assumed(stored.published[-1]))

    before = assumed()
    browser.post(f"/tariffs/{tariff.pk}/confirm/", {"settings": "time_zone nonsense"})
    publish(tariff, admin, "2025-04-01", preset="att-sd", window_days=10)
    assert before - assumed() == {"time_zone", "window_days"}
    assert "Days in a window" in text_of(signed_in(filer(account)).get(tariff.get_absolute_url()))
    assert signed_in(filer(make_account("BBB"))).get(tariff.get_absolute_url()).status_code == 404


def test_a_declared_refile_is_announced_and_enforced(account, make_account, admin, at):
    other = make_account("BBB")
    file(account, 40), file(other, 40)
    at("2025-01-20 09:00"), sweep.run()
    days = {"opens": date(2025, 2, 1), "deadline": date(2025, 2, 10), "takes_effect": date(2025, 2, 20)}
    for wrong in ({"opens": date(2025, 1, 19)}, {"deadline": date(2025, 1, 31)}, {"takes_effect": date(2025, 2, 10)}):
        with pytest.raises(Refused):
            tariffs.declare_refile(account.tariff, by=admin, **days | wrong)
    tariffs.declare_refile(account.tariff, by=admin, **days), jobs.run_waiting()
    with pytest.raises(Refused, match="overlap"):
        tariffs.declare_refile(account.tariff, by=admin, **days)
    assert Notice.objects.filter(subject="You must file again for Georgia by February 10, 2025").count() == 2
    at("2025-02-10 23:59")
    assert file(account, 41).effective_on == date(2025, 2, 20)
    at("2025-02-11 00:00"), sweep.run()
    assert [a.entries.filter(kind="lapse", effective_on="2025-02-20").count() for a in (account, other)] == [0, 1]


def test_a_tariff_survives_export_import_and_copying(account, admin):
    publish(account.tariff, admin, "2025-04-01", window_days=10, deviation_points="7.5", section="É: #2")
    browser = signed_in(admin)
    exported = browser.get(f"/tariffs/{account.tariff_id}/export.yaml").content.decode()
    preview = browser.post("/tariffs/import/", {"file": table("t.yaml", exported)})
    assert ("2 revisions" in text_of(preview), Tariff.objects.count()) == (True, 1)
    browser.post("/tariffs/import/", {**hidden_fields(preview), "name": "Imported"})
    browser.post("/tariffs/new/", {"preset": f"tariff-{account.tariff_id}", "name": "Copied", "state": "AL"})
    first, *others = (tariff.book for tariff in Tariff.objects.order_by("pk"))
    assert others == [first, first]
    for text, cause in (
        ("a: [", "not valid YAML"),
        (exported.replace("window_days: 10", "window_days: 99"), "reach the next"),
        ("[" * 9999, "not valid"),
    ):
        assert cause in text_of(browser.post("/tariffs/import/", {"file": table("t.yaml", text)}))


def test_a_revision_moves_only_later_windows(page):
    sign_in(page, "admin")
    follow(page, "Tariffs"), follow(page, "BellSouth Georgia"), follow(page, "Change the rules")
    fill(page, "Save and preview", starts_on="2026-10-07", citation="Second revised page", window_days="20")
    sees(page, "15 becomes 20", "Until January 21, 2027, 11:59 p.m. EST Was January 16, 2027")
    press(page, "Publish"), press(page, "+1 day")
    sees(page, "October 1, 2026 until October 16, 2026", "January 1, 2027 until January 21, 2027")
    sign_in(page, "carrier")
    sees(page, "October 16, 2026, 11:59 p.m. EDT 9 days left")
    press(page, "Next window")
    sees(page, "January 21, 2027, 11:59 p.m. EST")
