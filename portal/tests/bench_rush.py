"""The deadline rush, and how pages grow with the accounts: bench_rush [DATABASE ACCOUNTS FILINGS CLIENTS]."""

import http.client
import os
import re
import statistics
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import time_machine

from portal.tests import bench

ROUND = 250
CSRF = "x" * 32
EVIDENCE = b"%PDF-" + os.urandom(200_000)
PAGES = {"staff home": "/", "quarter board": "/board/", "work queue": "/cases/"}


class Visitor:
    def __init__(self, port, user):
        from portal.services import tokens
        from portal.tests.fixtures import signed_in

        self.port, session = port, signed_in(user).cookies["portal_session"].value
        self.headers = {"Cookie": f"portal_session={session}; csrftoken={CSRF}", "X-CSRFToken": CSRF}
        if not user.is_staff:
            self.headers["Authorization"] = f"Bearer {tokens.create(user, name='Rush', scopes=['file'])}"

    def ask(self, expected, path, fields=None, with_file=False):
        parts = [f'name="{name}"\r\n\r\n{value}'.encode() for name, value in (fields or {}).items()]
        parts += [b'name="evidence"; filename="e.pdf"\r\n\r\n' + EVIDENCE + os.urandom(8)] * with_file
        body = (
            b"".join(b"--edge\r\nContent-Disposition: form-data; " + part + b"\r\n" for part in parts) + b"--edge--\r\n"
        )
        headers = {**self.headers, "Content-Type": "multipart/form-data; boundary=edge", "Idempotency-Key": "rush"}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("POST" if parts else "GET", path, body if parts else None, headers)
        response = connection.getresponse()
        text = response.read().decode()
        connection.close()
        assert response.status == expected, (path, response.status, text[-2000:])
        return text


def model_account():
    """An account that has filed in every window for 12 years, and has a refile open today."""
    from factors.rules.quarters import Quarter
    from factors.services import tariffs
    from factors.tests.fixtures import file
    from portal import clock, jobs
    from portal.deadlines import DAY
    from portal.tests.fixtures import moment
    from verification.tests.fixtures import open_case

    now = Quarter.of(clock.now().date())
    with time_machine.travel(moment(f"{(now - 47).first_day} 09:00")) as time:
        admin, make_account = bench.company()
        account = make_account(since=str((now - 47).first_day))
        for ago in range(47, -1, -1):
            time.move_to(moment(f"{(now - ago).first_day} 09:00"))
            file(account, 30 + ago % 7)
    today, tariff = account.tariff.today(), account.tariff
    tariffs.declare_refile(tariff, opens=today, deadline=today + DAY, takes_effect=today + DAY * 40, by=admin)
    jobs.run_waiting()
    return admin, account, open_case(account, admin, "in_review")


def grow(account, case, how_many):
    from factors.tests.crowd import clone_accounts
    from portal.models import Membership, User
    from rating.models import Stake
    from verification.tests.fixtures import clone_case

    clones = clone_accounts(account, how_many)
    clone_case(case, clones[::10])
    Stake.objects.bulk_create(Stake(account=c, period=c.since, exposure={"usage": "9"}, dollars=c.pk) for c in clones)
    users = User.objects.bulk_create(User(name="Filer", email=f"{clone.pk}@c.example") for clone in clones)
    Membership.objects.bulk_create(
        Membership(user=u, carrier_id=c.carrier_id, role="filer") for u, c in zip(users, clones, strict=True)
    )
    bench.analyze()
    return list(zip(users, clones, strict=True))


def page_times(port, admin, filer):
    visits = {name: (Visitor(port, admin), path) for name, path in PAGES.items()} | {
        "carrier home": (Visitor(port, filer), "/")
    }
    return {
        name: statistics.median(bench.timed(lambda v=v, p=p: v.ask(200, p))[0] for _ in range(40))
        for name, (v, p) in visits.items()
    }


def rush(port, crowd, clients):
    from factors.models import Evidence, Filing

    visitors, seen = [(Visitor(port, user), account.pk) for user, account in crowd], {}
    stated = {"pvuc": "40", "basis": "other"}

    def review(visitor, pk):
        seen[pk] = dict(
            re.findall(r'name="(key|seen)" value="([^"]+)"', visitor.ask(200, f"/accounts/{pk}/file/review/"))
        )

    steps = {
        "bare view": lambda v, pk: v.ask(204, "/bare/", with_file=True),
        "page: save with the file": lambda v, pk: v.ask(302, f"/accounts/{pk}/file/", {**stated, "review": ""}, True),
        "page: review": review,
        "page: submit": lambda v, pk: v.ask(302, f"/accounts/{pk}/file/review/", {**seen[pk], "attested": "on"}),
        "API: file and submit at once": lambda v, pk: v.ask(
            201, f"/api/v1/accounts/{pk}/filings", {**stated, "attested": "true"}, True
        ),
    }
    before, seconds = Filing.objects.latest("pk").pk, Counter()
    with ThreadPoolExecutor(clients) as pool:

        def take(step, group):
            return bench.timed(lambda: list(pool.map(lambda pair: step(*pair), group)))[0]

        # In rounds, so that a drift in the machine's speed reaches every step alike.
        for start in range(0, len(visitors), ROUND):
            group = visitors[start : start + ROUND]
            take(lambda v, pk: v.ask(200, "/you/session/"), group)
            seconds.update({name: take(step, group) for name, step in steps.items()})
    seconds["all three pages"] = sum(value for name, value in seconds.items() if name.startswith("page"))
    filed = list(Evidence.objects.filter(filing__gt=before).values_list("filing__account", flat=True))
    assert sorted(filed) == sorted([pk for _, pk in visitors] * 2)
    assert Filing.objects.filter(pk__gt=before).count() == len(filed)
    for name, value in seconds.items():
        print(
            f"rush: {name}: {len(visitors) / value:.0f} a second, {seconds['bare view'] / value:.2f} of the bare view"
        )


def main(accounts, filings, clients):
    from django.db import connection

    from portal.models import Notice
    from portal.tests.cluster import Cluster

    admin, account, case = model_account()
    Notice.objects.update(mail_due_at=None)
    crowd = grow(account, case, accounts // 10)
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), SWEEP_SECONDS=60) as site:
        if connection.vendor == "postgresql":
            site.redis()
        web = site.web(workers=2, DJANGO_SETTINGS_MODULE="portal.tests.rush_site")
        few = page_times(web.port, admin, crowd[0][0])
        crowd += grow(account, case, accounts - len(crowd))
        for name, seconds in page_times(web.port, admin, crowd[0][0]).items():
            print(
                f"pages: {name}: {seconds * 1000:.0f} ms at {accounts:,} accounts, {seconds / few[name]:.2f} of a tenth"
                " as many"
            )
        site.worker(), site.beat()
        rush(web.port, crowd[:filings], clients)
        children = Path(f"/proc/{web.pid}/task/{web.pid}/children").read_text().split()
        peaks = [int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) for pid in children]
        print(f"rush: the largest web process peaked at {max(peaks) / 1024:.0f} MiB")
        assert not re.search('"ERROR"|database is locked', site.log.read_text()), site.log.read_text()[-3000:]


if __name__ == "__main__":
    kind, *sizes = sys.argv[1:] or ["postgresql", 5000, 2000, 50]
    with bench.database(kind):
        main(*map(int, sizes))
