"""No command replaces a file that it did not write, or a write-protected one, unless named or forced."""

import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from support.errors import OutputError
from support.files import refuse_foreign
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
    unpack_first_release(".")
    words, files = command.split(), list(map(Path, COMMANDS[command].split()))
    for _ in range(2):  # over the first release's outputs, and then over today's
        finished = cli(*words)
        assert finished.status == 0, finished.err

    for file in files:
        ours = file.read_bytes()
        for content, mode, cause in ((b"mine\n", 0o644, "did not write"), (ours, 0o444, "write-protected")):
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
    finished = cli("synth", "fault", "--out", "a.cfg")
    assert finished.status == 2 and "a.dat" in finished.err and b"recorder" in Path("a.cfg").read_bytes()


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_our_plots_are_told_from_other_figures(kind):
    from support.figures import save_figure

    unpack_first_release(".")
    save_figure(Figure(), Path(f"ours.{kind}"), 20)
    refuse_foreign([Path(f"plot-a.{kind}"), Path(f"ours.{kind}")])
    Figure().savefig(f"mine.{kind}")
    with pytest.raises(OutputError, match="did not write"):
        refuse_foreign([Path(f"mine.{kind}")])


def test_a_link_to_nowhere_is_the_user_s():
    try:
        Path("link.html").symlink_to("gone")
    except OSError:
        pytest.skip("this account may not make links")
    with pytest.raises(OutputError, match="did not write"):
        refuse_foreign([Path("link.html")])
