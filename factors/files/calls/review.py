"""What a table of calls leaves open: which end users are IP, which way calls go, and in what unit."""

import re
from collections import Counter
from contextlib import suppress
from decimal import Decimal
from statistics import median

from factors.files.calls import phones
from factors.files.calls.layouts import CALLS, holds_calls
from factors.files.calls.reader import MIDNIGHT, NANOSECONDS, ODD_CIC, CallReader, Viewpoint
from factors.files.calls.words import END_USERS, Direction, Meanings
from portal.formats import plain, quoted
from portal.tables.days import is_time_of_day
from portal.tables.finding import Part
from portal.tables.headings import read_heading
from portal.tables.matching import Question
from portal.tables.reviewer import Reviewer
from portal.tables.tables import Problem, Row, Table
from portal.tables.values import plain_word, readable_by

_IMPLAUSIBLE_SECONDS = 6 * 3600
"""For the middle call of a file that states no unit."""
_LOOKS_LIKE_IP = re.compile(r"(?i)(pj)?sip(?!s?:)|voip|hosted|ip(?![a-z])")
_WHICH_ARE_IP = Question("ip", "Which end users are IP?", "--end-user COLUMN with --ip PATTERN, or --all-ip")
_WHICH_DIRECTION = Question(
    "direction",
    "Which column gives the direction? If none does, upload it again and say which calls it holds.",
    "--column direction=NAME, or --direction originating|terminating",
)
_MOST_NAMED = 3


class CallReviewer(Reviewer):
    def __init__(self, viewpoint: Viewpoint) -> None:
        self.viewpoint = viewpoint

    def review(self, part: Part) -> None:
        table = part.table
        if table is None or not holds_calls(table):
            return
        _drop_needless_columns(part, table)
        table.usual_zone = str(self.viewpoint.zone)
        if part.missing:
            return
        if _holds_one_direction(table, CallReader(table, self.viewpoint)):
            _drop(part, table, "direction")
        reader = CallReader(table, self.viewpoint)
        self._review_end_users(part, table, reader)
        self._review_directions(part, table, reader)
        _review_lengths(part, table, reader)

    def as_read(self, row: Row) -> dict[str, str]:
        if not holds_calls(row.table):
            return super().as_read(row)
        call = CallReader(row.table, self.viewpoint).read(row)
        read = {
            "Start": f"{call.start:%Y-%m-%d %H:%M:%S}",
            "Calling": phones.in_words(call.calling),
            "Called": phones.in_words(call.called),
            "Seconds": plain(call.seconds),
            "End user": ("TDM", "IP", "neither")[call.end_user] if call.nanoseconds else "unanswered",
            "Direction": Direction(call.direction).name.lower(),
        }
        if "trunk" in row.table.positions:
            read["Trunk group"] = row.text("trunk")
        if "cic" in row.table.positions:
            read["CIC"] = f"{call.cic:04}" if call.cic > 0 else "not a CIC" if call.cic == ODD_CIC else ""
        return read

    def minutes(self, table: Table, rows: list[Row]) -> list[Decimal]:
        if not holds_calls(table) or table.layout.missing(table.positions):
            return super().minutes(table, rows)
        reader = CallReader(table, self.viewpoint)
        return [Decimal(_nanoseconds(reader, row)) / NANOSECONDS / 60 for row in rows]

    def _review_end_users(self, part: Part, table: Table, reader: CallReader) -> None:
        known = table.export.values if table.export else {}
        if reader.all_ip:
            _drop(part, table, "end_user", "calling_end_user")
            table.facts.append("Every end user is IP, as you said.")
        elif "end_user" not in table.positions:
            _ask_which_are_ip(part, table)
        elif "ip" in table.patterns:
            blank = ", and so is a blank" if "blank_is_tdm" in table.patterns else ""
            table.facts.append(f"End users {_either(table.patterns['ip'])} are IP. Any other is TDM{blank}.")
        elif "ip" in known and table.has_own_column("end_user"):
            ip, tdm = _either(known["ip"]), _either(known["tdm"])
            table.facts.append(f"Channels {ip} are IP, and {tdm} are TDM. Any other is other traffic.")
        elif _hides_its_end_users(table, reader):
            _ask_which_are_ip(part, table)

    def _review_directions(self, part: Part, table: Table, reader: CallReader) -> None:
        if "direction" not in table.positions:
            if self.viewpoint.direction:
                table.facts.append(f"No column for direction, so its calls are read as {self.viewpoint.direction}.")
            else:
                part.questions.append(_WHICH_DIRECTION)
            return
        if said := table.patterns.get("originating"):
            table.facts.append(f"Directions {_either(said)} are originating. Any other is terminating.")
            return
        unknown = _unknown(table, "direction", reader.directions)
        is_the_switchs_own = table.has_own_column("direction")
        if (unknown and is_the_switchs_own) or _is_mostly_unknown(table, "direction", reader.directions):
            _ask_about_values(part, "originating", "direction", "mean that the Company originates the call", unknown)
        elif _may_mean_in_and_out(table):
            _ask_about_values(part, "originating", "direction", "mean that the Company originates the call", ["I", "O"])
        elif is_the_switchs_own or any(
            "bound" in text.lower() or text.lower()[:2] in ("in", "ou") for text in table.sample_of("direction")
        ):
            maker = "the Company" if self.viewpoint.by_company else "the carrier"
            inbound = Direction(reader.inbound).name.lower()
            table.facts.append(f"Directions are seen from the switch: a call that comes in to {maker} is {inbound}.")


def _drop_needless_columns(part: Part, table: Table) -> None:
    if "length" in table.positions:
        _drop(part, table, "answer", "end")
    else:
        _drop(part, table, "unit")
    if not table.has_own_column("end_user") and table.has_own_column("calling_end_user"):
        _drop(part, table, "calling_end_user")
    if "time" in table.positions and "start" in table.positions:
        has_own_time = any(":" in text.removesuffix(MIDNIGHT) for text in table.sample_of("start"))
        if has_own_time or not any(map(is_time_of_day, table.sample_of("time"))):
            _drop(part, table, "time")


def _drop(part: Part, table: Table, *names: str) -> None:
    for name in names:
        table.drop(name)
        part.guesses.pop(name, None)
    part.questions = [question for question in part.questions if question.about not in names]


def _holds_one_direction(table: Table, reader: CallReader) -> bool:
    """Whether a switch's log has one context, which says nothing, and no trunk that calls both come from and go to."""
    if "originating" in table.patterns or not table.has_own_column("direction"):
        return False
    contexts = table.sample_of("direction")
    if len(contexts) != 1 or not _unknown(table, "direction", reader.directions):
        return False
    if not {"end_user", "calling_end_user"} <= set(table.positions):
        return False
    called, calling = ({_trunk(text) for text in table.sample_of(name)} for name in ("end_user", "calling_end_user"))
    return called.isdisjoint(calling)


def _trunk(channel: str) -> str:
    """`PJSIP/tandem` of `PJSIP/tandem-0000001a`."""
    return channel.rpartition("-")[0].casefold()


def _ask_which_are_ip(part: Part, table: Table) -> None:
    """With a guess: the switch's usual answer, or else a column some of whose values look like IP."""
    if not any(question.about == "end_user" for question in part.questions):
        part.questions.append(_WHICH_ARE_IP)
    if table.export and "likely_ip" in table.export.values:
        part.guessed_values["ip"] = table.export.values["likely_ip"]
        return
    taken = {position for name, position in table.positions.items() if name not in ("end_user", "trunk")}
    candidates = [table.positions["end_user"]] if "end_user" in table.positions else []
    if not table.export:
        candidates += [position for position in range(table.widths[0]) if position not in taken]
    for position in candidates:
        texts = sorted({row.cells[position].strip() for row in table.sample})
        if likely := [text for text in texts if _LOOKS_LIKE_IP.match(text)]:
            part.guesses["end_user"] = position
            if not all(map(readable_by(END_USERS.read), filter(None, texts))):
                part.guessed_values["ip"] = likely
            return


def _review_lengths(part: Part, table: Table, reader: CallReader) -> None:
    if "disposition" in table.positions:
        if said := table.patterns.get("answered"):
            table.facts.append(f"Dispositions {_either(said)} are answered. Any other lasts 0 seconds.")
        elif _is_mostly_unknown(table, "disposition", reader.dispositions):
            unknown = _unknown(table, "disposition", reader.dispositions)
            _ask_about_values(part, "answered", "disposition", "mean that the call was answered", unknown)
        else:
            table.facts.append("A call that was not answered lasts 0 seconds.")
    if "length" not in table.positions:
        first = "answer" if "answer" in table.positions else "start"
        table.facts.append(f"A call's length is the time from its {first} to its end.")
    elif not part.unit_source and "unit" not in table.positions:
        lengths = [length for row in table.sample if (length := _nanoseconds(reader, row))]
        if lengths and not NANOSECONDS <= median(lengths) <= _IMPLAUSIBLE_SECONDS * NANOSECONDS:
            text = f"Which unit is {quoted(table.labels['length'])} in? As seconds, the lengths are implausible."
            part.questions.append(Question("unit", text, f"--unit {'|'.join(CALLS.units)}"))


def _nanoseconds(reader: CallReader, row: Row) -> int:
    with suppress(Problem):
        return reader.nanoseconds(row)
    return 0


def _unknown(table: Table, name: str, meanings: Meanings) -> list[str]:
    return [text.strip() for text in table.sample_of(name) if text.strip() and not readable_by(meanings.read)(text)]


def _is_mostly_unknown(table: Table, name: str, meanings: Meanings) -> bool:
    filled = Counter(row.text(name) for row in table.sample if row.text(name))
    unknown = sum(rows for text, rows in filled.items() if not readable_by(meanings.read)(text))
    return unknown * 2 > filled.total()


def _hides_its_end_users(table: Table, reader: CallReader) -> bool:
    """Whether most answered calls have an end user that is not plainly IP or TDM."""
    texts = [row.text("end_user") for row in table.sample if _nanoseconds(reader, row)]
    return sum(not readable_by(reader.end_users.read)(text) for text in texts) * 2 > len(texts)


def _may_mean_in_and_out(table: Table) -> bool:
    """An `O` is originating beside a `T`, and outbound beside an `I`."""
    texts = {plain_word(text) for text in table.sample_of("direction")}
    return "i" in texts or ("o" in texts and read_heading(table.labels["direction"]).suggests("out outbound"))


def _ask_about_values(part: Part, meaning: str, name: str, what: str, examples: list[str]) -> None:
    assert part.table
    held = ", ".join(map(quoted, examples[:_MOST_NAMED]))
    text = f"Which values of the column {quoted(part.table.labels[name])} {what}? It holds {held}."
    part.questions.append(Question(meaning, text, f"--{meaning} PATTERN, or --column {name}= to leave the column out"))


def _either(patterns: list[str]) -> str:
    more = " and more" if len(patterns) > 10 else ""
    return ", ".join(map(quoted, patterns[:10])) + more
