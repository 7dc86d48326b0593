"""Which tables `verify_trail` checks row by row. An `AppendOnly` model needs no line."""

from portal.integrity.coverage import cover, exempt
from rating import models


def declare() -> None:
    cover(models.Usage, models.Draft, models.Statement.batches.through, models.Dispute, models.LateChange)
    cover(models.Figures, models.MonthSums, models.CarrierSums)
    cover(models.Batch, leaving_out=("job", "preview"))
    cover(models.CallDetail, models.Tie)
    exempt(models.CallExport, because="it is a copy of calls for a carrier to read, and nothing is billed from it")
    exempt(
        models.Forecast,
        models.PeriodForecast,
        models.Stake,
        models.Trouble,
        models.OpenQuestion,
        because="they are worked out from covered rows to inform staff, and nothing is billed from them",
    )
