"""The cures of `factors`, by the names that rows store."""

from factors.services.cures import accounts, letters, names, refiles, steps, values
from portal.services.corrections import Previewable

BY_NAME: dict[str, type[Previewable]] = {
    "correct-pvut": values.CorrectPvut,
    "correct-piu": values.CorrectPiu,
    "correct-contract": values.CorrectContract,
    "strike-pvut": values.StrikePvut,
    "strike-piu": values.StrikePiu,
    "strike-contract": values.StrikeContract,
    "rename-carrier": names.RenameCarrier,
    "rename-tariff": names.RenameTariff,
    "correct-service": accounts.CorrectService,
    "strike-account": accounts.StrikeAccount,
    "strike-carrier": accounts.StrikeCarrier,
    "name-successor": accounts.NameSuccessor,
    "strike-letter": letters.StrikeLetter,
    "enter-letter": letters.EnterLetter,
    "withdraw-refile": refiles.WithdrawRefile,
    "set-pvut": steps.SetPvut,
    "declare-refile": steps.DeclareRefile,
}
