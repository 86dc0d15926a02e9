"""Tells when runs fail so consistently that trying more of them is a waste."""

from collections import Counter, defaultdict
from collections.abc import Hashable

from pbap.analysis.error_text import error_kind

RUNS_OF_A_SETTING = 10
SETTINGS_OF_A_STUDY = 20


class Failures:
    """Counts each setting's errors by their kind."""

    def __init__(self) -> None:
        self.hopeless: set[Hashable] = set()  # the settings whose runs all failed in the same way
        self.hopeless_error = ""  # of the latest of them
        self._working: set[Hashable] = set()
        self._errors: dict[Hashable, Counter[str]] = defaultdict(Counter)
        self._all_errors: dict[str, str] = {}

    def succeeded(self, setting: Hashable) -> None:
        self._working.add(setting)

    def failed(self, setting: Hashable, error: str) -> None:
        if setting in self._working:
            return
        kind = error_kind(error)
        if len(self._all_errors) < 2:
            self._all_errors.setdefault(kind, error)
        errors = self._errors[setting]
        errors[kind] += 1
        if len(errors) == 1 and errors[kind] >= RUNS_OF_A_SETTING:
            self.hopeless.add(setting)
            self.hopeless_error = error

    @property
    def common_error(self) -> str | None:
        """The error with which every run has failed, once many settings have been tried."""
        many = len(self._errors) >= SETTINGS_OF_A_STUDY
        if many and not self._working and len(self._all_errors) == 1:
            return next(iter(self._all_errors.values()))
        return None
