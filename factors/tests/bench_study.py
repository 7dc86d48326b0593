"""The whole `study` command against the same count as one DuckDB query: bench_study [ROWS].

The files are invented calls of 2026Q3, of which one in 1,000 is unreadable.
"""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from portal.folders import ROOT

AREAS = ["404", "470", "678", "706", "770", "912", "229", "478"] * 2 + ["212", "605", "305", "800"]
RUNS = 5


def write_calls(rows, clean, excel=None):
    """Clean, and the same calls as a spreadsheet would save them."""
    rng, first = random.Random(1), datetime.fromisoformat("2026-06-30")
    with clean.open("w") as plain, Path(excel or os.devnull).open("w", encoding="utf-8-sig", newline="\r\n") as saved:
        plain.write("start,calling_number,called_number,seconds,end_user\n")
        saved.write("Traffic study,,,,\n,,,,\nEnd User,Start,Calling Number,Called Number,Duration\n")
        for row in range(rows):
            at = first + timedelta(seconds=row * 94 * 86_400 // rows)
            a, b = (f"{rng.choice(AREAS)}{rng.randrange(2_000_000, 10_000_000)}" for _ in "ab")
            length, is_ip = None if rng.random() < 0.001 else int(rng.expovariate(1 / 180)), rng.random() < 0.37
            plain.write(f"{at},{a},{b},{'n/a' if length is None else length},{'IP' if is_ip else 'TDM'}\n")
            if excel:
                start = (
                    f"{at.month}/{at.day}/2026 {at.hour % 12 or 12}:{at.minute:02}:{at.second:02} {'AP'[at.hour > 11]}M"
                )
                numbers = f"({a[:3]}) {a[3:6]}-{a[6:]},({b[:3]}) {b[3:6]}-{b[6:]}"
                duration = "n/a" if length is None else timedelta(seconds=length)
                saved.write(f"{'VoIP' if is_ip else 'tdm '},{start},{numbers},{duration}\n")


def restyle(clean, switch, widening):
    """The same calls as a switch with SIP addresses exports them, and with rows that gain a column halfway."""
    with clean.open() as calls, switch.open("w") as exported, widening.open("w") as widened:
        widened.write(next(calls))
        exported.write("dateTimeOrigination,callingPartyNumber,finalCalledPartyNumber,duration,destDeviceName\n")
        for line in calls:
            start, a, b, length, end_user = line.rstrip().split(",")
            epoch = int(datetime.fromisoformat(f"{start}-04:00").timestamp())
            device = f"SEP00000000{b[-4:]}" if end_user == "IP" else f"GW-{b[-2:]}"
            exported.write(f"{epoch},sip:+1{a}@192.0.2.1,sip:+1{b}@192.0.2.2,{length},{device}\n")
            widened.write(line if start < "2026-08-16" else f"{line.rstrip()},x\n")


def run(*command):
    """Seconds, peak MiB, and what it printed."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *command], cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        output, usage = process.stdout.read(), os.wait4(process.pid, 0)[2]
    return time.perf_counter() - start, usage.ru_maxrss / 1024, json.loads(output)


def main(rows):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{name}.csv") for name in ("clean", "excel", "tenth", "switch", "widening")]
        clean, excel, tenth, switch, widening = paths
        write_calls(rows, clean, excel), write_calls(rows // 10, tenth), restyle(clean, switch, widening)
        commands = {"baseline": (Path(__file__).with_name("baseline_study.py"), clean)} | {
            path.stem: ("manage.py", "study", path, "--state", "GA", "--quarter", "2026Q3", "--json") for path in paths
        }
        commands["switch"] += ("--ip", "SEP*")
        rounds = [{name: run(*command) for name, command in commands.items()} for _ in range(RUNS)]
    baseline, totals = statistics.median(each["baseline"][0] for each in rounds), rounds[0]["baseline"][2]
    for name in commands:
        seconds, memory = statistics.median(each[name][0] for each in rounds), max(each[name][1] for each in rounds)
        assert name in ("tenth", "widening") or totals.items() <= rounds[0][name][2].items(), name
        print(f"study: {name:>8}: {seconds:.2f} s, {seconds / baseline:.2f} of the baseline, {memory:.0f} MiB")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000_000)
