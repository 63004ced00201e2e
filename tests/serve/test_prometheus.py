"""A real Prometheus scrapes the service and runs the example rules."""

import contextlib
import json
import subprocess

import httpx

from services import RING, WITHOUT_LEAF, as_map, free_port, program, publish
from support import ROOT, write

RULES = ROOT / "deploy/prometheus-rules.yml"


def promtool(*arguments, **options):
    result = subprocess.run(
        [program("promtool"), *arguments], capture_output=True, text=True, **options
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_metrics_pass_promtool_and_do_not_grow_with_the_network(serve, ring, tmp_path):
    service = serve(ring.rename(tmp_path / 'odd"\\name'))
    few = service.metrics().keys()
    publish(tmp_path / 'odd"\\name', as_map([*WITHOUT_LEAF, *(("a", f"n{n}") for n in range(99))]))
    service.settled(weak=99, incidents=1)
    promtool("check", "metrics", input=service.http.get("/metrics").text)
    metrics = service.metrics()
    assert metrics.keys() == few
    assert (metrics['cutwatch_nodes{state="weak"}'], metrics["cutwatch_incidents_open"]) == (99, 1)
    promtool("check", "rules", RULES)
    expressions = [line for line in RULES.read_text().splitlines() if "expr: cutwatch" in line]
    names = {line.split()[1].partition("{")[0] for line in expressions}
    assert len(names) > 3
    assert names <= {key.partition("{")[0] for key in metrics}


def test_the_rules_fire_and_are_quiet_at_rest(serve, ring, tmp_path, cleanup):
    write(tmp_path / "token", "a-token-of-some-length")
    service, port = (
        serve("exec:cat map.json", "--every", 0.05, "--token-file", "token"),
        free_port(),
    )
    job = {"job_name": "cutwatch", "authorization": {"credentials_file": "token"}}
    config = {
        "global": {"scrape_interval": "200ms", "evaluation_interval": "200ms"},
        "rule_files": [str(RULES)],
        "scrape_configs": [job | {"static_configs": [{"targets": [f"127.0.0.1:{service.port}"]}]}],
    }
    options = [f"--config.file={write(tmp_path / 'prometheus.yml', json.dumps(config))}"]
    options += [f"--web.listen-address=127.0.0.1:{port}", f"--storage.tsdb.path={tmp_path}/data"]
    server = subprocess.Popen([program("prometheus"), *options], stderr=subprocess.DEVNULL)
    cleanup.callback(server.wait)
    cleanup.callback(server.kill)

    def query(expression):
        with contextlib.suppress(httpx.HTTPError):
            url = f"http://127.0.0.1:{port}/api/v1/query"
            return (
                service.http.get(url, params={"query": expression})
                .raise_for_status()
                .json()["data"]["result"]
            )
        return []

    def alerts():
        return {each["metric"]["alertname"] for each in query('ALERTS{alertstate="firing"}')}

    service.until(lambda: query("count_over_time(cutwatch_states_known[1m]) > 3"))
    assert query("ALERTS") == []
    publish(ring, as_map(WITHOUT_LEAF))
    service.until(lambda: alerts() == {"NodesCutOff"})
    publish(ring, as_map(RING[1:]))
    service.until(lambda: alerts() == {"NodesWeak"})
    ring.unlink()
    service.until(lambda: alerts() == {"NodesWeak", "CutwatchSourceStale"})
