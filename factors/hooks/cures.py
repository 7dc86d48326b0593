"""The cures of `factors`, by the names that rows store."""

from factors.services.cures import values
from portal.services.corrections import Previewable

BY_NAME: dict[str, type[Previewable]] = {
    "correct-pvut": values.CorrectPvut,
    "correct-piu": values.CorrectPiu,
    "correct-contract": values.CorrectContract,
    "strike-pvut": values.StrikePvut,
    "strike-piu": values.StrikePiu,
    "strike-contract": values.StrikeContract,
}
