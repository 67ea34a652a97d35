"""A circuit's answer to a waveform, and what an engineer reads off it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import signal

from test_vectors.circuits.diodes import DiodeCircuit
from test_vectors.circuits.netlist import CircuitError, Netlist
from test_vectors.circuits.response import OUTPUT, Response, solve
from test_vectors.circuits.stimuli import Real, Stimulus

Circuit = Response | DiodeCircuit

SETTLED = 0.05  # of the output's peak
STEPS_PER_CYCLE = 2000
DIODE_STEPS_PER_CYCLE = 500  # each of these is solved on its own
TAIL_CYCLES = (2, 200)  # the answer is followed for as long as its slowest mode needs, within these
DIODE_TAIL_CYCLES = 4


@dataclass(frozen=True)
class Answer:
    stimulus: Stimulus
    time_s: Real
    input: Real  # of the first source
    output: Real

    @property
    def peak(self) -> float:
        return float(np.abs(self.output[self.time_s >= 0]).max())

    @property
    def tail_ms(self) -> float | None:
        """From the input's end until the output stays under 5% of its peak. None if that is never seen."""
        above = self.time_s[np.abs(self.output) > SETTLED * self.peak]
        last_s = float(above[-1]) if len(above) else 0
        settled = self.stimulus.stops and last_s < self.time_s[-1] - 0.5 / self.stimulus.frequency_hz
        return 1e3 * max(last_s - self.stimulus.end_s, 0) if settled else None

    def cycles(self) -> list[dict[str, float]]:
        """The output in each cycle of the input, of which the last may be a part."""
        rows, frequency_hz = [], self.stimulus.frequency_hz
        numbers = np.floor(self.time_s * frequency_hz + 1e-9)
        for number in range(math.ceil(self.stimulus.end_s * frequency_hz - 1e-9)):
            part = self.output[(numbers == number) & (self.time_s < self.stimulus.end_s)]
            if len(part):
                rms = float(np.sqrt(np.mean(part**2)))
                rows.append({"peak": float(np.abs(part).max()), "mean": float(part.mean()), "rms": rms})
        return rows

    def to_dict(self) -> dict[str, object]:
        return {
            "input": self.stimulus.name,
            "peak": self.peak,
            "tail_ms": self.tail_ms,
            "cycles": self.cycles(),
        }


def circuit_of(netlist: Netlist, output: str = OUTPUT) -> Circuit:
    return DiodeCircuit(netlist, output) if netlist.diodes else solve(netlist, output)


def _filtered(response: Response, drives: Real, rate_hz: float) -> Real:
    output = np.zeros(drives.shape[1])
    for path, drive in zip(response.inputs, drives, strict=True):
        # Counted in steps and not in seconds, the product of many fast poles stays inside a float.
        gain = path.gain * rate_hz ** (len(path.zeros) - len(path.poles))
        digital: tuple[Any, Any, Any] = signal.bilinear_zpk(
            path.zeros / rate_hz, path.poles / rate_hz, gain, 1
        )
        output += signal.sosfilt(signal.zpk2sos(*digital), drive)
    return output


def answer_to(circuit: Circuit, stimulus: Stimulus) -> Answer:
    frequency_hz = stimulus.frequency_hz
    if isinstance(circuit, Response):
        slowest = min((-pole.real for path in circuit.inputs for pole in path.poles), default=np.inf)
        per_cycle, tail = STEPS_PER_CYCLE, float(np.clip(6 * frequency_hz / slowest, *TAIL_CYCLES))
        phasors = np.array([path.phasor for path in circuit.inputs])
    else:
        per_cycle, tail = DIODE_STEPS_PER_CYCLE, DIODE_TAIL_CYCLES
        phasors = np.array(list(circuit.netlist.inputs.values()))
        phasors = phasors / phasors[0]
    rate_hz = frequency_hz * per_cycle
    last = round(stimulus.end_s * rate_hz)
    steps = np.arange(-math.floor(stimulus.lead_s * rate_hz), last + round(tail * per_cycle) * stimulus.stops)
    driven = stimulus.wave(steps[steps < last] / rate_hz)
    if np.isrealobj(driven) and np.abs(np.sin(np.angle(phasors))).max() > 1e-9:
        raise CircuitError(
            f"{circuit.name}: its inputs stand at angles to one another, which only a sine has; "
            "use --input burst or --input offset"
        )
    wave = np.concatenate([driven, np.zeros(len(steps) - len(driven))])
    drives = np.outer(phasors, wave).real
    if isinstance(circuit, Response):
        output = _filtered(circuit, drives, rate_hz)
    else:
        output = circuit.answer(drives, 1 / rate_hz)
    return Answer(stimulus, steps / rate_hz, wave.real, output)
