"""A simulated line with a relay at each end, in a closed loop."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from firmware.model.relay import Model
from hil.boards import DEFAULT_BAUD
from host.compiler.compile import compile_settings
from host.loop.channel import ENDS
from host.loop.closed import Loop, close_loop
from host.loop.records import from_the_other_end, misfits, result_of
from host.loop.wiring import Terminal, playing
from host.replay.replay import Result
from host.settings.load import SettingsLike, as_settings
from shiftrelay.synthesis import as_scenario
from test_vectors.records.record import Record

if TYPE_CHECKING:
    from shiftrelay.board import BoardComparison


@dataclass(frozen=True, eq=False)
class LoopResult:
    """What the relays at both ends did, and whether that cleared the fault. Times are the records'."""

    local: Result
    remote: Result
    cleared_s: float | None  # from then on no fault is fed; None if one still is at the end, or none ever was
    board: "BoardComparison | None"  # of the local relay with the model, if it was a board
    warnings: tuple[str, ...]  # besides those of `local` and `remote`
    _loop: Loop = field(repr=False)

    @property
    def local_record(self) -> Record:
        return self.local.record

    @property
    def remote_record(self) -> Record:
        return self.remote.record

    def to_dict(self) -> dict[str, Any]:
        """What `shiftrelay simulate --json` prints."""

        def ending(time_s: float) -> float | None:
            return time_s if time_s < math.inf else None

        openings = [
            {"end": end, "pole": pole, "opened_s": since_s, "closed_s": ending(until_s)}
            for side, end in enumerate(ENDS)
            for phase, pole in enumerate("ABC")
            for since_s, until_s in self._loop.open_s(side, phase)
        ]
        return {
            "local": self.local.to_dict(),
            "remote": self.remote.to_dict(),
            "cleared_s": self.cleared_s,
            "fed": [{"from_s": since_s, "until_s": ending(until_s)} for since_s, until_s in self._loop.fed_s],
            "openings": openings,
            "board": None if self.board is None else self.board.to_dict(),
            "warnings": list(self.warnings),
        }


def simulate(
    scenario: str | os.PathLike[str] | Mapping[str, Any] | None,
    settings: SettingsLike,
    *,
    remote_settings: SettingsLike | None = None,
    port: str | None = None,
    emulate: str | None = None,
    command: str | os.PathLike[str] | None = None,
    baud: int = DEFAULT_BAUD,
    **tables: Any,
) -> LoopResult:
    """Simulate a scenario in which a relay at each end works its own breaker. No file is written.

    `scenario` and further `tables` are as for `synthesize`. The remote relay has the same `settings`, unless
    `remote_settings` are given. With `port`, `emulate` or `command`, as for `compare_board`, the local relay
    is a board.

    >>> result = shiftrelay.simulate({"fault": [{"type": "BG", "at": 0.4}]}, "line.toml")
    >>> result.local.trip.poles, result.remote.trip.poles, result.cleared_s < 0.28
    ('B', 'B', True)
    """
    name, described = as_scenario(scenario, tables)
    near = as_settings(settings)
    far = from_the_other_end(near) if remote_settings is None else as_settings(remote_settings)
    local, remote = (Terminal(own, playing(Model(compile_settings(own).image))) for own in (near, far))
    warnings = list(dict.fromkeys(text for own in (near, far) for text in misfits(described, own)))
    if bool(near.scheme) != bool(far.scheme):
        warnings.append("only one end has a [scheme], so it has no signal to receive")
    elif near.scheme and far.scheme and near.scheme.type != far.scheme.type:
        warnings.append(f"the ends have different schemes, {near.scheme.type} and {far.scheme.type}")
    channel_ms = described.protection.channel_ms
    if any(s and s.type == "blocking" and s.coordination_ms <= channel_ms for s in (near.scheme, far.scheme)):
        warnings.append(
            f"a block takes {channel_ms:g} ms, which is not within coordination_ms, so it comes too late"
        )

    board = None
    if port is None and emulate is None and command is None:
        loop = close_loop(described, local, remote)
    else:
        from shiftrelay.board import board_in_loop

        loop, board = board_in_loop(
            name, described, local, remote, port=port, emulate=emulate, command=command, baud=baud
        )
        warnings += board.warnings
    ends = (result_of(loop, side, f"{name}-{end}") for side, end in enumerate(ENDS))
    return LoopResult(next(ends), next(ends), loop.cleared_s, board, tuple(warnings), loop)
