"""A caller's samples and binary inputs, checked and packed for the model."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware.signals import IN_BLOCK, IN_CHANNEL_FAILED, IN_PERMISSIVE
from support.errors import SampleError


def _as_array(name: str, values: ArrayLike) -> NDArray[np.int16]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise SampleError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in "biuf":
        raise SampleError(f"{name} must be numbers")
    return array


def as_counts(values: ArrayLike) -> NDArray[np.int16]:
    """Nothing is rounded or wrapped: volts passed for counts must not look like a small signal."""
    array = _as_array("the samples", values)
    if array.shape == (0,):
        array = array.reshape(0, 6)
    if array.ndim != 2 or array.shape[1] != 6:
        raise SampleError(
            f"a sample is six counts (va vb vc ia ib ic), so the shape is (n, 6), not {array.shape}"
        )
    if array.dtype == np.int16:
        return array
    with np.errstate(invalid="ignore"):
        counts = array.astype(np.int16)
    wrong = counts != array
    if wrong.any():
        sample, channel = np.argwhere(wrong)[0]
        raise SampleError(
            f"sample {sample} holds {array[sample, channel]}; a count is whole, from -32768 to 32767"
        )
    return counts


def as_binary(
    count: int, breaker_open: ArrayLike, permissive: ArrayLike, block: ArrayLike, channel_failed: ArrayLike
) -> NDArray[np.uint8]:
    binary = np.zeros(count, np.uint8)
    inputs = (
        ("breaker_open", breaker_open, 0b111),
        ("permissive", permissive, IN_PERMISSIVE),
        ("block", block, IN_BLOCK),
        ("channel_failed", channel_failed, IN_CHANNEL_FAILED),
    )
    for name, values, bits in inputs:
        if values is False:
            continue
        states = _as_array(name, values) != 0
        if name == "breaker_open" and states.shape == (count, 3):
            binary |= np.packbits(states, axis=1, bitorder="little")[:, 0]
        elif states.shape in ((), (count,)):
            binary |= np.where(states, np.uint8(bits), np.uint8(0))
        else:
            raise SampleError(f"{name} has the shape {states.shape}, which does not fit {count} samples")
    return binary
