"""Which of the portal's own tables `verify_trail` checks row by row. An `AppendOnly` model needs no line."""

from portal import models
from portal.integrity.coverage import cover, cover_append_only, exempt


def declare() -> None:
    cover(models.Company, models.Carrier, models.Code, models.Membership, models.ProviderIdentity, models.MissedScan)
    cover(models.ColumnMapping)
    cover(models.User, leaving_out=("password", "last_login"))
    cover(models.ApiToken, leaving_out=("used_at", "uses"))
    cover(models.Import, leaving_out=("job", "preview"))
    cover(models.Proposal, leaving_out=("job", "effect"))
    exempt(models.TrailChain, models.TrailEntry, because="the trail has its own hash chains")
    exempt(models.RowHash, models.Checkpoint, models.PendingUpgrade, because="they are the check itself")
    exempt(models.Job, models.Touch, models.Heartbeat, because="they only track work, whose results are covered")
    exempt(models.IdempotencyKey, because="a key only points at what its request made, which is covered")
    exempt(models.Notice, because="a deadline holds whether or not its notice does")
    cover_append_only()
