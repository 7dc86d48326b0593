"""The sweep's time follows the cases that are due, not those that are open."""

import time_machine

from portal.tests import bench


def main():
    from django.db import transaction

    from factors.models import Timer
    from factors.tests.crowd import clone_accounts
    from factors.tests.fixtures import file
    from portal.hooks import sweep
    from portal.models import Membership, User
    from portal.tests.fixtures import moment
    from verification.models import Case
    from verification.tests.fixtures import clone_case, open_case

    def measure(open_cases, due):
        with transaction.atomic():
            clones = clone_accounts(account, open_cases - 1)
            clone_case(case, clones)
            filer = User.objects.get(role="carrier")
            Membership.objects.bulk_create(
                Membership(user=filer, carrier_id=c.carrier_id, role="filer") for c in clones
            )
            # Only these have run out of time for their records, so each is zeroed, with its letter and notices.
            Timer.objects.update(day="2025-04-01", due_at=moment("2025-04-01"))
            chosen = Timer.objects.filter(kind="case", account__in=clones[:due])
            chosen.update(day="2025-02-05", due_at=moment("2025-02-05"))
            bench.analyze()
            with time_machine.travel(moment("2025-02-05 00:01")):
                seconds, failures = bench.timed(sweep.run)
            assert (failures, Case.objects.filter(state="zeroed").count()) == (0, due)
            transaction.set_rollback(True)
        return seconds

    with time_machine.travel(moment("2025-01-05 09:00")):
        admin, make_account = bench.company()
        account = make_account()
        file(account, 40)
        case = open_case(account, admin)
    measure(20, 10)
    baseline = None
    for open_cases, due in ((1000, 100), (10_000, 100), (10_000, 10), (10_000, 0)):
        seconds = measure(open_cases, due)
        baseline = baseline or seconds
        print(f"sweep: {open_cases:>6,} open, {due:>3} due: {seconds:.2f} s, {seconds / baseline:.2f} of the first")


if __name__ == "__main__":
    with bench.database():
        main()
