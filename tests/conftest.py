import os
import shutil
import sqlite3
import subprocess
import tempfile
import uuid
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from ppg_core.experiments.demo import open_demo
from ppg_core.store.store import Store
from ppg_core.study.study import Study
from ppg_core.work import collect_garbage_seldom
from tests.serving import free_port
from tests.support import DATABASES, HANG_S, need

pytest_plugins = ["tests.quick"]

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=60,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for _name in ("PPGDESK_STUDY", "PPGDESK_DATABASE"):  # no test may reach a developer's own study
    os.environ.pop(_name, None)


def pytest_collection_modifyitems(items):
    """The longest files first, so that the two processes finish together."""
    items.sort(key=lambda item: "browser" not in item.path.parts)


def pytest_collection_finish():
    collect_garbage_seldom()


@pytest.fixture(scope="session")
def _empty_tables(tmp_path_factory):
    """A database that has been through the migrations, and holds no study yet."""
    Store(folder := tmp_path_factory.mktemp("tables") / "study").close()
    return folder


@pytest.fixture
def study(_empty_tables, tmp_path):
    if not (folder := tmp_path / "study").exists():  # or `store` has begun one there
        shutil.copytree(_empty_tables, folder)
    with Study(folder) as opened:
        yield opened


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    """Built once, by whichever test process asks first. Copy it before opening it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    # SQLite's lock works on every system, and is given up if its holder dies.
    with closing(sqlite3.connect(folder.with_suffix(".lock"), timeout=4 * HANG_S)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not folder.exists():
            open_demo(folder).close()
    return folder


@pytest.fixture
def demo(demo_folder, tmp_path):
    with Study(shutil.copytree(demo_folder, tmp_path / "real" / "demo")) as opened:
        yield opened


@pytest.fixture(scope="session")
def postgres():
    """A server of our own on loopback. Call it for the URL of a new, empty database."""
    places = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    initdb = Path(need(next(filter(None, places), None), "a PostgreSQL server installed")).resolve()
    import psycopg

    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses root
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        port, how = (
            free_port(),
            {"user": user, "cwd": folder, "check": True, "stdout": subprocess.DEVNULL},
        )
        subprocess.run(
            [initdb, "-D", "data", "-U", "ppg", "-A", "trust", "-E", "UTF8", "--no-sync"], **how
        )
        control = [initdb.with_name("pg_ctl"), "-D", "data", "-l", "log", "-w", f"-t{HANG_S}"]
        subprocess.run([*control, "-o", f"-h 127.0.0.1 -p {port} -k {folder} -F", "start"], **how)
        server = f"postgresql://ppg@127.0.0.1:{port}"

        def new_database():
            with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
                connection.execute(f"CREATE DATABASE {(name := f'd{uuid.uuid4().hex}')}")
            return f"{server}/{name}"

        yield new_database
        subprocess.run([*control, "-m", "immediate", "stop"], **how)


@pytest.fixture(params=DATABASES)
def store(request, tmp_path):
    """A study on each of the two databases."""
    if request.param == "sqlite":
        yield request.getfixturevalue("study")
        return
    with Study(tmp_path / "study", request.getfixturevalue("postgres")()) as opened:
        yield opened
