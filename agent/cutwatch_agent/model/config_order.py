"""The order of `cw_config`'s fields on the wire and in the log on flash."""

CONFIG_ORDER = (
    "global_seed",
    "threshold",
    "k_forests",
    "sample_mod_base",
    "scan_budget_per_level",
    "rebuild_component_budget",
    "gate_budget",
    "gate_backlog",
    "escalation_percent",
    "boundary_size",
)
