"""Metrics for Prometheus. No label names a node, so the series are few, whatever the network."""

from collections.abc import Iterator, Sequence

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from cutwatch_agent.outputs.situation import Situation, SourceHealth

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


def _gauges(name: str, help: str, label: str, values: dict[str, int] | dict[str, float]) -> Metric:
    family = GaugeMetricFamily(f"cutwatch_{name}", help, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _gauge(name: str, help: str, value: float) -> Metric:
    return GaugeMetricFamily(f"cutwatch_{name}", help, value)


def _of_network(situation: Situation) -> Iterator[Metric]:
    reach, network = situation.reach, situation.network
    yield _gauges("nodes", "Nodes, by their reach.", "state", situation.counts())
    yield _gauge("links", "Pairs of nodes that have a link.", len(network.graph.edges))
    yield _gauge("gateways", "Gateways in the network.", int(network.is_gateway.sum()))
    yield _gauge("incidents_open", "Open incidents, silenced ones too.", len(reach.incidents))
    yield _gauge("incidents_silenced", "Open incidents that are silenced.", len(reach.silenced))
    harmed = {
        "weak": sum(len(incident.weak) for incident in situation.loud_incidents),
        "cut_off": sum(len(incident.cut_off) for incident in situation.loud_incidents),
    }
    yield _gauges("incident_nodes", "Nodes in incidents that are not silenced.", "state", harmed)
    yield CounterMetricFamily("cutwatch_incidents", "Incidents so far.", reach.counts.incidents)
    yield CounterMetricFamily("cutwatch_updates", "Changes to the network.", situation.updates)


def _of_sources(sources: Sequence[SourceHealth], situation: Situation) -> Iterator[Metric]:
    stale = {each.name: int(each.name in situation.stale) for each in sources}
    yield _gauges("source_stale", "1 if the source is stale.", "source", stale)
    heard = {each.name: each.heard_at for each in sources if each.heard_at is not None}
    help = "When the source last gave a good answer."
    yield _gauges("source_heard_timestamp_seconds", help, "source", heard)
    failures = CounterMetricFamily(
        "cutwatch_source_failures", "Failed attempts.", labels=["source"]
    )
    for each in sources:
        failures.add_metric([each.name], each.failures)
    yield failures


class _Families(Collector):
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families


def exposition(
    situation: Situation, sources: Sequence[SourceHealth], undelivered: int, is_stalled: bool
) -> bytes:
    is_known = situation.verdict not in ("stale", "unknown") and not situation.waiting
    families = [
        _gauge("states_known", "1 if the states are current.", is_known and not is_stalled),
        *_of_network(situation),
        *_of_sources(sources, situation),
        _gauge("deliveries_waiting", "Notifications and commands still to go out.", undelivered),
    ]
    registry = CollectorRegistry()
    registry.register(_Families(families))
    ProcessCollector(registry=registry)
    return generate_latest(registry)
