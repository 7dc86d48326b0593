"""Submitting a draft: (C)(1), (D)."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from django.core.files import File
from django.db import transaction

from factors.models import Account, Basis, Draft, Evidence, Filing
from factors.rules.percent import read_pvuc, read_pvuc3
from factors.rules.quarters import Quarter
from factors.rules.terms import Terms
from factors.services import drafts, flags, ledger, studies
from factors.standing import Standing
from factors.timers import lock
from portal import clock, notices, trail
from portal.access import require_filer
from portal.formats import long_date
from portal.models import User
from portal.refusals import Refused

ATTESTATION = (
    "I am authorized to file for this carrier. These factors rest on the basis stated and are accurate to the best "
    "of my knowledge, and the carrier has not changed its Percent Interstate Usage (PIU) to account for VoIP traffic."
)


def submit(
    account: Account, key: UUID, *, by: User, attested: bool, seen: str | None = None, at: datetime | None = None
) -> Filing:
    """Turn the draft with this key into a filing. Asking again returns the same filing.

    `seen` is the fingerprint of the draft as reviewed. `at` is when the request arrived: one that arrives in time
    counts, however long it then waits for the lock.
    """
    require_filer(by, account.carrier_id)
    at = at or clock.now()
    with transaction.atomic():
        account = lock(account)
        if filing := account.filings.filter(key=key).first():
            return filing
        draft = Draft.objects.filter(account=account, key=key).prefetch_related("files").first()
        standing = Standing(account, at)
        try:
            draft = _check(draft, standing, attested=attested, seen=seen)
        except Refused as error:
            refusal = error
            typed = {"pvuc": draft.pvuc, "pvuc3": draft.pvuc3} if draft else {}
            trail.record("filing refused", account, carrier=account.carrier, by=by, reason=str(error), **typed)
        else:
            return _receive(draft, standing, by)
    # Raised after the commit, which keeps the attempt on the trail.
    raise refusal


def problems(draft: Draft, terms: Terms) -> list[Refused]:
    """All that is wrong with a draft's content, in the order of the form."""
    found = []
    for read, typed in ((read_pvuc, draft.pvuc), (read_pvuc3, draft.pvuc3)):
        try:
            read(typed, terms)
        except Refused as refusal:
            found.append(refusal)
    if draft.basis not in Basis.values:
        found.append(Refused(f"Choose what the factor is based on ({terms.cite('pvuc')}).", field="basis"))
    if terms.evidence_required and not (draft.pk and draft.files.all()):
        found.append(Refused("Attach at least one file that shows how you arrived at the factor.", field="evidence"))
    return found


def _check(draft: Draft | None, standing: Standing, *, attested: bool, seen: str | None) -> Draft:
    if draft is None:
        raise Refused("This draft was discarded, so nothing was filed. Start the filing again.")
    if standing.opening is None:
        raise Refused(standing.why_closed)
    if seen is not None and seen != drafts.fingerprint(draft):
        raise Refused("The draft changed after you opened this page. Check it again, then submit.")
    if found := problems(draft, standing.terms):
        raise found[0]
    if not attested:
        raise Refused("Tick the box to attest this filing.", field="attested")
    return draft


def _receive(draft: Draft, standing: Standing, by: User) -> Filing:
    assert standing.opening
    account, terms, today = standing.account, standing.terms, standing.today
    pvuc, pvuc3 = read_pvuc(draft.pvuc, terms), read_pvuc3(draft.pvuc3, terms)
    then = standing.on(standing.effective_on)
    filing = account.filings.create(
        key=draft.key,
        revision=account.tariff.revision_on(today),
        pvuc=pvuc,
        pvuc3=pvuc3,
        basis=draft.basis,
        note=draft.note,
        route=standing.opening.route,
        version=1 + sum(Quarter.of(day) == Quarter.of(today) for day in standing.ledger.filed_on),
        received_at=standing.at,
        received_on=today,
        effective_on=None if standing.zeroed else standing.effective_on,
        pvut=then.pvut,
        contract=then.contract,
        submitted_by=by,
        attested_by=f"{by.name} ({by.email})",
        attestation=ATTESTATION,
    )
    Evidence.objects.bulk_create(Evidence(filing=filing, upload=upload) for upload in draft.files.all())
    flags.against_last(filing, standing.last_filing)
    studies.settle(draft, filing, by=by)
    draft.delete()
    link = filing.get_absolute_url()
    why = f"Filing {filing.number}, received on {long_date(today)}"
    ledger.append(
        account, "filing", at=standing.at, why=why, by=by, window=standing.window, filing=filing, link=link,
        pvuc=pvuc, pvuc3=pvuc3,
    )  # fmt: skip
    notices.send("receipt", to=account.carrier, key=str(filing.pk), link=link, filing=filing, terms=terms)
    return filing


def file_at_once(account: Account, files: Sequence["File[Any]"], *, by: User, **typed: str) -> Filing:
    """Draft, attach, attest and submit in one call, in place of any saved draft."""
    drafts.discard(account, by=by)
    draft = drafts.save(account, by=by, **{"pvuc3": "", **typed})
    for file in files:
        drafts.attach(account, file, by=by)
    return submit(account, draft.key, by=by, attested=True)
