"""Whether a build keeps up with its samples: it is run on an emulated board, through faults that load it."""

import cmath
import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from hil.boards import DEFAULT_BAUD, require_extra
from hil.link.relay import READ_BYTES
from hil.link.session import Session
from hil.standalone.build import StandaloneBuild, link_standalone
from hil.standalone.remote import LOG, Report, StandaloneRelay
from hil.standalone.targets import Target
from host.settings.schema import Settings
from support.errors import SettingsError
from test_vectors.records.record import Floats

if TYPE_CHECKING:
    from hil.standalone.emulated import EmulatedRelay
    from hil.standalone.simavr import SimulatedMega

MOST_LOAD = 0.95  # of the busiest cycle's time: these faults need not reach the slowest way through the logic
UNMEASURED_MEGA_HZ = 720  # 12 samples a cycle at 60 Hz
SLOW_MOTION = 3
STARTING_S = 0.08  # in which the Mega checks its flash
STARTING_CYCLES, STATE_CYCLES = 8, 2
PHASES = np.exp(-2j * np.pi * np.arange(3) / 3)


class TooSlow(SettingsError):
    """A board cannot keep up with the samples that the settings ask for."""


def busy_inputs(settings: Settings, rate_hz: float, starting_s: float = 0) -> Floats:
    """Load, a fault of one phase, of all three, a dead line, and closing onto the fault, as a test set would
    give them. Each row has the six inputs at one instant, as shares of the converter's span."""
    system, line = settings.system, settings.line
    turn = PHASES if system.phase_rotation == "ABC" else PHASES.conj()
    healthy = system.rated_voltage_v * math.sqrt(2 / 3) * turn
    ohm = cmath.rect(line.z1_ohm / 4, math.radians(line.z1_angle_deg))  # inside every forward zone
    amperes = min(settings.current_full_scale_a / 2, abs(healthy[0] / ohm) / 4) * turn * abs(ohm) / ohm
    first = np.array([1, 0, 0])
    load = np.append(healthy, system.rated_current_a / 2 * turn)
    earth = np.append(np.where(first, amperes * ohm * (1 + line.residual_factor), healthy), amperes * first)
    balanced = np.append(amperes * ohm, amperes)
    states = np.array([load, earth, balanced, 0 * load, balanced, load])
    ends = starting_s * system.frequency_hz + STARTING_CYCLES + STATE_CYCLES * np.arange(len(states))
    cycles = np.arange(round(ends[-1] * rate_hz / system.frequency_hz)) * system.frequency_hz / rate_hz
    values = (states[np.searchsorted(ends, cycles)] * np.exp(2j * np.pi * cycles)[:, None]).real
    shares: Floats = (
        0.5 + values / np.repeat([settings.voltage_full_scale_v, settings.current_full_scale_a], 3) / 2
    )
    return shares


def _report_after(port: "EmulatedRelay | SimulatedMega", built: StandaloneBuild, end_s: float) -> Report:
    """The board is read during the faults, since the link's work delays the scans too."""
    port.run_until(end_s / 2)
    relay = StandaloneRelay(Session(port, built.target.name))
    while port.clock() < end_s:
        relay.read(LOG, READ_BYTES)
    return relay.report()


def _run_emulated(built: StandaloneBuild, slowed: int) -> Report:
    require_extra("unicorn")
    from hil.standalone.emulated import EmulatedRelay

    rate_hz, top = built.target.tick_hz / built.stored.scan_ticks, built.stored.scanning.top
    readings = np.clip(np.rint(busy_inputs(built.settings, rate_hz) * (top + 1)), 0, top).astype(np.uint16)
    return _report_after(EmulatedRelay(built, readings), built, slowed * len(readings) / rate_hz)


def _run_in_simavr(built: StandaloneBuild, slowed: int) -> Report | None:
    from hil.standalone import simavr

    if not simavr.simavr_is_installed():
        return None
    rate_hz = 200 * built.settings.system.frequency_hz
    shares = busy_inputs(built.settings, rate_hz, STARTING_S / slowed)
    with simavr.SimulatedMega(built) as port:
        port.feed(shares, rate_hz / slowed)
        return _report_after(port, built, slowed * len(shares) / rate_hz)


def _run(built: StandaloneBuild, slowed: int = 1) -> Report | None:
    return (_run_in_simavr if built.target.board.processor == "avr" else _run_emulated)(built, slowed)


def _work_in_slow_motion(built: StandaloneBuild) -> int | None:
    """A relay that loses scans is blocked for most of the time, so its own load says nothing."""
    slow = replace(built.target, tick_hz=SLOW_MOTION * built.target.tick_hz)
    with suppress(SettingsError):  # its timer cannot go so slowly
        if (report := _run(link_standalone(slow, built.settings), SLOW_MOTION)) and not report.restarts:
            return report.worst_ticks
    return None


def _refusal(built: StandaloneBuild, found: str) -> TooSlow:
    settings = built.settings
    samples, scans = settings.system.samples_per_cycle, built.stored.scanning.scans
    cures = [f"fewer than {samples} samples a cycle"] * (samples > 12)
    cures += [f"fewer than {scans} scans"] * (scans > 1) + ["fewer or plainer zones", "less supervision"]
    return TooSlow(
        f"{settings.path or 'settings'}: {built.target.name} cannot keep up with {settings.sample_rate_hz:g} "
        f"samples a second: {found}; these would help: {'; '.join(cures)}"
    )


def build_standalone(target: Target, settings: Settings, baud: int = DEFAULT_BAUD) -> StandaloneBuild:
    """Build, and measure the load. Without simavr a Mega's stays unknown. Raises TooSlow."""
    built = link_standalone(target, settings, baud)
    if target.software_start:  # only Renode runs it
        return built
    if (report := _run(built)) is None:
        if settings.sample_rate_hz > UNMEASURED_MEGA_HZ:
            raise _refusal(built, f"it is known to take {UNMEASURED_MEGA_HZ}, and only simavr can show more")
        return built
    built = replace(built, worst_ticks=_work_in_slow_motion(built) if report.restarts else report.worst_ticks)
    if built.load is not None and built.load <= MOST_LOAD and not report.restarts:
        return built
    clocks = target.board.clock_hz / settings.sample_rate_hz
    needed = (
        f"more than its {clocks:,.0f}"
        if built.load is None
        else f"{built.load * clocks:,.0f} of its {clocks:,.0f}"
    )
    cause = f"scans were lost {report.restarts} times" if report.restarts else f"{MOST_LOAD:.0%} is the limit"
    raise _refusal(built, f"a sample takes {needed} clock cycles, and {cause}")
