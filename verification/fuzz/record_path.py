"""What the record fuzzers do with a file: all that `inspect`, `init` and `run` do before the relay."""

import json
import math
import tomllib
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from test_vectors.records.record import Record

CHANNELS = ("Va", "Vb", "Vc", "Ia", "Ib", "Ic")
SEED_RATE_HZ = 400  # the lowest that holds a waveform, which keeps the seeds short
NUMBERS = (
    *(
        "",
        "0",
        "1",
        "-1",
        "2",
        "0.000001",
        "1e-9",
        "1e-320",
        "1e6",
        "1e12",
        "1e19",
        "1e150",
        "1e308",
        "-1e308",
    ),
    *("nan", "inf", "99999", "65535", "4294967295"),
)


def seed_rows() -> list[list[int]]:
    """Two and a half cycles of three voltages and three currents."""
    return [[round(80 * math.cos(math.tau * (k / 8 - phase / 3))) for phase in range(6)] for k in range(20)]


def follow(read: Callable[[], "Record"], size: int) -> str:
    """Any input must end in samples for the relay, or in one refusal that names the file.

    No warning of numpy's may reach the user, and nothing may grow out of proportion to the file's `size`.
    """
    import numpy as np

    from host.acquisition.input_stage import sample
    from host.acquisition.prepare import prepare
    from host.settings.schema import Channels, Settings
    from host.survey.overview import overview
    from host.survey.starter import starter
    from support.errors import RecordError, SettingsError
    from support.toml_file import parse_table

    with warnings.catch_warnings(action="error"):
        try:
            record = read()
            count = len(record.time_s)
            assert record.time_s[0] == 0 and (np.diff(record.time_s) > 0).all()
            assert all(len(channel.values) == count for channel in record.analog + record.status)
            assert count * (len(record.analog) + len(record.status) / 8) <= size
            json.dumps(overview(record), allow_nan=False)
            text = starter(record, Channels()).text
            settings = parse_table(tomllib.loads(text), Settings, SettingsError, "init")
            parts = [sample(part, settings) for part in prepare(record, settings).stretches]
            samples = sum(len(part.counts) - part.repeated for part in parts)
            assert samples <= 8 * count  # 24 a cycle, from as few as four
            return f"{samples} samples"
        except RecordError as refusal:
            assert str(refusal).startswith("fuzz")
            return str(refusal)
