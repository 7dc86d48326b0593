"""Call detail to stored drafts on PostgreSQL, against the study's baseline on as many calls: bench_calls [ROWS].

The calls are those of `bench_study`, each with a direction and one of 200 CICs.
"""

import os
import random
import statistics
import subprocess
import sys
from datetime import date

import time_machine

from factors.tests import bench_study
from portal.folders import ROOT
from portal.tests import bench

ACCOUNTS = 200
RUNS = 3


def add_carriers(plain, path):
    rng = random.Random(1)
    with plain.open() as calls, path.open("w") as out:
        out.write(f"{next(calls).rstrip()},direction,cic\n")
        for line in calls:
            out.write(
                f"{line.rstrip()},{rng.choice(['originating', 'terminating'])},{rng.randrange(ACCOUNTS) + 1000}\n"
            )


def main(rows):
    from django.conf import settings

    from factors.models import Piu, Timer
    from factors.tests.crowd import clone_accounts
    from factors.tests.fixtures import file
    from portal.models import Code
    from portal.tests.cluster import database_url
    from portal.tests.fixtures import moment
    from portal.tests.processes import environment
    from rating.models import Batch, Draft, Usage
    from rating.tests.fixtures import set_rate

    with time_machine.travel(moment("2025-01-05 09:00")):
        admin, make_account = bench.company()
        account = make_account()
        file(account, 40, 25)
        set_rate(account.tariff, admin, "local-switching")
    accounts = clone_accounts(account, ACCOUNTS)
    Piu.objects.bulk_create(Piu(account=each, starts_on=date(2025, 1, 1), value=70, set_by=admin) for each in accounts)
    Code.objects.bulk_create(Code(carrier=each.carrier, kind="CIC", value=n) for n, each in enumerate(accounts, 1000))
    Timer.objects.all().delete()
    bench.analyze()
    plain, path = settings.DATA_DIR / "plain.csv", settings.DATA_DIR / "calls.csv"

    def rate():
        command = [sys.executable, "manage.py", "rate", path, "--state", "GA", "--element", "local-switching"]
        env = environment(settings.DATA_DIR, DATABASE_URL=database_url())
        with subprocess.Popen([*command, "--set-aside", "Invented"], env=env, stdout=subprocess.DEVNULL) as process:
            return os.wait4(process.pid, 0)[2].ru_maxrss / 1024

    for size in (rows, rows // 10):
        bench_study.write_calls(size, plain), add_carriers(plain, path)
        rounds = []
        for _ in range(RUNS):
            Draft.objects.all().delete(), Usage.objects.all().delete(), Batch.objects.all().delete()
            baseline, _, totals = bench_study.run(ROOT / "factors/tests/baseline_study.py", plain)
            seconds, memory = bench.timed(rate)
            preview = Batch.objects.get(state="applied").preview
            assert (preview["rows"], preview["unreadable"]) == (totals["rows"], totals["rejected"])
            assert Draft.objects.values("account").distinct().count() == ACCOUNTS
            rounds.append((baseline, seconds, memory))
        baseline, seconds, memory = map(statistics.median, zip(*rounds, strict=True))
        print(
            f"calls: {size:>10,} rows: {seconds:.2f} s, {seconds / baseline:.2f} times the baseline's {baseline:.2f} s,"
            f" {seconds / size * 1e6:.2f} µs a row, {memory:.0f} MiB"
        )


if __name__ == "__main__":
    with bench.database():
        main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
