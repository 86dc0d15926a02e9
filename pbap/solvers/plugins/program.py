"""All that a study stores of a user's algorithm."""

import base64
import hashlib
import json
import zlib
from typing import Any, NamedTuple, Self


class Blob(NamedTuple):
    """Bytes in a form that JSON can hold."""

    digest: str
    packed: str
    mode: int = 0o644

    @classmethod
    def of(cls, content: bytes, mode: int = 0o644) -> Self:
        packed = base64.b64encode(zlib.compress(content, level=1)).decode()
        return cls(hashlib.sha256(content).hexdigest(), packed, mode)

    @property
    def content(self) -> bytes:
        return zlib.decompress(base64.b64decode(self.packed))

    @property
    def identity(self) -> tuple[str, bool]:
        """Of the mode only the right to execute counts. The rest varies with the user's umask."""
        return self.digest, bool(self.mode & 0o100)


class Bundle(NamedTuple):
    """The files of `depends`. All paths start from the one folder that holds everything."""

    files: dict[str, Blob]
    study_folder: str
    source_folder: str


class Origin(NamedTuple):
    """Where the files came from. It is no part of the revision, so a study may move."""

    root: str  # the absolute path that the program's own paths start from
    study_folder: str
    patterns: list[str] | None  # `depends` as written; None outside a study


class Program(NamedTuple):
    module: str
    function: str
    files: dict[str, str]  # each relative path of a Python source, with its text
    version: str | None = None  # of the package, for an installed algorithm
    bundle: Bundle | None = None
    pickled: Blob | None = None  # a function that was given as an object
    origin: Origin | None = None
    command: list[str] | None = None  # the words of an outside program, which has no function

    @property
    def fields(self) -> dict[str, Any]:
        """What `from_json` takes."""
        return {key: value for key, value in self._asdict().items() if value is not None}

    @property
    def data(self) -> dict[str, Blob]:
        return self.bundle.files if self.bundle else {}

    @property
    def digest(self) -> str:
        # A part that is absent adds nothing, so that stored revisions stay as they are.
        parts: list[object] = [self.module, self.function, self.files, self.version]
        if self.bundle:
            identities = {name: blob.identity for name, blob in self.data.items()}
            parts.append([identities, self.bundle.study_folder, self.bundle.source_folder])
        if self.pickled:
            parts.append(self.pickled.digest)
        if self.command:
            parts.append(self.command)
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        program = cls(**fields)
        if bundle := fields.get("bundle"):
            files = {name: Blob(*blob) for name, blob in bundle[0].items()}
            program = program._replace(bundle=Bundle(files, *bundle[1:]))
        return program._replace(
            pickled=program.pickled and Blob(*program.pickled),
            origin=program.origin and Origin(*program.origin),
        )
