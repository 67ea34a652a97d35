"""What a stand-alone relay keeps in flash: sr_stored_t of firmware/standalone/sr_standalone.h."""

import json
import math
import struct
from binascii import crc_hqx
from dataclasses import asdict, astuple, dataclass

from firmware.image import Image
from firmware.signals import OUTPUT, Signal, named_signals
from hil.standalone.targets import Target
from host.compiler.supervision import MINIMUM_CURRENT
from host.converter.acquire import BLOCKING, MIDDLE, Scanning
from host.settings.schema import Settings
from support.errors import SettingsError

VERSION = 1
SETUP = struct.Struct("<4HI3IHHBBbBH6B")
ALARMS_SHIFT, PINS_SHIFT, TRIP_BITS = 16, 24, 0xFFFF
PINS = ("TRIP A", "TRIP B", "TRIP C", "READY", "SEND", "CLOSE")
TRIP_PINS, MARK_RESET = 7, 0x80
# The bits of the status word that say something of the line. The others follow every transient.
LOGGED = ("OPEN", "FUSE", "SWING", "SEND", "RECEIVE", "BLOCK", "RECLOSING", "CLOSE", "LOCKOUT")
FEW_EVENTS = 8  # a log that is shorter keeps to trips and alarms
NO_CURRENT_LSB = 4  # noise stays under this


@dataclass(frozen=True)
class Label:
    """What the host needs to turn a board's numbers into volts, amperes, seconds and names."""

    hz: float
    full_scale: tuple[float, float]  # volts and amperes
    ratios: tuple[float, float]
    zones: tuple[str, ...]


@dataclass(frozen=True)
class Stored:
    scan_ticks: int
    logged: tuple[int, ...]
    scanning: Scanning
    no_current: int
    contacts: tuple[int, ...]  # for READY, SEND and CLOSE: a byte of the outputs, and a mask
    image: bytes  # empty in a fixed build
    label: Label

    def to_bytes(self) -> bytes:
        label = json.dumps(asdict(self.label), separators=(",", ":"), ensure_ascii=False)
        rest = self.image + label.encode(errors="replace")
        sizes = SETUP.size + len(rest), VERSION, len(self.image)
        fields = self.scan_ticks, *self.logged, *astuple(self.scanning), self.no_current, *self.contacts
        checked = SETUP.pack(0, *sizes, *fields)[2:] + rest
        return crc_hqx(checked, 0xFFFF).to_bytes(2, "little") + checked

    @classmethod
    def from_bytes(cls, data: bytes) -> "Stored":
        """Raises ValueError."""
        if len(data) < SETUP.size or int.from_bytes(data[:2], "little") != crc_hqx(data[2:], 0xFFFF):
            raise ValueError("its settings are damaged")
        _, _, version, image_length, scan_ticks, *fields = SETUP.unpack_from(data)
        if version != VERSION:
            raise ValueError(
                f"its settings are stored in version {version}, and this release reads {VERSION}"
            )
        image, text = data[SETUP.size :][:image_length], json.loads(data[SETUP.size + image_length :])
        label = Label(text["hz"], *(tuple(text[key]) for key in ("full_scale", "ratios", "zones")))
        return cls(
            scan_ticks, tuple(fields[:3]), Scanning(*fields[3:9]), fields[9], tuple(fields[10:]), image, label
        )

    @property
    def sample_ticks(self) -> int:
        return self.scan_ticks * self.scanning.scans

    @property
    def cycle_ticks(self) -> int:
        return self.sample_ticks * self.scanning.samples

    @property
    def units_a_count(self) -> list[float]:
        """Secondary volts or amperes, for each channel."""
        return [full_scale / MIDDLE for full_scale in self.label.full_scale for _ in range(3)]


def for_target(settings: Settings, target: Target) -> Settings:
    """The settings with the board's converter in `[input]`."""
    stage, name = settings.input, settings.path or "settings"
    if stage.adc_bits not in (None, target.adc_bits):
        raise SettingsError(
            f"{name}: [input] adc_bits = {stage.adc_bits}, but {target.name} has {target.adc_bits} bits"
        )
    if not target.has_contacts and (
        tables := [t for t in ("scheme", "reclose") if getattr(settings, t, None)]
    ):
        raise SettingsError(f"{name}: {target.name} has no pins for [{tables[0]}]; use nucleo-f401")
    return settings.replace(
        {"input.adc_bits": target.adc_bits, "input.scans": stage.scans or target.default_scans}
    )


def _scan_ticks(settings: Settings, target: Target, scans: int) -> int:
    ticks = round(target.tick_hz / (settings.sample_rate_hz * scans))
    rate = f"{scans} scan{'s' * (scans > 1)} for each of {settings.sample_rate_hz:g} samples a second"
    apart = f"{settings.path or 'settings'}: {rate} are {1e6 * ticks / target.tick_hz:.0f} µs apart"
    if ticks <= target.scan_ticks:
        raise SettingsError(
            f"{apart}, but a scan of {target.name} takes up to {target.scan_us} µs; lower scans in [input], "
            "or samples_per_cycle"
        )
    if ticks > target.longest_period:
        raise SettingsError(
            f"{apart}, and the timer of {target.name} reaches only "
            f"{1e6 * target.longest_period / target.tick_hz:.0f} µs; raise scans in [input]"
        )
    return ticks


def _contact(signals: tuple[Signal, ...], name: str) -> tuple[int, int]:
    for signal in signals:
        if signal.name.rpartition(".")[2] == name:
            return 4 * list(OUTPUT.names or ()).index(signal.word) + signal.bit // 8, 1 << signal.bit % 8
    return 0, 0


def stored_for(settings: Settings, image: Image, target: Target) -> Stored:
    """`settings` are those of `for_target`."""
    system, scans, signals = settings.system, settings.input.scans or 1, named_signals(())
    status = sum({1 << s.bit for s in signals if s.word == "status" and set(s.name.split(".")) & set(LOGGED)})
    logged = (0xFFFFFFFF, status, 0xFFFFFFFF)
    if target.events < FEW_EVENTS:
        logged = (0, 0, TRIP_BITS | BLOCKING << ALARMS_SHIFT | TRIP_PINS << PINS_SHIFT)
    least_a = settings.supervision.minimum_current_a or MINIMUM_CURRENT * system.rated_current_a
    least = round(math.sqrt(2) * least_a * MIDDLE / settings.current_full_scale_a)
    return Stored(
        _scan_ticks(settings, target, scans),
        logged,
        Scanning.of(target.adc_bits, scans, system.samples_per_cycle),
        min(max(least, NO_CURRENT_LSB << 16 - target.adc_bits), MIDDLE - 1),
        tuple(byte for name in PINS[3:] for byte in _contact(signals, name)),
        b"" if target.fixed else image.to_bytes(),
        Label(
            system.frequency_hz,
            (settings.voltage_full_scale_v, settings.current_full_scale_a),
            (system.vt_ratio or 1, system.ct_ratio or 1),
            tuple(zone.name for zone in settings.zone),
        ),
    )
