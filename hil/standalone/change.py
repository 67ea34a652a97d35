"""Giving new settings to a stand-alone relay that keeps them in its flash."""

from firmware.image import REVISION
from hil.link.session import REFLASH
from hil.standalone.build import StandaloneBuild, check_room
from hil.standalone.records import list_records
from hil.standalone.remote import StandaloneRelay
from hil.standalone.targets import Target, find_target
from hil.standalone.timing import build_standalone
from hil.toolchain.build import Capacity
from host.settings.schema import Settings
from support.errors import ShiftrelayError


def target_of(relay: StandaloneRelay) -> Target:
    """Raises unless the board can take settings that this release compiles."""
    identity, name = relay.session.identity, relay.session.name
    if identity.fixed:
        raise ShiftrelayError(
            f"{name}: {identity.board} has a fixed build, whose settings are in its code; build it again "
            "with `shiftrelay firmware build --standalone`, and flash that"
        )
    if identity.revision != REVISION:
        raise relay.session.error(
            f"the board has revision {identity.revision} of the relay, not {REVISION}; {REFLASH}"
        )
    return find_target(identity.board)


def change_settings(
    relay: StandaloneRelay, target: Target, settings: Settings, discard_records: bool = False
) -> StandaloneBuild:
    """The settings are first tried on an emulated board, which must keep up with them."""
    identity = relay.session.identity
    if not discard_records and (records := len(list_records(relay))):
        raise ShiftrelayError(
            f"{relay.session.name}: the board holds {records} record{'s' * (records > 1)}, and drops "
            "them with its old settings; save them with `shiftrelay fetch`, and then add --discard-records"
        )
    built = build_standalone(target, settings)
    check_room(settings, built.stored, built.image, Capacity(identity.image_bytes, identity.memory_bytes))
    relay.store(built.stored)
    return built
