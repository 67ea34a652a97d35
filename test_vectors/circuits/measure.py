"""What an engineer reads off a circuit's frequency response."""

from dataclasses import asdict, dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

from test_vectors.circuits.response import Response

Real = NDArray[np.float64]

HALF_POWER = np.sqrt(0.5)
STOPPED = 0.01  # a gain 40 dB under the peak lies in a stop band


@dataclass(frozen=True)
class Figures:
    """A circuit with diodes has no frequency response, and so only the first two."""

    circuit: str
    frequency_hz: float
    gain: float | None = None
    phase_deg: float | None = None
    kind: str = "non-linear"  # or low-pass, high-pass, band-pass, notch or flat
    edges_hz: list[float] = field(default_factory=list)  # half-power points
    centre_hz: float | None = None
    q: float | None = None

    def to_dict(self) -> dict[str, object]:
        return asdict(self)


def corners_hz(response: Response, frequency_hz: float) -> Real:
    roots = np.concatenate([roots for path in response.inputs for roots in (path.zeros, path.poles)])
    return np.append(np.abs(roots[roots != 0]) / (2 * np.pi), frequency_hz)


def _band(response: Response, frequency_hz: float) -> tuple[str, list[float], float | None]:
    corners = corners_hz(response, frequency_hz)
    grid = np.union1d(np.geomspace(corners.min() / 1e4, corners.max() * 1e4, 4000), corners)
    gains = np.abs(response.at(grid))
    low, high, top, bottom = gains[0], gains[-1], int(gains.argmax()), int(gains.argmin())

    def edge(start: int, step: int, level: float) -> float:
        k = start
        while (gains[k + step] > level) == (gains[start] > level):
            k += step
        return float(optimize.brentq(lambda hz: float(abs(response.at(hz)) - level), grid[k], grid[k + step]))

    def extreme(near: int, sign: int) -> float:
        bounds = grid[max(near - 2, 0)], grid[min(near + 2, len(grid) - 1)]
        return float(optimize.minimize_scalar(lambda hz: sign * float(abs(response.at(hz))), bounds=bounds).x)

    if max(low, high) < STOPPED * gains[top]:
        return "band-pass", [edge(top, step, HALF_POWER * gains[top]) for step in (-1, 1)], extreme(top, -1)
    if high < HALF_POWER * low:
        return "low-pass", [edge(0, 1, HALF_POWER * low)], None
    if low < HALF_POWER * high:
        return "high-pass", [edge(len(grid) - 1, -1, HALF_POWER * high)], None
    if gains[bottom] < (level := HALF_POWER * min(low, high)):
        return "notch", [edge(bottom, step, level) for step in (-1, 1)], extreme(bottom, 1)
    if max(low, high) < (level := HALF_POWER * gains[top]):
        return "band-pass", [edge(top, step, level) for step in (-1, 1)], extreme(top, -1)
    return "flat", [], None


def figures(response: Response, frequency_hz: float) -> Figures:
    phasor = complex(response.at(frequency_hz))
    kind, edges, centre = _band(response, frequency_hz)
    q = centre / (edges[1] - edges[0]) if centre and edges[1] > edges[0] else None
    return Figures(
        response.name, frequency_hz, abs(phasor), float(np.angle(phasor, deg=True)), kind, edges, centre, q
    )
