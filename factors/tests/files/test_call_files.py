"""What call files mean: each is read rightly or asked about, and the command says how."""

import re

import pytest

from factors.tests.call_samples import ANSWERS, NEED_NO_ANSWER, SAMPLES
from portal.tests.spreadsheets import archive, xlsx

BASE = (SAMPLES / "ordinary/calls-base.csv").read_text()
HEADER, *ROWS = BASE.splitlines()
ASTERISK = (SAMPLES / "ordinary/asterisk-both-ways.csv").read_text()


def is_right(result):
    return (result.factor, result.counted, result.intrastate_seconds, result.rejected) == (40, 5, 3000, 0)


def with_column(name, value, text=BASE):
    header, *rows = text.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{value}" for row in rows)]) + "\n"


def with_lengths(name, write):
    rows = [row.split(",") for row in ROWS]
    lines = [",".join([*row[:3], str(write(int(row[3]))), row[4]]) for row in rows]
    return "\n".join([HEADER.replace("seconds", name), *lines]) + "\n"


@pytest.mark.parametrize("name", NEED_NO_ANSWER)
def test_a_sample_gives_its_factor_with_no_question(command, name):
    assert is_right(command(SAMPLES / name, flags="--cic 0288"))


@pytest.mark.parametrize("name", ANSWERS)
def test_a_sample_names_the_flag_that_answers_its_one_question(command, name):
    asked = command(SAMPLES / name)
    assert (asked.factor, asked.error.count("?")) == (None, 1)
    assert "--end-user" in asked.error or "--column end_user" in asked.error
    column, ip = ANSWERS[name]
    assert is_right(command(SAMPLES / name, flags=f"--end-user {column.replace(' ', '~')} --ip {ip}"))


def test_every_end_user_can_be_ip(command):
    twilio = SAMPLES / "switches/twilio.csv"
    assert "--all-ip" in command(twilio).error
    result = command(twilio, flags="--all-ip")
    assert (result.factor, result.ip_seconds) == (100, 3000)


def test_many_numbers_with_no_state_draw_a_warning(command):
    assert "a 9 for an outside line" in command(BASE.replace(",770555010", ",91770555010")).told
    assert "outside line" not in command(SAMPLES / "calls.csv").told


def test_a_pattern_that_matches_no_call_draws_a_warning(command):
    assert "Check those values for a typo" in command(SAMPLES / "switches/cucm.csv", flags="--ip SPE*").told


def test_the_command_says_how_each_file_was_read(command):
    told = command(SAMPLES / "ordinary/calls-billable-duration.csv", SAMPLES / "ordinary/calls-totals-row.csv").told
    for line in (
        "Length: “Billable Duration”",
        "Columns not used: “Duration”",
        "No column for direction, so its calls are read as originating.",
        "A time with no offset is in America/New_York.",
        "Passed over: 1 totals row.",
        "5 rows repeated an earlier call",
    ):
        assert line in told


def test_the_zone_comes_from_the_header_the_layout_or_the_user(command):
    bandwidth, flags = SAMPLES / "switches/bandwidth.csv", "--ip 192.0.2.10"
    assert "in UTC, as stated by the layout" in command(bandwidth, flags=flags).told
    assert command(bandwidth, flags=f"{flags} --zone America/New_York").factor == 25
    in_utc = BASE.replace("2026-09-30 22:15", "2026-10-01 02:15")
    assert command(in_utc).factor == 25
    assert command(in_utc, flags="--zone UTC").factor == command(in_utc.replace("start", "Start (GMT)")).factor == 40
    assert "is not a time zone" in command(BASE, flags="--zone Mars").error


@pytest.mark.parametrize(
    "content",
    [
        with_lengths("Duration (ms)", lambda seconds: seconds * 1000),
        with_lengths("Minutes", lambda seconds: round(seconds / 60, 4)),
        with_column("Unit", "ms", with_lengths("Duration", lambda seconds: seconds * 1000)),
        with_column("Call Status", "Completed") + "2026-07-02 10:00:00,4045550101,7705550102,,,Busy\n",
        with_column("Traffic Direction", "Orig") + "2026-07-02 10:00:00,4045550101,7705550102,50,IP,Term\n",
        re.sub(r"(?m)^([\d-]+) ", r"\1,", BASE.replace("start", "Date,Time")),
        re.sub(r",(\d{10}),(\d{10})", r',"""A, B"" <\1>",tel:+1-\2;ext=1', BASE),
        with_lengths("Duration (mm:ss)", lambda seconds: f"{seconds // 60}:{seconds % 60:02}"),
        BASE + "Subtotal July,,,1300,\n(7 rows affected)\nPage 1 of 1\n",
        BASE + f"{HEADER}\n\nGrand total:,,,3700,\n",
        BASE + "2026-07-02 10:00:00,4045550101,7705550102,0,\n",
    ],
)
def test_a_column_that_changes_the_meaning_is_obeyed(command, content):
    assert is_right(command(content))


def test_a_length_can_come_from_two_times_across_a_change_of_the_clocks(command):
    calls = "start,answer time,end time,from,to,end_user\n"
    calls += "2026-09-30 23:00:00,2026-11-01 00:30:00,2026-11-01 02:30:00,4045550101,7705550102,IP\n"
    calls += "2026-07-01 09:00:00,,2026-07-01 09:00:30,4045550101,7705550102,\n"
    result = command(calls)
    assert (result.intrastate_seconds, result.unanswered) == (3 * 3600, 1)


@pytest.mark.parametrize(
    ("content", "flag", "answer"),
    [
        (with_lengths("Duration", lambda seconds: seconds * 1000), "--unit", "--unit milliseconds"),
        (with_column("Secs", "1"), "--column length=", "--column length=seconds"),
        (with_column("Rated Seconds", "1").replace(",seconds", ",Secs"), "--column length=", "--column length=Secs"),
        (with_column("Carrier ID", "0222"), "--column cic=", "--column cic="),
        (with_column("Inbound/Outbound", "I"), "--originating", "--originating I"),
        (with_column("Leg", "originating"), "--column direction=", "--column direction=Leg"),
        (with_column("Direction", "north"), "--originating", "--originating nor*"),
        (with_column("In/Out", "O"), "--originating", "--column direction="),
        (with_column("Disposition", "16"), "--answered", "--answered 16"),
        (ASTERISK.replace("from-internal", "phones"), "--originating", "--originating from-trunk"),
    ],
)
def test_what_could_mean_two_things_is_asked(command, content, flag, answer):
    asked = command(content)
    assert (asked.factor, flag in asked.error) == (None, True)
    assert is_right(command(content, flags=answer))


def test_a_spreadsheets_error_is_never_a_blank(command):
    for old in ("4045550101", ",IP"):
        assert command(BASE.replace(old, old[: old.count(",")] + "#N/A", 1)).rejected == 1
    result = command(with_column("cic", "#REF!"))
    assert (result.rejected, "is a spreadsheet's error" in result.error) == (7, True)


def test_a_column_that_cannot_be_read_at_all_is_named(command):
    result = command(with_lengths("seconds", lambda seconds: "long"))
    assert "No value in the column “seconds” can be read as the length" in result.error
    assert "--column" in result.error


def test_a_blank_end_user_is_tdm_only_if_the_user_says_so(command):
    blank = BASE.replace("TDM", "")
    assert command(blank, flags="--ip IP").rejected == 3
    assert is_right(command(blank, flags="--ip IP --blank-is-tdm"))


def test_a_call_counts_once_within_a_file_and_across_files(command):
    across = command(SAMPLES / "ordinary/calls-base.csv", SAMPLES / "ordinary/calls-july.csv")
    assert (is_right(across), across.duplicate, across.rows) == (True, 1, 10)
    restyled = "7/1/2026 9:30:00 AM,(404) 555-0101,sip:+17705550102@192.0.2.2,0:10:00,TDM\n"
    within = command(BASE + restyled * 2)
    assert (is_right(within), within.duplicate) == (True, 2)
    assert command(f"{HEADER}\n{restyled}", BASE).ip_seconds == 600


def test_equal_rows_all_count_within_a_file_whose_times_lack_seconds(command):
    twice = f"{HEADER}\n" + "2026-07-01 09:30,4045550101,7705550102,600,IP\n" * 2
    assert (command(twice).counted, command(twice, twice).counted, command(twice, twice).duplicate) == (2, 2, 2)


def test_each_part_keeps_its_own_columns_and_a_part_in_doubt_stops_the_study(command):
    reordered = "\n".join(",".join(reversed(row.split(","))) for row in [HEADER, *ROWS[2:]])
    parts = {"july.csv": "\n".join([HEADER, *ROWS[:2]]), "later/august.csv": reordered, "readme.txt": "Q3, as agreed"}
    result = command(archive(parts))
    assert (is_right(result), "Left out: “readme.txt”" in result.told) == (True, True)
    rows = [row.split(",") for row in ROWS]
    book = xlsx([HEADER.split(","), *rows[:2]], [["W", "X", "Y", "Z", "Kind"], *rows[2:]])
    assert "(sheet “Sheet 2”) is not call detail" in command(book).error
    assert command(book, flags="--skip Sheet~2").factor == 100


def test_lines_above_a_switchs_records_are_passed_over(command):
    broadworks = (SAMPLES / "switches/broadworks.csv").read_text()
    assert is_right(command(f"version=22.0 encoding=US-ASCII\n2026 Q3,7 calls\n{broadworks}", flags="--ip sip*"))


def test_a_rejected_row_is_named_and_no_sound_column_is_blamed(command):
    error = command(ASTERISK.replace("2026-07-01 09:30:00", "2026-07-01\n09:30:00 or so")).error
    assert ("Line 1, column “10”" in error, "No value in" in error) == (True, False)
