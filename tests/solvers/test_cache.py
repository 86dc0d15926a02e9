import resource
import signal

import pytest

from pbap.solvers import cache

DAMAGE = {
    "emptied": lambda stored: b"",
    "truncated": lambda stored: stored[:-1],
    "zeroed": lambda stored: bytes(len(stored)),
    "flipped first": lambda stored: bytes([stored[0] ^ 1]) + stored[1:],
    "flipped last": lambda stored: stored[:-1] + bytes([stored[-1] ^ 1]),
}


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_root", lambda: tmp_path)
    return tmp_path


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_missing_until_it_is_written_again(root, damage):
    cache.write_entry("key", b"code")
    [file] = root.iterdir()
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert cache.read_entry("key") is None
    cache.write_entry("key", b"code")
    assert cache.read_entry("key") == b"code"


def test_an_entry_under_the_name_of_another_is_missing(root):
    cache.write_entry("one processor", b"one")
    cache.write_entry("another", b"two")
    first, second = root.iterdir()
    first.write_bytes(second.read_bytes())
    assert [cache.read_entry("one processor"), cache.read_entry("another")].count(None) == 1


def test_a_write_that_does_not_fit_leaves_nothing(root):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        cache.write_entry("key", bytes(1000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert not list(root.iterdir())


@pytest.mark.parametrize("folder", [None, "file/below"])
def test_no_folder_to_write_to_is_no_error(tmp_path, monkeypatch, folder):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "cache_root", lambda: folder and tmp_path / folder)
    cache.write_entry("key", b"code")
    assert cache.read_entry("key") is None


@pytest.mark.parametrize(
    "statement",
    [
        "from pbap.problem.rules import SLACK",
        "from pbap.problem import (\n    rules as r,\n)",
        "import os, pbap.problem.rules as r",
        "from ..problem.rules import *",
        "from ..problem import rules",
        "from . import through",
        "from pbap.exports import SLACK",
        "def late():\n    if True:\n        import pbap.problem.rules",
    ],
)
def test_the_digest_follows_every_style_of_import(tmp_path, monkeypatch, statement):
    package = tmp_path / "pbap"
    monkeypatch.setattr(cache, "_PACKAGE", package)

    def digest_after(files):
        for name, text in files.items():
            (package / name).parent.mkdir(parents=True, exist_ok=True)
            (package / name).write_text(text)
        cache.source_digest.cache_clear()
        cache._read_module.cache_clear()
        return cache.source_digest(package / "solvers/loop.py")

    before = digest_after(
        {
            "solvers/loop.py": statement,
            "solvers/through.py": "import pbap.problem.rules, pbap.solvers.loop",
            "exports/__init__.py": "from pbap.problem.rules import SLACK",
            "problem/rules.py": "SLACK = 1",
        }
    )
    assert digest_after({"problem/unused.py": "SLACK = 2"}) == before
    assert digest_after({"problem/rules.py": "SLACK = 2"}) != before
