"""A usage file to stored drafts on PostgreSQL, against a plain loop that reads and sums it: bench_rating [ROWS].

The smaller file is then rated with earlier months stored, and sent again to replace itself.
"""

import calendar
import csv
import os
import random
import statistics
import subprocess
import sys
from collections import defaultdict
from datetime import date
from decimal import Decimal

import time_machine

from portal.formats import count
from portal.tests import bench

ELEMENTS = ["local-switching", "tandem-switching", "transport", "common-line"]
RUNS = 3
EARLIER_MONTHS = ["2025-02", "2025-01", *(f"2024-{month:02}" for month in range(12, 4, -1))]


def write_usage(path, rows, acnas, month="2025-03"):
    """Each row is a random day and kind, so few rows repeat and summing saves little."""
    rng = random.Random(1)
    _, days = calendar.monthrange(*map(int, month.split("-")))
    kinds = (
        ["originating", "terminating"],
        ["tdm", "tdm", "ip", "third-party"],
        ["intrastate", "interstate", "unknown"],
    )
    with path.open("w") as out:
        out.write("acna,state,date,element,quantity,direction,traffic,jurisdiction\n")
        for _ in range(rows):
            usage = f"{month}-{rng.randrange(1, days + 1):02},{rng.choice(ELEMENTS)},{rng.randrange(1, 500_000) / 100}"
            out.write(f"{rng.choice(acnas)},GA,{usage},{','.join(map(rng.choice, kinds))}\n")


def read_and_sum(path):
    sums = defaultdict(Decimal)
    with path.open(newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for acna, state, _, element, quantity, direction, traffic, jurisdiction in rows:
            sums[acna, state, element, direction, traffic, jurisdiction] += Decimal(quantity)
    return sum(sums.values())


def main(rows):
    from django.conf import settings

    from factors.models import Piu, Pvut, Timer
    from factors.tests.crowd import clone_accounts
    from factors.tests.fixtures import file
    from portal.tests.cluster import database_url
    from portal.tests.fixtures import moment
    from portal.tests.processes import environment
    from rating.models import Batch, Draft, Usage
    from rating.tests.fixtures import set_rate

    with time_machine.travel(moment("2025-01-05 09:00")):
        admin, make_account = bench.company()
        account = make_account()
        file(account, 40, 25)
        for element in ELEMENTS:
            set_rate(account.tariff, admin, element)
    accounts = clone_accounts(account, 2000)
    Piu.objects.bulk_create(Piu(account=each, starts_on=date(2025, 1, 1), value=70, set_by=admin) for each in accounts)
    Timer.objects.all().delete()
    bench.analyze()
    acnas, path = [each.carrier.acna for each in accounts], settings.DATA_DIR / "usage.csv"

    def rate(path=path, *options):
        env = environment(settings.DATA_DIR, DATABASE_URL=database_url())
        with subprocess.Popen(
            [sys.executable, "manage.py", "rate", path, *options], env=env, stdout=subprocess.DEVNULL
        ) as process:
            return os.wait4(process.pid, 0)[2].ru_maxrss / 1024

    for size in (rows, rows // 10):
        write_usage(path, size, acnas)
        rounds = []
        for _ in range(RUNS):
            Draft.objects.all().delete(), Usage.objects.all().delete(), Batch.objects.all().delete()
            (baseline, total), (seconds, memory) = bench.timed(lambda: read_and_sum(path)), bench.timed(rate)
            assert sum(line.quantity for draft in Draft.objects.iterator() for line in draft.lines) == total
            rounds.append((baseline, seconds, memory))
        baseline, seconds, memory = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"rating: {size:>9,} rows: {seconds:.2f} s, {seconds / baseline:.1f} times the baseline's {baseline:.2f} s,"
            f" {seconds / size * 1e6:.1f} µs a row, {memory:.0f} MiB"
        )

    def report(what, rounds):
        baseline, seconds = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"rating: {size:>9,} rows, {what}: {seconds:.2f} s, {seconds / baseline:.1f} times the baseline's"
            f" {baseline:.2f} s"
        )

    def measure(*options):
        bench.analyze()
        (baseline, total), (seconds, _) = (
            bench.timed(lambda: read_and_sum(path)),
            bench.timed(lambda: rate(path, *options)),
        )
        assert Batch.objects.last().stands
        assert sum(line.quantity for draft in march.iterator() for line in draft.lines) == total
        return baseline, seconds

    def forget_last_batch():
        batch = Batch.objects.last()
        batch.usage.all().delete(), batch.delete()

    march, rounds = Draft.objects.filter(period=date(2025, 3, 1)), []
    for _ in range(RUNS):
        rounds.append(measure("--overlap", "replace"))
        assert Batch.objects.count() == 2
        forget_last_batch()
    report("sent again with --overlap replace", rounds)

    # The PIU and PVUT must reach back as far as the usage.
    Piu.objects.bulk_create(Piu(account=each, starts_on=date(2024, 1, 1), value=70, set_by=admin) for each in accounts)
    Pvut.objects.create(tariff=account.tariff, starts_on=date(2024, 1, 1), value=10, set_by=admin)
    march.delete(), forget_last_batch()
    for stored, month in enumerate(EARLIER_MONTHS, 1):
        earlier = path.with_name(f"{month}.csv")
        write_usage(earlier, size, acnas, month), rate(earlier)
        assert Batch.objects.filter(state="applied").count() == stored
        if stored in (1, len(EARLIER_MONTHS)):
            rounds = []
            for _ in range(RUNS):
                rounds.append(measure())
                march.delete(), forget_last_batch()
            report(f"with {count(stored, 'earlier month')} stored", rounds)


if __name__ == "__main__":
    with bench.database():
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
