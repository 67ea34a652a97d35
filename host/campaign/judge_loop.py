"""What is expected of a case in a closed loop, and whether both ends did it."""

import math

from host.campaign.cases import ANY, NONE, Case
from host.campaign.judge import Verdict, applies, judge, sequel_of
from host.campaign.plan import Expectation
from host.loop.closed import Loop
from host.settings.schema import Settings

COVERING_PU = 1.1  # a zone that reaches this far sees the line's end, whatever the errors
# To measure through a CVT behind a weak source, and then one for the last pole's current zero.
CLEARING_CYCLES = 6 + 1


def _longest_ms(case: Case) -> float:
    """How long a bolted fault on the line may be fed. Without a scheme, one end waits for zone 2."""
    scenario, settings, protection = case.scenario, case.settings, case.scenario.protection
    reach_ohm = COVERING_PU * settings.line.z1_ohm
    covering = [z for z in settings.zone if z.direction == "forward" and z.reach_ohm >= reach_ohm]
    wait_ms = min((zone.delay_ms for zone in covering), default=math.inf)
    both_feed = scenario.local.source and scenario.remote.source and not scenario.inverter
    if covering and settings.scheme and both_feed and protection.channel_fails_s is None:
        blocking = settings.scheme.type == "blocking"
        wait_ms = min(wait_ms, settings.scheme.coordination_ms if blocking else 2 * protection.channel_ms)
    return wait_ms + protection.breaker_ms + 1e3 * CLEARING_CYCLES / scenario.system.frequency_hz


def _poles(case: Case) -> str | None:
    """What both ends must open, unless the settings leave that to the element that trips."""
    kind, settings = case.scenario.fault[0].type, case.settings
    if len(kind.rstrip("G")) > 1 or not settings.trip.single_pole:
        return "ABC"
    # With reclosing, a trip that will not be followed by a reclosure opens three poles.
    depends = any(zone.three_pole for zone in settings.zone) or _has_overcurrent(settings) or settings.reclose
    return None if depends else kind[0]


def _has_overcurrent(settings: Settings) -> bool:
    return settings.overcurrent.pickup_a is not None or settings.overcurrent.high_set_a is not None


def _backups(case: Case, loop: Loop) -> list[str]:
    """What may answer a fault outside. The earth-fault stage has one name, delayed or by the scheme."""
    settings, stage = case.settings, case.settings.earth_fault
    names = [zone.name for zone in settings.zone if zone.delay_ms] + ["OC"] * bool(
        settings.overcurrent.pickup_a
    )
    last_s = case.scenario.duration_s
    stays = stage and any(
        1e3 * (min(until_s, last_s) - since_s) >= stage.delay_ms for since_s, until_s in loop.fed_s
    )
    return names + ["DEF"] * bool(stays)


def _by_place(case: Case, loop: Loop) -> Expectation | None:
    scenario = case.scenario
    if not scenario.fault:
        return Expectation(trip=NONE, remote_trip=NONE)
    if not case.on_line:
        allowed = [NONE, *_backups(case, loop)]
        return Expectation(trip=allowed, remote_trip=allowed)
    if len(scenario.fault) > 1 or scenario.fault[0].resistance_ohm:  # what is covered is a matter of shapes
        return None
    longest_ms = _longest_ms(case)
    in_record = all(since_s + longest_ms / 1e3 <= scenario.duration_s for since_s, _ in loop.fed_s[:1])
    switched = any(not breaker.on_parallel for breaker in scenario.breaker)  # which opens all poles
    keys: dict[str, object] = {
        "cleared_ms": round(longest_ms, 1) if in_record and longest_ms < math.inf else None
    }
    keys |= {"poles": None if switched else _poles(case)}
    return Expectation.model_validate({"trip": [ANY, NONE], "remote_trip": [ANY, NONE]} | keys)


def _clearing_fault(rule: Expectation, loop: Loop) -> str:
    """A reclosure onto the fault that comes too late in the record to be judged is let pass."""
    if rule.cleared_ms is None:
        return ""
    last_s = loop.simulation.scenario.duration_s
    for number, (since_s, until_s) in enumerate(loop.fed_s):
        if 1e3 * (min(until_s, last_s) - since_s) > rule.cleared_ms or (until_s == math.inf and not number):
            return "cleared too slowly" if until_s < math.inf else "not cleared"
    return ""


def judge_loop(case: Case, loop: Loop, rules: list[Expectation]) -> Verdict:
    """The first rule that applies decides. With no rules at all, the fault's place does."""
    rule = next((rule for rule in rules if applies(rule, case)), None) if rules else _by_place(case, loop)
    if rule is None:
        near = far = Expectation(trip=[ANY, NONE])
    elif rule.remote_trip is None:
        near, far = (
            rule,
            Expectation(
                trip=[ANY, NONE] if NONE in rule.allowed or not rule.poles else ANY, poles=rule.poles
            ),
        )
    else:
        near, far = rule, rule.model_copy(update={"trip": rule.remote_trip})
    local, remote = (
        judge(case, end.trip, [own], sequel_of(end.outputs, end.settings))
        for end, own in zip(loop.ends, (near, far), strict=True)
    )
    wrong = local.wrong or (remote.wrong and f"remote end: {remote.wrong}")
    if rule is None:
        return Verdict(wrong and "no trip under load", wrong)
    expected = local.expected
    if far.allowed != near.allowed and rule.remote_trip:
        expected += f"; remote end: {' or '.join(far.allowed)}"
    expected += f"; cleared within {rule.cleared_ms:g} ms" if rule.cleared_ms else ""
    return Verdict(expected, wrong or _clearing_fault(rule, loop), local.allowed)
