from portal.hooks import agenda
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
