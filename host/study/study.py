"""A whole study."""

import math
from dataclasses import dataclass

from firmware.model.relay import expect_samples
from host.settings.schema import Settings
from host.study import faults, loading, reach
from host.study.network import Given, Network
from host.study.topic import Topic
from support.errors import SettingsError

USUAL_SAMPLES = 400_000  # of a study


@dataclass(frozen=True)
class Study:
    network: Network
    topics: list[Topic]

    @property
    def findings(self) -> list[str]:
        return [text for topic in self.topics for text in topic.findings]

    def to_dict(self) -> dict[str, object]:
        return {
            "settings": str(self.network.settings.path),
            "findings": [{"topic": t.key, "text": text} for t in self.topics for text in t.findings],
            "measured": {t.key: {"sentences": t.measured, "figures": t.figures} for t in self.topics},
        }


def study(settings: Settings, given: Given) -> Study:
    if not settings.zone:
        raise SettingsError(f"{settings.path or 'settings'}: there is no [[zone]] to study")
    network = Network(settings, given)
    expect_samples(USUAL_SAMPLES)
    reaches = [reach.measure_reach(network, zone) for zone in settings.zone]
    topics = [
        _sources(network),
        reach.far_bus(network, reaches),
        reach.cover(network, reaches),
        reach.grading(network, reaches),
        loading.load(network),
        loading.swing(network),
        faults.resistance(network, reaches),
        faults.speed(network, reaches),
        faults.converter(network, reaches),
    ]
    return Study(network, topics)


def _sources(network: Network) -> Topic:
    topic, base = Topic("settings", "The settings and the sources"), network.base
    cautions = [
        f"zone {zone.name!r}: {text}" for zone in network.relay.compiled.zones for text in zone.cautions
    ]
    topic.findings = [
        f"{text[:1].upper()}{text[1:]}." if text.startswith(("zone", "these")) else f"{text}."
        for text in (*network.settings.warnings, *cautions)
    ]
    for name, end in (("local", base.local), ("remote", base.remote)):
        if base.inverter and base.inverter.end == name:
            topic.measured.append(f"The {name} source is an inverter.")
        elif not end.source:
            topic.measured.append(f"There is no {name} source.")
        else:
            ohm = abs(network.source_ohm(end))
            topic.figures[name] = {"source_ohm": round(ohm, 4), "assumed": name in network.assumed}
            ka = base.system.voltage_kv / math.sqrt(3) / ohm / network.primary_per_ohm
            size = reach.ohms(network, ohm) + f", or {ka:.3g} kA" * network.has_ratios
            how = f"assumed to be {size} (--{name}-ka)" if name in network.assumed else size
            topic.measured.append(f"The {name} source is {how}.")
    if network.settings.system.series_compensated and not base.capacitor:
        topic.measured.append("The settings give no capacitor's ohms and place, so none is in this study.")
    return topic
