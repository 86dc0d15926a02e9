"""Where compiled code is kept, even when the home folder is read-only."""

import getpass
import os
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_dir


@cache
def cache_root() -> Path | None:
    """None if there is no folder to write to."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    for root in (
        Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("pbap")) / "kernels",
        Path(tempfile.gettempdir()) / f"pbap-kernels-{user}",
    ):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # The cache holds code, so another user's folder will not do.
        if os.access(root, os.W_OK) and (isinstance(user, str) or root.stat().st_uid == user):
            return root
    return None
