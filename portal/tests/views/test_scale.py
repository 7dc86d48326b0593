from django.db import connection
from django.test.utils import CaptureQueriesContext

from factors.tests.crowd import clone_accounts
from factors.tests.fixtures import file
from portal.models import Membership
from portal.services import people
from portal.tests.fixtures import pdf
from verification.tests.fixtures import clone_case


def count_queries(site):
    counts = {}
    for role in ("filer", "admin"):
        for name, (url, allowed) in site.routes.items():
            if role in allowed:
                client = site.client(role)
                with CaptureQueriesContext(connection) as queries:
                    client.get(url)
                counts[role, name] = len(queries)
    return counts


def test_no_pages_query_count_grows_with_its_rows(site, make_account):
    people.add_member(
        make_account("CCC").carrier, name="", email=site.users["filer"].email, role="filer", by=site.users["admin"]
    )
    file(site.account, 41)
    before = count_queries(site)
    for pvuc in range(5):
        file(site.account, pvuc, files=[pdf(text=str(n)) for n in range(3)])
    site.start_draft()
    make_account(preset="ny-psc1"), make_account(preset="att-sd")
    clones = clone_accounts(site.account, 2000)
    clone_case(site.account.cases.get(), clones[:1000])
    Membership.objects.bulk_create(
        Membership(user=site.users["filer"], carrier_id=clone.carrier_id, role="filer") for clone in clones[:40]
    )
    after = count_queries(site)
    assert {page: (before[page], count) for page, count in after.items() if count > before[page]} == {}
