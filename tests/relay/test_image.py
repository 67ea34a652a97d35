"""Settings images as bytes: the model and the C core refuse the same damage."""

from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.image import Image
from hil.native import NativeCore, build_native
from host.compiler.compile import compile_settings
from support.errors import SettingsError
from verification.image_checks import image_checks, sealed
from verification.trial import settings_for
from verification.workloads.scenes import random_samples, random_settings


@given(st.integers(0, 2**32))
def test_an_image_is_read_back_whole(seed):
    image = compile_settings(random_settings(Random(seed))).image
    assert Image.from_bytes(image.to_bytes()) == image


@pytest.mark.parametrize("check", [c for c in image_checks() if c.answer], ids=lambda c: c.description)
def test_the_model_refuses_what_the_firmware_must(check):
    with pytest.raises(SettingsError, match="settings image is invalid"):
        Image.from_bytes(check.image)


@settings(max_examples=400)
@given(st.integers(0, 2**32))
def test_a_damaged_image_is_refused_or_runs_alike(library, assert_equal_in_c, seed):
    choose, usual = Random(seed), settings_for({})
    data = bytearray(compile_settings(usual).image.to_bytes())
    data[choose.randrange(8, len(data))] ^= 1 << choose.randrange(8)
    data, samples = sealed(bytes(data)), random_samples(choose, usual, 300, 0.3)
    try:
        core = NativeCore(library, data)
    except SettingsError:
        with pytest.raises(SettingsError):
            Image.from_bytes(data)
        return
    outputs = core.process(*samples)
    try:
        image = Image.from_bytes(data)
    except SettingsError:
        return  # the model also refuses what is harmless but makes no sense
    assert_equal_in_c(image, *samples)
    np.testing.assert_array_equal(NativeCore(library, image.to_bytes()).process(*samples), outputs)


@pytest.mark.parametrize(
    ("image_short", "memory_short", "error"), [(0, 0, None), (4, 0, "error 1"), (0, 4, "error 5")]
)
def test_a_build_takes_exactly_what_it_has_room_for(tmp_path, image_short, memory_short, error):
    image = compile_settings(settings_for({})).image
    room = {"IMAGE": len(image.to_bytes()) - image_short, "MEMORY": image.memory_bytes - memory_short}
    flags = [
        flag for name, size in room.items() for flag in (f"-USR_{name}_BYTES", f"-DSR_{name}_BYTES={size}")
    ]
    library = build_native(tmp_path, flags)
    if error:
        with pytest.raises(SettingsError, match=error):
            NativeCore(library, image.to_bytes())
    else:
        assert len(NativeCore(library, image.to_bytes()).process(np.ones((50, 6), np.int16))) == 50
