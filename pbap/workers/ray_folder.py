"""The temporary folder that holds a gateway's log, and a private Ray's sockets and logs."""

import re
import tempfile
from contextlib import suppress
from pathlib import Path

from pbap.errors import PbapError

SPARE_FOLDERS = ("/tmp", "/var/tmp")
# A socket's path has about 100 bytes, and Ray's own names take most of them. Ray also splits
# commands that hold the path at spaces, and sends it as UTF-8.
PLAIN_PATH = re.compile(r"/[A-Za-z0-9_./-]{1,19}")
ROOM_TO_START_BYTES = 4_000_000
ROOM_TO_GO_ON_BYTES = 200_000


def new_folder() -> Path:
    """Creates a folder in the first temporary folder that has a plain, short path and room."""
    obstacles = []
    for base in _temporary_folders():
        obstacle = _write_error(Path(base), ROOM_TO_START_BYTES)
        if obstacle is None:
            return Path(tempfile.mkdtemp(prefix="pbap-", dir=base))
        obstacles.append(f"{base}: {obstacle}")
    raise PbapError(
        f"Ray needs a temporary folder with room ({'; '.join(obstacles)}). Make room, or set"
        " TMPDIR to another folder whose path has at most 20 plain characters. All finished runs"
        " are stored: give the same command again."
    )


def folder_trouble(folder: Path, has_sockets: bool) -> str | None:
    """Returns why a private Ray cannot go on in its folder, if there is such a reason."""
    if not (folder / "session_latest/sockets/raylet" if has_sockets else folder).exists():
        return f"Ray's files in the temporary folder {folder.parent} were deleted"
    obstacle = _write_error(folder, ROOM_TO_GO_ON_BYTES)
    return obstacle and f"Ray cannot write to the temporary folder {folder.parent} ({obstacle})"


def _temporary_folders() -> list[str]:
    folders = list(SPARE_FOLDERS)
    with suppress(FileNotFoundError):  # none that Python knows takes a file
        folders.insert(0, tempfile.gettempdir())
    return [folder for folder in dict.fromkeys(folders) if PLAIN_PATH.fullmatch(folder)]


def _write_error(folder: Path, size: int) -> str | None:
    """Returns why a file of this size cannot be written. Only trying also finds a quota."""
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(bytes(size))
    except OSError as error:
        return error.strerror
    return None
