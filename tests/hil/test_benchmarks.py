"""The relays that the benchmarks compare, and the PicoRV32 on which their clock cycles are counted."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.contenders import CONSTANT, FIXED, ONE_ANGLE, TUNED, contenders
from benchmarks.cycles import build_circuit, on_circuit
from benchmarks.instructions import in_unicorn
from host.settings.load import load_settings
from support.errors import ToolchainError
from tests.hil.rigs import needs


@pytest.fixture(scope="module")
def relays(example):
    return {relay.name: relay for relay in contenders(load_settings(example.settings))}


def test_the_tuned_baseline_is_faster_and_gives_the_same_outputs(relays, example):
    tuned, run = relays[CONSTANT + ONE_ANGLE + TUNED], in_unicorn("rv32ec")
    ((fast, outputs),), ((slow, expected),) = (
        run(r, [example.vector.counts]) for r in (tuned, relays[tuned.twin])
    )
    assert np.array_equal(outputs, expected) and outputs["trip"].any() and fast.max() < slow.max()


@needs("verilator", "g++")
def test_the_circuit_gives_the_model_s_outputs_and_stops_at_a_multiply(relays, example, tmp_path):
    pytest.importorskip("pythondata_cpu_picorv32")
    run, relay, counts = on_circuit(build_circuit(tmp_path)), relays[FIXED], example.vector.counts
    ((cycles, outputs),), ((instructions, _),) = run(relay, [counts]), in_unicorn("rv32ec")(relay, [counts])
    assert np.array_equal(outputs, example.vector.outputs)
    assert ((cycles >= 3 * instructions) & (cycles <= 7 * instructions)).all()  # as its instructions take

    source = (
        "int sr_relay_init(void) { return 0; }\n"
        'void sr_relay_step(void) { __asm__ volatile(".insn 4, 0x02b50533"); }\n'  # mul a0, a0, a1
    )
    with pytest.raises(ToolchainError, match="stopped"):
        run(replace(relay, sources={"multiply.c": source}), [counts[:2]])
