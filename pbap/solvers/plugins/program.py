"""A piece of a user's code with its files, in each form that a study can store."""

import hashlib
import importlib
import io
import json
import os
import sys
import tokenize
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import EntryPoint
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Self

from pbap.errors import InputError
from pbap.solvers.plugins.depends import PLAIN_MODE, Blob, Bundle, Origin, read_depends
from pbap.solvers.plugins.paths import system_name, users_path
from pbap.solvers.plugins.sources import (
    file_sources,
    installed_folder,
    module_sources,
    package_sources,
    read_source,
)

PYTHON = "Python {}.{}".format(*sys.version_info)
DIGEST_LENGTH = 16
PICKLE_FILE = "pbap-function.pickle"


@dataclass(frozen=True, kw_only=True)
class Program(ABC):
    """A user's code, and the files of its `depends`."""

    bundle: Bundle | None = None
    origin: Origin | None = None

    # Whether it finds the files that lie beside its original even without a `depends`.
    has_neighbours: ClassVar[bool] = False

    @property
    def data(self) -> dict[str, Blob]:
        """The files of `depends`."""
        return self.bundle.files if self.bundle else {}

    @property
    def digest(self) -> str:
        """The revision. A part that is absent adds nothing, so stored revisions stay the same."""
        form = self._own_form()
        parts = [form["module"], form["function"], form["files"], form.get("version")]
        if self.bundle:
            identities = {name: blob.identity for name, blob in self.data.items()}
            parts.append([identities, self.bundle.study_folder, self.bundle.source_folder])
        parts += self._digest_ending()
        return short_digest(parts)

    def to_json(self) -> dict[str, Any]:
        """Returns what `program_from_json` takes."""
        form = self._own_form() | {"bundle": self.bundle, "origin": self.origin}
        return {key: value for key, value in form.items() if value is not None}

    def with_depends(self, patterns: list[str] | None, study: Path, source: Path) -> Self:
        """Returns it with the files that the patterns match in the study's or its own folder."""
        bundle, origin = read_depends(patterns, study, source)
        return replace(self, bundle=bundle, origin=origin)

    def code_files(self) -> dict[str, bytes]:
        """Returns the content of its own files, by their paths from its source folder."""
        return {}

    def files_from_study(self) -> list[tuple[str, bytes, int]]:
        """Returns each file's path from the study file's folder, its content and its mode."""
        source = self.bundle.source_folder if self.bundle else ""
        root = os.path.relpath(self.origin.root, self.origin.study_folder) if self.origin else ""
        files = {Path(source, name): (code, PLAIN_MODE) for name, code in self.code_files().items()}
        files |= {Path(name): (blob.content, blob.mode) for name, blob in self.data.items()}
        if self.bundle:
            start = self.bundle.study_folder
            return [(os.path.relpath(path, start), *file) for path, file in files.items()]
        return [(str(root / path), *file) for path, file in files.items()]

    def installed_folder(self) -> Path | None:
        """Returns a folder that already holds its code, so that this needs no copy."""
        return None

    def edit_since(self, old: "Program", label: str) -> str | None:
        """Returns how it differs from the stored program, in words, or None if it does not."""
        if old.digest == self.digest:
            return None
        for name in sorted(old.data.keys() | self.data.keys()):
            if name not in old.data:
                return f"{name} is new in `depends`"
            if name not in self.data:
                return f"{name} has left `depends`"
            if old.data[name].identity != self.data[name].identity:
                return f"{name} in `depends` has changed"
        return self._code_edit(label)

    @abstractmethod
    def _own_form(self) -> dict[str, Any]:
        """Returns its stored keys, but for `depends`. Each has a module, a function and files."""

    def _digest_ending(self) -> list[object]:
        return []

    def _code_edit(self, label: str) -> str:
        return f"the source of {label} has changed"


@dataclass(frozen=True, kw_only=True)
class CommandLine(Program):
    """An outside program. Its files are those of `depends`."""

    words: list[str]

    has_neighbours: ClassVar[bool] = True

    def edit_since(self, old: Program, label: str) -> str | None:
        if not isinstance(old, CommandLine) or old.words != self.words:
            return "the command line has changed"
        return super().edit_since(old, label)

    def _own_form(self) -> dict[str, Any]:
        return {"module": "", "function": "", "files": {}, "command": self.words}

    def _digest_ending(self) -> list[object]:
        return [self.words]


@dataclass(frozen=True, kw_only=True)
class PythonFunction(Program):
    """A function that a `Host` can import."""

    module: str
    function: str
    files: dict[str, str]  # the text of each Python source, by its relative path

    def code_files(self) -> dict[str, bytes]:
        return {name: _in_declared_encoding(text) for name, text in self.files.items()}

    @abstractmethod
    def import_from(self, folder: Path, name: str) -> ModuleType:
        """Runs its code, and returns the module with the function. That may be given the name."""

    def _own_form(self) -> dict[str, Any]:
        return {"module": self.module, "function": self.function, "files": self.files}


@dataclass(frozen=True, kw_only=True)
class FunctionInFile(PythonFunction):
    """`FILE.py:FUNCTION`, with the modules beside the file that it imports."""

    has_neighbours: ClassVar[bool] = True

    @classmethod
    def read(cls, path: Path, function: str) -> Self:
        """Reads the sources without running them."""
        return cls(module=path.stem, function=function, files=file_sources(path))

    @classmethod
    def named(cls, text: str, folder: Path, depends: list[str] | None) -> Self | None:
        """Reads the function that `FILE.py:FUNCTION` names. Returns None for any other text."""
        file, _, function = text.rpartition(":")
        if not file.endswith(".py") or not function:
            return None
        path = users_path(file, folder)
        if not os.path.isfile(path):
            raise InputError(f"there is no file {path}. Check its path.")
        return cls.read(path, function).with_depends(depends, folder, path.parent)

    def import_from(self, folder: Path, name: str) -> ModuleType:
        # The file may have any name, even that of a module in use.
        if name in sys.modules or name in sys.stdlib_module_names:
            name += "_"
        file = folder / system_name(f"{self.module}.py")
        spec = spec_from_file_location(name.replace(".", "_"), file)
        assert spec and spec.loader
        module = sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module


@dataclass(frozen=True, kw_only=True)
class InstalledFunction(PythonFunction):
    """The function behind an entry point, with the sources of its package that it imports."""

    version: str  # of the package

    @classmethod
    def read(cls, entry: EntryPoint) -> Self:
        """Reads the sources without running them."""
        folder = installed_folder(entry.module)
        if folder is None or not entry.attr:
            raise InputError(
                f"the installed algorithm '{entry.name}' points to '{entry.value}', which is not a"
                " function of an installed module. Correct its entry point and install it again."
            )
        return cls(
            module=entry.module,
            function=entry.attr,
            files=package_sources(folder, entry.module),
            version=entry.dist.version if entry.dist else "",
        )

    def installed_folder(self) -> Path | None:
        """Returns its package's folder if that is unchanged, since it also has the data files."""
        folder = installed_folder(self.module)
        with suppress(InputError):
            if folder and all(read_source(folder / at) == text for at, text in self.files.items()):
                return folder
        return None

    def import_from(self, folder: Path, name: str) -> ModuleType:
        return importlib.import_module(self.module)

    def _own_form(self) -> dict[str, Any]:
        return super()._own_form() | {"version": self.version}


@dataclass(frozen=True, kw_only=True)
class PickledFunction(PythonFunction):
    """A function that was given as an object. `module` holds the version of Python."""

    pickled: Blob  # its digest is the function's fingerprint

    @classmethod
    def of(cls, function: Callable[..., object], name: str) -> Self:
        """Stores the function with all that it uses at this moment."""
        from pbap.solvers.plugins.pickling import pickle_function

        pickled, imports = pickle_function(function, name, PYTHON)
        return cls(module=PYTHON, function=name, files=module_sources(imports), pickled=pickled)

    def code_files(self) -> dict[str, bytes]:
        return super().code_files() | {PICKLE_FILE: self.pickled.content}

    def import_from(self, folder: Path, name: str) -> ModuleType:
        from pbap.solvers.plugins.pickling import restore_function

        if self.module != PYTHON:
            raise InputError(
                f"the function was stored by {self.module}, and this is {PYTHON}. Use"
                f" {self.module}, or give the function again under a new study name."
            )
        module = ModuleType("function")
        setattr(module, self.function, restore_function(folder / PICKLE_FILE))
        return module

    def _own_form(self) -> dict[str, Any]:
        return super()._own_form() | {"pickled": self.pickled}

    def _digest_ending(self) -> list[object]:
        return [self.pickled.digest]

    def _code_edit(self, label: str) -> str:
        return f"the function {label}, or something that it uses, has changed"


def program_from_json(form: dict[str, Any]) -> Program:
    """Returns the stored program. Each kind but a function in a file has a key of its own."""
    parts: dict[str, Any] = {}
    if "bundle" in form:
        files, *folders = form["bundle"]
        parts["bundle"] = Bundle({name: Blob(*blob) for name, blob in files.items()}, *folders)
    if "origin" in form:
        parts["origin"] = Origin(*form["origin"])
    if "command" in form:
        return CommandLine(words=form["command"], **parts)
    parts |= {key: form[key] for key in ("module", "function", "files")}
    if "pickled" in form:
        return PickledFunction(pickled=Blob(*form["pickled"]), **parts)
    if form.get("version") is not None:  # the first release wrote null for a file
        return InstalledFunction(version=form["version"], **parts)
    return FunctionInFile(**parts)


def short_digest(value: object) -> str:
    """Returns a digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:DIGEST_LENGTH]


def _in_declared_encoding(source: str) -> bytes:
    encoding, _ = tokenize.detect_encoding(io.BytesIO(source.encode()).readline)
    return source.encode(encoding)
