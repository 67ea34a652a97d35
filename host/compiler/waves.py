"""Shift-add sums of the relay's inputs, with their scale, their true response and a bound on their size."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware.image import (
    INPUT_QUANTITIES,
    INPUT_SHIFT,
    MAX_DEPTH,
    MAX_SLOTS,
    SLEW_SHIFT,
    Action,
    Quantity,
    Step,
)
from host.normalize.decompose import decompose
from host.settings.schema import Settings
from support.errors import SettingsError

FULL_SCALE = 1 << 15
WORD_LIMIT = (1 << 31) - 1
GAIN_TOLERANCE = 0.002  # so that a reach made of two gains in a row is within 0.5%


@dataclass(frozen=True, eq=False)
class Wave:
    """A three-phase quantity of the relay. Phases B and C are made like A, from the phases that follow."""

    number: int
    label: str
    scale: float  # integer units in one volt or ampere
    bound: int  # no int16 input can take it, or a partial sum of it, beyond this
    # Of phase A to va vb vc ia ib ic, at rated frequency, in units of `scale`.
    response: NDArray[np.complex128]
    in_volts: bool  # else in amperes


@dataclass(frozen=True)
class Part:
    """One wave in a sum, `delay` samples ago.

    For rotation 0, 1 or 2 a phase takes itself, the phase that lags it, or the one that leads it.
    """

    wave: Wave
    gain: float = 1
    delay: int = 0
    rotation: int = 0
    slack: float | None = None  # the error allowed in the gain; by default GAIN_TOLERANCE of it


@dataclass(frozen=True)
class _Recipe:
    taps: tuple[tuple[Part, tuple[tuple[int, int], ...]], ...] = ()
    memory_shift: int = 0
    slew_level: int = 0


class Waves:
    """The quantities of one image. It starts with the inputs, and `mix` adds to them.

    `v` and `i` are the samples. The other inputs are half a sample older: `v_sum`, `i_sum` and `residual_sum`
    stand for v, i and ia + ib + ic, and `i_step` and `residual_step` for those currents turned 90° ahead.
    """

    def __init__(self, settings: Settings) -> None:
        self.cycle = settings.system.samples_per_cycle
        # For each rotation, the phase that phase A takes.
        self._taken = (0, 2, 1) if settings.system.phase_rotation == "ACB" else (0, 1, 2)
        self.all: list[Wave] = []
        self._recipes: list[_Recipe] = []
        self._depths: list[int] = []

        volt = (FULL_SCALE << INPUT_SHIFT) / settings.voltage_full_scale_v
        ampere = (FULL_SCALE << INPUT_SHIFT) / settings.current_full_scale_a
        half_step = math.pi / self.cycle
        summed, stepped, older = 2 * math.cos(half_step), 2 * math.sin(half_step), cmath.rect(1, -half_step)
        va, _, _, ia, ib, ic = np.eye(6, dtype=np.complex128)
        inputs = (
            (volt, 1, va),
            (ampere, 1, ia),
            (volt * summed, 2, va * older),
            (ampere * summed, 2, ia * older),
            (ampere * stepped, 2, ia * older * 1j),
            (ampere * summed, 6, (ia + ib + ic) * older),
            (ampere * stepped, 6, (ia + ib + ic) * older * 1j),
        )
        for label, (scale, samples, response) in zip(INPUT_QUANTITIES, inputs, strict=True):
            self._add(label, scale, samples * FULL_SCALE << INPUT_SHIFT, response, _Recipe())
        self.v, self.i, self.v_sum, self.i_sum, self.i_step, self.residual_sum, self.residual_step = self.all
        self.keep(self.v, 1)
        self.keep(self.i, 1)

    def mix(
        self, label: str, *parts: Part, like: Wave | None = None, memory_shift: int = 0, slew: float = 0
    ) -> Wave:
        """The sum of the parts. A part smaller than its slack is left out.

        Its scale is a power of two times that of `like`; without that, it is chosen to make the first part a
        single shift. With `memory_shift` the sum refreshes a memory by 2^-memory_shift each half cycle. With
        `slew` too, it takes the sum whole, but moves by at most `slew` volts and 2^-memory_shift of it.
        """
        needed = [part for part in parts if abs(part.gain) > (part.slack or 0)]
        if not needed:
            return self._add(
                label, (like or parts[0].wave).scale, 0, np.zeros(6, np.complex128), _Recipe(), like
            )
        scale = like.scale if like else needed[0].wave.scale / abs(needed[0].gain)
        sums = [
            decompose(
                p.gain * scale / p.wave.scale, tolerance=p.slack / abs(p.gain) if p.slack else GAIN_TOLERANCE
            )
            for p in needed
        ]
        # The overflow proof. A term is at most its wave's bound shifted, and 1 more for rounding down. The
        # whole sum is shifted down until all terms together fit a word, and none would need a left shift.
        limit = WORD_LIMIT >> 2 if memory_shift else WORD_LIMIT
        down = max(term.exponent for total in sums for term in total.terms)
        while True:
            taps = [
                (part, tuple((t.sign, down - t.exponent) for t in total.terms if down - t.exponent <= 31))
                for part, total in zip(needed, sums, strict=True)
            ]
            bound = sum((part.wave.bound >> shift) + 1 for part, terms in taps for _, shift in terms)
            if bound <= limit:
                break
            down += 1
        scale /= 2.0**down
        taps = [(part, terms) for part, terms in taps if terms]
        response = np.zeros(6, np.complex128)
        for part, terms in taps:
            self.keep(part.wave, part.delay)
            gain = sum(sign / 2**shift for sign, shift in terms) * part.wave.scale / scale
            turned = np.roll(part.wave.response.reshape(2, 3), self._taken[part.rotation], axis=1).ravel()
            response += gain * turned * cmath.rect(1, -2 * math.pi * part.delay / self.cycle)
        # A memory lies between the sum and its own past; rounding can push a resonator 2^shift further.
        bound += 1 << memory_shift if memory_shift else 0
        level = min(max(round(slew * scale / 2**SLEW_SHIFT), 1), 255) if slew else 0
        wave = self._add(label, scale, bound, response, _Recipe(tuple(taps), memory_shift, level), like)
        self.keep(wave, self.cycle // 2 if memory_shift else 0)
        return wave

    def keep(self, wave: Wave, delay: int) -> None:
        """Make the wave's delay line at least this long."""
        if not 0 <= delay <= MAX_DEPTH:
            raise SettingsError(
                f"{wave.label} would need a delay of {delay} samples; the most is {MAX_DEPTH}"
            )
        self._depths[wave.number] = max(self._depths[wave.number], delay)

    def slot(self, wave: Wave, delay: int = 0) -> int:
        """Where a kept sample is in the delay memory. It holds only once every delay line has its length."""
        return sum(self._depths[: wave.number]) + wave.number + delay

    def quantities(self) -> tuple[Quantity, ...]:
        slots = sum(self._depths) + len(self._depths)
        if slots > MAX_SLOTS:
            raise SettingsError(
                f"these settings need {slots} delay slots and the relay has {MAX_SLOTS}; "
                "use fewer samples a cycle, or fewer different angles and polarizations"
            )
        return tuple(Quantity(self._depths[wave.number], self._steps(wave)) for wave in self.all)

    def _steps(self, wave: Wave) -> tuple[Step, ...]:
        """The parts that are turned furthest come first, and the total is turned after each group."""
        recipe = self._recipes[wave.number]
        steps: list[Step] = []
        for turns in (2, 1, 0):
            if steps:
                steps.append(Step(Action.TURN))
            steps += [
                Step(Action.ADD if sign > 0 else Action.SUBTRACT, self.slot(part.wave, part.delay), shift)
                for part, terms in recipe.taps
                for sign, shift in terms
                if self._taken[part.rotation] == turns
            ]
        if recipe.memory_shift:
            action = Action.FOLLOW if recipe.slew_level else Action.RESONATE
            steps.append(
                Step(action, self.slot(wave, self.cycle // 2), recipe.memory_shift, recipe.slew_level)
            )
        return tuple(steps)

    def expression(self, wave: Wave) -> str:
        """The wave as the firmware computes it, such as `(replica>>1) - (replica>>4) - v_sum`."""
        recipe, text = self._recipes[wave.number], ""
        for part, terms in recipe.taps:
            source = part.wave.label + ("", ".next", ".previous")[self._taken[part.rotation]]
            source += f"[-{part.delay}]" if part.delay else ""
            for sign, shift in terms:
                text += (" + " if sign > 0 else " - ") + (f"({source}>>{shift})" if shift else source)
        text = text.removeprefix(" + ").strip() or "0"
        if recipe.slew_level:
            return f"follow({text}, {recipe.slew_level}<<{SLEW_SHIFT}, >>{recipe.memory_shift})"
        return f"resonate({text}, >>{recipe.memory_shift})" if recipe.memory_shift else text

    def _add(
        self,
        label: str,
        scale: float,
        bound: int,
        response: NDArray[np.complex128],
        recipe: _Recipe,
        like: Wave | None = None,
    ) -> Wave:
        in_volts = like.in_volts if like else bool(response[:3].any())
        self.all.append(Wave(len(self.all), label, scale, bound, response, in_volts))
        self._recipes.append(recipe)
        self._depths.append(0)
        return self.all[-1]
