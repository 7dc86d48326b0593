"""Receiving a filing, from a draft, the API or staff: (C)(1), (D)."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID, uuid4

from django.core.files import File
from django.db import transaction

from factors.models import Account, Basis, Draft, Evidence, Filing
from factors.queries.standing import Standing
from factors.rules.percent import read_pvuc, read_pvuc3
from factors.rules.quarters import Quarter
from factors.rules.terms import Terms
from factors.services import drafts, flags, ledger, studies
from factors.services.timers import lock
from portal import clock, notices, trail
from portal.access import require_filer, require_staff
from portal.files import store
from portal.formats import long_date
from portal.models import Upload, User
from portal.refusals import Conflict, Refused

ATTESTATION = (
    "I am authorized to file for this carrier. These factors rest on the basis stated and are accurate to the best "
    "of my knowledge, and the carrier has not changed its Percent Interstate Usage (PIU) to account for VoIP traffic."
)
_TRANSCRIBED = "The Company's staff entered this filing from the carrier's own statement, as it was received."


@dataclass(frozen=True)
class Content:
    """What a filing states, as it was typed. A second filing with the same key is the first one again."""

    pvuc: str
    pvuc3: str = ""
    basis: str = ""
    note: str = ""
    files: Sequence[Upload] = ()
    key: UUID = field(default_factory=uuid4)

    @classmethod
    def of(cls, draft: Draft) -> "Content":
        return cls(
            draft.pvuc, draft.pvuc3, draft.basis, draft.note, list(draft.files.all()) if draft.pk else [], draft.key
        )

    @property
    def fingerprint(self) -> str:
        """Changes with the content, so that nobody attests what they did not see."""
        stated = [self.pvuc, self.pvuc3, self.basis, self.note, sorted(str(upload.pk) for upload in self.files)]
        return hashlib.sha256(repr(stated).encode()).hexdigest()


def submit(
    account: Account, key: UUID, *, by: User, attested: bool, seen: str | None = None, at: datetime | None = None
) -> Filing:
    """Turn the draft with this key into a filing. Asking again returns the same filing.

    `seen` is the fingerprint of the draft as reviewed. `at` is when the request arrived: one that arrives in time
    counts, however long it then waits for the lock.
    """
    require_filer(by, account.carrier_id)
    arrived, typed = at or clock.now(), dict[str, str]()

    def attempt(account: Account) -> Filing:
        draft = Draft.objects.filter(account=account, key=key).first()
        if draft is None:
            if filing := account.filings.filter(key=key).first():
                return filing
            raise Refused("This draft was discarded, so nothing was filed. Start the filing again.")
        typed.update(pvuc=draft.pvuc, pvuc3=draft.pvuc3)
        content = Content.of(draft)
        if seen is not None and seen != content.fingerprint:
            raise Refused("The draft changed after you opened this page. Check it again, then submit.")
        filing = _receive(content, Standing(account, arrived), by, attested=attested, kept="Your draft is kept. ")
        draft.delete()
        return filing

    return _on_the_trail(account, attempt, by, typed, arrived)


def file_at_once(
    account: Account,
    files: Sequence["File[Any]"],
    *,
    by: User,
    attested: bool = True,
    at: datetime | None = None,
    **stated: Any,
) -> Filing:
    """File without a draft. With a `key`, asking again for the same thing returns the same filing."""
    require_filer(by, account.carrier_id)
    return _file(account, files, stated, by, at or clock.now(), attested)


def record_letter(
    account: Account, files: Sequence["File[Any]"], *, received_on: date, by: User, **stated: Any
) -> Filing:
    """A filing that came by letter or e-mail. The window rules judge it by the day on which it was received."""
    require_staff(by)
    return _file(account, files, stated, by, _moment_of(received_on, account), True)


@transaction.atomic
def load_history(account: Account, content: Content, *, received_on: date, by: User) -> Filing:
    """A factor that was on file before the portal. It was accepted then, so no window or evidence is asked of it."""
    require_staff(by)
    account = lock(account)
    return _store(content, Standing(account, _moment_of(received_on, account)), Filing.Route.LOADED, by)


def _moment_of(day: date, account: Account) -> datetime:
    """Only the day is known. Noon puts it after any lapse or zero that is dated the same day."""
    today = account.tariff.today()
    if today < day:
        raise Refused(f"A filing cannot have been received after today, {long_date(today)}.", field="received_on")
    return clock.now() if day == today else account.tariff.book.start_of(day) + timedelta(hours=12)


def _file(
    account: Account, files: Sequence["File[Any]"], stated: dict[str, Any], by: User, at: datetime, attested: bool
) -> Filing:
    if len(files) > drafts.MOST_FILES:
        raise Refused(drafts.TOO_MANY_FILES, field="evidence")
    try:
        uploads = {
            upload.sha256: upload for upload in (store.keep(file, carrier=account.carrier, by=by) for file in files)
        }
    except Refused as refusal:
        refusal.field = "evidence"
        raise
    content = Content(files=list(uploads.values()), **stated)

    def attempt(account: Account) -> Filing:
        if filing := account.filings.filter(key=content.key).first():
            return _the_same(filing, content)
        return _receive(content, Standing(account, at), by, attested=attested)

    return _on_the_trail(account, attempt, by, {"pvuc": content.pvuc, "pvuc3": content.pvuc3}, at)


def _the_same(filing: Filing, content: Content) -> Filing:
    terms = filing.revision.terms
    asked = read_pvuc(content.pvuc, terms), read_pvuc3(content.pvuc3, terms), content.basis, content.note
    same_files = {file.sha256 for file in content.files} == {file.sha256 for file in filing.evidence}
    if asked != (filing.pvuc, filing.pvuc3, filing.basis, filing.note) or not same_files:
        raise Conflict(f"This key was used for filing {filing.number}, which states something else. Use a new key.")
    return filing


def _on_the_trail(
    account: Account, attempt: Callable[[Account], Filing], by: User, typed: dict[str, str], at: datetime
) -> Filing:
    """An attempt writes nothing before it is refused. The refusal is raised after the commit that records it."""
    with transaction.atomic():
        account = lock(account, as_of=at)
        try:
            return attempt(account)
        except Refused as error:
            refusal = error
            trail.record("filing refused", account, carrier=account.carrier, by=by, reason=str(error), **typed)
    raise refusal


def problems(content: Content, terms: Terms) -> list[Refused]:
    """All that is wrong with it, in the order of the form."""
    found = []
    for read, typed in ((read_pvuc, content.pvuc), (read_pvuc3, content.pvuc3)):
        try:
            read(typed, terms)
        except Refused as refusal:
            found.append(refusal)
    if content.basis not in Basis.values:
        found.append(Refused(f"Choose what the factor is based on ({terms.cite('pvuc')}).", field="basis"))
    if terms.evidence_required and not content.files:
        found.append(Refused("Attach at least one file that shows how you arrived at the factor.", field="evidence"))
    return found


def _receive(content: Content, standing: Standing, by: User, *, attested: bool, kept: str = "") -> Filing:
    if standing.opening is None:
        raise Refused(f"{standing.why_closed} {kept}".strip())
    if found := problems(content, standing.terms):
        raise found[0]
    if not attested:
        raise Refused("Tick the box to attest this filing.", field="attested")
    filing = _store(content, standing, standing.opening.route, by)
    flags.against_last(filing, standing.last_filing)
    studies.settle(filing, content.files, by=by)
    link, carrier = filing.get_absolute_url(), standing.account.carrier
    missed = [entry.missed for entry in standing.ledger.entries if entry.missed]
    deadlines_met = sorted({window.closes for window in missed if standing.today in window})
    context = {"filing": filing, "terms": standing.terms, "deadlines_met": deadlines_met}
    notices.send("receipt", to=carrier, key=str(filing.pk), link=link, **context)
    return filing


def _store(content: Content, standing: Standing, route: str, by: User) -> Filing:
    account, terms, today = standing.account, standing.terms, standing.today
    pvuc, pvuc3 = read_pvuc(content.pvuc, terms), read_pvuc3(content.pvuc3, terms)
    effective_on = standing.effective_on
    filing = account.filings.create(
        key=content.key,
        revision=account.tariff.revision_on(today),
        pvuc=pvuc,
        pvuc3=pvuc3,
        basis=content.basis,
        note=content.note,
        route=route,
        version=1 + sum(Quarter.of(day) == Quarter.of(today) for day in standing.ledger.filed_on),
        received_at=standing.at,
        received_on=today,
        effective_on=None if standing.zeroed else effective_on,
        pvut=standing.company.pvut_on(effective_on, account),
        contract=standing.company.contract_on(effective_on, account),
        submitted_by=by,
        entered_by_staff=by.is_staff,
        attested_by=f"{by.name} ({by.email})",
        attestation=_TRANSCRIBED if by.is_staff else ATTESTATION,
    )
    Evidence.objects.bulk_create(Evidence(filing=filing, upload=upload) for upload in content.files)
    # The trail's entry and the receipt list these next.
    filing.evidence = sorted(content.files, key=lambda upload: (upload.uploaded_at, upload.name))
    why = f"Filing {filing.number}, received on {long_date(today)}{' and entered by staff' * by.is_staff}"
    ledger.append(
        account, "filing", at=standing.at, why=why, by=by, before=standing.ledger, window=standing.window,
        filing=filing, link=filing.get_absolute_url(), pvuc=pvuc, pvuc3=pvuc3,
    )  # fmt: skip
    return filing
