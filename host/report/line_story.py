"""What happened on the line, in words. No relay comes into it."""

from host.locator.fault import Fault
from host.locator.openings import Opening
from host.replay.other_end import end_name
from host.replay.replay import Result


def place(fault: Fault) -> str:
    """Wherever a place is shown, it is shown by this, so that a rough one is always marked."""
    if fault.distance_pu is None:
        return "behind the relay" if fault.direction == "reverse" else "ahead of the relay"
    digits = 0 if fault.rough else 1
    km = "" if fault.distance_km is None else f"{fault.distance_km:.{digits}f} km, "
    return f"{'roughly ' * fault.rough}{km}{100 * fault.distance_pu:.{digits}f}% of the line"


def fault_label(result: Result, fault: Fault) -> str:
    number = next(k for k, other in enumerate(result.faults, 1) if other is fault)
    return f"{number}: {fault.type} at {fault.inception_s:.4f} s{', on closing' * fault.reclosure}"


def headline(result: Result) -> str:
    if not result.faults:
        return "No fault"
    first, *later = result.faults
    text = f"{first.type} fault, {place(first)}"
    outcomes = [opening.outcome for opening in result.openings]
    if any(fault.reclosure for fault in later):
        return f"{text}; reclosed onto the fault"
    if later:
        return f"{text}; and {len(later)} more"
    return text + ("; closed onto it" if first.reclosure else "; reclosed" * ("held" in outcomes))


def fault_sentence(result: Result, fault: Fault | None = None) -> str:
    fault = fault or result.fault
    if fault is None:
        return "No fault caused the trip." if result.faults else "No fault was found in the record."
    where = place(fault).replace(" km, ", " km away, at ")
    beyond = ", so beyond its end" if round(fault.distance_pu or 0, 3) > 1 and not fault.rough else ""
    return f"{fault.type} fault at {fault.inception_s:.4f} s, {where}{beyond}."


def course(fault: Fault) -> str:
    """How it began, changed and ended."""
    sentences = ["The line was closed onto it."] * fault.reclosure + ["It grew slowly."] * fault.gradual
    if fault.spread:
        stages = (
            f"{kind} after {1000 * (time_s - fault.inception_s):.0f} ms" for time_s, kind in fault.spread
        )
        sentences.append(f"It began as {fault.first_type}, and became {', and '.join(stages)}.")
    if fault.cleared_s is None:
        return " ".join([*sentences, "Its clearing is not in the record."])
    return " ".join(
        [*sentences, f"It was cleared after {1000 * (fault.cleared_s - fault.inception_s):.0f} ms."]
    )


def poles(names: str) -> str:
    return "all three poles" if len(names) == 3 else f"pole{'s' * (len(names) > 1)} {' and '.join(names)}"


def opening_sentence(opening: Opening) -> str:
    text = f"The current stopped in {poles(opening.poles)} at {opening.opened_s:.4f} s"
    if opening.closed_s is None:
        return f"{text}, and no reclosure is recorded."
    ending = "failed: the fault was still there" if opening.outcome == "onto_fault" else "held"
    if opening.dead_s is None:
        return f"{text}. The reclosure, in a gap of the record before {opening.closed_s:.4f} s, {ending}."
    return f"{text}. After a dead time of {opening.dead_s:.3f} s the reclosure {ending}."


def in_order(result: Result) -> list[Fault | str]:
    """The faults, and between them the openings in words."""
    timed: list[tuple[float, Fault | str]] = [(fault.inception_s, fault) for fault in result.faults]
    timed += [(opening.opened_s, opening_sentence(opening)) for opening in result.openings]
    return [event for _, event in sorted(timed, key=lambda pair: pair[0])]


def ends_sentences(result: Result) -> list[str]:
    far = result.remote
    if far is None:
        return []
    if far.offset_s is None:
        return [f"The record of {far.name} is not joined to this one: {far.reason}."]
    sentences = [f"This end is {end_name(result.record)}, and the other is {far.name}: {far.reason}."]
    for fault in far.faults:
        side = "behind it" if fault.direction == "reverse" else "ahead of it"
        cleared = "" if fault.cleared_s is None else f", cleared there at {fault.cleared_s:.4f} s"
        began = f"{fault.type} at {fault.inception_s:.4f} s"
        sentences.append(f"On this end's clock, {far.name} sees a fault {side}, {began}{cleared}.")
    return sentences


def on_the_line(result: Result) -> list[str]:
    told = [
        event if isinstance(event, str) else f"{fault_sentence(result, event)} {course(event)}"
        for event in in_order(result)
    ]
    return ["No fault was found in the record."] * (not result.faults) + told + ends_sentences(result)
