from datetime import date

import pytest

from factors import presets
from factors.models import Tariff
from factors.rules.rulebook import Rulebook, Window
from factors.services import drafts, enrolment, filings, pvut, tariffs
from portal.models import Carrier, User
from portal.services import people
from portal.tests.fixtures import pdf, table

REFILE = Window(date(2014, 4, 28), date(2014, 6, 1), date(2014, 7, 1))


def terms(preset="bellsouth-ga", **settings):
    return presets.preset(preset).with_settings(settings).terms


def book(**settings):
    return Rulebook(((date(2013, 7, 1), terms(**settings)),), (REFILE,))


@pytest.fixture
def make_account(admin):
    return account_maker(admin)


def account_maker(admin):
    """Makes an account with one filer, under a tariff whose PVUT is 10."""

    def make(acna="AAA", preset="bellsouth-ga", since="2025-01-01", bill_day=1, name=None, **settings):
        title = f"{preset} {settings}" if settings else preset
        tariff = Tariff.objects.filter(name=title).first()
        if not tariff:
            chosen = presets.preset(preset).with_settings(settings)
            tariff = tariffs.add_tariff(chosen, by=admin, name=title, state=chosen.state or "FL")
            pvut.set_pvut(tariff, value=10, starts_on=chosen.starts_on, by=admin)
        known = Carrier.objects.filter(acna=acna).first()
        name = known.name if known else name or f"Carrier {acna}"
        account = enrolment.open_account(
            enrolment.Entry(acna, name, tariff, date.fromisoformat(since), bill_day), by=admin
        )
        if not known:
            people.add_member(account.carrier, name="Filer", email=f"{acna}@c.example", role="filer", by=admin)
        return account

    return make


@pytest.fixture
def account(make_account):
    return make_account()


def filer(account):
    return User.objects.get(email=f"{account.carrier.acna.lower()}@c.example")


def drafted(account, **typed):
    assert drafts.save_with_files([account], [pdf()], by=filer(account), **typed) == []
    return drafts.current(account)


def file(account, pvuc, pvuc3="", files=None):
    typed = {"pvuc": str(pvuc), "pvuc3": str(pvuc3), "basis": "traffic-study"}
    return filings.file_at_once(account, [pdf()] if files is None else files, by=filer(account), **typed)


def calls(share, name="calls.csv", day="2024-11-05"):
    """100 seconds of Georgia calls, of which `share` are IP."""
    rows = [f"{day} 09:00:00,4045550101,9125550102,{n},{kind}\n" for n, kind in ((share, "IP"), (100 - share, "TDM"))]
    return table(name, "start,calling_number,called_number,seconds,end_user\n" + "".join(rows))
