"""European Data Format: EDF, EDF+ and BDF."""

import warnings
from pathlib import Path

import numpy as np

from ppg_core.errors import InputError
from ppg_core.video import limits
from ppg_core.video.traces.choosing import choose_pulse
from ppg_core.video.traces.columns import Columns, reading

_CUT_OFF = (
    "The file is shorter or longer than its header says. Only the part that could be read was used."
)


def edf_columns(path: Path) -> Columns:
    import edfio

    data = path.read_bytes()
    with reading("EDF"), warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        record = (edfio.read_bdf if data[0] == 0xFF else edfio.read_edf)(data)
        limits.check_trace_duration(record.duration)
        if not record.is_continuous:
            raise InputError(
                "The recording in this EDF+ file has gaps. Save one continuous part of it as a "
                "new file.",
                "unclear_trace",
            )
        signals = record.signals
        labels = [signal.label or "unnamed channel" for signal in signals]
        chosen, choice = choose_pulse(Columns(labels, lambda at: signals[at].data, rate_hz=1))
        values = np.column_stack([signals[at].data for at in chosen])
        notes = {"channel_chosen": choice} if choice else {}
        if any("data record" in str(remark.message) for remark in remarks):
            notes["cut_off"] = _CUT_OFF
        return Columns(
            ["R", "G", "B"] if len(chosen) == 3 else ["ppg"],
            lambda at: values[:, at],
            signals[chosen[0]].sampling_frequency,
            warnings=notes,
        )
