"""Issuing, the sweep and an import on PostgreSQL, against the first release: bench_release [DRAFTS CASES CARRIERS].

A size of 0 leaves its job out. The first release is exported from git, and this file is copied into it. So the jobs use
only released names, and the fixtures that both trees have. The count of queries leaves out each COPY.
"""

import argparse
import itertools
import json
import shutil
import string
import subprocess
import sys
import tempfile
import time
from collections import Counter
from datetime import date
from importlib import import_module
from pathlib import Path

import time_machine

from portal.tests import bench

FIRST_RELEASE = "c54f0bd"
THIS_TREE = Path(__file__).resolve().parents[2]
USAGE_ROWS_PER_DRAFT = 50


def crowd(size):
    """The admin, an account that has filed, and its clones, each of whose carriers has a filer."""
    from factors.tests.crowd import clone_accounts
    from factors.tests.fixtures import file, filer
    from portal.models import Membership

    admin, make_account = bench.company()
    account = make_account()
    file(account, 40, 25)
    clones, user = clone_accounts(account, size), filer(account)
    Membership.objects.bulk_create(Membership(user=user, carrier_id=each.carrier_id, role="filer") for each in clones)
    return admin, account, clones


def issuing(size):
    """Issue a month's drafts, one for each account."""
    from django.conf import settings
    from django.core.files import File

    from factors.models import Piu, Timer
    from portal import jobs
    from portal.tests.fixtures import moment
    from rating.models import Draft, Statement
    from rating.services import drafts
    from rating.tests.bench_rating import ELEMENTS, write_usage
    from rating.tests.fixtures import rated, set_rate

    with time_machine.travel(moment("2025-01-05 09:00")):
        admin, account, clones = crowd(size)
        for element in ELEMENTS:
            set_rate(account.tariff, admin, element)
    Piu.objects.bulk_create(Piu(account=each, starts_on=date(2025, 1, 1), value=70, set_by=admin) for each in clones)
    Timer.objects.all().delete()
    path = settings.DATA_DIR / "usage.csv"
    write_usage(path, size * USAGE_ROWS_PER_DRAFT, [each.carrier.acna for each in clones])
    bench.analyze()
    with path.open("rb") as usage:
        rated(File(usage, name=path.name), admin)
    reviewed = list(Draft.objects.order_by("pk").values_list("pk", flat=True))
    bench.analyze()

    def work():
        drafts.issue_all(reviewed, by=admin)
        jobs.run_waiting()

    figures = measure(work)
    assert (Statement.objects.count(), Draft.objects.count()) == (size, 0)
    return figures, list(Statement.objects.order_by("account").values_list("account", "period", "version", "amount"))


def sweeping(size):
    """Zero the cases whose records never came, each with its ledger entry, its letter and its notices."""
    from factors.models import Span, Timer
    from portal.tests.fixtures import moment
    from verification.models import Case, Event
    from verification.tests.fixtures import clone_case, open_case

    sweep = import_module("portal.sweep")
    with time_machine.travel(moment("2025-01-05 09:00")):
        admin, account, clones = crowd(size - 1)
        clone_case(open_case(account, admin), clones)
    Timer.objects.all().delete()
    for kind, day in (("case", "2025-02-05"), ("calendar", "2025-04-01")):
        Timer.objects.bulk_create(
            Timer(account=each, kind=kind, day=day, due_at=moment(day)) for each in (account, *clones)
        )
    bench.analyze()
    with time_machine.travel(moment("2025-02-05 00:01")):
        figures = measure(sweep.run)
    assert Case.objects.filter(state="zeroed").count() == size
    letters = Event.objects.filter(kind="records_passed").exclude(letter="").order_by("case")
    return figures, [
        *letters.values_list("case", "at", "entry__kind", "entry__effective_on"),
        *Span.objects.order_by("account", "starts_on").values_list("account", "starts_on", "ends_before", "source"),
        *Timer.objects.order_by("account", "kind").values_list("account", "kind", "due_at"),
    ]


def importing(size):
    """Preview and apply a file of carriers, each with an account, two codes, a PIU and a contact."""
    from factors.models import Account
    from portal import jobs
    from portal.models import Code, Membership
    from portal.tests.fixtures import table

    imports, importers = import_module("portal.imports"), import_module("factors.importers")
    acnas = itertools.islice(map("".join, itertools.product(string.ascii_uppercase, repeat=3)), size)
    rows = "".join(f"{a},Carrier {a},GA,2010-01-01,{n:04},{a}1,70,{a}@c.example\n" for n, a in enumerate(acnas, 1))
    file = table("carriers.csv", f"acna,name,state,since,cics,ocns,piu,email\n{rows}")
    admin, make_account = bench.company()
    make_account("ZZZ")

    def work():
        pending = imports.start(importers.CarrierFile, file, by=admin, back="/")
        jobs.run_waiting()
        imports.apply(pending)
        jobs.run_waiting()

    figures = measure(work)
    assert Account.objects.count() == size + 1
    return figures, [
        *Account.objects.order_by("carrier__acna").values_list("carrier__acna", "since", "pius__value", "timers__day"),
        *Code.objects.order_by("kind", "value").values_list("kind", "value", "carrier__acna"),
        *Membership.objects.order_by("carrier__acna").values_list("carrier__acna", "user__email", "role"),
    ]


JOBS = {"issuing": issuing, "sweep": sweeping, "import": importing}


def measure(work):
    """Do the work, and return what it took, and how many trail entries and notices it wrote."""
    from django.db import connection

    from portal.models import Notice, TrailEntry

    queries = 0

    def count_query(execute, *arguments):
        nonlocal queries
        queries += 1
        return execute(*arguments)

    def written():
        return Counter(TrailEntry.objects.values_list("action", flat=True)) + Counter(notices=Notice.objects.count())

    before, start = written(), time.process_time()
    with connection.execute_wrapper(count_query):
        seconds, _ = bench.timed(work)
    processor = time.process_time() - start
    return {"seconds": seconds, "processor": processor, "queries": queries, "written": written() - before}


def run_here(job, size):
    """Run one job with the code of this file's tree, check the records, and print its figures and results as JSON."""
    with bench.database():
        from portal import trail

        figures, results = JOBS[job](size)
        assert not list(trail.problems())
        if (THIS_TREE / "portal" / "integrity").is_dir():
            check_row_hashes()
    print(json.dumps({**figures, "results": results}, default=str))


def check_row_hashes():
    """The first release has none."""
    from portal.services import altered_rows

    for table in altered_rows.covered_tables():
        assert not list(altered_rows.problems(table)), table.name


def run_in(tree, job, size):
    command = [sys.executable, "-m", "portal.tests.bench_release", "--here", job, str(size)]
    printed = subprocess.run(command, cwd=tree, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(printed.splitlines()[-1])


def export_first_release(folder):
    archive = folder / "release.zip"
    if subprocess.run(["git", "archive", "-o", archive, FIRST_RELEASE], cwd=THIS_TREE, check=False).returncode:
        raise SystemExit(f"This benchmark needs a git clone that holds commit {FIRST_RELEASE}.")
    shutil.unpack_archive(archive, folder)
    shutil.copy(__file__, folder / "portal" / "tests")
    # Its pool needs a package that the portal no longer installs. These jobs keep one connection either way.
    with (folder / "portal" / "tests" / "settings.py").open("a") as settings:
        settings.write('DATABASES["default"]["OPTIONS"].pop("pool", None)\n')


def compare(first_release, job, size):
    old, new = run_in(first_release, job, size), run_in(THIS_TREE, job, size)
    assert new["written"] == old["written"], (new["written"], old["written"])
    assert new["results"] == old["results"], f"The results of the {job} differ from the first release's."
    print(
        f"{job}: {size:,} in {new['seconds']:.2f} s, {new['seconds'] / old['seconds']:.2f} of the first release's"
        f" {old['seconds']:.2f} s; {new['seconds'] / size * 1000:.1f} ms each;"
        f" Python's processor time {new['processor']:.2f} s against {old['processor']:.2f} s;"
        f" {new['queries']:,} queries against {old['queries']:,}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drafts", type=int, nargs="?", default=2000)
    parser.add_argument("cases", type=int, nargs="?", default=1000)
    parser.add_argument("carriers", type=int, nargs="?", default=5000)
    parser.add_argument("--here", choices=JOBS, help="run only this job, at the first size, with this tree's code")
    options = parser.parse_args()
    if options.here:
        run_here(options.here, options.drafts)
        return
    with tempfile.TemporaryDirectory() as folder:
        export_first_release(Path(folder))
        for job, size in zip(JOBS, (options.drafts, options.cases, options.carriers), strict=True):
            if size:
                compare(folder, job, size)


if __name__ == "__main__":
    main()
