from collections import Counter
from contextlib import suppress
from datetime import timedelta

import time_machine
from django.db import transaction
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from factors.queries import standing
from factors.services.timers import catch_up
from factors.tests.fixtures import file, filer
from portal import clock
from portal.deadlines import DAY
from portal.refusals import Refused
from verification.services import moves, requests
from verification.tests.fixtures import provide


def test_no_history_breaks_the_rules(account, staff):
    file(account, 50)
    began, seen = clock.now(), Counter()

    class Verification(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.undo, self.travel = transaction.atomic(), time_machine.travel(began, tick=False)
            self.undo.__enter__()
            self.time, self.past = self.travel.start(), {}

        def teardown(self):
            self.travel.stop()
            transaction.set_rollback(True)
            self.undo.__exit__(None, None, None)

        @rule(days=st.sampled_from([1, 7, 29, 31, 88]))
        def wait(self, days):
            self.time.shift(timedelta(days=days))
            catch_up(account)

        @rule()
        def ask(self):
            try:
                requests.request_verification(account, by=staff)
            except Refused as refusal:
                seen["limit"] += "none is left" in str(refusal)

        @rule(pvuc=st.integers(1, 100))
        def file_in_the_next_window(self, pvuc):
            today = account.tariff.today()
            if not (today.month % 3 == 1 and today.day < 16):
                self.wait(next(n for n in range(1, 99) if (day := today + DAY * n).month % 3 == 1 and day.day == 2))
            zeroed = account.cases.filter(state="zeroed").exists()
            assert (file(account, pvuc).effective_on is None) == zeroed
            seen["held"] += zeroed

        @precondition(lambda self: account.cases.exists())
        @rule(
            steps=st.lists(
                st.sampled_from(["records", "contact", "agree", "audit", "zero", "accept", "withdraw"]), max_size=3
            ),
            pvuc=st.integers(1, 100),
        )
        def act(self, steps, pvuc):
            case, said = account.cases.last(), {"text": "Why", "by": staff}
            actions = {
                "records": lambda: provide(case),
                "contact": lambda: moves.contact(case, **said),
                "agree": lambda: moves.agree(
                    case, proposal=moves.propose(case, pvuc=pvuc, **said).pk, text="Yes", by=filer(account)
                ),
                "audit": lambda: moves.complete_audit(case, pvuc=pvuc, method="Count", **said),
                "zero": lambda: moves.find_insufficient(case, **said),
                "accept": lambda: moves.accept(case, **said),
                "withdraw": lambda: moves.withdraw(case, **said),
            }
            for step in steps:
                with suppress(Refused):
                    actions[step]()
                    seen[step] += 1

        @invariant()
        def holds(self):
            cases, history, today = list(account.cases.all()), standing.ledger_of(account), account.tariff.today()
            assert max(Counter(case.requested_on.year for case in cases).values(), default=0) <= 2
            assert sum(case.is_open for case in cases) <= 1
            self.past.setdefault(today, history.on(today))
            assert all(history.on(day) == factor for day, factor in self.past.items())
            is_zeroed = any(case.state == "zeroed" for case in cases)
            assert (history.on(today + DAY * 40).source == "zeroed") == is_zeroed

    run_state_machine_as_test(Verification, settings=settings(max_examples=25, stateful_step_count=30))
    assert all(seen[reached] for reached in ("limit", "held", "agree", "records")), seen
