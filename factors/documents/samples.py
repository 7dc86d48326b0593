"""Invented files for the demo's visitors to try."""

import random
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from factors.files.calls.layouts import CALLS
from factors.files.studies import area_codes
from factors.files.studies.subscriptions import SUBSCRIPTIONS
from factors.rules.quarters import Quarter
from factors.rules.states import STATES

KINDS = {"calls": "call detail", "switch-export": "an unknown layout", "subscriptions": "subscription counts"}


def rows(kind: str, state: str, quarter: Quarter, *, share: int = 40) -> Iterator[tuple[object, ...]]:
    """About `share` percent is IP. The numbers are in the 555-01xx range, which is set aside for fiction."""
    rng = random.Random(f"{state} {quarter}")
    if kind == "subscriptions":
        yield SUBSCRIPTIONS.example[0]
        for tract in range(100, 2100, 100):
            size = rng.randrange(2, 20)
            for service, part in ((1, share), (0, 100 - share)):
                yield f"{STATES[state].fips}001{tract:06}", service, size * part, size * part * 3 // 4
        return
    codes = [code for code, place in area_codes.default().states.items() if place == state]
    codes = codes * (30 // len(codes)) + ["800", "303"]
    yield CALLS.example[0][:5] if kind == "calls" else ("Setup", "Leg A", "Leg B", "Talk", "Trunk")
    first, seconds = datetime.combine(quarter.first_day, time()), {True: 0, False: 0}
    for number in range(3000):
        start = first + timedelta(minutes=44 * number + rng.randrange(44))
        calling, called = (f"{rng.choice(codes)}55501{rng.randrange(100):02}" for _ in "ab")
        length = int(rng.expovariate(1 / 180))
        # Steers the running share toward the target, with room to wander from week to week.
        is_ip = rng.random() < share / 100 + (sum(seconds.values()) * share / 100 - seconds[True]) / 20_000
        seconds[is_ip] += length
        end_user = ("TDM", "IP") if kind == "calls" else ("pri-7", "sip-east")
        yield start, calling, called, "n/a" if number % 700 == 99 else length, end_user[is_ip]
