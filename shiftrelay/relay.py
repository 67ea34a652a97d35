"""The relay on ADC counts, for programs that bring their own samples."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware.image import LOOPS
from firmware.model.relay import Model
from firmware.probes import probe_names
from firmware.signals import OUTPUT
from host.compiler.compile import Compiled, compile_settings
from host.compiler.waves import FULL_SCALE
from host.replay.events import signal_states
from host.replay.inputs import as_binary, as_counts
from host.settings.load import SettingsLike, as_settings
from support.errors import SampleError


def _labels(compiled: Compiled) -> dict[str, str]:
    """What the settings call the parts that the relay only numbers."""
    labels = {f"quantity{number}": quantity.label for number, quantity in enumerate(compiled.quantities)}
    for number, zone in enumerate(compiled.zones):
        labels[f"zone{number + 1}"] = zone.name
        rows = [k for k, row in enumerate(compiled.image.rows) if row.position == number * len(LOOPS)]
        labels |= {f"sum.row{k}": f"{zone.name}.comparator{n}" for n, k in enumerate(rows, 1)}
    return labels


class Relay:
    """The integer relay. It keeps its state between calls, so any chunking gives the same bits.

    A sample is six ADC counts, va vb vc ia ib ic, taken at `sample_rate_hz`. Its output is a numpy record
    of three words, `trip`, `pickup` and `status`; `trip` is non-zero while the relay trips, and `signals`
    names every bit. `settings` are a `Settings` object or the path of a file.

    >>> relay = shiftrelay.Relay("line.toml")
    >>> relay.sample_rate_hz, relay.counts_per_volt, relay.counts_per_ampere
    (1200.0, 128.0, 256.0)
    >>> relay.signals(relay.step(0, 0, 0, 0, 0, 0))["Z1.TRIP"].item()
    False
    """

    def __init__(self, settings: SettingsLike) -> None:
        settings = as_settings(settings)
        self._compiled = compile_settings(settings)
        self._model = Model(self._compiled.image)
        self.sample_rate_hz = settings.sample_rate_hz
        self.counts_per_volt = FULL_SCALE / settings.voltage_full_scale_v
        self.counts_per_ampere = FULL_SCALE / settings.current_full_scale_a

    def step(
        self,
        *counts: ArrayLike,
        breaker_open: ArrayLike = False,
        permissive: bool = False,
        block: bool = False,
        channel_failed: bool = False,
    ) -> np.void:
        """One sample, as six arguments or one sequence. `breaker_open` is one value, or one a pole."""
        samples: Any = [counts[0] if len(counts) == 1 else counts]
        poles: Any = [breaker_open]
        output: np.void = self.process(
            samples, breaker_open=poles, permissive=permissive, block=block, channel_failed=channel_failed
        )[0]
        return output

    def process(
        self,
        counts: ArrayLike,
        *,
        breaker_open: ArrayLike = False,
        permissive: ArrayLike = False,
        block: ArrayLike = False,
        channel_failed: ArrayLike = False,
    ) -> NDArray[np.void]:
        """An (n, 6) array of samples. A binary input is one value or n; `breaker_open` may also be (n, 3)."""
        samples = as_counts(counts)
        return self._model.process(
            samples, as_binary(len(samples), breaker_open, permissive, block, channel_failed)
        )

    def trace(
        self,
        counts: ArrayLike,
        *,
        breaker_open: ArrayLike = False,
        permissive: ArrayLike = False,
        block: ArrayLike = False,
        channel_failed: ArrayLike = False,
    ) -> dict[str, NDArray[Any]]:
        """Like `process`, but it gives every internal value by name, as an array with one entry a sample.

        A quantity has the name that `normalize --settings` shows, and then its phase. A signal is "out."
        and its name. The other names follow the relay's design, and may change with it.

        >>> trace = shiftrelay.Relay("line.toml").trace([[100, 0, 0, 0, 0, 0]] * 3)
        >>> trace["v_sum.A"].tolist(), trace["Z1.operating.A"].shape, trace["out.Z1.TRIP"].tolist()
        ([409600, 819200, 819200], (3,), [False, False, False])
        """
        samples = as_counts(counts)
        trace = self._model.trace(
            samples, as_binary(len(samples), breaker_open, permissive, block, channel_failed)
        )
        values: dict[str, NDArray[Any]] = {f"out.{n}": on for n, on in self.signals(trace.outputs).items()}
        probes = probe_names(self._compiled.image)
        labels = _labels(self._compiled)
        for probe, column in zip(probes, trace.probes.T, strict=True):
            name = re.sub(r"^(?:quantity|zone|sum\.row)\d+", lambda part: labels.get(part[0], part[0]), probe)
            values[probe if name in values or name in probes else name] = column
        return values

    def signals(self, outputs: NDArray[np.void] | np.void) -> dict[str, Any]:
        """Each named signal's state in one output, or its states in an array of them."""
        if not isinstance(outputs, np.ndarray | np.void):
            try:
                outputs = np.asarray(outputs)  # such as a list of what `step` gave
            except (ValueError, TypeError):
                outputs = np.empty(0)
        if not set(outputs.dtype.names or ()) >= set(OUTPUT.names or ()):
            raise SampleError("signals takes what `step` or `process` has returned")
        return {signal.name: signal_states(np.asarray(outputs), signal) for signal in self._compiled.signals}

    def reset(self) -> None:
        """Forget every sample."""
        self._model.reset()
