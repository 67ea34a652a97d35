"""All that a stand-alone relay has to tell, as plain values and files."""

import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from datetime import datetime
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from firmware.signals import named_signals
from hil.link.relay import Progress
from hil.standalone.records import ENTRY, fetch_record, list_records, save_record
from hil.standalone.remote import Log, Signals, StandaloneRelay
from hil.standalone.resume import prove
from hil.standalone.stored import ALARMS_SHIFT, MARK_RESET, PINS, PINS_SHIFT, TRIP_BITS, Stored
from host.converter.acquire import BLOCKING, MIDDLE, Alarm
from support.files import write_atomic
from test_vectors.waveforms import QUANTITIES

Bar = Callable[[str, int], AbstractContextManager[Progress | None]]
READY_PIN = 1 << PINS.index("READY")
SAMPLE_NUMBERS = 1 << 32  # the board's count wraps, after some 40 days

MEANINGS = {
    Alarm.STARTING: "the channels' zeros are still being found",
    Alarm.SLIP: "the scan has slipped by a channel, or the marker's pin is not at 0 V",
    Alarm.LOST: "scans were lost",
    Alarm.ZERO: "a channel's zero is implausible; check the mid-rail bias and the wiring",
    Alarm.FLASH: "the program or the settings in flash are damaged; flash the board, or send it settings",
    Alarm.CLIPPED: "an input reaches a rail; this alone does not block tripping",
}


def _names(signals: Signals, zones: tuple[str, ...]) -> list[str]:
    """Those that are on."""
    return [
        *(f"ALARM.{alarm.name}" for alarm in signals.alarms),
        *(s.name for s in named_signals(zones) if getattr(signals, s.word, 0) >> s.bit & 1),
        *(f"PIN {name}" for bit, name in enumerate(PINS) if signals.pins >> bit & 1),
    ]


def _events(log: Log, stored: Stored, rate_hz: float) -> Iterator[dict[str, Any]]:
    """If earlier events are gone, the oldest that is left shows what was on by then."""
    pickup, status, last = stored.logged

    def logged(signals: Signals) -> list[str]:
        words = signals.trip & TRIP_BITS | signals.alarms << ALARMS_SHIFT | signals.pins << PINS_SHIFT
        kept = Signals.from_words(signals.pickup & pickup, signals.status & status, words & last)
        return _names(kept, stored.label.zones)

    for (_, before), (sample, after) in pairwise([(0, Signals.from_words(0, 0, 0)), *log.events]):
        time = {"sample": sample, "age_s": round((log.samples - sample) % SAMPLE_NUMBERS / rate_hz, 4)}
        was, now = logged(before), logged(after)
        changes = [("RESET", True)] if after.pins & MARK_RESET else []
        changes += [(name, False) for name in was if name not in now] + [
            (name, True) for name in now if name not in was
        ]
        yield from (time | {"signal": name, "state": state} for name, state in changes)


def _measured(relay: StandaloneRelay, stored: Stored) -> dict[str, Any]:
    phasors, zeros = relay.phasors(stored), relay.zeros()
    if phasors is None:
        return {}
    return {
        name: {
            "rms": float(f"{abs(phasor):.4g}"),
            "angle_deg": round(float(np.angle(phasor, deg=True)), 1),
            "zero_pct": round(50 * (1 + zero / MIDDLE), 2),
        }
        for name, phasor, zero in zip(QUANTITIES, phasors, zeros, strict=True)
    }


def read_state(relay: StandaloneRelay, stored: Stored | None) -> dict[str, Any]:
    """What `fetch --json` prints, but for the records."""
    identity, report = relay.session.identity, relay.report()
    alarms = report.signals.alarms
    state = {
        "board": identity.board,
        "build_id": f"{identity.build_id:08x}",
        "revision": identity.revision,
        "protecting": not alarms & BLOCKING and bool(report.signals.pins & READY_PIN),
        "alarms": {alarm.name: MEANINGS[alarm] for alarm in alarms},
        "signals": _names(report.signals, stored.label.zones if stored else ()),
        "checks_its_flash": report.sealed,
        "settings_copies": None if identity.fixed else report.copies,
        "restarts": report.restarts,
    }
    if stored is None:
        return state | {"measured": {}, "events": []}
    rate_hz, log = identity.tick_hz / stored.sample_ticks, relay.log()
    return state | {
        "samples": log.samples,
        "sample_rate_hz": round(rate_hz, 3),
        "load_pct": round(100 * report.worst_ticks / stored.cycle_ticks, 1),
        "measured": _measured(relay, stored),
        "events": list(_events(log, stored, rate_hz)),
        "events_overwritten": log.overwritten,
    }


def _unused_name(folder: Path, now: datetime) -> Path:
    """The board forgets its events, so no earlier file of them is replaced."""
    names = (folder / f"state-{now:%Y%m%d-%H%M%S}{f'-{n}' * (n > 1)}.json" for n in count(1))
    return next(path for path in names if not path.exists())


def fetch(
    relay: StandaloneRelay, folder: Path, force: bool = False, bar: Bar = lambda _label, _total: nullcontext()
) -> dict[str, Any]:
    """Read the board, save its records and its state in `folder`, and prove each record."""
    stored, now = relay.stored(), datetime.now()
    state: dict[str, Any] = {"fetched": now.isoformat(timespec="milliseconds")} | read_state(relay, stored)
    path = _unused_name(folder, now)
    write_atomic(path, json.dumps(state, indent=1) + "\n")
    saved, identity = [], relay.session.identity
    for head in (heads := list_records(relay)):
        assert stored
        with bar(f"Record {head.number}", identity.memory_bytes + head.length * ENTRY.itemsize) as progress:
            found = fetch_record(relay, stored, head, progress)
        if found:
            age_s = (relay.samples() - head.first_sample) % SAMPLE_NUMBERS / state["sample_rate_hz"]
            saved.append(save_record(found, stored, identity.board, age_s, folder, force))
    records = [{"file": str(each), **asdict(prove(each))} for each in saved]
    return state | {"file": str(path), "records": records, "records_overwritten": len(heads) - len(saved)}
