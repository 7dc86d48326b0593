"""Which tables `verify_trail` checks row by row. An `AppendOnly` model needs no line."""

from factors import models
from portal.integrity.coverage import cover, exempt


def declare() -> None:
    cover(models.Tariff, models.Account, models.Timer, models.WaiverRequest)
    cover(models.Study, leaving_out=("job", "rejects"))
    cover(models.Study.files.through)
    exempt(models.Span, because="verify_trail works it out again from the ledger")
    exempt(
        models.Draft,
        models.Draft.files.through,
        models.RevisionDraft,
        because="a person reviews a draft before it counts",
    )
    exempt(models.FlagReview, models.AuditPack, because="they only order and export the records for staff")
