"""From a scenario to what a recorder at each line end would hold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from test_vectors.records.record import Record, record_from_waveforms
from test_vectors.synth.exponentials import Piece, first_sample, sample
from test_vectors.synth.injection import inject
from test_vectors.synth.instruments import blow_fuses, recorder_filter, through_ct, through_cvt
from test_vectors.synth.network import END_ROWS
from test_vectors.synth.scenario import Scenario, ScenarioError
from test_vectors.synth.switching import Order, Stage, solve
from test_vectors.waveforms import Waveforms


@dataclass(frozen=True)
class Simulation:
    """A solved scenario. Each end is sampled when first asked for; its currents flow into the line."""

    scenario: Scenario
    stages: tuple[Stage, ...]

    @cached_property
    def local(self) -> Waveforms:
        return self._sample(0)

    @cached_property
    def remote(self) -> Waveforms:
        if self.scenario.test_set:
            raise ScenarioError("a [test_set] feeds one relay, so there is no record of the remote end")
        return self._sample(1)

    def record(self, name: str, remote: bool = False) -> Record:
        system, waveforms = self.scenario.system, self.remote if remote else self.local
        record = record_from_waveforms(name, waveforms, system.frequency_hz, system.vt_ratio, system.ct_ratio)
        return replace(record, trigger_s=self.scenario.inception_s)

    def _sample(self, side: int) -> Waveforms:
        scenario = self.scenario
        system, recorder, end = scenario.system, scenario.recorder, (scenario.local, scenario.remote)[side]
        rate_hz = scenario.rate_hz
        count = first_sample(scenario.duration_s, rate_hz)
        ratios = np.array([[system.vt_ratio]] * 3 + [[system.ct_ratio]] * 3)
        outputs = [stage.outputs for stage in self.stages]
        pieces = [
            Piece(piece.start_s, piece.rates, piece.weights[END_ROWS[side]] / ratios) for piece in outputs
        ]
        if end.cvt:
            pieces = through_cvt(pieces, end, system.frequency_hz)
        if end.ct_time_constant_s:
            pieces = through_ct(pieces, end.ct_time_constant_s)
        if end.blown_fuses:
            pieces = blow_fuses(pieces, end.blown_fuses, end.fuse_s)
        values = sample(recorder_filter(rate_hz).apply(pieces), rate_hz, count)
        if end.ct_limit_a:
            from test_vectors.synth.saturation import magnetizing_currents  # loads numba and scipy

            values[3:] -= magnetizing_currents(
                pieces,
                end.ct_limit_a,
                end.ct_remanence_pu,
                end.ct_time_constant_s or math.inf,
                system.frequency_hz,
                rate_hz,
                count,
            )
        if recorder.noise_v or recorder.noise_a:
            noise = np.random.default_rng([recorder.seed, side]).standard_normal((count, 6))
            values += (noise * np.repeat([recorder.noise_v, recorder.noise_a], 3)).T
        for channels, offsets in ((values[:3], recorder.offset_v), (values[3:], recorder.offset_a)):
            if offsets:
                channels += np.reshape(offsets, (-1, 1))
        return Waveforms(
            0.0, rate_hz, values, self.open_poles(side, count) if recorder.breaker_status else None
        )

    def open_poles(self, side: int, count: int) -> NDArray[np.uint8]:
        """For each sample, a bit for each pole of one end's breaker."""
        status = np.zeros(count, np.uint8)
        for stage in self.stages:
            bits = sum(1 << phase for end, phase in stage.switches.open_poles if end == side)
            status[first_sample(stage.outputs.start_s, self.scenario.rate_hz) :] = bits
        return status


def simulate(scenario: Scenario, orders: Sequence[Order] = (), until_s: float = math.inf) -> Simulation:
    """`orders` work the line's breakers, beside what the scenario says of them. `until_s` cuts it short."""
    stages = inject(scenario, scenario.test_set) if scenario.test_set else solve(scenario, orders, until_s)
    if until_s < scenario.duration_s:
        scenario = scenario.model_copy(update={"duration_s": until_s})
    return Simulation(scenario, tuple(stages))
