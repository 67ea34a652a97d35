"""No command replaces a file that it did not write, unless it is named and is no record or settings file."""

import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from support import checksums
from support.errors import OutputError
from support.files import claim, write_atomic
from tests.released.exports.unpack import unpack_first_release

RUN = "run a.cfg b.cfg --settings line.toml"
# A command, and the files that it writes under names which the user has not typed.
COMMANDS = {
    "synth fault --out s.cfg --remote far.CFG": "s.dat far.DAT",
    "run a.cfg --settings line.toml --export export-a.cfg": "export-a.dat",
    f"{RUN} --export export.cfg --trace trace.csv": "export-a.cfg export-b.dat trace-b.csv",
    f"{RUN} --trace trace.vcd": "trace-a.vcd",
    f"{RUN} --report report.html --plot plot.png": "report-b.html plot-a.png",
    "campaign plan.toml --out results": "results/cases.csv results/report.html",
    "campaign plan.toml --out results --case 1": "results/case-1.toml results/case-1-settings.toml "
    "results/case-1.cfg results/case-1.dat",
    "hil gap.csv --settings line.toml --freeze v.vec": "v-2.vec",
    "firmware export --out relay --settings line.toml": "relay/relay.c relay/link/sr_link.h relay/PORTING.md "
    "relay/sr_settings.h",
    "firmware export --arduino --out library": "library/library.properties library/examples/Bench/Bench.ino",
    "firmware build --board stm32f1 --out build": "build/firmware.elf build/firmware.hex build/firmware.bin",
}


@pytest.fixture(autouse=True)
def inputs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("demo", "--copy", ".").status == 0
    for name in ("a.cfg", "a.dat", "b.cfg", "b.dat"):
        shutil.copy(f"fault{name[1:]}", name)
    Path("plan.toml").write_text("[vary]\nreach_pct = [50, 60]\n")
    times = [n / 1200 for n in (*range(240), *range(1200, 1440))]
    rows = (f"{t:.7f},{n % 24},{-n % 24},{n % 12},0.1,0.2,{n % 24 / 100}" for n, t in enumerate(times))
    Path("gap.csv").write_text("\n".join(["time,va,vb,vc,ia,ib,ic", *rows]))


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_replaces_only_its_own_files(cli, command):
    if "firmware build" in command and not find_spec("ziglang"):
        pytest.skip("needs the hil extra")
    if "firmware export" in command:
        unpack_first_release(".")
    words, files = command.split(), list(map(Path, COMMANDS[command].split()))
    for _ in range(2):
        finished = cli(*words)
        assert finished.status == 0, finished.err

    for file in files:
        ours = file.read_bytes()
        edited = ours[: len(ours) // 2] + bytes([ours[len(ours) // 2] ^ 1]) + ours[len(ours) // 2 + 1 :]
        for content, mode, cause in ((edited, 0o644, "did not write"), (ours, 0o444, "write-protected")):
            file.write_bytes(content)
            file.chmod(mode)
            before = contents()
            finished = cli(*words)
            assert finished.status == 2 and contents() == before, file
            assert all(word in finished.err for word in (file.name, cause, "--force")), finished.err
            file.chmod(0o644)

    for file in files:
        file.write_bytes(b"mine\n")
        file.chmod(0o444)
    assert cli(*words, "--force").status == 0
    assert b"mine\n" not in [file.read_bytes() for file in files]


def test_the_demo_s_files_are_replaced_only_by_force(cli):
    Path("line.toml").write_text("mine")
    finished = cli("demo", "--copy", ".")
    assert finished.status == 2 and "--force" in finished.err and Path("line.toml").read_text() == "mine"
    assert cli("demo", "--copy", ".", "--force").status == 0 and "[line]" in Path("line.toml").read_text()


@pytest.mark.parametrize(
    "command",
    [
        "run a.cfg --settings line.toml --trace named.csv",
        "synth fault --out named.cff",
        "hil a.cfg --settings line.toml --freeze named.vec",
    ],
)
def test_a_file_that_the_user_names_is_replaced(cli, command):
    named = Path(command.split()[-1])
    named.write_text("mine")
    assert cli(*command.split()).status == 0 and named.read_bytes() != b"mine"


def test_the_data_of_a_recorder_s_record_is_not_ours(cli):
    Path("a.cfg").write_bytes(Path("a.cfg").read_bytes().replace(b"shiftrelay", b"recorder"))
    before = [Path(name).read_bytes() for name in ("a.cfg", "a.dat")]
    finished = cli("synth", "fault", "--out", "a.cfg")
    assert finished.status == 2 and "is a record" in finished.err
    assert [Path(name).read_bytes() for name in ("a.cfg", "a.dat")] == before


@pytest.mark.parametrize(
    "command",
    [
        "run a.cfg --settings line.toml --report named.html",
        "run a.cfg --settings line.toml --export named.cff",
        "spectrum a.cfg --plot named.svg",
        "normalize --settings line.toml --header named.h",
        "normalize --settings line.toml --image named.bin",
        "hil a.cfg --settings line.toml --freeze named.vec",
    ],
)
def test_a_named_file_is_kept_if_it_is_protected_or_a_record_or_settings(cli, command):
    named = Path(command.split()[-1])
    for source, mode, cause in (
        ("gap.csv", 0o644, "is a record"),
        ("line.toml", 0o644, "is a settings file"),
        ("plan.toml", 0o444, "write-protected"),
    ):
        shutil.copy(source, named)
        named.chmod(mode)
        before = contents()
        finished = cli(*command.split())
        assert finished.status == 2 and contents() == before
        assert cause in finished.err and "--force" in finished.err
    assert cli(*command.split(), "--force").status == 0 and named.read_bytes() != before[named]
    assert cli(*command.split()).status == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("row", ["0.1,2,3", "0,1;2,5;-3e-2", "2024-05-01 10:00:00.1\t2\t3", '"1","2"', "7"])
def test_a_trace_without_its_name_does_not_replace_the_first_record(cli, row, encoding):
    Path("first.csv").write_text("Время,VA,IA\n" + f"{row}\n" * 9, encoding)
    before = contents()
    finished = cli("run", "--settings", "line.toml", "--trace", "first.csv", "gap.csv")
    assert finished.status == 2 and "is a record" in finished.err and contents() == before


def test_a_figure_of_the_user_s_is_not_ours():
    Figure(figsize=(10, 4)).savefig("plot-a.png", dpi=130)
    with pytest.raises(OutputError, match="did not write"):
        claim(made_up=[Path("plot-a.png")])


def test_our_outputs_stay_ours_in_a_clone_with_other_line_ends(cli):
    assert cli("campaign", "plan.toml", "--out", "results").status == 0
    for file in Path(shutil.copytree("results", "clone")).iterdir():
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert cli("campaign", "plan.toml", "--out", "clone").status == 0


def test_a_file_that_is_edited_while_the_command_works_is_kept():
    table = Path("table.csv")
    claim(made_up=[table])
    table.write_text("notes")
    with pytest.raises(OutputError, match="--force"):
        write_atomic(table, "ours")
    assert table.read_text() == "notes"


def test_without_a_state_folder_the_checksums_lie_beside_the_outputs_and_do_not_grow(monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("line.toml").absolute()))
    monkeypatch.setattr(checksums, "MAX_LIST_BYTES", 200)
    claim(made_up=[Path("out/a.txt")])
    for number in range(40):
        write_atomic(Path("out/a.txt"), str(number))
    assert Path("out", checksums.LIST_NAME).stat().st_size < 250


def test_a_link_to_nowhere_is_the_user_s():
    try:
        Path("link.html").symlink_to("gone")
    except OSError:
        pytest.skip("this account may not make links")
    with pytest.raises(OutputError, match="did not write"):
        claim(made_up=[Path("link.html")])
