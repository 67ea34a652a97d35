"""The product as a user gets it: from a wheel, an sdist or a git URL, and with no compiled kernels."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from hatch_build import relocate

ROOT = Path(__file__).parents[2]
WHEEL = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]["targets"][
    "wheel"
]
PRIVATE = WHEEL["hooks"]["custom"]["private-packages"]
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check", "--quiet")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")
INSTALL = (*PIP, "install", *OFFLINE, "--no-compile", "--target")


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("source")
    for name in ("shiftrelay", *PRIVATE):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "hatch_build.py", "README.md", ".gitignore", ".gitattributes"):
        shutil.copy(ROOT / name, folder)
    return folder


def check_installed(site, source):
    """site-packages gains one package, which has every file, changed in nothing but its imports."""
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} - {"bin"} == {"shiftrelay"}
    wanted = files_in(source / "shiftrelay")
    wanted |= {f"_lib/{p}/{name}": data for p in PRIVATE for name, data in files_in(source / p).items()}
    found = files_in(site / "shiftrelay")
    assert found.pop("_lib/__init__.py") and "py.typed" in found
    for name in found.keys() & wanted.keys():
        if name.endswith(".py"):
            found[name] = re.sub(rb"from shiftrelay\._lib |shiftrelay\._lib\.", b"", found[name])
    assert found == wanted


@pytest.mark.skipif(not shutil.which("git"), reason="it needs git")
def test_a_git_url_installs_one_package(source, tmp_path):
    clone = shutil.copytree(source, tmp_path / "clone")
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *command, cwd=clone)
    run(*INSTALL, tmp_path / "site", f"git+{clone.as_uri()}")
    check_installed(tmp_path / "site", source)


def test_so_does_an_sdist(source, tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "--target", "sdist", "--directory", tmp_path, cwd=source)
    run(*INSTALL, tmp_path / "site", *tmp_path.glob("*.tar.gz"))
    check_installed(tmp_path / "site", source)


def test_an_editable_install_is_the_checkout(source, tmp_path):
    run(*INSTALL, tmp_path, "--editable", source)
    (link,) = tmp_path.glob("*.pth")
    assert Path(link.read_text("utf-8").strip()).samefile(source) and not (tmp_path / "shiftrelay").exists()


def test_only_imports_of_the_private_packages_are_rewritten():
    before = "x = 'é'; from host.a import b\nimport hil as h\n"
    before += "import hostile\nfrom .host import c\n'from host import d'"
    after = before.replace("from host.a", "from shiftrelay._lib.host.a")
    after = after.replace("import hil", "from shiftrelay._lib import hil")
    assert relocate(before.encode(), PRIVATE, "x.py").decode() == after
    for unmovable in (b"import host.a", b"import os, host"):
        with pytest.raises(ValueError, match=r"x\.py, line 1"):
            relocate(unmovable, PRIVATE, "x.py")


def test_no_private_module_is_named_in_a_string():
    """The build rewrites import statements only."""
    named = re.compile(
        rf"""(?:import_module\(|sys\.modules\[|files\(|"-m", )\s*f?"(?:{"|".join(PRIVATE)})[."]"""
    )
    sources = [path for package in ("shiftrelay", *PRIVATE) for path in (ROOT / package).rglob("*.py")]
    assert [path.name for path in sources if named.search(path.read_text("utf-8"))] == []


def test_a_wheel_works_in_a_read_only_folder_beside_a_user_s_own_modules(source, tmp_path):
    site, project = tmp_path / "a folder", tmp_path / "project"
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    run(*INSTALL, site, *tmp_path.glob("*.whl"))
    check_installed(site, source)
    for folder in {path.parent for path in site.rglob("*.py")}:
        (folder / "__pycache__").touch()  # as a file it stops even root from writing there
    (project / "firmware").mkdir(parents=True)
    for name in PRIVATE:
        own = project / ("firmware/__init__.py" if name == "firmware" else f"{name}.py")
        own.write_text(f"raise SystemExit('the own {name} of the user was imported')")
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    there = {"cwd": project, "env": environment}
    shiftrelay = (sys.executable, "-m", "shiftrelay")

    first = run(*shiftrelay, "demo", "--json", **there)
    demo = json.loads(first.stdout)
    assert "Compiling" not in first.stderr and demo["trip"]["zone"] == "Z1" and demo["hil"]["match"]
    run(*shiftrelay, "demo", "--copy", ".", **there)
    replay = (*shiftrelay, "run", "fault.cfg", "--settings", "line.toml")
    assert "Compiling" not in run(*replay, "--report", "fault.html", **there).stderr
    run(*shiftrelay, "init", "fault.cfg", **there)
    run(*shiftrelay, "firmware", "export", "--settings", "line.toml", "--out", "exported", **there)
    assert list((project / "exported").rglob("sr_relay.h"))
    angles = list(range(50))  # enough cases for both workers
    (project / "plan.toml").write_text(f"[vary]\nreach_pct = [20, 50, 130]\ninception_deg = {angles}\n")
    campaign = run(*shiftrelay, "campaign", "plan.toml", "--jobs", "2", "--out", "results", "--json", **there)
    assert json.loads(campaign.stdout)["cases"] == 150 and "Compiling" in campaign.stderr
    again = (*shiftrelay, "campaign", "plan.toml", "--out", "results")
    assert "Compiling" not in run(*again, **there).stderr
    run(sys.executable, "-c", "from shiftrelay import *", **there)

    # An edit to a function that a kernel calls must not be answered from the cache.
    with (site / "shiftrelay/_lib/fixed_point/scalar.py").open("a") as callee:
        callee.write("EDITED = True\n")
    with subprocess.Popen(again, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, **there) as process:
        recompiles = any(b"Compiling" in line for line in process.stderr)
        process.kill()
    assert recompiles
