"""Sampled values of IEC 61850-9-2, in captures that are written here."""

import numpy as np
import pytest

from host.acquisition.prepare import prepare
from support.errors import RecordError
from test_vectors.records.read import read_record, records_in
from tests.records.makers import make_settings, three_phase
from verification.fuzz.formats import frame, pcap, pcapng, sample

VLAN = b"\x81\x00\x80\x00"
GOOSE = bytes(12) + b"\x88\xb8" + bytes(50)


def counts(numbers, rate=4000, hz=50):
    """Of a 400 kV line with transformers of 4000 and 1000."""
    v, i = np.split(three_phase(np.asarray(numbers) / rate, hz), 2)
    rows = np.vstack([i * 1e6, 0 * i[:1], v * 4e5, 0 * v[:1]])
    return np.round(rows.T).astype(int).tolist()


def stream(numbers, rate=4000, hz=50, slowed=1, **fields):
    return [
        (1.7e9 + slowed * n / rate, frame([sample(n % rate, row, **fields)]))
        for n, row in zip(numbers, counts(numbers, rate, hz), strict=True)
    ]


@pytest.fixture
def read(tmp_path):
    def write_and_read(frames, part="", write=pcap, **options):
        (tmp_path / "r.cap").write_bytes(write(frames))
        return read_record(tmp_path / "r.cap" / part, **options)

    return write_and_read


@pytest.mark.parametrize("write", [pcap, pcapng])
@pytest.mark.parametrize(("order", "per_frame", "tags"), [("<", 1, b""), (">", 8, VLAN), ("<", 2, VLAN * 2)])
def test_the_relay_gets_the_stream_s_waveforms(read, write, order, per_frame, tags):
    numbers = range(3840, 4160)
    samples = [sample(n % 4000, row) for n, row in zip(numbers, counts(numbers), strict=True)]
    frames = [frame(samples[at : at + per_frame], tags) + b"PRP!" for at in range(0, 320, per_frame)]
    timed = [(k * 0.011, each) for k, own in enumerate(frames) for each in (GOOSE, own)]
    record = read(timed, write=lambda frames: write(frames, order))
    prepared = prepare(record, make_settings(system={"vt_ratio": 4000, "ct_ratio": 1000}))
    assert prepared.warnings == () and prepared.stretches[0].rate_hz == 4000
    np.testing.assert_allclose(prepared.stretches[0].values, three_phase(np.arange(320) / 4000), atol=1e-5)


@pytest.mark.parametrize(
    ("first", "options", "rate", "warning"),
    [
        (4700, {"rate": 4800, "hz": 60, "slowed": 40}, 4800, None),
        (4200, {"rate": 4800, "hz": 60, "slowed": 40}, 4800, None),
        (100, {"rate": 4800, "hz": 50, "slowed": 40}, 4800, "assumed"),
        (100, {"rate": 4800, "hz": 60}, 4800, "clock agrees"),
        (100, {"rate": 15360, "hz": 60}, 15360, "clock agrees"),
        (100, {"rate": 4000, "slowed": 40}, 4000, "4000 Hz is assumed (--rate gives another, such as 4800)"),
        (9900, {"rate": 10000}, 10000, None),
    ],
)
def test_the_rate_is_where_the_counter_restarts_or_else_is_said(read, first, options, rate, warning):
    record = read(stream(range(first, first + 800), **options))
    assert 1 / record.time_s[1] == pytest.approx(rate)
    assert [warning in each for each in record.warnings] == [True] * bool(warning)


def test_a_stated_or_given_rate_holds(read):
    frames = [(n, frame([sample(n, [0] * 8, rate=4800)])) for n in range(50)]
    assert read(frames).time_s[1] == 1 / 4800
    assert read(stream(range(50)), rate_hz=4800).time_s[1] == 1 / 4800


@pytest.mark.parametrize(
    "lost", [range(3700, 3701), range(3990, 4010), range(3700, 7700), range(3700, 12_000)]
)
def test_lost_frames_are_missing_samples(read, lost):
    numbers = [*range(3400, lost.start), *range(lost.stop, lost.stop + 700)]
    record = read(stream(numbers))
    present = np.isfinite(record.analog[4].values)
    np.testing.assert_allclose(record.time_s[present] * 4000, np.array(numbers) - 3400, atol=1e-6)
    assert np.count_nonzero(~present) == len(lost) and f"skips {len(lost):,} samples" in record.warnings[-1]


def test_a_counter_that_is_synchronized_anew_gives_no_false_rate(read):
    record = read(stream([*range(2000, 2333), *range(400)], slowed=0))
    assert record.time_s[1] == 1 / 4000 and np.isnan(record.analog[0].values[333])


def test_frames_that_come_twice_or_late_take_their_own_place(read):
    frames = stream(range(3900, 4100))
    both = [each for pair in zip(frames[5:] + frames[:0], frames, strict=False) for each in pair]
    record, single = read(both), read(frames)
    np.testing.assert_array_equal(record.analog[0].values, single.analog[0].values)
    assert record.warnings == ("samples that came more than once are read once: 190",)


@pytest.mark.parametrize(("quality", "missing"), [(1, True), (3, True), (0x2000, False)])
def test_bad_quality_is_a_missing_sample(read, quality, missing):
    frames = stream(range(3900, 4100))
    frames[7] = stream([3907], quality=quality)[0]
    record = read(frames)
    assert [np.isnan(channel.values).sum() for channel in record.analog] == [missing] + [0] * 7
    assert len(record.warnings) == missing


def test_several_streams_are_a_choice(read, tmp_path):
    frames = [
        (0, frame([sample(n, [count] * 8, name)], sender=sender))
        for n in range(3)
        for count, (name, sender) in enumerate([("IED/LLN0.MS1", 1), ("4000", 2), ("4000", 3)])
    ]
    with pytest.raises(
        RecordError, match=r"3 streams(.*\n)+.*r.cap/4000~2 .*00:03(.*\n).*r.cap/IED_LLN0.MS1"
    ):
        read(frames)
    assert [read_record(path).analog[0].values[0] for path in records_in(tmp_path / "r.cap")] == [
        1e-3,
        2e-3,
        0,
    ]
    with pytest.raises(RecordError, match="no such file; the streams"):
        read(frames, "MU9")


@pytest.mark.parametrize("write", [pcap, pcapng])
def test_a_capture_cut_short_is_read_as_far_as_it_goes(read, write):
    record = read(stream(range(3900, 4100)), write=lambda frames: write(frames)[:-30])
    assert len(record.time_s) == 199 and "damaged" in record.warnings[0]


def test_another_data_set_than_that_of_the_guideline_is_not_guessed(read):
    record = read([(0, frame([sample(n, [7] * 6)])) for n in range(3)])
    assert (record.analog[5].name, record.analog[5].unit, record.analog[5].values[0]) == ("value 6", "", 7)
    assert "not the 8 of 9-2LE" in record.warnings[0]


@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        ([(0, GOOSE)] * 3, "none of its 3 frames"),
        ([(time_s, data[:60]) for time_s, data in stream(range(9))], "not captured whole"),
        (stream([5, 5, 5]), "does not count"),
    ],
)
def test_a_capture_without_samples_is_refused(read, frames, cause):
    with pytest.raises(RecordError, match=cause):
        read(frames)
