"""The setting that says which share third-party minutes take."""

from datetime import date
from decimal import Decimal

import pytest

from factors import presets
from factors.forms.fields import factor_fields
from factors.models import Revision, Tariff
from factors.rules.pvu import pvu
from factors.services import revisions, tariffs
from factors.tests.fixtures import terms
from factors.tests.services.test_tariffs import post_revision
from portal.tests.fixtures import hidden_fields, signed_in, text_of


@pytest.mark.parametrize(("method", "share"), [("factor", 46), ("call-detail", 36)])
def test_under_pvu_third_party_minutes_go_as_tdm_minutes_whatever_the_pvuc3(method, share):
    chosen = terms(third_party="pvu", method=method)
    shares = pvu(Decimal(40), Decimal(5), Decimal(10), chosen)
    assert (shares.third_party.value, shares.third_party.working) == (share, shares.usage.working)
    assert pvu(Decimal(40), Decimal(5), None, chosen).third_party.value is None
    assert "changes no bill" in factor_fields(chosen)["pvuc3"].help_text


def test_teliax_shows_the_working_and_its_clause():
    share = pvu(Decimal(40), None, Decimal(10), terms("teliax-ny")).third_party
    assert share.formula == "PVU-A + PVU-B × (100% − PVU-A)"
    assert (share.working, share.clause) == ("40% + 10% × (100% − 40%) = 46%", "2.18.1")


def test_the_presets_mark_what_their_texts_do_not_say():
    every = presets.all_presets()
    assumed = {name for name, preset in every.items() if "third_party" in preset.assumed}
    assert assumed == {"bellsouth-e2318", "att-sd", "ny-psc1"}
    assert all({"records_days", "deviation_points"} <= set(preset.assumed) for preset in every.values())


@pytest.fixture
def stored_without_it(admin):
    preset = presets.preset("teliax-ny")
    tariff = Tariff.objects.create(name="Teliax", state="NY")
    Revision.objects.create(
        tariff=tariff,
        starts_on=preset.starts_on,
        citation=preset.citation,
        settings=preset.terms.model_dump(mode="json", exclude={"third_party"}),
        assumed=["third_party", "deviation_points", "starts_on"],
    )
    return tariff


def test_a_tariff_stored_or_exported_without_the_setting_keeps_its_reading(stored_without_it):
    export = tariffs.export(stored_without_it)
    older = export.replace("  third_party: customer\n", "")
    assert older != export
    assert tariffs.read_export(older.encode(), "t.yaml").terms.third_party == "customer"
    assert stored_without_it.terms.third_party == "customer"


def test_revising_it_shows_no_false_difference_and_keeps_the_assumed_marks(stored_without_it, admin):
    browser = signed_in(admin)
    preview = post_revision(browser, stored_without_it, deviation_points="10.0")
    assert "None differs" in text_of(preview)
    browser.post(preview.request["PATH_INFO"], hidden_fields(preview))
    assert Revision.objects.latest("pk").assumed == ["third_party", "deviation_points", "starts_on"]
    assert Revision.objects.count() == 2
    draft = revisions.save_draft(
        stored_without_it, terms=terms("teliax-ny"), starts_on=date(2025, 4, 1), citation="2.18.1", by=admin
    )
    assert revisions.publish(stored_without_it, draft.pk, by=admin).assumed == ["deviation_points", "starts_on"]
