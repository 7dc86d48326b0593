"""A filing's receipt. The page and the PDF show the same facts."""

from factors.models import Filing
from factors.queries.names import as_named_at
from factors.services.ledger import standing_entry
from portal.files.store import Sealed
from portal.formats import local_time, long_date, percent
from portal.models import Seal


def facts(filing: Filing) -> list[tuple[str, str]]:
    terms, account = filing.revision.terms, as_named_at(filing.account, filing.entry.trail_entry_id)
    held = f"Held: on record, but never in force, because a verification had zeroed the factor ({terms.cite('review')})"
    moment = local_time(filing.received_at, terms.zone, seconds=True)
    received = long_date(filing.received_on) if filing.entered_by_staff else moment
    pvuc3 = "None" if filing.pvuc3 is None else percent(filing.pvuc3)
    rows = [
        ("Receipt number", filing.number),
        ("Received", f"{received} ({terms.time_zone})"),
        ("Carrier", str(account.carrier)),
        ("Tariff", f"{account.tariff}, section {terms.section}"),
        ("Covers", filing.covers.months),
        ("Filed", f"{filing.get_route_display()}, version {filing.version}"),
        (terms.pvuc_name, percent(filing.pvuc)),
        ("PVUC3", pvuc3 if terms.takes_pvuc3 else ""),
        ("Takes effect", long_date(filing.effective_on) if filing.effective_on else held),
        ("Percent Interstate Usage (PIU)", _piu(filing)),
        ("Basis", filing.get_basis_display()),
        ("Note", filing.note),
        ("Entered by staff" if filing.entered_by_staff else "Attested by", filing.attested_by),
        ("Keep records", f"At least until {long_date(filing.keep_until)}, or longer where other law requires"),
    ]
    return [(label, value) for label, value in rows if value]


def _piu(filing: Filing) -> str:
    if filing.piu is not None and filing.piu_effective_on:
        return f"{percent(filing.piu)}, from {long_date(filing.piu_effective_on)}"
    return "Not stated, so it stays as it is" if filing.revision.terms.carriers_file_piu else ""


def since_issue(filing: Filing) -> str:
    """What a correction has done to the filing since. Blank if none has."""
    if correction := filing.struck_by:
        what = "This filing was struck, and has no effect"
    elif (correction := filing.entry.struck_by) and filing.effective_on:
        what = f"This filing was adjusted, and takes effect on {long_date(standing_entry(filing.entry).effective_on)}"
    else:
        return ""
    day = long_date(filing.account.tariff.book.day_of(correction.at))
    return f"{what}. Correction {correction.number} of {day} gives the reason: {correction.reason}"


def as_pdf(filing: Filing) -> bytes:
    from portal.ui.pdf import Document

    document = Document("Filing receipt", reference=f"Receipt {filing.number}")
    if note := since_issue(filing):
        document.text(note)
    document.facts(facts(filing))
    if filing.effective_on:
        document.heading("Percent VoIP Usage (PVU) that results")
        document.facts(
            (traffic, f"{share.working}\n{share.formula}: {share.clause}") for traffic, share in filing.pvu.by_traffic()
        )
    if files := filing.evidence:
        document.heading("Evidence, with each file's SHA-256")
        document.facts((upload.name, f"{upload.sha256}\n{upload.size:,} bytes") for upload in files)
        for seal in Seal.objects.filter(upload__in=files).select_related("upload", "correction"):
            document.text(str(Sealed(seal)))
    document.heading("Attestation")
    document.text(filing.attestation)
    document.heading("Trail")
    entry = filing.entry.trail_entry
    document.facts([(f"Hash of entry {entry.position}", entry.hash)])
    return document.as_bytes()
