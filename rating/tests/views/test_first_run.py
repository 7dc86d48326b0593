from portal.hooks import agenda
from portal.services import addresses, people
from portal.tests.fixtures import signed_in, text_of
from rating.tests.fixtures import day, issue_all, rated, set_rate, usage


def test_the_checklist_goes_on_to_the_first_issued_statement(make_account, admin):
    def last_steps():
        return [(step.done, step.link) for step in agenda.setup_steps(admin)[-2:]]

    assert last_steps() == [(False, None), (False, None)]
    set_rate(make_account().tariff, admin)
    assert last_steps() == [(False, "/billing/usage/"), (False, None)]
    rated(usage(day(3)), admin)
    assert last_steps() == [(True, "/billing/usage/"), (False, "/billing/drafts/")]
    issue_all(admin)
    assert last_steps()[1] == (True, "/billing/drafts/")


def step(admin, title):
    return next(each for each in agenda.setup_steps(admin) if title in each.title)


def test_the_checklist_leads_to_the_tariff_that_still_lacks_rates(make_account, admin):
    georgia, dakota = make_account().tariff, make_account("BBB", preset="att-sd").tariff
    set_rate(georgia, admin)
    assert (step(admin, "rates").done, step(admin, "rates").link) == (False, f"/tariffs/{dakota.pk}/rates/")
    set_rate(dakota, admin)
    assert step(admin, "rates").done


def test_old_factors_and_invitations_are_offered_once_there_is_a_carrier(make_account, admin):
    assert (step(admin, "already on file").link, step(admin, "Invite").link) == (None, None)
    make_account()
    assert (step(admin, "already on file").link, step(admin, "Invite").link) == ("/filings/history/", "/admin/")


def test_an_admin_is_told_of_contacts_who_were_never_invited(make_account, admin, staff):
    def titles(user):
        return [item.title for item in agenda.for_user(user)]

    carrier = make_account().carrier
    for contact in people.uninvited():
        people.invite(contact, by=admin)
    contact = people.add_member(carrier, name="Contact", email="contact@c.example", role="lead", by=admin)
    assert "Invite 1 contact" in titles(admin)
    assert "Invite 1 contact" not in titles(staff)
    people.invite(contact, by=admin)
    assert "Invite 1 contact" not in titles(admin)


def test_the_home_page_lists_no_unbilled_account_before_the_first_usage(account, admin, at):
    at("2025-03-10 12:00")
    set_rate(account.tariff, admin)
    assert "Not billed" not in text_of(signed_in(admin).get("/"))
    rated(usage(day(3)), admin)
    assert "Not billed" in text_of(signed_in(admin).get("/"))


def test_a_new_rate_covers_the_past_by_default_until_something_is_billed(account, admin):
    def offered():
        return signed_in(admin).get(f"/tariffs/{account.tariff_id}/rates/new/").context["form"].initial["effective"]

    set_rate(account.tariff, admin)
    assert offered() == account.tariff.book.starts_on
    rated(usage(day(3)), admin), issue_all(admin)
    assert offered() == account.tariff.today()


def test_issuing_warns_of_a_carrier_with_no_billing_address(account, admin):
    set_rate(account.tariff, admin), rated(usage(day(3)), admin)
    assert "1 carrier has no billing address" in text_of(signed_in(admin).get("/billing/drafts/issue/"))
    addresses.set_address(account.carrier, address="1 Main Street", by=admin)
    assert "no billing address" not in text_of(signed_in(admin).get("/billing/drafts/issue/"))
