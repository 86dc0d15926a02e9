"""The child's end of a process that runs a user's Python code. Each use has a subclass."""

import importlib
import io
import logging
import os
import random
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from operator import attrgetter
from types import ModuleType

import numpy as np

from pbap.errors import InputError, PbapError, suggest
from pbap.processes.child import connect_to_parent
from pbap.solvers import cache
from pbap.solvers.plugins.copies import Layout
from pbap.solvers.plugins.file_watch import FileWatch
from pbap.solvers.plugins.program import PythonFunction

MAX_ERROR_LENGTH = 8_000  # characters, so that a storage keeps both its start and its end


class Host:
    """`serve` answers the requests of a `HostProcess`, which are a subclass's public methods."""

    UNDECLARED_FILE = (
        "uses {path} without declaring it, so stored runs would be reused after that file changes."
        ' Add it to the arm: depends = ["{name}"]'
    )

    def __init__(self) -> None:
        self._connection, self._pid = connect_to_parent(), os.getpid()
        self._sending = threading.Lock()
        self._watch: FileWatch | None = None
        self._jitted: ModuleType | None = None
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # as the parent reads it, in any locale
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    def serve(self) -> None:
        """Answers requests until the parent hangs up."""
        with suppress(EOFError, ConnectionError):
            while True:
                number, request, arguments = self._connection.recv()
                try:
                    answer = getattr(self, request)(*arguments)
                except PbapError as error:
                    answer = type(error)(_abridged(str(error)))
                if self._forked:  # only the process that was asked may answer
                    os._exit(0)
                self._send("answer", number, answer)

    def _import(self, program: PythonFunction, layout: Layout, name: str) -> Callable[..., object]:
        """Imports the program as a module of this name, and returns its function."""
        self._program, self._folder = program, layout.source_folder
        sys.path[:] = map(os.path.abspath, sys.path)
        if self._folder.is_relative_to(layout.root) or str(self._folder) not in sys.path:
            sys.path.insert(0, str(self._folder))
        if program.origin and program.origin.patterns is not None:
            warn = partial(self._send, "warning")
            self._watch = FileWatch(program, program.origin, layout, warn, self.UNDECLARED_FILE)
        self._seed(0)
        try:
            if layout.study_folder:
                os.chdir(layout.study_folder)
            module = program.import_from(self._folder, name)
        except BaseException as error:
            if self._forked:
                raise
            raise InputError(f"it cannot be loaded. {self._place(error)}{hint(error)}") from None
        try:
            function: Callable[..., object] = attrgetter(program.function)(module)
        except AttributeError:
            known = [name for name, value in vars(module).items() if callable(value)]
            remedy = suggest(program.function, known)
            raise InputError(f"there is no function '{program.function}'. {remedy}") from None
        if not callable(function):
            raise InputError(f"'{program.function}' is not a function. Name the function to run.")
        return function

    @property
    def _forked(self) -> bool:
        return os.getpid() != self._pid

    def _send(self, *message: object) -> None:
        if not self._forked:
            with self._sending:  # the algorithm's threads may cause warnings
                self._connection.send(message)

    def _use_numba(self) -> None:
        """Seeds numba's generators from now on, and tells the parent when it compiles."""
        self._jitted = importlib.import_module("pbap.solvers.plugins.jitted")
        self._seed(0)
        self._jitted.report_compiling(partial(self._send, "compiling"))
        cache.logger.setLevel(logging.INFO)
        cache.logger.addFilter(self._pass_on)

    def _pass_on(self, notice: logging.LogRecord) -> bool:
        """Leaves it to the parent to say that a solver is being compiled."""
        self._send("not cached")
        return False

    def _check_files(self) -> None:
        if self._watch and self._watch.changed:
            raise PbapError(
                f"it read {self._watch.changed}, which has changed since the study stored it. Open"
                " the file by a relative path, to get the stored copy, or run the study again"
                " under a new name."
            )

    def _seed(self, seed: int) -> None:
        random.seed(seed)
        np.random.seed(seed)
        if self._jitted:
            self._jitted.seed_generators(seed)

    def _place(self, error: BaseException) -> str:
        """Returns the error, with the last line of the user's code that led to it."""
        place = ""
        for frame in traceback.extract_tb(error.__traceback__):
            name = self._shortened(frame.filename)
            if name in self._program.files:
                place = f"{name}, line {frame.lineno}: "
        return f"{place}{type(error).__name__}: {self._shortened(str(error))}"

    def _shortened(self, text: str) -> str:
        """Returns the text with files named as the user knows them."""
        folders = [str(self._folder)]
        with suppress(OSError):  # the working folder may have been removed
            folders.append(os.path.relpath(self._folder))  # as numba gives it
        for folder in sorted(folders, key=len, reverse=True):
            text = text.replace(f"{folder}/", "")
        return text


def hint(error: BaseException) -> str:
    """Returns a further line for an error whose likely cause lies in how pbap runs the code."""
    if isinstance(error, FileNotFoundError):
        return (
            "\nA study stores a file and sends it to workers only if the arm's `depends` lists it."
        )
    return ""


def _abridged(text: str) -> str:
    if len(text) <= MAX_ERROR_LENGTH:
        return text
    half = MAX_ERROR_LENGTH // 2
    return f"{text[:half]} [{len(text) - 2 * half:,} characters are left out] {text[-half:]}"
