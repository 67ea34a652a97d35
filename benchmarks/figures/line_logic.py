"""The diagrams of the scheme, the earth-fault stage and reclosing, each after its file of firmware/core."""

from benchmarks.figures.gates import Not, all_of, any_of, latch, timer

SCHEME = {
    "behind": any_of(
        "A loop is inside the reverse zone",
        all_of(
            any_of(
                "I2 or the earth current is from behind",
                all_of(
                    any_of("logic.onset_side is behind", "A fault behind has lasted reverse_time"),
                    "A voltage is under 80%",
                ),
            ),
            Not("The scheme's zone is picked up, or has just tripped"),
        ),
    ),
    "reversal": timer(
        "off: reversal_time",
        timer("on: reverse_time", any_of("behind", "DIR2.REVERSE", "A reverse zone is picked up")),
    ),
    "ahead": all_of(
        any_of(
            all_of("The scheme's zone is picked up", "More than charging current flows"),
            all_of("DEF.PICKUP", "in_scheme is set"),
        ),
        Not("reversal"),
    ),
    "operates": all_of(
        any_of(
            all_of("The scheme is permissive", "ahead", "POTT.RECEIVE"),
            all_of("It is blocking", timer("on: coordination_ms", "ahead"), Not("POTT.RECEIVE")),
        ),
        Not("The channel has failed"),
    ),
    "WEAK": all_of(
        "weak_infeed is set",
        any_of("A voltage is under 80%", "V2"),
        timer("on: echo_delay", all_of("POTT.RECEIVE", Not("behind"))),
        Not(timer("on: echo_time", "POTT.RECEIVE")),
        Not("This end saw the fault, or caused the signal"),
    ),
}

EARTH_FAULT = {
    "earth_ahead": all_of(
        "3·I0 is over pickup_a",
        "3·I0 is over 1/8 of the largest current",
        "I2 is over I0 / 4, and over charging current",
        "I0 and I2 both come from ahead",
        "A voltage is healthy",
        Not("A pole is open, a fuse has failed, or BLOCK"),
    ),
    "steady": all_of("earth_ahead", Not("3·I0 changes, or holds even harmonics"), Not("DISTORTED")),
    "DEF.PICKUP": timer("on: earth_fault_time", all_of("steady", Not("A phase could be open"))),
    "timing": timer("off: dropout_time", all_of("earth_ahead", Not("A CT could be open"))),
    "timed_out": any_of(
        all_of("DEF.PICKUP", timer("on: delay_ms", "timing")),
        all_of(timer("on: earth_fault_time", "steady"), timer("on: that, and 3 s", "timing")),
    ),
}

RECLOSE = {
    "barred": any_of(
        "A delayed or reverse zone operates",
        "timed_out",
        "SOTF.TRIP or OC.TRIP",
        "BLOCK",
    ),
    "RECLOSING": latch(
        all_of(
            "A trip begins while the recloser is ready",
            timer("off: close_time", "Current flows"),
            Not("barred"),
            Not("FUSE, or HIGHSET.TRIP alone"),
        ),
        any_of("CLOSE", "LOCKOUT", "The poles carry current again"),
    ),
    "CLOSE": timer(
        "off: close_time",
        timer("on: the dead time", all_of("RECLOSING", Not("A tripped pole carries current"))),
    ),
    "LOCKOUT": latch(
        any_of(
            "A trip begins that does not start RECLOSING",
            all_of("RECLOSING", any_of("barred", "Those poles have no dead time")),
            all_of("CLOSE ends", "breaker_open is still on"),
        ),
        timer("on: reclaim_ms", all_of("All poles are closed", "Current flows")),
    ),
}
