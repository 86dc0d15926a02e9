"""Writes a stored program's files to a folder, where its process can use them."""

import hashlib
import io
import json
import os
import sys
import tempfile
import tokenize
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from pbap.errors import InputError, PbapError
from pbap.solvers.cache import cache_root
from pbap.solvers.plugins.depends import MAX_FILES, matches
from pbap.solvers.plugins.program import Origin, Program
from pbap.solvers.plugins.sources import installed_folder, is_library, read_source


class Layout(NamedTuple):
    root: Path  # the copy of `Origin.root`
    source_folder: Path
    study_folder: Path | None  # the working folder, if there is a `depends`


def lay_out(program: Program) -> Layout:
    """The folder is kept, so that numba's cache in it is too."""
    cache = cache_root()
    if cache is None:
        raise PbapError("there is no folder to run the algorithm in. Set NUMBA_CACHE_DIR to one.")
    place = hashlib.sha256(json.dumps(program.origin).encode()).hexdigest()[:8]
    root = cache / f"algorithm-{program.digest}-{place}"
    bundle, installed = program.bundle, _installed(program)
    source = _inside(root, bundle.source_folder) if bundle else root
    study = _inside(root, bundle.study_folder) if bundle else None
    files = {_inside(root, name): (blob.content, blob.mode) for name, blob in program.data.items()}
    for name, text in {} if installed else program.files.items():
        encoding, _ = tokenize.detect_encoding(io.BytesIO(text.encode()).readline)
        files.setdefault(_inside(source, name), (text.encode(encoding), 0o644))
    ends = {source, study or source, *(path.parent for path in files)}
    folders = {at for end in ends for at in (end, *end.parents) if at.is_relative_to(root)}
    try:
        for folder in sorted(folders):
            folder.mkdir(exist_ok=True)
        for path, (content, mode) in files.items():
            _write(path, content, mode, cache)
    except OSError as error:
        raise PbapError(
            f"its files cannot be written to {root}: {error.strerror}. Free some space there, or"
            " set NUMBA_CACHE_DIR to another folder."
        ) from None
    from_file = program.version is None and not program.pickled
    if program.origin and (bundle or from_file):
        _link_the_rest(program.origin, root, source, folders)
    return Layout(root, installed or source, study)


def _installed(program: Program) -> Path | None:
    """An installed package also has its data and extension modules, so it runs where it is."""
    if program.version is not None and (folder := installed_folder(program.module)):
        with suppress(InputError):
            if all(read_source(folder / name) == text for name, text in program.files.items()):
                return folder
    return None


def _inside(folder: Path, name: str) -> Path:
    if os.path.isabs(name) or ".." in Path(name).parts:
        raise PbapError(f"the stored algorithm is damaged: it has a file named {name!r}.")
    return folder / name


def _write(path: Path, content: bytes, mode: int, drafts: Path) -> None:
    mode |= 0o400
    with suppress(OSError):  # an earlier run may have changed the copy
        if path.read_bytes() == content and path.lstat().st_mode & 0o777 == mode:
            return
    # Other workers may be doing the same, so each file appears whole.
    with tempfile.TemporaryDirectory(dir=drafts) as folder:
        draft = Path(folder, "file")
        draft.write_bytes(content)
        draft.chmod(mode)
        draft.replace(path)


def _link_the_rest(origin: Origin, root: Path, source: Path, folders: set[Path]) -> None:
    """Links the files that lie beside the originals, so that undeclared ones are found too."""
    # A new file that `depends` would match belongs to another revision.
    later = {
        at
        for pattern in origin.patterns or ()
        for start in (Path(origin.study_folder), origin.root / source.relative_to(root))
        for path in islice(matches(pattern, start), MAX_FILES)
        for at in (path, *path.parents)
    }
    for folder in folders:
        for link in folder.iterdir():
            if link.is_symlink() and not os.path.exists(link):
                link.unlink(missing_ok=True)
        with suppress(OSError):  # the originals may be gone, or on another machine
            for path in islice((origin.root / folder.relative_to(root)).iterdir(), MAX_FILES):
                if path not in later and path.name != "__pycache__" and not _hides_library(path):
                    with suppress(FileExistsError):
                        (folder / path.name).symlink_to(path)


def _hides_library(path: Path) -> bool:
    if path.suffix != ".py" and not os.path.exists(path / "__init__.py"):
        return False
    if path.stem in sys.stdlib_module_names or path.stem in sys.modules:
        return True
    folder = installed_folder(path.stem) if path.stem.isidentifier() else None
    return folder is not None and is_library(folder / path.name)
