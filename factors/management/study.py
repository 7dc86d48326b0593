"""`study` on the command line. It needs no database, and `portal.cli` runs it without starting Django."""

import json
import sys
from argparse import ArgumentParser, Namespace
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

from factors.files.studies import area_codes, engine
from factors.files.studies.results import OUTCOMES, Question, Result
from factors.rules.quarters import Quarter
from factors.rules.states import STATES
from portal.formats import percent, plain, quoted
from portal.refusals import Refused
from portal.tables import flags
from portal.tables.report import as_lines
from portal.tables.tables import MOST_LISTED
from portal.tables.unpack import ReaderStopped

HELP = "Compute a factor from call detail or FCC voice subscription files."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--state", required=True, type=str.upper, help="such as GA")
    parser.add_argument("--quarter", help="such as 2026Q3; for call detail")
    parser.add_argument("--json", action="store_true", help="print the counts as JSON, with no list of rejected lines")
    parser.add_argument(
        "--direction",
        choices=["originating", "terminating", "both"],
        default="originating",
        help="the calls to count, seen from the Company",
    )
    parser.add_argument("--company", action="store_true", help="the files are the Company's, so the factor is its own")
    parser.add_argument("--cic", action="append", default=[], help="count only calls with this CIC or none; repeatable")
    parser.add_argument("--places", type=int, choices=[0, 1, 2], default=0, help="decimal places in the factor")
    parser.add_argument("--area-codes", type=Path, metavar="REPORT", help="NANPA's area code report")
    flags.add_flags(parser)


def main(arguments: list[str]) -> None:
    parser = ArgumentParser(prog="study", description=HELP)
    add_arguments(parser)
    run(parser.parse_args(arguments))


def run(options: Namespace) -> None:
    sources = [engine.Source(path, path.name) for path in options.files]
    try:
        mappings = flags.read_flags(vars(options), engine.LAYOUTS)
        with engine.study(sources, _question(options), mappings=mappings) as result:
            if refusals := [flags.with_flags(source.left_out) for source in sources if source.left_out]:
                raise Refused("\n".join(refusals))
            assert result
            _print_how_it_was_read(sources, result, sys.stderr if options.json else sys.stdout)
            if options.json:
                _print_json(result, options.places)
            else:
                _print_words(result, options.places)
            if cause := result.why_no_factor:
                first = "".join(f" {quoted(name)}: {problem}" for name, problem in islice(result.rejects(), 1))
                hint = " Say which column to read with --column FIELD=COLUMN." if result.hints else ""
                raise Refused(f"No factor. {cause}{first}{hint}")
    except (Refused, ReaderStopped) as refusal:
        raise SystemExit(str(refusal)) from None


def _question(options: Namespace) -> Question:
    if options.state not in STATES:
        raise Refused(f"{quoted(options.state)} is not a state's two-letter code, such as GA.")
    report = options.area_codes
    return Question(
        options.state,
        Quarter.parse(options.quarter) if options.quarter else None,
        ZoneInfo(STATES[options.state].zone),
        area_codes.with_report(report, report.name) if report else area_codes.default(),
        directions=("originating", "terminating") if options.direction == "both" else (options.direction,),
        by_company=options.company,
        cics=tuple(cic.zfill(4) for cic in options.cic),
        places=options.places,
    )


def _print_how_it_was_read(sources: list[engine.Source], result: Result, out: TextIO) -> None:
    for source in sources:
        if report := source.report:
            print(*as_lines(report), sep="\n", file=out)
    for note in result.notes:
        print(note, file=out)


def _print_json(result: Result, places: int) -> None:
    def number(value: Decimal) -> int | float:
        return int(value) if value == int(value) else float(value)

    print(json.dumps(result.summary(places), default=number))


def _print_words(result: Result, places: int) -> None:
    for name, problem in islice(result.rejects(), MOST_LISTED):
        print(f"{name}: {problem}")
    for outcome, words in OUTCOMES.items():
        print(f"{result.outcomes[outcome]:>12,}  {words}")
    if (factor := result.factor(places)) is not None:
        unit = "seconds" if result.kind == "calls" else "subscriptions"
        print(f"Factor: {percent(factor)} ({plain(result.ip)} of {plain(result.total)} {unit} are IP)")
