"""The pages of the quarter's work at 300 accounts and at 3,000. A tenth have a flag, a case and a dispute.

SQLite runs in this process, so processor time covers the queries too, and other work on the machine adds little.
"""

import time
import uuid

from portal.tests import bench

SIZES = (300, 3000)
ROUNDS = 7
KEPT = ("Report: Filing punctuality", "Report: Verifications")
BASELINE = "Baseline: the profile"


def model_account(admin, make):
    """An account with a flag, a case, a statement, a dispute and a waiver request."""
    from factors.services import waivers
    from factors.tests.fixtures import file, filer
    from rating.tests.fixtures import day, disputed, issued, set_rate, usage
    from verification.tests.fixtures import open_case

    account = make()
    file(account, 40), open_case(account, admin), file(account, 60), set_rate(account.tariff, admin)
    with bench_clock("2025-02-02 09:00"):
        disputed(issued(usage(day(1)), admin), "5")
        waivers.ask(account, text="Ill", by=filer(account))
    return account


def bench_clock(text):
    import time_machine

    from portal.tests.fixtures import moment

    return time_machine.travel(moment(text), tick=False)


def grow(account, how_many):
    from factors.models import FlagReview
    from factors.services import flags
    from factors.tests.crowd import clone_accounts, copy
    from factors.tests.fixtures import filer
    from portal.models import Membership, Thread
    from rating.models import Dispute, Statement
    from rating.services import figures
    from verification.tests.fixtures import clone_case

    clones, statement, user = clone_accounts(account, how_many), account.statements.get(), filer(account)
    people = type(user).objects.bulk_create(copy(user, email=f"{each.pk}@c.example") for each in clones)
    Membership.objects.bulk_create(
        Membership(user=person, carrier_id=each.carrier_id, role="filer")
        for person, each in zip(people, clones, strict=True)
    )
    statements = Statement.objects.bulk_create(copy(statement, account_id=a.pk, draft=10**6 + a.pk) for a in clones)
    figures.add(list(Statement.objects.filter(figures=None).select_related("account__tariff")))
    flags.measure_new()
    review, dispute = account.flag_reviews.get(), account.disputes.get()
    clone_case(account.cases.get(), clones[::10])
    FlagReview.objects.bulk_create(copy(review, account_id=each.pk, weight=each.pk) for each in clones[::10])
    for each in statements[::10]:
        thread = Thread.objects.create(carrier=account.carrier)
        changes = {"account_id": each.account_id, "statement_id": each.pk, "thread_id": thread.pk, "key": uuid.uuid4()}
        Dispute.objects.bulk_create([copy(dispute, **changes)])
    bench.analyze()


def pages(account):
    from portal.hooks.reports import REPORTS

    return {
        BASELINE: "/you/",
        "Staff's home": "/",
        "Quarter board": "/board/",
        "Reminder to a ticked account": f"/board/remind/?account={account.pk}",
        "Reminder to all": "/board/remind/?all=1",
        "Flagged filings": "/board/flags/?status=open",
        "Waiver request": account.waiver_requests.get().get_absolute_url(),
        "Disputes": "/billing/disputes/",
        "Dispute": account.disputes.get().get_absolute_url(),
        "Statement": account.statements.get().get_absolute_url(),
        "Carrier": account.carrier.get_absolute_url(),
        "Auditor's pack": "/reports/auditor/pack/",
        **{f"Report: {report.title}": f"/reports/{report.name}/" for report in REPORTS},
    }


def times(account, admin):
    """The least processor time of each page, and of each report when it must be worked out anew."""
    from django.core.cache import cache

    from portal.tests.fixtures import signed_in

    browser, seconds = signed_in(admin), {}
    for _ in range(ROUNDS):
        cache.clear()
        for name, url in pages(account).items():
            for label in [f"{name}, after a change", name] if name in KEPT else [name]:
                start = time.process_time()
                response = browser.get(url, headers={"Host": "127.0.0.1"})
                took = time.process_time() - start
                assert response.status_code == 200, url
                seconds.setdefault(label, []).append(took)
    return {name: min(each) for name, each in seconds.items()}


def main():
    with bench.database("sqlite"), bench_clock("2025-01-05 09:00"):
        admin, make = bench.company()
        account, results, size = model_account(admin, make), [], 1
        with bench_clock("2025-04-02 09:00"):
            for wanted in SIZES:
                grow(account, wanted - size)
                size = wanted
                results.append(times(account, admin))
    small, large = results
    # The machine's speed drifts between the two runs, and the baseline with it.
    drift = large[BASELINE] / small[BASELINE]
    for name in small:
        print(f"{name:50} {large[name] * 1000:6.0f} ms {large[name] / small[name] / drift:6.2f}")


if __name__ == "__main__":
    main()
