"""The guide's study, with its own sheet and commands."""

import pytest

from ppg_core.study.protocol.presets import PRESETS
from tests.experiments.recruiting import recruit
from tests.support import ROOT, enrol, follow, ppgdesk, record, values_of, write_trace
from tests.test_docs import PAGES, blocks, commands

GUIDE = PAGES[ROOT / "docs" / "researcher.md"]


@pytest.mark.slow
def test_from_protocol_to_report(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow(study, PRESETS["Glucose tolerance test"])
    who = enrol(study, "P002")
    for point in (0, 30):
        record(study, who, write_trace(tmp_path / f"at-{point}.csv", point), point_min=point)
    recruit(study, tmp_path, range(100, 110))
    (tmp_path / "lab.csv").write_text(blocks(GUIDE, "csv")[0])
    for arguments in commands(GUIDE):
        if arguments[0] == "validate":
            recruit(study, tmp_path, range(110, 116))
        done = ppgdesk(*arguments, "--study", study.folder)
        assert done.returncode == 0, done.stderr
    assert sorted(values_of(study, who)) == [95, 161]
    report = (tmp_path / "validation.html").read_text(encoding="utf-8")
    assert "scored only on 6 participants who are new to it" in report
