"""Normalizing single impedances: their range, primary ohms, and the result."""

import math
from dataclasses import dataclass

from host.normalize import paper
from host.normalize.decompose import Decomposition, decompose
from support.errors import SettingsError

RANGE_OHM_AT_1_A = (0.05, 250.0)


@dataclass(frozen=True)
class Normalized:
    """A setting in secondary ohms."""

    setting: Decomposition
    primary_per_secondary: float | None = None  # when it was asked for in primary ohms

    def to_dict(self) -> dict[str, object]:
        setting, ratio = self.setting, self.primary_per_secondary
        primary = {"requested": ratio * setting.requested, "value": ratio * setting.value} if ratio else None
        return {
            "requested": setting.requested,
            "value": setting.value,
            "error_pct": 100 * setting.error,
            "terms": [{"sign": term.sign, "exponent": term.exponent} for term in setting.terms],
            "c_expression": setting.shifts(),
            "k": list(paper.constants(setting)),
        } | ({"primary": primary} if primary else {})


@dataclass(frozen=True)
class Request:
    """How to normalize. With the two ratios, the ohms given are primary."""

    terms: int | None = None
    tolerance_pct: float | None = None
    flow_chart: bool = False
    rated_current_a: float = 1.0
    vt_ratio: float | None = None
    ct_ratio: float | None = None

    def __post_init__(self) -> None:
        if (self.vt_ratio is None) != (self.ct_ratio is None):
            raise SettingsError("primary ohms need both --vt-ratio and --ct-ratio")
        positive = {
            "--vt-ratio": self.vt_ratio,
            "--ct-ratio": self.ct_ratio,
            "--rated-current": self.rated_current_a,
        }
        for option, value in positive.items():
            if value is not None and not 1e-3 <= value <= 1e7:
                raise SettingsError(f"{option} must be from 0.001 to 10000000, not {value:g}")
        if self.tolerance_pct is not None and not 0 <= self.tolerance_pct < 100:
            raise SettingsError(f"--tolerance is in percent, from 0 to under 100, not {self.tolerance_pct:g}")
        if self.flow_chart and self.tolerance_pct is not None:
            raise SettingsError("--flow-chart has its own rule for stopping, so it takes no --tolerance")

    @property
    def primary_per_secondary(self) -> float | None:
        return self.vt_ratio / self.ct_ratio if self.vt_ratio and self.ct_ratio else None

    def normalize(self, ohms: float) -> Normalized:
        secondary = self._secondary(ohms)
        if self.flow_chart:
            setting = paper.flow_chart(secondary, self.terms or paper.FLOW_CHART_TERMS)
        elif self.tolerance_pct is None:
            setting = decompose(secondary, terms=self.terms)
        else:
            setting = decompose(secondary, terms=self.terms, tolerance=self.tolerance_pct / 100)
            if abs(setting.value - secondary) > self.tolerance_pct / 100 * secondary:
                raise SettingsError(
                    f"{ohms:g} Ω: with --terms {self.terms} the best is {setting.value:g} Ω, off by "
                    f"{100 * setting.error:+.3g}%, which is outside --tolerance {self.tolerance_pct:g}"
                )
        return Normalized(setting, self.primary_per_secondary)

    def table(self, limits_ohm: list[float]) -> list[Normalized]:
        """The standard settings between two limits, or in the paper's range when none is given."""
        if self.flow_chart or self.tolerance_pct is not None or self.vt_ratio:
            raise SettingsError(
                "--table lists exact secondary ohms: it takes no tolerance, ratio or flow chart"
            )
        if len(limits_ohm) not in (0, 2):
            raise SettingsError("--table takes no ohms, or two: the lowest and the highest setting")
        low, high = sorted(map(self._secondary, limits_ohm)) or paper.TABLE_RANGE_OHM
        return [
            Normalized(row) for row in paper.standard_settings(self.terms or paper.TABLE_TERMS, (low, high))
        ]

    def _secondary(self, ohms: float) -> float:
        ratio = self.primary_per_secondary
        secondary = ohms / (ratio or 1)
        low, high = (limit / self.rated_current_a for limit in RANGE_OHM_AT_1_A)
        if low <= secondary <= high or math.isclose(secondary, low) or math.isclose(secondary, high):
            return secondary
        given = f"{ohms:g} Ω primary ({secondary:.4g} Ω secondary)" if ratio else f"{ohms:g} Ω"
        hint = "; for primary ohms give --vt-ratio and --ct-ratio" if secondary > high and not ratio else ""
        raise SettingsError(
            f"{given} is outside the setting range, {low:g} to {high:g} Ω secondary "
            f"at a rated current of {self.rated_current_a:g} A{hint}"
        )
