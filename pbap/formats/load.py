"""Recognises an instance's source by its content, and reads it."""

from pathlib import Path

from pbap.errors import InputError
from pbap.formats.benchmark import is_benchmark, read_benchmark
from pbap.formats.files import KINDS, decode, read_bytes
from pbap.formats.options import ReadOptions
from pbap.formats.paper import paper_cases
from pbap.problem.instance import Instance


def load_instance(
    source: str | Path, *, berths: str | Path | None = None, options: ReadOptions | None = None
) -> Instance:
    """Reads `paper:N`, a benchmark text file, a workbook, or a ships table with `berths`."""
    options = options or ReadOptions()
    if isinstance(source, str) and source.startswith("paper:"):
        return paper_cases(source)[0]
    path = Path(source)
    text = decode(read_bytes(path), path, options.encoding)
    if is_benchmark(text):
        return read_benchmark(text, path, options)
    raise InputError(f"{path}: {KINDS}")
