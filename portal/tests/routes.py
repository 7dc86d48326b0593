"""Every route, with one real address for it and who may use it."""

from datetime import date
from uuid import uuid4

import pytest
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from factors.models import Account, WaiverRequest
from factors.services import billing_terms, revisions
from factors.services.cures.values import CorrectPiu
from factors.tests.fixtures import calls, drafted, file, filer
from portal import jobs
from portal.models import Membership, Notice, Thread
from portal.services import calendar_feed, company, corrections, imports, people, previews, threads, tokens
from portal.tests.fixtures import PASSWORD, signed_in
from rating.models import Batch, Draft
from rating.services.importers import RateFile
from rating.tests.fixtures import call, checked_calls, disputed, issued, rated, set_rate, usage
from verification.services import moves
from verification.tests.fixtures import open_case

EVERYONE = {"anonymous", "filer", "viewer", "lead", "other", "staff", "admin"}
SIGNED_IN = EVERYONE - {"anonymous"}
STAFF = {"staff", "admin"}
FILERS = {"filer", "lead"}
OWN = FILERS | {"viewer"}


def all_routes(patterns=None, prefix=""):
    """Each route's name and view."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            yield from all_routes(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix)
        else:
            yield prefix + pattern.name, pattern.callback


def add_corrections(site):
    account, admin = site.account, site.users["admin"]
    piu = CorrectPiu(account=account.pk, value="5", starts_on=account.since)
    site.add({"admin"}, "proposal", previews.propose(piu, reason="Mistyped", form="/", by=admin).pk)
    site.add(OWN | STAFF, "correction", corrections.make(piu, reason="Mistyped", by=admin).pk)
    site.add(SIGNED_IN, "corrections api:corrections")
    site.add(OWN | STAFF, "api:correction", 1)
    site.add({"admin"}, "rename_carrier strike_carrier", account.carrier_id)
    site.add({"admin"}, "correct_service correct_account_piu strike_account name_successor", account.pk)
    site.add({"admin"}, "strike_letter correct_letter", account.filings.first().pk)
    site.add({"admin"}, "correct_rate strike_rate rename_element strike_element", account.tariff.rates.first().pk)
    site.add(SIGNED_IN, "change_email")
    site.add(SIGNED_IN, "confirm_email", uuid4())
    site.add(FILERS, "request_seal", account.filings.first().files.get().pk)
    site.add({"admin"}, "seal_file", account.filings.first().files.get().pk)
    site.add({"admin"}, "rename_tariff", account.tariff_id)
    site.add({"admin"}, "withdraw_refile", account.tariff.refiles.get().pk)
    site.add({"admin"}, "strike_request", account.cases.get().pk)
    audited = open_case(Account.objects.get(carrier__acna="BBB"), admin, "in_audit")
    moves.complete_audit(audited, pvuc=30, method="A sample", text="As filed", by=admin)
    site.add({"admin"}, "correct_audit", audited.pk)
    account.carrier.codes.create(kind="CIC", value="0288")
    site.add({"admin"}, "transfer_code", "CIC", "0288")
    site.add({"admin"}, "correct_pvut strike_pvut", account.tariff.pvuts.get().pk)
    site.add({"admin"}, "correct_piu strike_piu", account.pius.get().pk)
    contract = billing_terms.set_contract(account, value=50, starts_on=date(2030, 1, 1), reference="ICA", by=admin)
    site.add({"admin"}, "correct_contract strike_contract", contract.pk)


class Site:
    """One carrier with something of every kind, and a user in every role."""

    def __init__(self, make_account, admin, staff):
        self.account = account = make_account(name="Secret Carrier")
        viewer = people.add_member(
            account.carrier, name="Viewer", email="viewer@c.example", role=Membership.Role.VIEWER, by=admin
        )
        self.users = {
            "anonymous": None,
            "filer": filer(account),
            "viewer": viewer,
            "lead": people.add_member(account.carrier, name="Lead", email="lead@c.example", role="lead", by=admin),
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
        self.add(set(), "first_admin", company.first_admin_token())
        self.add(set(), "openid_connect_login openid_connect_callback", "company")
        self.add(set(), "metrics")
        self.add(SIGNED_IN, "account_change_password account_set_password inbox filings")
        self.add({"filer"}, "notice", Notice.objects.filter(user=filer(account)).first().pk)
        self.add(OWN | STAFF, "download file_status", filing.files.get().pk)
        self.add(OWN | STAFF, "account", account.pk)
        self.add(OWN | STAFF, "filing receipt_pdf", filing.pk)
        self.add(FILERS, "file review discard", account.pk)
        self.add(STAFF, "board trail flags undelivered reports audit_packs")
        self.add(STAFF, "report report_workbook", "verifications")
        self.add(FILERS, "ask_waiver", account.pk)
        self.add(STAFF, "grant_waiver set_account_pvut", account.pk)
        self.add(STAFF, "set_pvut", account.tariff_id)
        self.add({"admin"}, "add_tariff")
        self.add(SIGNED_IN, "profile reset_feed cases")
        self.add(EVERYONE, "calendar_feed", calendar_feed.address(self.users["other"]).split("/")[-1][:-4])

        case = open_case(account, staff, "negotiating")
        self.add(OWN | STAFF, "case case_file", case.pk)
        self.add(OWN | STAFF, "letter", case.pk, case.events.first().pk)
        self.add(FILERS | STAFF, "act", case.pk, "propose")
        self.add(STAFF, "whom_to_verify")
        self.add(STAFF, "request_verification", account.pk)

        study = filing.study
        self.add(OWN | STAFF, "study study_rejects", study.pk)
        self.add(FILERS, "study_again", study.pk)
        self.add(FILERS, "map_columns", study.pk, study.files.get().pk)
        self.add(STAFF, "study_records", case.pk)
        self.add(STAFF, "study_own_calls", account.tariff_id)
        self.add({"admin"}, "area_codes")
        self.add(SIGNED_IN, "template", "call-detail")
        self.add(set(), "sample", account.pk, "calls")

        set_rate(account.tariff, admin)
        statement = issued(usage("AAA,GA,2025-01-02,ls,1"), staff)
        self.add(
            STAFF, "batch map_batch decide_batch withdraw_batch", rated(usage("AAA,GA,2025-01-03,ls,1000"), staff).pk
        )
        self.add(STAFF, "draft draft_days", Draft.objects.get().pk)
        self.add(OWN | STAFF, "statement statement_days statement_calls", statement.pk)
        self.add(STAFF, "upload_calls ties")
        self.add(set(), "sample_calls")
        self.add(STAFF, "answer_calls study_batch", checked_calls(account.tariff, staff, call(cic="0999")).pk)
        self.add(OWN | STAFF, "statement_file", statement.pk, "pdf")
        dispute = disputed(statement, "0.01")
        self.add(FILERS, "open_dispute", statement.pk)
        self.add(OWN | STAFF, "dispute api:dispute", dispute.pk)
        self.add(FILERS, "withdraw_dispute", dispute.pk)
        self.add(STAFF, "answer_dispute reopen_dispute", dispute.pk)
        self.add({"admin", "lead"}, "carrier_address", account.carrier_id)
        self.add(SIGNED_IN, "statements calculator disputes api:disputes")
        self.add(STAFF, "drafts issue_all unbilled batches feed")
        self.add(STAFF, "set_piu set_contract", account.pk)
        self.add(STAFF, "rates", account.tariff_id)
        self.add({"admin"}, "add_rate import_rates", account.tariff_id)
        self.add({"admin"}, "import map_import", imports.start(RateFile, usage("x"), by=admin, back="/").pk)
        self.add(set(), "sample_usage")

        tariff, carrier = account.tariff, account.carrier
        revisions.save_draft(tariff, terms=tariff.terms, starts_on=date(2025, 4, 1), citation="Next", by=admin)
        self.add(OWN | STAFF, "carrier", carrier.pk)
        self.add(SIGNED_IN, "carriers tariffs")
        self.add(SIGNED_IN, "tariff", tariff.pk)
        self.add(SIGNED_IN - STAFF, "bulk_upload bulk_workbook bulk_review")
        self.add(STAFF, "import_history")
        self.add(STAFF, "record_letter", account.pk)
        self.add(STAFF, "export_tariff", tariff.pk)
        self.add({"admin"}, "people company invite_staff add_carrier import_carriers import_tariff")
        self.add({"admin"}, "edit_revision preview_revision confirm_assumed declare_refile", tariff.pk)
        self.add({"admin"}, "edit_carrier add_account", carrier.pk)
        self.add({"admin"}, "edit_account", account.pk)
        self.add({"admin"}, "person", viewer.pk)
        self.add({"admin", "lead"}, "invite_member", carrier.pk)
        self.add({"admin", "lead"}, "member", viewer.memberships.get().pk)
        people.invite(invited := people.add_staff(name="New", email="new@t.example", by=admin), by=admin)
        self.add(EVERYONE, "accept_invitation", people.invitation_link(invited).split("/")[2])

        add_corrections(self)
        self.add_season(account, make_account("DDD"))
        self.tokens = {
            role: tokens.create(user, name="Test", scopes=tokens.scopes_for(user))
            for role, user in self.users.items()
            if user
        }
        self.add(EVERYONE, "health session mfa_authenticate")
        self.add(SIGNED_IN, "search account_reauthenticate mfa_index mfa_reauthenticate mfa_activate_totp")
        for user in filter(None, self.users.values()):
            user.set_password(PASSWORD), user.save(), TOTP.activate(user, "A" * 32), RecoveryCodes.activate(user)
        self.add(SIGNED_IN, "mfa_deactivate_totp")
        self.add(SIGNED_IN, "mfa_generate_recovery_codes mfa_view_recovery_codes mfa_download_recovery_codes")
        self.add({"viewer"}, "revoke_token", viewer.tokens.get().pk)
        self.add(EVERYONE, "api_docs api:openapi-json")
        self.add(set(), "api:api-root")
        self.add(SIGNED_IN, "api:accounts api:filings api:cases api:statements")
        self.add(OWN | STAFF, "api:account api:account_windows api:factor", account.pk)
        self.add(FILERS, "api:file", account.pk)
        self.add(OWN | STAFF, "api:filing", filing.pk)
        self.add(OWN | STAFF, "api:case", case.pk)
        self.add(OWN | STAFF, "api:statement", statement.pk)
        self.add(STAFF, "api:feed api:batches api:upload_calls api:drafts api:issue_drafts")
        self.add(STAFF, "api:batch api:check_batch api:rate_batch api:discard_batch", Batch.objects.last().pk)
        self.add(STAFF, "api:draft", Draft.objects.get().pk)
        self.add(FILERS, "api:start_study", account.pk)
        self.add(OWN | STAFF, "api:study", study.pk)
        self.add(FILERS, "api:provide_records", case.pk)

    def client(self, role):
        client = signed_in(self.users[role]) if self.users[role] else Client()
        client.defaults |= {"HTTP_AUTHORIZATION": f"Bearer {self.tokens.get(role)}", "HTTP_IDEMPOTENCY_KEY": "1"}
        return client

    def add_season(self, account, unfiled):
        """The window is open, so the waiver request is made as a row."""
        self.routes["remind"] = reverse("remind", query={"account": unfiled.pk}), STAFF
        thread = Thread.objects.create(carrier=account.carrier)
        asked = WaiverRequest(account=account, thread=thread, opened_on=account.tariff.today())
        threads.move(asked, "Waiver requested", by=filer(account), text="Our analyst was ill.")
        self.add(OWN | STAFF, "waiver_request", asked.pk)
        self.add(STAFF, "answer_waiver", asked.pk)
        flagged = file(Account.objects.get(carrier__acna="BBB"), 60)
        self.add(STAFF, "clear_flag", flagged.account.flag_reviews.get().pk)

    def start_draft(self):
        drafted(self.account)

    def add(self, roles, names, *arguments):
        for name in names.split():
            self.routes[name] = reverse(name, args=arguments), roles


@pytest.fixture
def site(make_account, admin, staff):
    return Site(make_account, admin, staff)
