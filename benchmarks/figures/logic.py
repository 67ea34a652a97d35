"""The logic diagrams of docs/logic.md. Each follows the file of firmware/model that has its rules."""

from benchmarks.figures.gates import Not, all_of, any_of, latch, timer

SELECTION = {
    "Named by the currents": any_of(
        all_of(
            "The pattern of the change names the loop",
            any_of("That pattern is of two or three phases", "pattern_time has passed since the start"),
        ),
        all_of(
            any_of(
                "It belongs to an earlier fault that is still there",
                "A spreading or second fault has widened the choice",
            ),
            Not("A swing is going on"),
        ),
    ),
    "Added by the voltages": all_of(
        any_of("Its voltages are under 80%", all_of("It is a phase loop", "V2", Not("I2"))),
        any_of("Within admission_time of a step", "It was added already"),
        "voltage_time has passed since the start",
        Not("A pole is open"),
        Not("A swing has pulled all three voltages down"),
        Not("The loop is known to measure wrongly"),
    ),
    "The loop is released": any_of(
        "No fault is known",
        "Named by the currents",
        "Added by the voltages",
        all_of("The zone is delayed", "An earth fault lasts, with no released loop inside"),
    ),
}

HOLD = {
    "Beyond a transient": any_of(
        all_of("The margin is deep", "After step_time"),
        all_of(timer("on: settled_dwell", "It is steady"), "It has settled", "After settled_time"),
        all_of(
            any_of(timer("on: steady_dwell", "It is steady"), all_of("It is strong", "DISTORTED")),
            "After first_swing_time",
        ),
        all_of("The loop is lasting", "After ringing_time"),
    ),
    "Fast element": all_of(
        "The fast sum is over its level",
        "From earliest_fast_time until fast_end_time",
        "The fault struck a calm system",
        "The largest current has risen",
        Not("A pole is open"),
        Not("DISTORTED"),
    ),
    "The loop picks up": all_of(
        any_of(
            "Fast element",
            all_of(
                "The loop is inside the zone",
                timer("on: the dwell", "A released loop is inside the zone"),
                any_of("The zone is delayed", "Beyond a transient"),
            ),
        ),
        "The loop is released, and nothing blocks it",
    ),
}

SWING = {
    "Step": timer(
        "off: release_time",
        any_of(all_of("A start", "The voltages were healthy", Not("SWING")), "A pole has just closed"),
    ),
    "Unbalance": timer(
        "on: unbalance_time",
        all_of(
            any_of("The currents are unbalanced", all_of("V2", any_of("I2", "The fault is young"))),
            Not("An open pole explains it"),
            Not("A fault is just being cleared"),
        ),
    ),
    "Centre": timer(
        "up and down: swing_fault_delay_ms",
        all_of("V·cos φ is under 7%", "A loop is inside a zone", Not("The currents are unbalanced")),
    ),
    "Faulted zone": latch(
        all_of(
            "A loop is inside the zone",
            any_of("Step", "Centre", all_of("Unbalance", Not("DIR2 points to the other side"))),
        ),
        any_of(
            timer("on: empty_time", "The zone is empty"),
            "A start from a state that was not healthy",
            "A balanced step has not subsided in subside_time",
        ),
    ),
    "The zone is blocked": all_of("The zone has swing_block", Not("Faulted zone")),
    "SWING": timer("off: swing_time", all_of("A loop is inside a zone", Not("Any zone is faulted"))),
}

FUSE = {
    "Quiet": all_of(Not("START"), Not("The currents are unbalanced"), Not("They keep changing")),
    "Unexplained": any_of(
        all_of("V2", Not("I2 or I0"), "Current flows", Not("A pole is open, or a zone is faulted")),
        all_of("No voltage has been seen since the first sample", "Current flows"),
    ),
    "FUSE": latch(
        any_of(
            all_of("Quiet", "A voltage goes from 80% to 50% within abrupt_time", "Its pole is in service"),
            timer("on: fuse_time", all_of("Quiet", "Unexplained", Not("A pole has just closed"))),
        ),
        any_of(
            timer("on: restored_time", "The voltages are healthy and balanced"),
            all_of("They were healthy within healthy_time", "A start, or unbalanced current"),
            all_of(
                any_of(
                    all_of("The currents are unbalanced", Not("It has stood for fuse_latch_time")),
                    "All voltages are lost, and no current flows",
                ),
                Not("All three failed while current flowed"),
            ),
        ),
    ),
}

TRIP = {
    "A zone operates": all_of(
        timer("on: its delay", timer("off: dropout_time", "A loop is inside, and not blocked")),
        timer("on: 2 samples", "A loop has picked up"),
    ),
    "Cause": any_of("A zone operates", "The permissive scheme", "Closing onto a fault", "Overcurrent"),
    "One pole": all_of(
        "single_pole is set",
        "Just one loop operates, and it is an earth loop",
        any_of("The currents named that loop alone", "The other two voltages are healthy"),
        Not("Overcurrent, closing onto a fault, or a three_pole zone"),
        Not("A pole is open, or another trip was within 3 s"),
    ),
    "TRIP.A": latch(
        all_of("Cause", any_of("The loop is AG", Not("One pole"))),
        all_of(Not(timer("off: trip_time", "Cause")), Not("A tripped pole carries current")),
    ),
}

DIAGRAMS = {"selection": SELECTION, "hold": HOLD, "swing": SWING, "fuse": FUSE, "trip": TRIP}
