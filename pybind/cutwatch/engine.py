"""What `cutwatch_agent` needs of the binding. It is not part of the public API.

An *engine* is the core behind one interface, whether it runs in this process or on a board.
"""

from cutwatch._analysis import Descent, FlowNetwork, Scanner, Vertices, descend
from cutwatch._checks import epsilon_ppm, present_vertex, refusal, rows_to_updates, too_few_vertices
from cutwatch._config import MAX_TOTAL, core_settings, to_c
from cutwatch._driver import Driver, is_warned, sorted_edges
from cutwatch._engine import (
    STATES,
    UPDATE,
    UPDATE_FIELDS,
    Collect,
    CutNotice,
    Engine,
    Events,
    Integers,
    Kind,
    Limits,
    Listing,
    Notice,
    Position,
    Progress,
    ReachNotice,
    State,
    Updates,
    Verdict,
    WarningNotice,
    make_state,
    make_verdict,
    read_notice,
)
from cutwatch._native import ENGINE_VERSION, MAX_CAPACITY, NativeEngine
from cutwatch._reach import list_reach
from cutwatch._records import (
    Placement,
    Record,
    decode_record,
    decode_records,
    merge_records,
    split_records,
    varints,
)
from cutwatch._results import Edge
from cutwatch._sparsifier import checked_settings
from cutwatch._updates import make_updates, settling, ticking

__all__ = [
    "ENGINE_VERSION",
    "MAX_CAPACITY",
    "MAX_TOTAL",
    "STATES",
    "UPDATE",
    "UPDATE_FIELDS",
    "Collect",
    "CutNotice",
    "Descent",
    "Driver",
    "Edge",
    "Engine",
    "Events",
    "FlowNetwork",
    "Integers",
    "Kind",
    "Limits",
    "Listing",
    "NativeEngine",
    "Notice",
    "Placement",
    "Position",
    "Progress",
    "ReachNotice",
    "Record",
    "Scanner",
    "State",
    "Updates",
    "Verdict",
    "Vertices",
    "WarningNotice",
    "checked_settings",
    "core_settings",
    "decode_record",
    "decode_records",
    "descend",
    "epsilon_ppm",
    "is_warned",
    "list_reach",
    "make_state",
    "make_updates",
    "make_verdict",
    "merge_records",
    "present_vertex",
    "read_notice",
    "refusal",
    "rows_to_updates",
    "settling",
    "sorted_edges",
    "split_records",
    "ticking",
    "to_c",
    "too_few_vertices",
    "varints",
]
