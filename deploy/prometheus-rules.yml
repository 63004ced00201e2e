# Alert rules for a scrape job named cutwatch. An incident has lasted its hold time already, so its
# rules need no `for`.
groups:
  - name: cutwatch
    rules:
      - alert: NodesCutOff
        expr: cutwatch_incident_nodes{state="cut_off"} > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} nodes have lost the gateway. See {{ $labels.instance }}"
      - alert: NodesWeak
        expr: cutwatch_incident_nodes{state="weak"} > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} nodes have lost a spare path. See {{ $labels.instance }}"
      - alert: CutwatchSourceStale
        expr: cutwatch_source_stale == 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.source }} is stale, so the network's state is unknown"
      - alert: CutwatchBlind
        expr: cutwatch_states_known == 0 unless on (instance) cutwatch_source_stale == 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has no map or no gateway, or is stalled"
      - alert: CutwatchDeliveriesStuck
        expr: cutwatch_deliveries_waiting > 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value }} notifications are not getting out"
      - alert: CutwatchDown
        expr: up{job="cutwatch"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} does not answer"
