from dataclasses import asdict, replace

import pytest

from ppg_core import InputError, Limits
from ppg_core.experiments import library, runs
from ppg_core.jobs import control
from ppg_core.learn.spec import Spec
from ppg_core.store.verify import verify
from ppg_core.study.reprocess import reprocess
from ppg_core.work import on_cluster, part, steps, watched
from tests.jobs import holding
from tests.serving import free_port
from tests.support import enrol, record, wait_until, write_trace


def wait_for(study, condition):
    (job,) = wait_until(lambda: list(filter(condition, control.list_jobs(study))), "the job")
    return job


def test_nested_progress_runs_forward():
    shares = []
    with watched(lambda done, doing: shares.append(done)), part(0.5, 1):
        for _ in steps("ab"):
            list(steps("xy"))
    assert sorted(set(shares)) == [0.5, 0.625, 0.75, 0.875] and shares == sorted(shares)


def test_a_long_job_shows_an_estimate_and_can_be_cancelled(demo, monkeypatch):
    holding.install(monkeypatch.setattr)
    holding.hold_file(demo.folder).touch()
    spec = Spec(model="linear", select="ga", permutations=500)
    job = control.start_job(demo, "researcher", "train", "Training", {"spec": asdict(spec)})
    assert wait_for(demo, lambda job: job.seconds_left or job.state != "running").seconds_left > 0
    control.cancel_job(demo, job.uid)
    assert wait_for(demo, lambda job: job.state != "running").state == "cancelled"
    assert len(library.list_models(demo)) == 4 and verify(demo).ok


@pytest.mark.slow
def test_a_job_that_cannot_run_says_why(study, monkeypatch):
    monkeypatch.setattr(control, "_SILENT_S", float("inf"))  # however long it takes to start
    control.start_job(study, "researcher", "train", "Training", {"spec": {}})
    job = wait_for(study, lambda job: job.state != "running")
    assert job.state == "failed" and "Training needs at least 10" in job.message


@pytest.mark.filterwarnings("ignore")  # Dask's own, as its processes close
@pytest.mark.services
def test_training_and_reprocessing_on_a_dask_cluster(demo, study, tmp_path):
    from distributed import LocalCluster

    spec = Spec(model="pls", split="70/30", select="ga")
    record(study, enrol(study), write_trace(tmp_path / "a.csv"))
    study.save_settings(
        "admin", replace(study.settings, limits=Limits(min_duration_s=14)), "Stricter"
    )
    options = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options, local_directory=tmp_path) as cluster:
        with on_cluster(cluster.scheduler_address):
            there = runs.train(demo, "researcher", spec).summary()
            assert reprocess(study, "researcher")["changed"] == 1
        assert cluster.scheduler.n_tasks == 2
    assert there == runs.train(demo, "researcher", spec).summary()
    with (
        pytest.raises(InputError, match="No Dask scheduler"),
        on_cluster(f"tcp://127.0.0.1:{free_port()}"),
    ):
        pass
