"""Write a trace as CSV."""

import numpy as np

from ppg_core.video.trace import SIMULATED_TAG, Trace


def trace_csv(trace: Trace) -> str:
    """The whole-frame means as a trace file that reads back to the same numbers."""
    lines = [f"# {SIMULATED_TAG}"] if trace.source.simulated else []
    lines.append("time_s,R,G,B" if trace.is_colour else "time_s,R")
    rows = np.column_stack([trace.time_s, trace.colours]).tolist()
    return "\n".join([*lines, *(",".join(map(repr, row)) for row in rows), ""])
