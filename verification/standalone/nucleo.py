"""The stand-alone Nucleo in Renode: python -m verification.standalone.nucleo RENODE...

Its arguments are the command that starts Renode. The example fault goes into the emulated converter. The pins
must follow the model within a millisecond, no sample may be lost, the fetched record must equal the model,
and new settings must reach the flash. Exit 1 otherwise.
"""

import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import serial
from numpy.typing import NDArray

from hil.emulator.chips.stm32f4_scanning import Stm32f4Scanning
from hil.link.ports import READ_TIMEOUT_S, Patience, VirtualPort
from hil.link.session import Session
from hil.standalone.build import StandaloneBuild, link_standalone
from hil.standalone.fetch import fetch
from hil.standalone.remote import StandaloneRelay
from hil.standalone.stored import TRIP_PINS
from hil.standalone.targets import NUCLEO_IN_RENODE
from test_vectors.examples.find import DEMO_SCENARIO
from test_vectors.synth.scenario import load_scenario
from test_vectors.synth.simulate import simulate
from verification.standalone.signals import as_readings, at_the_pins, desk_settings, model_trace

PLATFORM = Path(__file__).with_suffix(".repl")
LATEST_S = 0.001
WATCHED_S, LATER_CYCLES = 0.9, 3000  # the record is complete by then; the load then goes on for a minute
PATIENCE_S = 600

# Renode runs this in its own Python. It notes each change of a pin, and each start of a scan.
WATCH = """
machine = self.Machine
notes = open(r"{notes}", "w")

def note(what):
    machine["sysbus.cpu"].SyncTime()
    notes.write("%.9f %s\\n" % (machine.LocalTimeSource.ElapsedVirtualTime.TotalSeconds, what))

def watch(number, name):
    machine["sysbus.portA." + name].StateChanged += lambda led, on: note("pin %d %d" % (number, on))

for number, name in enumerate(["tripA", "tripB", "tripC"]):
    watch(number, name)

def mc_watch_scans():
    from Antmicro.Renode.Peripherals.Bus import Access, SysbusAccessWidth
    def on_write(cpu, address, width, value):
        if value >> 30 & 1:
            note("scan")
    machine.SystemBus.AddWatchpointHook(0x40012008, SysbusAccessWidth.DoubleWord, Access.Write, on_write)

def mc_stop_watching():
    machine.SystemBus.RemoveAllWatchpointHooks(0x40012008)
    notes.write("0 end\\n")
    notes.flush()
"""

SCRIPT = """mach create
machine LoadPlatformDescription @{platform}
logLevel 3
sysbus LoadBinary @firmware.bin 0x08000000
cpu VectorTableOffset 0x08000000
{feeds}
emulation CreateUartPtyTerminal "line" "{port}"
connector Connect sysbus.uart line
include @watch.py
watch_scans
emulation RunFor "{seconds}"
stop_watching
start
"""


class SlowPort(serial.Serial, VirtualPort):
    """The emulated board's second takes many of the host's."""

    patience = Patience(boot_s=30, turnaround_s=5, silence_s=60)

    def explain_silence(self) -> str:
        return "Renode's board does not answer"


@contextmanager
def running(
    renode: Sequence[str], built: StandaloneBuild, readings: NDArray[np.uint16], folder: Path
) -> Iterator[str]:
    """Gives what was noted in the first `WATCHED_S`. The board then goes on, behind `folder`/port."""
    cycle, notes, feeds = built.stored.scanning.samples, folder / "notes.txt", []
    for channel, column in zip(Stm32f4Scanning.WIRING, readings.T, strict=True):
        for name, part, repeats in (("first", column, 1), ("later", column[-cycle:], LATER_CYCLES)):
            np.savetxt(folder / f"{name}{channel}.txt", part, "%d")
            feeds.append(f"adc FeedSample @{folder}/{name}{channel}.txt {channel} {repeats}")
    (folder / "firmware.bin").write_bytes(built.program.flash)
    (folder / "watch.py").write_text(WATCH.format(notes=notes))
    script = SCRIPT.format(platform=PLATFORM, feeds="\n".join(feeds), port=folder / "port", seconds=WATCHED_S)
    (folder / "run.resc").write_text(script)
    command = [*renode, "--disable-gui", "--console", "--plain", "run.resc"]
    with (folder / "renode.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + PATIENCE_S
        while not (notes.exists() and notes.read_text().endswith("end\n")):
            printed = (folder / "renode.log").read_text()
            if process.poll() is not None or time.monotonic() > deadline or "There was an error" in printed:
                sys.exit(f"Renode did not run the board:\n{printed}")
            time.sleep(0.2)
        yield notes.read_text()
    finally:
        try:
            process.communicate(b"quit\n", timeout=20)
        except subprocess.TimeoutExpired:
            process.kill()


def check(passed: object, what: str) -> bool:
    print(f"{'ok    ' if passed else 'FAILED'} {what}", flush=True)
    return bool(passed)


def check_pins(notes: str, built: StandaloneBuild, readings: NDArray[np.uint16]) -> bool:
    lines, rate_hz = [line.split() for line in notes.splitlines()], built.settings.sample_rate_hz
    scans = np.array([float(words[0]) for words in lines if words[1] == "scan"])
    pins = [(float(words[0]), int(words[2]), int(words[3])) for words in lines if words[1] == "pin"]
    first, trace = model_trace(built, readings)
    poles = np.append(0, trace.outputs["trip"] & TRIP_PINS).astype(int)
    due = [
        (scans[0] + (first + k) / rate_hz, pole, poles[k + 1] >> pole & 1)
        for k in np.flatnonzero(np.diff(poles))
        for pole in range(3)
        if (poles[k] ^ poles[k + 1]) >> pole & 1
    ]
    delays = [board[0] - model[0] for board, model in zip(pins, due, strict=False)]
    watched_s = WATCHED_S - scans[0]
    counted = abs(len(scans) - watched_s * rate_hz) <= 1
    followed = due and [each[1:] for each in pins] == [each[1:] for each in due]
    prompt = delays and 0 < min(delays) <= max(delays) < LATEST_S
    return (
        check(counted, f"{len(scans)} scans in {watched_s:.4f} s")
        & check(followed, f"the trip pins make the model's {len(due)} changes")
        & check(prompt, f"each after its sample by {np.round(delays, 6) * 1e3} ms")
    )


def check_fetch(relay: StandaloneRelay, folder: Path) -> bool:
    state = fetch(relay, folder)
    records = state["records"]
    equal = records and records[0]["trip_s"] and all(each["equal"] for each in records)
    return (
        check(state["protecting"], "the board is protecting")
        & check(equal, f"its record equals the model on {sum(each['samples'] for each in records)} samples")
        & check(relay.report().restarts == 0, "no scan was lost, before the fetch or during it")
    )


def check_settings(relay: StandaloneRelay) -> bool:
    other = link_standalone(NUCLEO_IN_RENODE, desk_settings(NUCLEO_IN_RENODE, "Z1.reach_ohm=7"))
    relay.store(other.stored)
    return check(relay.report().copies == 2, "new settings in both copies of the flash")


def main() -> None:
    built = link_standalone(NUCLEO_IN_RENODE, desk_settings(NUCLEO_IN_RENODE))
    fault = simulate(load_scenario(DEMO_SCENARIO).model_copy(update={"duration_s": WATCHED_S + 0.1})).local
    readings = as_readings(at_the_pins(fault, built.settings, built.settings.sample_rate_hz), built)
    with (
        TemporaryDirectory(prefix="shiftrelay-") as name,
        running(sys.argv[1:] or ["renode"], built, readings, Path(name)) as notes,
    ):
        passed = check_pins(notes, built, readings)
        with SlowPort(f"{name}/port", built.baud, timeout=READ_TIMEOUT_S) as port:
            relay = StandaloneRelay(Session(port, "Renode"))
            passed &= check_fetch(relay, Path(name)) & check_settings(relay)
    sys.exit(not passed)


if __name__ == "__main__":
    main()
