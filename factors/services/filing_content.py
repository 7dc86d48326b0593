"""What a filing states, and what can be wrong with it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from uuid import UUID, uuid4

from factors.models import Basis, Draft, Filing
from factors.rules.percent import read_filed_piu, read_pvuc, read_pvuc3
from factors.rules.terms import Terms
from portal.models import Upload
from portal.refusals import Conflict, Refused


@dataclass(frozen=True)
class Content:
    """What a filing states, as it was typed. A second filing with the same key is the first one again."""

    pvuc: str
    pvuc3: str = ""
    basis: str = ""
    note: str = ""
    files: Sequence[Upload] = ()
    key: UUID = field(default_factory=uuid4)
    piu: str = ""

    @classmethod
    def of(cls, draft: Draft) -> "Content":
        return cls(draft.pvuc, draft.pvuc3, draft.basis, draft.note, list(draft.attached), draft.key, draft.piu)

    @property
    def fingerprint(self) -> str:
        """A hash of the content, so that nobody attests what they did not see."""
        stated = [self.pvuc, self.pvuc3, self.basis, self.note, sorted(str(upload.pk) for upload in self.files)]
        if self.piu:
            stated.append(self.piu)
        return hashlib.sha256(repr(stated).encode()).hexdigest()


def problems(content: Content, terms: Terms) -> list[Refused]:
    """List all that is wrong with a filing's content, in the order of the form."""
    found = []
    for read, typed in ((read_pvuc, content.pvuc), (read_pvuc3, content.pvuc3), (read_filed_piu, content.piu)):
        try:
            read(typed, terms)
        except Refused as refusal:
            found.append(refusal)
    if content.basis not in Basis.values:
        found.append(Refused(f"Choose what the factor is based on ({terms.cite('pvuc')}).", field="basis"))
    if terms.evidence_required and not content.files:
        found.append(Refused("Attach at least one file that shows how you arrived at the factor.", field="evidence"))
    return found


def require_same_content(filing: Filing, content: Content) -> None:
    """Refuse to take this content for a repeat of the filing, unless it states the same."""
    terms = filing.revision.terms
    pvuc = read_pvuc(content.pvuc, terms)
    pvuc3 = read_pvuc3(content.pvuc3, terms)
    same_factors = pvuc == filing.pvuc and pvuc3 == filing.pvuc3 and read_filed_piu(content.piu, terms) == filing.piu
    same_words = content.basis == filing.basis and content.note == filing.note
    same_files = {file.sha256 for file in content.files} == {file.sha256 for file in filing.evidence}
    if not (same_factors and same_words and same_files):
        raise Conflict(f"This key was used for filing {filing.number}, which states something else. Use a new key.")
