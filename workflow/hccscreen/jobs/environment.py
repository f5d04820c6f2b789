"""The software behind a result."""

import platform
import re
import subprocess
from functools import cache
from importlib import metadata

from hccscreen import __version__
from hccscreen.locations import PROJECT


def commit() -> str | None:
    """The checkout's commit. A wheel has none, and the code digest identifies the code either way."""
    if not (PROJECT / ".git").exists():
        return None
    try:
        answer = subprocess.run(["git", "rev-parse", "HEAD"], cwd=PROJECT, capture_output=True, text=True)
    except FileNotFoundError:
        return None
    return answer.stdout.strip() if answer.returncode == 0 else None


@cache
def package_versions() -> dict[str, str]:
    required = [line for line in metadata.requires("hccscreen") or [] if "extra ==" not in line]
    names = [re.split(r"[^\w.-]", line)[0] for line in required]
    own = {"python": platform.python_version(), "hccscreen": __version__}
    return own | {name: metadata.version(name) for name in names}
