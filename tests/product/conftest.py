import pytest

from hil.toolchain import compiler


@pytest.fixture
def emulator(pytestconfig, tmp_path_factory, monkeypatch):
    """For a test that builds firmware. The builds are kept with pytest's own cache, and not in the user's."""
    for module in ("ziglang", "capstone", "elftools", "unicorn"):
        pytest.importorskip(module, reason="it needs the hil extra")
    kept = getattr(pytestconfig, "cache", None)
    folder = kept.mkdir("firmware") if kept else tmp_path_factory.mktemp("firmware")
    monkeypatch.setattr(compiler, "cache_folder", lambda: folder)
