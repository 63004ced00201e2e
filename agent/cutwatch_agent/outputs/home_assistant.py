"""The message from which Home Assistant makes a device with sensors."""

import re
from importlib.metadata import version
from typing import Any

_COUNTS = {
    "ok": "Nodes ok",
    "weak": "Nodes weak",
    "cut_off": "Nodes cut off",
    "incidents": "Open incidents",
}


def _components() -> dict[str, dict[str, Any]]:
    def problem(name: str, condition: str) -> dict[str, Any]:
        template = f"{{{{ 'ON' if {condition} else 'OFF' }}}}"
        kind = {"platform": "binary_sensor", "device_class": "problem"}
        return kind | {"name": name, "value_template": template}

    def sensor(name: str, value: str) -> dict[str, Any]:
        return {"platform": "sensor", "name": name, "value_template": f"{{{{ {value} }}}}"}

    counts = {
        key: sensor(name, f"value_json.{key}") | {"state_class": "measurement"}
        for key, name in _COUNTS.items()
    }
    return {
        "problem": problem("Problem", "value_json.verdict not in ['ok', 'pending', 'silenced']"),
        "stale": problem("Stale source", "value_json.stale"),
        # A state holds 255 characters at most.
        "headline": sensor("Status", "value_json.headline[:255]"),
        **counts,
    }


def discovery(prefix: str, name: str) -> tuple[str, dict[str, Any]]:
    """The topic and the message. The `prefix` of the topics tells two services apart."""
    id = re.sub(r"[^a-zA-Z0-9-]", lambda found: f"_{ord(found[0]):x}", prefix)
    release = version("cutwatch")
    components = {key: each | {"unique_id": f"{id}_{key}"} for key, each in _components().items()}
    return f"homeassistant/device/{id}/config", {
        "device": {"identifiers": [id], "name": name, "model": "cutwatch", "sw_version": release},
        "origin": {"name": "cutwatch", "sw_version": release},
        "state_topic": f"{prefix}/status",
        "availability_topic": f"{prefix}/availability",
        "components": components,
    }
