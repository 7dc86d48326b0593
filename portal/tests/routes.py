"""Every route, with one real address for it and who may use it."""

import pytest
from django.urls import URLResolver, get_resolver, reverse

from factors.models import Account
from factors.services import drafts
from factors.tests.fixtures import calls, file, filer
from portal import calendar_feed, identity, imports, jobs
from portal.models import Membership, Notice
from portal.tests.fixtures import pdf
from rating.models import Draft
from rating.rate_file import RateFile
from rating.tests.fixtures import issued, rated, set_rate, usage
from verification.tests.fixtures import open_case

EVERYONE = {"anonymous", "filer", "viewer", "other", "staff", "admin"}
SIGNED_IN = EVERYONE - {"anonymous"}
STAFF = {"staff", "admin"}
OWN = {"filer", "viewer"}


def all_routes(patterns=None):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from all_routes(pattern.url_patterns)
        else:
            yield pattern


class Site:
    """One carrier with something of every kind, and a user in every role."""

    def __init__(self, make_account, admin, staff):
        self.account = account = make_account(name="Secret Carrier")
        viewer = identity.add_member(
            account.carrier, name="Viewer", email="viewer@c.example", role=Membership.Role.VIEWER, by=admin
        )
        self.users = {
            "anonymous": None,
            "filer": filer(account),
            "viewer": viewer,
            "other": filer(make_account("BBB")),
            "staff": staff,
            "admin": admin,
        }
        filing = file(account, 40, files=[calls(share=40)])
        jobs.run_waiting()
        file(Account.objects.get(carrier__acna="BBB"), 30)
        self.start_draft()
        self.routes = {}
        self.add(EVERYONE, "home account_login account_logout account_inactive account_reset_password")
        self.add(EVERYONE, "account_reset_password_done account_reset_password_from_key_done")
        self.add(EVERYONE, "account_reset_password_from_key", "1", "expired")
        self.add(set(), "first_admin", identity.first_admin_token())
        self.add(SIGNED_IN, "account_change_password account_set_password inbox filings")
        self.add({"filer"}, "notice", Notice.objects.filter(user=filer(account)).first().pk)
        self.add(OWN | STAFF, "download", filing.files.get().pk)
        self.add(OWN | STAFF, "account", account.pk)
        self.add(OWN | STAFF, "filing receipt_pdf", filing.pk)
        self.add({"filer"}, "file review discard", account.pk)
        self.add(STAFF, "board trail tariffs")
        self.add(STAFF, "grant_waiver set_account_pvut", account.pk)
        self.add(STAFF, "tariff set_pvut", account.tariff_id)
        self.add({"admin"}, "add_tariff")
        self.add(SIGNED_IN, "profile reset_feed cases")
        self.add(EVERYONE, "calendar_feed", calendar_feed.address(self.users["other"]).split("/")[-1][:-4])

        case = open_case(account, staff, "negotiating")
        self.add(OWN | STAFF, "case case_file", case.pk)
        self.add(OWN | STAFF, "letter", case.pk, case.events.first().pk)
        self.add({"filer"} | STAFF, "act", case.pk, "propose")
        self.add(STAFF, "whom_to_verify")
        self.add(STAFF, "request_verification", account.pk)

        study = filing.study
        self.add(OWN | STAFF, "study study_rejects", study.pk)
        self.add({"filer"}, "study_again", study.pk)
        self.add({"filer"}, "map_columns", study.pk, study.files.get().pk)
        self.add(STAFF, "study_records", case.pk)
        self.add(STAFF, "study_own_calls", account.tariff_id)
        self.add({"admin"}, "area_codes")
        self.add(SIGNED_IN, "template", "call-detail")
        self.add(set(), "sample", account.pk, "calls")

        set_rate(account.tariff, admin)
        statement = issued(usage("AAA,GA,2025-01-02,ls,1"), staff)
        self.add(STAFF, "batch", rated(usage("AAA,GA,2025-01-03,ls,1000"), staff).pk)
        self.add(STAFF, "draft", Draft.objects.get().pk)
        self.add(OWN | STAFF, "statement", statement.pk)
        self.add(OWN | STAFF, "statement_file", statement.pk, "pdf")
        self.add(SIGNED_IN, "statements calculator")
        self.add(STAFF, "drafts batches feed")
        self.add(STAFF, "set_piu set_contract", account.pk)
        self.add(STAFF, "rates", account.tariff_id)
        self.add({"admin"}, "add_rate import_rates", account.tariff_id)
        self.add({"admin"}, "import", imports.start(RateFile, usage("x"), by=admin, back="/").pk)
        self.add(set(), "sample_usage")

    def start_draft(self):
        drafts.attach(self.account, pdf(), by=self.users["filer"])

    def add(self, roles, names, *arguments):
        for name in names.split():
            self.routes[name] = reverse(name, args=arguments), roles


@pytest.fixture
def site(make_account, admin, staff):
    return Site(make_account, admin, staff)
