"""`ppgdesk` in a process of its own, forked from one that has imported the libraries already.

Importing them is most of what a command or a server costs a test. The tests of installing start
Python afresh. So do the benchmarks, and all tests on other systems than Linux.
"""

import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

_IMPORTED = [
    *("pandas", "pyarrow", "plotly.graph_objects", "scipy.ndimage", "scipy.signal"),
    *("sklearn.pipeline", "sklearn.linear_model", "xgboost"),
    *("ppg_core.cli.main", "ppg_core.web.server.start"),
]
_RUN = "import runpy; runpy.run_module('ppg_core', run_name='__main__')"
_MODES = ("rb", "ab", "ab")


def launch(arguments, stdin, stdout, stderr, prelude=""):
    """The three streams are files. `prelude` is Python that the process runs first."""
    script, arguments = f"{prelude}\n{_RUN}", [str(one) for one in arguments]
    command, streams = [sys.executable, "-c", script, *arguments], (stdin, stdout, stderr)
    if sys.platform != "linux" or "PYTEST_VERSION" not in os.environ:
        return start_afresh(command, *streams)
    sys.audit("tests.fork", None, command)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTED)
    process = context.Process(target=_become, args=(script, arguments, streams, dict(os.environ)))
    process.start()
    return _Forked(process)


def start_afresh(command, *streams, **options):
    with ExitStack() as stack:
        stdin, stdout, stderr = (
            stack.enter_context(Path(path).open(mode))
            for path, mode in zip(streams, _MODES, strict=True)
        )
        return subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=stderr, **options)


class _Forked:
    """With the methods of `subprocess.Popen` that the tests use."""

    def __init__(self, process):
        self._process, self.kill = process, process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("ppgdesk", timeout)
        return self.poll()


def _become(script, arguments, streams, environment):
    for number, (path, mode) in enumerate(zip(streams, _MODES, strict=True)):
        with Path(path).open(mode) as file:
            os.dup2(file.fileno(), number)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    sys.argv[1:] = arguments
    exec(script, {})
