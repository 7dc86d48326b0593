"""Mistakes followed by their corrections, in any order, end in the same factors and total as a history without them."""

from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test

from factors import presets
from factors.models import Account, Tariff
from factors.queries.standing import Standing
from factors.rules import windows
from factors.services import billing_terms, enrolment, filings, pvut, tariffs, timers
from factors.services.cures import values
from factors.services.cures.accounts import CorrectService
from factors.services.cures.letters import Letter, StrikeLetter
from factors.services.cures.refiles import WithdrawRefile
from portal import jobs
from portal.hooks import integrity
from portal.services import previews
from portal.services.previews import Effect
from portal.tests.fixtures import table
from rating.models import Draft, Statement, Trouble
from rating.services import drafts
from rating.services.cures import CorrectRate, RenameElement, StrikeRate
from rating.tests.fixtures import rated, set_rate
from verification.services import moves, papers, requests
from verification.services.cures import CorrectAudit, StrikeRequest

SINCE, START = date(2024, 6, 1), date(2025, 1, 2)
WHO = st.sampled_from([0, 1])
PERCENTS = st.integers(0, 100)


class Company:
    """One tariff with two accounts. The test keeps two of these side by side, on one clock."""

    def __init__(self, prefix, admin, since, bill_day, element):
        self.admin, self.element = admin, element
        preset = presets.preset("bellsouth-ga").with_settings(
            {"missed_quarter": "zero", "evidence_required": False, "verifications_per_year": 12}
        )
        self.tariff_id = tariffs.add_tariff(preset, by=admin, name=prefix).pk
        pvut.set_pvut(self.tariff, value=10, starts_on=preset.starts_on, by=admin)
        set_rate(self.tariff, admin, element=element)
        entries = [
            enrolment.Entry(
                acna, acna, self.tariff, since, bill_day, piu=Decimal(20), contact_email=f"{acna}@c.example"
            )
            for acna in (prefix + "A", prefix + "B")
        ]
        self.ids = [enrolment.open_account(entry, by=admin).pk for entry in entries]

    @property
    def tariff(self):
        return Tariff.objects.get(pk=self.tariff_id)

    def account(self, who):
        return Account.objects.get(pk=self.ids[who])

    def filer(self, who):
        return self.account(who).carrier.memberships.get().user

    def letter(self, who, day, pvuc):
        return filings.record_letter(
            self.account(who), [], received_on=day, pvuc=str(pvuc), basis="other", by=self.admin
        )

    def audit(self, who, pvuc):
        case, filer = requests.request_verification(self.account(who), by=self.admin), self.filer(who)
        papers.add_files(case, [papers.keep(case, table("records.txt", "Records"), by=filer)], by=filer)
        moves.provide_records(case, by=filer)
        moves.contact(case, text="Too high", by=self.admin)
        moves.complete_audit(case, pvuc=pvuc, method="A sample", text="Found", by=self.admin)
        return case

    def total(self):
        bills = [*Statement.objects.filter(account__in=self.ids), *Draft.objects.filter(account__in=self.ids)]
        return sum(bill.amount for bill in bills)

    def factors(self, who, last):
        standing = Standing(self.account(who))
        days = (standing.on(SINCE + timedelta(days=n)) for n in range((last - SINCE).days))
        return [(each.day, each.factor.pvuc, each.factor.source, each.pvut, each.piu, each.pvu) for each in days]


class Histories(RuleBasedStateMachine):
    """A careful company does each thing right. A careless one slips, and cures its slips later, in any order."""

    def __init__(self, admin, at, seen):
        super().__init__()
        self.admin, self.at, self.seen = admin, at, seen
        self.savepoint = transaction.savepoint()
        self.today, self.cures, self.wrong_refiles = START, [], []
        at(f"{START} 09:00")

    @initialize(since=st.sampled_from([date(2013, 9, 1), date(2024, 12, 1)]), bill_day=st.sampled_from([1, 9, 28]))
    def set_up(self, since, bill_day):
        self.careful = Company("CF", self.admin, SINCE, 15, "ls")
        self.careless = Company("CL", self.admin, since, bill_day, "sl")
        self.both = (self.careful, self.careless)
        for pk in self.careless.ids:
            self.cures.append(partial(CorrectService, account=pk, since=SINCE, bill_day=15))
        self.cures.append(partial(RenameElement, tariff=self.careless.tariff_id, element="sl", name="ls"))

    def wait(self, days=1):
        self.today += timedelta(days=days)
        self.at(f"{self.today} 09:00")
        timers.sweep()

    def wait_for_a_window(self):
        """Not inside a wrong refile, since a filing there keeps the refile's day even when that is withdrawn."""
        self.wait()
        while not windows.open_window(self.today, self.careful.tariff.book) or any(
            self.today in refile for refile in self.wrong_refiles
        ):
            self.wait(5)

    @rule(days=st.integers(10, 70), minutes=st.integers(1000, 900_000))
    def load_usage(self, days, minutes):
        self.wait(days)
        rows = [
            f"{company.account(who).carrier.acna},GA,{self.today - timedelta(days=ago)},{company.element},{minutes},"
            f"{company.tariff.name}"
            for company in self.both
            for who in (0, 1)
            for ago in (0, 5, 9)
        ]
        rated(
            table(
                "usage.csv",
                "acna,state,date,element,quantity,tariff,jurisdiction\n" + "".join(f"{row},unknown\n" for row in rows),
            ),
            self.admin,
        )

    @precondition(lambda self: Draft.objects.exists())
    @rule()
    def issue(self):
        for cure in [cure for cure in self.cures if cure.func is CorrectService]:
            self.cure(cure)
        for pk in list(Draft.objects.values_list("pk", flat=True)):
            drafts.issue(pk, by=self.admin)

    @rule(who=WHO, pvuc=PERCENTS)
    def a_carrier_files(self, who, pvuc):
        self.wait_for_a_window()
        for company in self.both:
            filings.file_at_once(company.account(who), [], by=company.filer(who), pvuc=str(pvuc), basis="other")

    @rule(who=WHO, pvuc=PERCENTS, slip=st.sampled_from(["mistyped", "stray", "wrong carrier"]))
    def enter_a_letter(self, who, pvuc, slip):
        self.wait_for_a_window()
        wrong = self.careless.letter(1 - who if slip == "wrong carrier" else who, self.today, (pvuc + 37) % 100)
        again = None
        if slip != "stray":
            self.careful.letter(who, self.today, pvuc)
            again = Letter(account=self.careless.ids[who], received_on=self.today, pvuc=str(pvuc))
        self.cures.append(partial(StrikeLetter, filing=wrong.pk, again=again))

    @rule(who=WHO, value=PERCENTS, is_stray=st.booleans(), what=st.sampled_from(["PVUT", "PIU", "contract"]))
    def set_a_value(self, who, value, is_stray, what):
        self.wait()
        days = {"starts_on": self.today}
        if what == "contract":
            days |= {"ends_on": self.today + timedelta(days=60), "reference": "ICA"}

        def enter(company, value):
            of = company.tariff if what == "PVUT" else company.account(who)
            service = {"PVUT": pvut.set_pvut, "PIU": billing_terms.set_piu, "contract": billing_terms.set_contract}
            return service[what](of, value=value, by=self.admin, **days)

        row = enter(self.careless, (value + 37) % 100)
        correct, strike = {
            "PVUT": (partial(values.CorrectPvut, tariff=self.careless.tariff_id), values.StrikePvut),
            "PIU": (partial(values.CorrectPiu, account=self.careless.ids[who]), values.StrikePiu),
            "contract": (values.CorrectContract, values.StrikeContract),
        }[what]
        if is_stray:
            self.cures.append(partial(strike, row=row.pk))
        else:
            enter(self.careful, value)
            self.cures.append(partial(correct, replaces=row.pk, value=str(value), **days))

    @rule(price=st.decimals("0.006", "0.09", places=4), is_stray=st.booleans())
    def set_a_rate(self, price, is_stray):
        self.wait()
        set_rate(self.careless.tariff, self.admin, self.careless.element, price * 10, effective=str(self.today))
        day = self.today
        if not is_stray:
            set_rate(self.careful.tariff, self.admin, intrastate=price, effective=str(day))

        def cure():
            # A renamed element has new rows.
            row = self.careless.tariff.rates.get(effective=day).pk
            right = {"unit": "minute", "direction": "", "effective": day, "intrastate": price, "interstate": "0.005"}
            return StrikeRate(row=row) if is_stray else CorrectRate(replaces=row, **right)

        self.cures.append(partial(cure))

    @rule(days=st.integers(0, 15))
    def declare_a_refile_by_mistake(self, days):
        self.wait(16)
        deadline = self.today + timedelta(days=days)
        dates = {"opens": self.today, "deadline": deadline, "takes_effect": deadline + timedelta(days=3)}
        refile = tariffs.declare_refile(self.careless.tariff, by=self.admin, **dates)
        self.wrong_refiles.append(refile.window)
        self.cures.append(partial(WithdrawRefile, refile=refile.pk))

    @rule(who=WHO, pvuc=PERCENTS)
    def mistype_an_audit_after_a_stray_request(self, who, pvuc):
        self.a_carrier_files(who, 50)
        self.cures.append(
            partial(StrikeRequest, case=requests.request_verification(self.careless.account(who), by=self.admin).pk)
        )
        self.cure(self.cures[-1])
        self.wait()
        self.careful.audit(who, pvuc)
        self.cures.append(partial(CorrectAudit, case=self.careless.audit(who, (pvuc + 37) % 100).pk, pvuc=str(pvuc)))

    @precondition(lambda self: self.cures)
    @rule(which=st.integers(0, 99))
    def cure_one(self, which):
        self.cure(self.cures[which % len(self.cures)])

    def cure(self, make_cure):
        """Through the preview, whose dollars must be what confirming then does."""
        self.cures.remove(make_cure)
        jobs.run_waiting()
        cure, before = make_cure(), self.careless.total()
        proposal = previews.propose(cure, reason="A slip", by=self.admin)
        previews.confirm(proposal, by=self.admin)
        jobs.run_waiting()
        effect = Effect.model_validate(proposal.effect)
        assert self.careless.total() - before == effect.adjusted_by + effect.drafts_change_by
        if isinstance(cure, RenameElement):
            self.careless.element = "ls"
        self.seen[type(cure).__name__] += 1
        self.seen["adjustments"] += effect.adjustments

    def teardown(self):
        try:
            if hasattr(self, "both"):
                self.compare_when_all_is_cured()
        finally:
            transaction.savepoint_rollback(self.savepoint)

    def compare_when_all_is_cured(self):
        self.load_usage(40, 100_000)
        self.issue()
        while self.cures:
            self.cure(self.cures[len(self.cures) // 2])
        self.wait(120)
        jobs.run_waiting()
        for who in (0, 1):
            assert self.careless.factors(who, self.today) == self.careful.factors(who, self.today)
        assert self.careless.total() == self.careful.total()
        assert (list(integrity.problems()), Trouble.objects.count()) == ([], 0)


def test_mistakes_and_their_corrections_end_as_a_history_without_them(admin, at):
    seen = Counter()
    run_state_machine_as_test(
        lambda: Histories(admin, at, seen),
        settings=settings(max_examples=6, phases=[Phase.generate], stateful_step_count=16),
    )
    assert seen["RenameElement"] >= 6, "Each history ends with its cures, and is then compared."


def test_one_history_with_every_kind_of_mistake(admin, at):
    """The random ones may each leave a kind out."""
    histories = Histories(admin, at, seen := Counter())
    histories.set_up(date(2013, 9, 1), 28)
    histories.enter_a_letter(0, 40, "wrong carrier")
    histories.mistype_an_audit_after_a_stray_request(1, 30)
    histories.declare_a_refile_by_mistake(5)
    for is_stray in (False, True):
        for what in ("PVUT", "PIU", "contract"):
            histories.set_a_value(0, 25, is_stray, what)
        histories.set_a_rate(Decimal("0.03"), is_stray)
        histories.load_usage(12, 500_000)
    histories.teardown()
    assert len(seen.keys() - {"adjustments"}) == 14, seen
    assert seen["adjustments"] >= 10, seen
