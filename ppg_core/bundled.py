"""Where the pages, starter models and Streamlit settings are, in a checkout or a wheel."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
PAGES = ROOT / "pages"
MODELS = ROOT / "models"
STREAMLIT_CONFIG = ROOT / ".streamlit" / "config.toml"


def child_environment(**more: str) -> dict[str, str]:
    """In which another Python finds this package. Some systems skip a checkout's `.pth` file."""
    if PACKAGE.parent != ROOT:
        return os.environ | more
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return os.environ | more | {"PYTHONPATH": path}
