from django.db import transaction

from factors.models import Refile, Revision, Tariff
from factors.presets import Preset
from factors.rules.states import STATES
from portal import trail
from portal.access import require_admin
from portal.formats import quoted
from portal.models import User
from portal.refusals import Refused


@transaction.atomic
def add_tariff(preset: Preset, *, by: User, name: str = "", state: str = "") -> Tariff:
    require_admin(by)
    trail.lock(None)
    name, state = name or preset.name, state or preset.state or ""
    if state not in STATES:
        raise Refused(f"The text of {preset.terms.section} names no state. Choose one.", field="state")
    if Tariff.objects.filter(name=name).exists():
        raise Refused(f"There is a tariff named {quoted(name)} already. Give this one another name.", field="name")
    tariff = Tariff.objects.create(name=name, state=state)
    settings = preset.terms.model_dump(mode="json")
    Revision.objects.create(
        tariff=tariff, starts_on=preset.starts_on, citation=preset.citation, settings=settings, assumed=preset.assumed
    )
    Refile.objects.bulk_create(Refile(tariff=tariff, **refile.model_dump()) for refile in preset.refiles)
    trail.record("tariff added", tariff, carrier=None, by=by, state=state, starts=preset.starts_on, settings=settings)
    return tariff
