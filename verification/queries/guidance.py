"""What a case asks of each side now, in words. The home page, the case page and notices all use these."""

from verification.models import Case
from verification.rules.machine import Side

_ZEROED = (
    "Your {name} is zeroed because your records were missing or not enough to compute it. A new filing will be held: "
    "on record, but never in force. To end the zero, provide records for an audit, or agree a factor with the Company."
)
_AUDITED_AFTER_ZERO = {
    "carrier": (
        "The Company is auditing the records that you have provided. Your {name} stays zeroed, and a new filing is "
        "held, until the audit is complete or you agree a factor."
    ),
    "company": "The carrier has provided records. Audit them, or agree a factor: the {name} stays zeroed until then.",
}
_NEXT = {
    ("awaiting_records", "carrier"): (
        "Upload the records behind your {name} and say when they are complete. Without them it {falls} to 0%."
    ),
    ("awaiting_records", "company"): "The carrier must provide its records.",
    ("in_review", "carrier"): "The Company is reviewing your records. Your {name} carries on meanwhile.",
    ("in_review", "company"): "Review the records, then accept the factor or raise a deviation.",
    ("negotiating", "carrier"): "Agree a {name} with the Company. With no agreement, it audits your records.",
    ("negotiating", "company"): "Agree a {name} with the carrier. With no agreement, the audit starts.",
    ("in_audit", "carrier"): "The Company is auditing your records. Your {name} carries on meanwhile.",
    ("in_audit", "company"): "Audit the records and record the finding.",
    ("zeroed", "carrier"): _ZEROED,
    ("zeroed", "company"): "The {name} is zeroed until there is an agreement or a completed audit.",
}


def next_step(case: Case, side: Side) -> str:
    if case.struck:
        return "This request was sent in error and is struck. It uses none of the year's requests."
    if not case.is_open:
        return f"The case is closed as {case.get_state_display().lower()}."
    is_audited_after_zero = case.state == "zeroed" and case.audit_due is not None
    pattern = _AUDITED_AFTER_ZERO[side] if is_audited_after_zero else _NEXT[case.state, side]
    words = pattern.format(
        name=case.terms.pvuc_name,
        falls="falls" if case.terms.zero_when_records_overdue else "may fall",
    )
    if case.proposal and case.proposal.side != side:
        words += " A proposal waits for your answer."
    return words


def must_act(case: Case, side: Side) -> bool:
    if case.proposal:
        auditing_after_zero = case.state == "zeroed" and case.audit_due is not None
        return case.proposal.side != side or (side == "company" and auditing_after_zero)
    if clock := case.next_clock:
        return side in case.sides(clock)
    return case.state == "zeroed" and side == "carrier"
