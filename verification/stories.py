"""The events that the designed golden vectors show."""

from typing import Any

from verification.trial import Tables

SHORT_ZONES = [
    {"name": "Z1", "reach_pu": 0.8},
    {"name": "Z2", "reach_pu": 1.3, "delay_ms": 100},
    {"name": "Z3", "reach_pu": 0.25, "delay_ms": 120, "direction": "reverse"},
]


def _fault(kind: str, at: float | str, start_s: float = 0.06, **more: Any) -> Tables:
    return {"type": kind, "at": at, "start_s": start_s} | more


def _zone(shape: str, **keys: Any) -> Tables:
    return {"name": " ".join([shape, *map(str, keys.values())]), "shape": shape, "reach_ohm": 8.76} | keys


def _rate(samples_per_cycle: int) -> Tables:
    return {"system": {"samples_per_cycle": samples_per_cycle}}


# Each has a name, what it shows, the signals that prove it, a scenario, and changes to the settings.
STORIES: tuple[tuple[str, str, str, Tables, Tables], ...] = (
    (
        "single-pole",
        "An earth fault trips one pole, which is then reclosed onto the fault",
        "Z1.TRIP OPEN.A TRIP.B",
        {
            "duration_s": 0.33,
            "fault": [_fault("AG", 0.4)],
            "breaker": [{"end": "both", "poles": "A", "open_s": 0.1, "close_s": 0.24}],
        },
        {},
    ),
    (
        "evolving",
        "An earth fault spreads to a second phase, at 36 samples a cycle",
        "TRIP.B TRIP.C",
        {"duration_s": 0.14, "fault": [_fault("BG", 0.6), _fault("BCG", 0.6, 0.09)]},
        _rate(36) | {"zone": SHORT_ZONES[:1]},
    ),
    (
        "series",
        "A fault behind a series capacitor inverts the voltage, and no forward zone trips",
        "START",
        {
            "duration_s": 0.24,
            "capacitor": [{"at": "local_bus", "compensation_pct": 100}],
            "fault": [_fault("ABC", "local_bus", clear_s=0.15)],
        },
        {
            "system": {"series_compensated": True},
            "zone": [*SHORT_ZONES[:2], SHORT_ZONES[2] | {"reach_pu": 1}],
        },
    ),
    (
        "series-load",
        "The same from a weak source, whose fault current is little more than the load",
        "START",
        {
            "duration_s": 0.16,
            "system": {"load_angle_deg": 45},
            "local": {"sir": 0.2},
            "remote": {"sir": 5},
            "capacitor": [{"at": "local_bus", "compensation_pct": 50}],
            "fault": [_fault("ABC", "local_bus")],
        },
        {"system": {"series_compensated": True}, "zone": SHORT_ZONES[:2]},
    ),
    (
        "cvt",
        "A CVT's transient is held off zone 1, and zone 2 trips",
        "HOLD Z2.TRIP",
        {
            "duration_s": 0.2,
            "inception_deg": 0,
            "line": {"length_km": 20},
            "local": {"sir": 30, "cvt": True},
            "fault": [_fault("CG", 0.88)],
        },
        {},
    ),
    (
        "zero-volts",
        "A bolted fault on the bus, 2 Hz off rated frequency, keeps its direction",
        "SEALED Z3.TRIP",
        {"duration_s": 0.21, "system": {"off_nominal_hz": 2}, "fault": [_fault("ABC", "local_bus")]},
        {},
    ),
    (
        "saturation",
        "A CT saturates on a fault beyond zone 1, at 48 samples a cycle",
        "DISTORTED",
        {
            "duration_s": 0.13,
            "inception_deg": 0,
            "local": {"sir": 0.3, "ct_limit_a": 8, "ct_remanence_pu": 0.6},
            "fault": [_fault("CA", 0.95)],
        },
        _rate(48) | {"zone": SHORT_ZONES[:1]},
    ),
    (
        "swing",
        "A pole slip is blocked, until a three-phase fault strikes",
        "SWING Z1.TRIP",
        {"duration_s": 0.45, "swing": {"slip_hz": 2.5, "start_s": 0.05}, "fault": [_fault("ABC", 0.2, 0.28)]},
        _rate(12) | {"supervision": {"swing_fault_delay_ms": 100}},
    ),
    (
        "fuse",
        "A fuse blows, and the overcurrent stage takes over from the zones",
        "FUSE OC.TRIP",
        {
            "duration_s": 0.35,
            "local": {"blown_fuses": "B", "fuse_s": 0.06},
            "fault": [_fault("AB", 0.5, 0.29)],
        },
        _rate(12) | {"overcurrent": {"pickup_a": 2, "only_on_fuse_failure": True}},
    ),
    (
        "close-onto-fault",
        "The line is energized with its earthing clamps on",
        "SOTF.TRIP HIGHSET.TRIP",
        {
            "duration_s": 0.2,
            "fault": [_fault("ABC", 0, 0)],
            "breaker": [{"close_s": 0.12}, {"end": "remote"}],
        },
        _rate(12) | {"supervision": {"dead_line_ms": 60}, "overcurrent": {"high_set_a": 4}},
    ),
    (
        "inrush",
        "Transformer inrush restrains the overcurrent stage and blocks a zone",
        "INRUSH OC.PICKUP",
        {
            "duration_s": 0.16,
            "inception_deg": 0,
            "remote": {"source": False},
            "transformer": {"start_s": 0.06, "rating_mva": 900},
        },
        {"zone": [_zone("mho", reach_ohm=60, inrush_block=True)], "overcurrent": {"pickup_a": 0.3}},
    ),
    (
        "load",
        "Heavy load lies inside a wide zone",
        "LOAD",
        {"duration_s": 0.07, "system": {"load_angle_deg": 30}},
        {"zone": [_zone("impedance", reach_ohm=80)]},
    ),
    (
        "shapes",
        "A quadrilateral, an ellipse and a mho with its own memory see a resistive fault",
        "TRIP.A",
        {"duration_s": 0.12, "fault": [_fault("AG", 0.5, resistance_ohm=4)]},
        _rate(12)
        | {
            "zone": [
                _zone("quadrilateral", resistance_ohm=8),
                _zone("ellipse", width_ohm=6),
                _zone("mho", polarization="memory"),
            ]
        },
    ),
    (
        "five-zones",
        "The last of five zones trips on a fault beyond the line that spreads to all phases",
        "Z5.TRIP Z5.AG Z5.BG Z5.CG",
        {"duration_s": 0.16, "fault": [_fault("AG", "remote_bus"), _fault("ABC", "remote_bus", 0.1)]},
        _rate(12)
        | {
            "zone": [
                *SHORT_ZONES,
                {"name": "Z4", "reach_pu": 0.5},
                {"name": "Z5", "reach_pu": 3, "delay_ms": 40},
            ]
        },
    ),
    (
        "long-reach",
        "The longest reach, whose sums work in coarser units, with the voltage meters but no others",
        "HOLD TRIP.A",
        {
            "duration_s": 0.14,
            "line": {"length_km": 1000},
            "local": {"sir": 3, "cvt": True},
            "remote": {"source": False},
            "fault": [_fault("AG", 0.9)],
        },
        _rate(12)
        | {
            "zone": [_zone("quadrilateral", reach_ohm=240, resistance_ohm=240)],
            "supervision": {"enabled": False, "transient_hold": True, "open_pole": True},
        },
    ),
    (
        "acb",
        "On a system that turns A-C-B, a fault behind the relay is followed by one ahead",
        "DIR2.REVERSE Z1.TRIP TRIP.B",
        {
            "duration_s": 0.17,
            "system": {"phase_rotation": "ACB"},
            "fault": [_fault("CA", "local_bus", clear_s=0.09), _fault("BG", 0.3, 0.12)],
        },
        {},
    ),
    (
        "weak-end",
        "An end with only an earthed transformer sees a fault of two phases by its voltages",
        "Z1.BG Z1.CG TRIP.A",
        {
            "duration_s": 0.13,
            "line": {"length_km": 50},
            "local": {"sir": 90, "source_pu": 0, "source_z0_ratio": 0.012},
            "remote": {"sir": 0.9},
            "fault": [_fault("BCG", 0.25)],
        },
        {},
    ),
    (
        "reclose",
        "Blocking trips one pole for a fault at the far end, which is reclosed and then locked out",
        "DCB.TRIP RECLOSING CLOSE LOCKOUT TRIP.B",
        {
            "duration_s": 0.42,
            "fault": [_fault("AG", 0.95)],
            "breaker": [{"end": "both", "poles": "A", "open_s": 0.13, "close_s": 0.32}],
        },
        _rate(12)
        | {
            "scheme": {"type": "blocking", "zone": "Z2"},
            "reclose": {"single_pole_dead_ms": 140, "reclaim_ms": 200},
        },
    ),
    (
        "reclaim",
        "Three poles are reclosed after a transient fault, and the recloser gets ready for the next",
        "RECLOSING CLOSE",
        {
            "duration_s": 0.68,
            "fault": [_fault("BC", 0.3, clear_s=0.12), _fault("AG", 0.3, 0.63)],
            "breaker": [{"end": "both", "open_s": 0.1, "close_s": 0.25}],
        },
        _rate(12) | {"zone": SHORT_ZONES[:1], "reclose": {"three_pole_dead_ms": 100, "reclaim_ms": 200}},
    ),
    (
        "earth-fault",
        "The earth-fault stage ignores a resistive fault behind, and trips for one ahead",
        "POTT.SEND DEF.PICKUP DEF.TRIP",
        {
            "duration_s": 0.36,
            "fault": [
                _fault("AG", "local_bus", resistance_ohm=40, clear_s=0.11),
                _fault("CG", 0.4, 0.2, resistance_ohm=200),
            ],
        },
        _rate(12)
        | {
            "scheme": {"type": "permissive_underreach", "zone": "Z2", "reverse_zone": "Z3"},
            "earth_fault": {"pickup_a": 0.1, "delay_ms": 100, "in_scheme": True},
        },
    ),
    (
        "weak-infeed",
        "An end with no source trips on the other end's signal",
        "WEAK PUTT.TRIP POTT.SEND",
        {"duration_s": 0.2, "local": {"source": False}, "fault": [_fault("BG", 0.5)], "received_s": 0.09},
        _rate(12) | {"scheme": {"type": "permissive_underreach", "zone": "Z2", "weak_infeed": True}},
    ),
    (
        "weak-blocking",
        "The same in a blocking scheme",
        "WEAK DCB.TRIP",
        {"duration_s": 0.22, "local": {"source": False}, "fault": [_fault("AB", 0.5)], "received_s": 0.11},
        _rate(12) | {"scheme": {"type": "blocking", "zone": "Z2", "weak_infeed": True}},
    ),
    (
        "lasting-trip",
        "A weak end's trip outlasts the dead time, and the close command waits for it",
        "WEAK RECLOSING CLOSE",
        {
            "duration_s": 0.22,
            "local": {"sir": 20, "source_pu": 0},
            "fault": [_fault("BG", 0.5)],
            "breaker": [{"poles": "B", "open_s": 0.13}],
            "received_s": 0.07,
        },
        _rate(12)
        | {
            "scheme": {"type": "permissive_underreach", "zone": "Z2", "weak_infeed": True},
            "reclose": {"single_pole_dead_ms": 100},
        },
    ),
    (
        "stuck-pole",
        "A pole does not answer the close command, and the other two are tripped",
        "CLOSE LOCKOUT.TRIP",
        {
            "duration_s": 0.42,
            "fault": [_fault("AG", 0.4)],
            "breaker": [{"end": "both", "poles": "A", "open_s": 0.1}],
            "recorder": {"breaker_status": True},
        },
        _rate(12) | {"zone": SHORT_ZONES[:1], "reclose": {"single_pole_dead_ms": 100}},
    ),
    (
        "published",
        "The transform and difference methods, without supervision",
        "TRIP.A",
        {"duration_s": 0.11, "fault": [_fault("BC", 0.05)]},
        {
            "zone": [_zone("mho", method="transform"), _zone("mho", method="difference", reach_ohm=1.5)],
            "supervision": {"enabled": False},
        },
    ),
)
