"""Windows' rules for open files, on any system.

A file that is open cannot be deleted, moved or replaced, nor can its folder be moved. On Linux this
also counts every file that the code under test has itself left open. There are no file locks.
"""

import contextlib
import errno
import os
from pathlib import Path
from types import SimpleNamespace

from ppg_core.store import busy, partials

ACCESS_DENIED, SHARING_VIOLATION = 5, 32


class Windows:
    def __init__(self, patch):
        self._held, self.waited_s = {}, 0.0
        for module in (busy, partials):
            patch(module, "sys", SimpleNamespace(platform="win32"))
        patch(busy, "time", SimpleNamespace(sleep=self._wait))
        patch(os, "unlink", self._deleting(os.unlink))
        for name in ("replace", "rename"):
            patch(os, name, self._moving(getattr(os, name)))

    def open(self, path, for_s=float("inf")):
        """As another program would. Only waiting moves this clock."""
        self._held[Path(path)] = self.waited_s + for_s

    def close_all(self):
        self._held.clear()

    def _wait(self, seconds):
        self.waited_s += seconds

    def _is_open(self, path):
        files = [file for file, until in self._held.items() if until > self.waited_s]
        for descriptor in Path("/proc/self/fd").glob("*"):
            with contextlib.suppress(OSError):
                if descriptor.is_file():
                    files.append(descriptor.readlink())
        return any(file.is_relative_to(path) for file in files)

    def _deleting(self, unlink):
        def refusing(path, *, dir_fd=None):
            folder = Path() if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}")
            if self._is_open((folder / path).resolve()):
                raise _refusal(SHARING_VIOLATION, path)
            unlink(path, dir_fd=dir_fd)

        return refusing

    def _moving(self, move):
        def refusing(source, target):
            for path, code in ((source, SHARING_VIOLATION), (target, ACCESS_DENIED)):
                if self._is_open(Path(path).resolve()):
                    raise _refusal(code, source, target)
            move(source, target)

        return refusing


def _refusal(code, path, other=None):
    error = PermissionError(
        errno.EACCES, "The file is in use", str(path), None, other and str(other)
    )
    error.winerror = code
    return error
