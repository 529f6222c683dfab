"""The command-line contract: its keys, its exit statuses, and only JSON on standard output."""

import subprocess
import sys

import pytest

from ppg_core.study import accounts
from ppg_core.study.study import Study
from tests.support import ppgdesk, shared, write_trace

PERSON = ["--age", "50", "--sex", "female", "--height-cm", "165", "--weight-kg", "70"]


@pytest.fixture
def files(tmp_path):
    (tmp_path / "empty.mp4").touch()
    return (
        write_trace(tmp_path / "good.csv"),
        write_trace(tmp_path / "short.csv", duration_s=3),
        tmp_path / "empty.mp4",
    )


def test_check(files):
    done = ppgdesk("check", *files[::-1], "--json")
    assert [(r["file"], r["verdict"]) for r in done.rows] == list(
        zip(map(str, files[::-1]), ["error", "fail", "pass"], strict=True)
    )
    assert [r["heart_rate_bpm"] and round(r["heart_rate_bpm"] / 10) for r in done.rows] == [
        None,
        None,
        7,
    ]
    assert set(done.rows[1]["reasons"][0]) == {"code", "message"} and done.rows[2]["reasons"] == []
    assert [ppgdesk("check", *files[:count]).returncode for count in (1, 2, 3, 0)] == [0, 1, 2, 2]


@pytest.mark.slow
def test_many_files_come_back_in_order_from_all_cores(files):
    rows = ppgdesk("check", *files * 22, "--json").rows
    assert [row["verdict"] for row in rows] == ["pass", "fail", "error"] * 22


def test_check_loads_no_heavy_library(files):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ppg_core", "check", files[0]],
        capture_output=True,
        text=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded and not loaded & {
        "streamlit",
        "xgboost",
        "catboost",
        "sklearn",
        "scipy",
        "pandas",
        "sqlalchemy",
    }


@pytest.mark.slow
def test_predict(files):
    done = ppgdesk("predict", shared("videos/clean-android-10s.mp4"), *PERSON, "--json")
    keys = {"model", "target", "channel", "estimate", "low", "high", "unit", "beats_baseline"}
    assert (
        done.returncode == 0 and len(done.rows) == 3 and all(keys <= set(row) for row in done.rows)
    )
    failed = ppgdesk("predict", files[1], *PERSON, "--json")
    assert (failed.returncode, failed.stdout) == (1, "") and "no estimate" in failed.stderr
    in_metres = ppgdesk("predict", files[0], "--height-cm", "1.65")
    assert in_metres.returncode == 2 and "Height must be between" in in_metres.stderr


@pytest.mark.slow
def test_agreement(tmp_path):
    (pairs := tmp_path / "pairs.csv").write_text(
        "Reference;Predicted\n5,0;5,5\n10,0;7,0\n6,0;NA\n3,0;11,0\n"
    )
    (row,) = ppgdesk("agreement", pairs, "--unit", "mmol/L", "--json").rows
    assert (row["n"], row["clarke"], row["skipped_lines"]) == (3, ["A", "B", "E"], [4])
    assert row["mae"] == pytest.approx(11.5 / 3) and row["loa_low"] < row["bias"] < row["loa_high"]
    assert len(row["parkes1"]) == len(row["parkes2"]) == 3 and row["r2"] < 0
    assert "Clarke" in ppgdesk("agreement", pairs, "--unit", "mmol/L").stdout
    wrong = ppgdesk("agreement", pairs, "--unit", "mg/dL", "--json")
    assert (wrong.returncode, wrong.stdout) == (2, "") and "seem to be in mmol/L" in wrong.stderr


@pytest.mark.slow
def test_import_train_export_backup_restore_verify(tmp_path):
    rows = [
        f"{write_trace(tmp_path / f'{n}.csv', n).name},{n},{90 + n * 7 % 30}" for n in range(12)
    ]
    (sheet := tmp_path / "manifest.csv").write_text("\n".join(["file,participant,glucose", *rows]))
    study = ["--study", tmp_path / "new" / "study", "--json"]
    train = [
        "train",
        "--target",
        "glucose",
        "--channel",
        "red",
        "--model",
        "linear",
        "--seed",
        "3",
        *study,
    ]
    asked = ppgdesk("import", sheet, *study)
    assert (
        asked.returncode == 2
        and asked.rows[0]["imported"] == 0
        and "--answer glucose=" in asked.stderr
    )
    done = ppgdesk("import", sheet, "--answer", "glucose=mg/dL", *study)
    assert done.returncode == 0 and [
        done.rows[0][k] for k in ("imported", "skipped", "problems")
    ] == [12, 0, []]
    (model,) = ppgdesk(*train).rows
    assert {"model", "r2", "mae", "baseline_mean_mae", "baseline_demographics_mae"} <= set(model)
    assert (model["participants"], model["beats_baseline"]) == (12, False)
    unknown = ppgdesk(*train, "--model", "magic")
    assert unknown.returncode == 2 and "random-forest" in unknown.stderr
    assert (
        ppgdesk("export", *study, tmp_path / "out").returncode == 0
        and (tmp_path / "out/manifest.csv").exists()
    )
    assert ppgdesk("backup", *study, tmp_path / "b.zip").returncode == 0
    copy = ["--study", tmp_path / "copy", "--json"]
    assert ppgdesk("restore", tmp_path / "b.zip", *copy).returncode == 0
    (found,) = ppgdesk("verify", *copy).rows
    assert [found[key] for key in ("ok", "recordings", "problems")] == [True, 12, []]
    (tmp_path / "copy" / "study.db").write_bytes(b"ruined" * 999)
    ruined = ppgdesk("verify", *copy)
    assert ruined.returncode == 1 and "damaged" in ruined.rows[0]["problems"][0]


@pytest.mark.services
def test_lan_needs_an_account_and_an_admin_can_be_reset(tmp_path):
    study = ["--study", tmp_path / "study"]
    refused = ppgdesk("serve", "--lan", "--address", "127.0.0.1", *study)
    assert refused.returncode == 2 and "ppgdesk users add" in refused.stderr
    assert (
        ppgdesk(
            "users", "add", "boss", "--role", "admin", *study, stdin="the first password\n"
        ).returncode
        == 0
    )
    assert ppgdesk("users", "reset", "boss", *study, stdin="the second password\n").returncode == 0
    with Study(tmp_path / "study") as opened:
        assert accounts.sign_in(opened, "boss", "the second password")


def test_a_total_row_is_not_taken_for_a_pair(tmp_path):
    (pairs := tmp_path / "pairs.csv").write_text("id,reference,predicted\na,90,99\nTotal,90,99\n")
    refused = ppgdesk("agreement", pairs, "--unit", "mg/dL")
    assert refused.returncode == 2 and "Line 3" in refused.stderr
