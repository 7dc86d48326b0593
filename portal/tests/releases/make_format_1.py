"""Made format-1.zip, a backup of the first release. All its data is invented.

It runs against commit c54f0bd, not against today's code. In a checkout of that commit:

    PYTHONPATH=. python /path/to/make_format_1.py /path/to/format-1.zip
"""

import os
import sys
import tempfile
from datetime import date

import django
import time_machine

folder = tempfile.TemporaryDirectory()
for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "S3_URL", "CLAMD_ADDRESS"):
    os.environ.pop(name, None)
os.environ["PORTAL_DATA"] = folder.name
os.environ["DJANGO_SETTINGS_MODULE"] = "portal.settings"
# A key from the environment stays out of the backup.
os.environ["SECRET_KEY"] = os.urandom(40).hex()
django.setup()

from django.core.management import call_command
from factors.importers import BulkFile, CarrierFile, HistoryFile
from rating.rate_file import RateFile

from factors import timers
from factors.models import Study
from factors.services import enrolment, tariffs
from factors.tests.fixtures import account_maker, calls, drafted, file, filer
from portal import identity, imports, jobs, people
from portal.models import Job
from portal.tests.fixtures import PASSWORD, moment, pdf, signed_in, table
from rating.models import Draft
from rating.services import batches, drafts
from rating.tests.fixtures import checked, issued, rated, set_rate, usage
from verification.tests.fixtures import open_case

call_command("migrate", verbosity=0)
traveller = time_machine.travel(moment("2025-01-05 09:00"), tick=False).start()

admin = identity.create_first_admin(
    company="Invented Telephone", name="Admin", email="admin@t.example", password=PASSWORD
)
staff = people.add_staff(name="Analyst", email="staff@t.example", by=admin)
make_account = account_maker(admin)
aaa, bbb, ccc, ddd, eee = (make_account(acna, name=f"Invented {acna}") for acna in ("AAA", "BBB", "CCC", "DDD", "EEE"))
teliax = make_account("TTT", preset="teliax-ny", name="Invented TTT")
stuck = make_account("SSS", preset="bellsouth-e2318", name="Invented SSS", missed_quarter="zero")
georgia = aaa.tariff
for tariff in (georgia, teliax.tariff, stuck.tariff):
    set_rate(tariff, admin)
set_rate(georgia, admin, element="ts", intrastate="0.01", interstate="0.002")

# A filing whose call detail needed a column mapping.
unknown_layout = table(
    "invented-calls.csv",
    "Setup,Leg A,Leg B,Talk,Trunk\n11/5/2024,4045550101,9125550102,2,sip-east\n11/5/2024,4045550101,9125550102,3,pri\n",
)
file(aaa, 40, files=[unknown_layout, pdf(text="Invented traffic study")])
jobs.run_waiting()
study = Study.objects.get()
columns = {"start": 0, "calling_number": 1, "called_number": 2, "duration": 3, "end_user": 4}
answers = {**columns, "unit": "minutes", "ip_values": "sip-*", "holds": "originating", "has_header": "on"}
signed_in(filer(aaa)).post(f"/studies/{study.pk}/columns/{study.files.get().pk}/", answers, HTTP_HOST="localhost")
jobs.run_waiting()
assert Study.objects.last().factor == 40

for account in (bbb, teliax, stuck):
    file(account, 30)
tariffs.declare_refile(
    stuck.tariff, opens=date(2025, 4, 1), deadline=date(2025, 4, 16), takes_effect=date(2025, 5, 1), by=admin
)
jobs.run_waiting()

# Statements, and an adjustment for late usage.
traveller.move_to(moment("2025-03-05 09:00"))
issued(usage("AAA,GA,2025-02-10,ls,100000"), staff)
issued(usage("AAA,GA,2025-02-20,ls,10000"), staff)
issued(usage("TTT,NY,2025-02-10,ls,100000,originating,third-party,intrastate"), staff)
issued(usage("DDD,GA,2025-02-10,ts,100000"), staff)

# Two batches overlap on March 10. The one that was uploaded first is rated second.
traveller.move_to(moment("2025-04-05 09:00"))
uploaded_first = checked(usage("AAA,GA,2025-03-10,ls,20000", "AAA,GA,2025-03-11,ls,5000"), staff)
traveller.move_to(moment("2025-04-05 10:00"))
rated(usage("AAA,GA,2025-03-10,ls,30000"), staff)
traveller.move_to(moment("2025-04-05 11:00"))
batches.apply(uploaded_first, by=staff)
jobs.run_waiting()
drafts.issue(Draft.objects.get().pk, by=staff)

traveller.move_to(moment("2025-07-07 09:00"))
assert timers.sweep() == 1, "The refile on the days of April's window should break the timers of SSS."
open_case(bbb, staff)
drafted(ccc, pvuc="25", basis="traffic-study")
rated(usage("AAA,GA,2025-04-10,ls,40000", "BBB,GA,2025-04-10,ls,50000"), staff)
checked(usage("AAA,GA,2025-05-10,ls,60000"), staff)
to_rate = checked(usage("BBB,GA,2025-05-10,ls,70000"), staff)
to_discard = rated(usage("DDD,GA,2025-05-10,ls,80000"), staff)


def start_imports(acna, state, received, element, account):
    """An import of each kind."""
    carriers = table("carriers.csv", f"acna,name,state,since\n{acna},Invented {acna},{state},2025-07-01\n")
    history = table("history.csv", f"acna,state,pvuc,received\nEEE,GA,15,{received}\n")
    factors = table("factors.csv", f"acna,state,pvuc,basis\n{account.carrier.acna},GA,35,other\n")
    rates = table("rates.csv", f"element,unit,effective,intrastate,interstate\n{element},minute,2025-08-01,0.03,0.01\n")
    return [
        imports.start(CarrierFile, carriers, by=admin, back="/"),
        imports.start(HistoryFile, history, by=staff, back="/"),
        imports.start(BulkFile, factors, by=filer(account), back="/"),
        imports.start(RateFile, rates, by=admin, back="/", tariff=georgia.pk, correction=False, note=""),
    ]


previewed = start_imports("FFF", "GA", "2025-01-10", "transport", aaa)
jobs.run_waiting()
assert not Job.objects.exclude(state="done").exists()

# No job runs from here on, so one of every kind is left waiting.
drafts.issue_all([Draft.objects.get(account=bbb).pk], by=staff)
batches.apply(to_rate, by=staff)
batches.discard(to_discard, by=staff)
batches.upload(usage("AAA,GA,2025-06-10,ls,90000"), by=staff)
set_rate(georgia, admin, element="ts", intrastate="0.008", interstate="0.002", correction=True, note="Invented typo")
file(ddd, 20, files=[calls(20, day="2025-05-05")])
tariffs.declare_refile(
    georgia, opens=date(2025, 11, 3), deadline=date(2025, 11, 20), takes_effect=date(2025, 12, 1), by=admin
)
contact = enrolment.Entry("HHH", "Invented HHH", georgia, date(2025, 7, 1), contact_email="hhh@c.example")
enrolment.enrol([contact], by=admin)
people.invite_all(by=admin)
for pending in previewed:
    imports.apply(pending)
start_imports("GGG", "NY", "2025-04-10", "query", bbb)

call_command("verify_trail")
call_command("backup", sys.argv[1])
