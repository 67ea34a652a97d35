"""The logic diagrams of docs/logic.md. Each follows the files of firmware/core that it names."""

from benchmarks.figures.gates import Not, all_of, any_of, latch, store, timer
from benchmarks.figures.line_logic import EARTH_FAULT, RECLOSE, SCHEME

# logic.c and supervision.c
PICKUP = {
    "gates.inside": any_of("sensed.inside: all its margins are positive", "fast", "sealed"),
    "gates.inhibited": any_of(Not("READY"), "BLOCK", all_of("INRUSH", "The zone has inrush_block")),
    "blocked": any_of(
        "gates.inhibited",
        "gates.fuse",
        "gates.no_current",
        "gates.load",
        "gates.reverse",
        "gates.open_pole",
        "gates.unselected",
        "gates.swing",
    ),
    "pickup": all_of("gates.inside", Not("blocked"), "gates.secure"),
}

# supervision.c
SUPERVISION = {
    "polarizing": all_of(
        "DIR2.FORWARD or DIR2.REVERSE",
        any_of("A voltage is healthy", "I2 is over a sixth of the largest current"),
    ),
    "turned": all_of("DISTORTED", Not("The zone is delayed"), Not("sensed.strong")),
    "gates.no_current": any_of(
        Not("sensed.measurable, in each of its phases"),
        all_of("The currents are changing", "All are under twice closing_current"),
        all_of("It is an earth loop", Not("I0")),
        all_of("It is a phase loop", "The three currents are nearly alike"),
        all_of(
            "The zone is a quadrilateral", any_of("turned", all_of("It is an earth loop", Not("polarizing")))
        ),
    ),
    "gates.load": all_of("The impedance is in the load area", Not("I0, I2 or V2")),
}

# disturbance.c
DISTURBANCE = {
    "start": timer("rises", "logic.disturbed: change > 2 × average + minimum"),
    "first_sign": all_of(
        "rising: change > 2 × average + minimum / 4",
        timer("off: healthy_time", "Every closed pole has a healthy voltage"),
        Not("logic.pattern: a fault is known"),
        Not("SWING"),
    ),
    "awaiting_start": all_of("logic.calm", "logic.age is under half a cycle", Not("logic.pattern")),
    "began": all_of(any_of("first_sign", "start"), Not("awaiting_start")),
    "logic.calm": store("first_sign", "began"),
    "is_new": latch("began", any_of("logic.age reaches start_time", all_of("awaiting_start", Not("rising")))),
    "logic.in_swing": any_of(
        all_of("SWING", any_of("began", Not("is_new"))), all_of("logic.in_swing", "logic.pattern")
    ),
    "START": all_of("is_new", any_of("logic.disturbed", "logic.pattern")),
    "DISTORTED": all_of(
        timer("off: distortion_time", "A current is far from a sine"),
        Not(all_of("logic.age is within notch_time", Not("logic.earlier_loops"))),
    ),
}

# direction.c
DIRECTION = {
    "has_voltage": all_of(
        "A voltage is healthy",
        Not(
            all_of(
                "series_compensated",
                "logic.collapse_side",
                "All three phase loops are selected",
                "The current is over twice logic.prefault_current",
            )
        ),
    ),
    "onset": all_of(store("has_voltage", "began"), "logic.age is under onset_time"),
    "logic.onset_side": all_of(
        store("The sign of logic.onset_power, if over change / 4", "onset"),
        "That onset was this disturbance's",
        "is_new",
    ),
    "logic.collapse_side": store("logic.onset_side", any_of("onset", "has_voltage", "No current flows")),
    "gates.reverse": all_of(
        "The zone is directional",
        any_of(
            all_of(Not("has_voltage"), "logic.collapse_side is the zone's other side"),
            all_of(
                any_of("has_voltage", Not("logic.collapse_side")),
                "DIR2 points to the zone's other side",
                Not(all_of("logic.onset_side is its own side", Not("logic.in_swing"))),
            ),
        ),
    ),
    "SEALED": all_of(
        timer("on: memory_time", all_of("All three voltages are lost", "Current flows")),
        "All three have collapsed",
    ),
    "sealed": all_of("SEALED", "It stayed inside from memory_settle_time to memory_time"),
}

# selection.c
SELECTION = {
    "first_glimpse": all_of(
        "logic.age is under onset_time", any_of("logic.pattern is one earth loop", "logic.earlier_loops")
    ),
    "logic.selected": any_of(
        all_of("logic.pattern names the loop", Not("first_glimpse")),
        all_of("logic.earlier_loops has it", any_of("first_glimpse", Not("logic.in_swing"))),
        all_of(
            "There are two faults",
            any_of("It is a phase loop", "The earlier one is in an earth loop"),
            Not("first_glimpse"),
            Not("logic.in_swing"),
        ),
    ),
    "low": all_of(
        any_of("None of its voltages is healthy", all_of("It is a phase loop", "V2", Not("I2"))),
        Not("It is known to measure wrongly (see the text)"),
        "It is inside, and no earlier gate blocks it",
        "logic.age has reached voltage_time",
        Not("logic.open"),
        Not(all_of("logic.in_swing", "No voltage is healthy")),
    ),
    "added": all_of("low", Not(all_of("It is an earth loop", "DISTORTED"))),
    "outside": all_of(Not("is_new"), Not("A selected or low loop is inside any zone")),
    "logic.pattern": latch("start", all_of("outside", Not("I0"), Not("The currents are unbalanced"))),
    "gates.unselected": any_of(
        all_of(
            "logic.pattern",
            Not("logic.selected"),
            Not("added"),
            Not(all_of("outside", "The zone is delayed", Not("It is an earth loop of a quadrilateral"))),
        ),
        all_of(
            Not("logic.pattern"),
            "It is an earth loop of a quadrilateral",
            any_of(
                "Two voltages are not healthy", all_of("Its voltage is healthy", Not("The zone is delayed"))
            ),
        ),
    ),
}

# hold.c, fast.c and comparators.c
HOLD = {
    "fast": all_of(
        "logic.calm",
        "logic.age is under fast_end_time",
        any_of(
            "logic.operated",
            all_of(
                any_of(
                    "logic.fast_sums is over four times its level",
                    all_of("It is over its level", "The zone is a mho", "fast_time is over"),
                ),
                "sensed.bounded: it is inside the zone's other sides",
                "logic.onset_side is ahead, and onset_time is over",
                "The largest current has risen",
                Not("logic.open"),
                Not("DISTORTED"),
            ),
        ),
    ),
    "sensed.clear": any_of(
        "The margin is over 3/16 of the voltage's fall", "The filtered operating arm operates"
    ),
    "counted": all_of(Not("The zone is delayed"), Not('voltage_transformer = "wound"')),
    "gates.secure": any_of(
        "fast",
        "logic.operated",
        all_of(Not("counted"), timer("on: dwell_time", "The same loop is inside and not blocked")),
        all_of(
            "counted",
            any_of(
                timer("up and down: dwell_time", "sensed.clear"),
                timer("on: longest_hold", "The same loop is inside and not blocked"),
            ),
        ),
    ),
    "HOLD": all_of("A loop of a zone is inside and not blocked", Not("A loop of that zone picks up")),
}

# swing.c
SWING = {
    "unbalanced": all_of(
        any_of(
            "The currents are unbalanced",
            all_of("V2", "I2"),
            all_of("V2", "logic.pattern", "A voltage is healthy", Not("logic.in_swing")),
        ),
        Not("A pole is open, and the others carry heavy current"),
    ),
    "by_unbalance": timer("on: unbalance_time", all_of("unbalanced", Not(all_of("start", "by_unbalance")))),
    "logic.subsided": latch(
        any_of(
            "The change has halved since its peak",
            all_of("No voltage is healthy", "They have collapsed, or V·cos φ is under 7%"),
        ),
        "start",
    ),
    "logic.stepped": latch(
        any_of("logic.closing", all_of("start", "Healthy within healthy_time", Not("SWING"))),
        any_of(
            "Any other start",
            all_of(
                "logic.age has reached subside_time",
                any_of(Not("logic.subsided"), "logic.earlier_loops", "by_unbalance, of the currents"),
            ),
        ),
    ),
    "by_step": all_of("logic.stepped", any_of("is_new", "logic.closing")),
    "at_centre": all_of("V·cos φ is under 7%", "Phase A carries current", Not("The currents are unbalanced")),
    "by_centre": timer("up and down: swing_fault_delay_ms", all_of("at_centre", "A loop is inside a zone")),
    "standing": any_of(
        "unbalanced",
        all_of("I0", "V2"),
        all_of("at_centre", Not("logic.in_swing")),
    ),
    "released": any_of(
        "by_step",
        "by_unbalance",
        "by_centre",
        all_of(
            "logic.faulted_zones",
            any_of(
                "logic.stepped", "A tripped pole carries current", all_of("standing", "The zone is delayed")
            ),
        ),
    ),
    "logic.faulted_zones": latch(
        all_of("released", "A loop is inside the zone"), Not("logic.timing_zones: its delay is running")
    ),
    "gates.swing": all_of("The zone has swing_block", Not("released")),
    "SWING": timer("off: swing_time", all_of("A loop is inside a zone", Not("Any of logic.faulted_zones"))),
}

# fuse.c
FUSE = {
    "quiet": all_of(Not("is_new"), Not("The currents are unbalanced"), Not("They keep changing")),
    "has_blown": all_of(
        "A voltage goes from healthy to lost within abrupt_time",
        Not("Its pole is open or closing"),
        any_of("It carries current", all_of("No phase does", "Another voltage is healthy")),
    ),
    "unexplained": any_of(
        all_of(Not("logic.was_energized"), "All three voltages are lost", "Current flows"),
        all_of(
            "V2",
            Not("I2 or I0"),
            Not("logic.open"),
            any_of("V0", Not("logic.faulted_zones")),
            any_of("Current flows", Not("READY")),
        ),
    ),
    "FUSE": latch(
        all_of("quiet", any_of("has_blown", timer("on: fuse_time", all_of("quiet", "unexplained")))),
        any_of(
            timer("on: restored_time", "All three voltages are healthy, without V2"),
            all_of("Healthy within healthy_time", any_of("start", "The currents are unbalanced")),
            all_of("All are lost, and no current flows", Not("logic.failed has all three")),
        ),
    ),
    "logic.failed": latch(
        all_of("FUSE", "quiet", "The phase's voltage is lost"), any_of(Not("FUSE"), "It is healthy")
    ),
    "gates.fuse": any_of(
        all_of("unexplained", "V0"),
        "logic.failed has a phase of the loop",
        all_of(
            "FUSE",
            any_of(
                Not("The currents are unbalanced"),
                "logic.failed has several phases",
                timer("on: fuse_latch_time", "FUSE"),
            ),
        ),
    ),
}

# poles.c
POLES = {
    "switched_off": all_of(
        "No phase carries current",
        any_of("A pole looks open", "The currents are changing"),
        Not(timer("on: restored_time", "All three voltages are healthy, without V2")),
        "READY",
    ),
    "logic.looks_open": all_of(
        Not("The pole carries current"),
        any_of(
            all_of(any_of("Its voltage is lost", "switched_off"), Not("FUSE")),
            "logic.tripped",
            "Its breaker_open input",
        ),
    ),
    "logic.open": timer("on: open_time", "logic.looks_open"),
    "logic.closing": timer("off: closing_time", timer("falls", "logic.open")),
    "gates.open_pole": any_of("logic.open has a phase of the loop", "logic.closing has one"),
    "SOTF.TRIP": timer(
        "on: closing_fault_time",
        all_of(
            timer("off: energized_time", "A pole closes, after dead_line_ms with one open"),
            any_of(
                "A forward zone has a loop that no earlier gate blocks",
                all_of("A phase has current and under 70% voltage", Not("gates.fuse"), Not("BLOCK")),
            ),
        ),
    ),
}

# elements.c and trip.c
TRIP = {
    "logic.timing_zones": timer("off: dropout_time", "A loop of the zone is inside and not blocked"),
    "logic.operated": all_of(
        timer("on: delay_ms", "logic.timing_zones"), timer("on: 2 samples", "A loop of the zone picks up")
    ),
    "causes": any_of(
        "logic.operated", "The scheme", "SOTF.TRIP", "An overcurrent stage", "DEF.TRIP or LOCKOUT.TRIP"
    ),
    "one_pole": all_of(
        "single_pole is set",
        "Just one loop operates, and it is an earth loop",
        any_of("logic.selected is that loop alone", "The other two voltages are healthy"),
        Not("The cause is overcurrent, SOTF or a three_pole zone"),
        Not("A pole was open, or another trip was within 3 s"),
    ),
    "TRIP.A": latch(
        all_of("causes", any_of("The loop is AG", Not("one_pole"))),
        all_of(Not(timer("off: minimum_trip_duration", "causes")), Not("A tripped pole carries current")),
    ),
}

DIAGRAMS = {
    "pickup": PICKUP,
    "disturbance": DISTURBANCE,
    "direction": DIRECTION,
    "selection": SELECTION,
    "hold": HOLD,
    "swing": SWING,
    "fuse": FUSE,
    "supervision": SUPERVISION,
    "poles": POLES,
    "scheme": SCHEME,
    "earth-fault": EARTH_FAULT,
    "trip": TRIP,
    "reclose": RECLOSE,
}
RESULTS = {name for diagram in DIAGRAMS.values() for name in diagram}
