import resource
import signal
import subprocess
import sys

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


def test_a_block_that_may_not_compile_ends_at_the_first_missing_entry(root):
    cache.write_entry("there", b"code")
    found = []
    with cache.until_compiling():
        for key in ("there", "missing", "there"):
            found.append(cache.read_entry(key))
    assert found == [b"code"]
    assert cache.read_entry("missing") is None


TAKING_A_TURN = """
import pathlib, sys
from pbap.solvers import cache
cache.cache_root = lambda: pathlib.Path(sys.argv[1])
with cache.turn_to_compile("key"):
    print(flush=True)
    input()
    cache.write_entry("key", b"code")
"""


@pytest.mark.parametrize("fate", [None, signal.SIGKILL, signal.SIGSTOP])
def test_a_process_waits_for_another_as_long_as_that_compiles(root, monkeypatch, fate):
    command, pipe = [sys.executable, "-c", TAKING_A_TURN, root], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as other:
        other.stdout.readline()
        waits, sleep = [], cache.time.sleep

        def wait(seconds):
            if not waits:
                other.send_signal(fate) if fate else other.stdin.write(b"\n")
            waits.append(seconds)
            sleep(seconds)

        with monkeypatch.context() as patch:
            patch.setattr(cache.time, "sleep", wait)
            with cache.turn_to_compile("key"):
                found = cache.read_entry("key")
        other.kill()
    assert 0 < sum(waits) < cache.LONGEST_WAIT_SECONDS / 4
    assert found == (None if fate else b"code")
    assert not list(root.glob("*.compiling"))
