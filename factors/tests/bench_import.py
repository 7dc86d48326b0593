"""5,000 carriers from a file, through both jobs, against storing one bare row for each: bench_import [DATABASE]."""

import itertools
import string
import sys

from portal.tests import bench


def main(kind):
    from django.db import transaction

    from factors.models import Account
    from factors.services.importers import CarrierFile
    from portal import jobs
    from portal.models import Carrier
    from portal.services import imports
    from portal.tests.fixtures import table

    admin, make_account = bench.company()
    make_account("ZZZ")
    acnas = list(itertools.islice(map("".join, itertools.product(string.ascii_uppercase, repeat=3)), 5000))
    rows = "".join(f"{a},Carrier {a},GA,2010-01-01,{n:04},{a}1,70,{a}@c.example\n" for n, a in enumerate(acnas))

    def bare():
        with transaction.atomic():
            for acna in acnas:
                Carrier.objects.create(acna=acna, name=acna)
            transaction.set_rollback(True)

    def whole():
        pending = imports.start(
            CarrierFile, table("c.csv", f"acna,name,state,since,cics,ocns,piu,email\n{rows}"), by=admin, back="/"
        )
        jobs.run_waiting(), imports.apply(pending), jobs.run_waiting()

    (baseline, _), (seconds, _) = bench.timed(bare), bench.timed(whole)
    assert Account.objects.count() == 5001
    print(f"import on {kind}: {seconds:.1f} s, {seconds / baseline:.1f} times the baseline's {baseline:.1f} s")


if __name__ == "__main__":
    with bench.database(database := (sys.argv[1:] or ["postgresql"])[0]):
        main(database)
