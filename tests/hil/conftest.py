import subprocess
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from hil.boards import BOARDS, DEFAULT_BAUD
from hil.cases import RecordCase
from hil.native import ROOMY, WARNINGS, host_compiler
from hil.toolchain import compiler
from hil.toolchain.build import Capacity, build_firmware
from hil.toolchain.export import export_sources
from host.compiler.compile import compile_settings
from host.settings.load import load_settings
from test_vectors.examples.find import DEMO_SCENARIO, DEMO_SETTINGS
from test_vectors.golden.file import read_vector, write_vector
from test_vectors.golden.vector import Vector, freeze
from test_vectors.records.write import write_comtrade
from test_vectors.synth.scenario import load_scenario
from test_vectors.synth.simulate import simulate

for module in ("ziglang", "capstone", "elftools", "unicorn"):
    pytest.importorskip(module, reason="these tests need the hil extra")


@pytest.fixture(scope="session", autouse=True)
def firmware_cache(pytestconfig, tmp_path_factory):
    """Builds are kept with pytest's own cache, and not in the user's."""
    kept = getattr(pytestconfig, "cache", None)
    folder = kept.mkdir("firmware") if kept else tmp_path_factory.mktemp("firmware")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compiler, "cache_folder", lambda: folder)
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@dataclass(frozen=True)
class Example:
    record: Path
    settings: Path
    vector_file: Path
    vector: Vector
    case: RecordCase

    @property
    def arguments(self):
        return self.record, "--settings", self.settings


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """The shipped fault, as a record and as a golden vector."""
    folder = tmp_path_factory.mktemp("example")
    record, vector_file = folder / "fault.cfg", folder / "fault.vec"
    write_comtrade(record, simulate(load_scenario(DEMO_SCENARIO)).record(record.name))
    settings = load_settings(DEMO_SETTINGS)
    case = RecordCase.read(record, settings, compile_settings(settings).image)
    case.freeze(vector_file)
    return Example(record, DEMO_SETTINGS, vector_file, read_vector(vector_file), case)


@pytest.fixture(scope="session")
def large(example):
    """Settings that a default build has no room for, and a vector of them."""
    settings, vector_file = example.record.with_name("large.toml"), example.record.with_name("large.vec")
    settings.write_text(DEMO_SETTINGS.read_text().replace("[system]", "[system]\nsamples_per_cycle = 48"))
    image = compile_settings(load_settings(settings)).image
    assert not Capacity.default().holds(Capacity.needed_by(image))
    write_vector(vector_file, freeze(image, example.vector.counts[:100], None, "48 samples a cycle"))
    return settings, vector_file


@pytest.fixture(scope="session")
def built():
    """A board's default build."""
    return cache(lambda board="stm32f1", baud=DEFAULT_BAUD: build_firmware(BOARDS[board], baud=baud))


@pytest.fixture(scope="session")
def native(tmp_path_factory):
    """The export's own program for --exec."""
    folder = tmp_path_factory.mktemp("native")
    export_sources(folder, None)
    flags = [*WARNINGS, *ROOMY, "-DSR_NATIVE_MAIN", "-I.", "-Ilink", "-o", "native.exe"]
    subprocess.run([*host_compiler(), *flags, *folder.rglob("*.c")], cwd=folder, check=True)
    return folder / "native.exe"


@pytest.fixture
def hil_on(cli, monkeypatch):
    """Run `shiftrelay hil --port`, with this object for the port."""

    def run(port, *arguments):
        def open_port(_name, baud):
            port.baudrate = baud
            return port

        monkeypatch.setattr("hil.bench.open_port", open_port)
        return cli("hil", *arguments, "--port", "COM7")

    return run
