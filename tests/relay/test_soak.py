"""Ten minutes of the soak. `make soak` runs a day."""

from hil.native import build_native
from verification.conform import core_text
from verification.soak import WANDER_MINUTES, soak


def test_nothing_drifts_or_keeps_counting(library):
    assert list(soak(library, WANDER_MINUTES)) == []


def problems_with(folder, old, new):
    for name, text in core_text().items():
        (folder / name).write_text(text.replace(old, new), encoding="utf-8")
    return " ".join(soak(build_native(folder, core=folder), WANDER_MINUTES))


def test_the_soak_finds_a_sum_that_drifts(tmp_path):
    assert "sum." in problems_with(tmp_path, "- *sums->oldest;", "- *sums->oldest - (sample == 77);")


def test_the_soak_finds_a_counter_that_would_wrap(tmp_path):
    problems = problems_with(
        tmp_path,
        "sr_time_up(&state->logic.ready_count, true, settings->ready_time)",
        "state->logic.ready_count++",
    )
    assert "logic.ready_count keep counting" in problems
