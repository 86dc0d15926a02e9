"""Runs the paper's experiments, and writes them as a page with its tables."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

import pandas as pd

from pbap.analysis.comparison import Comparison
from pbap.api.plans import solve
from pbap.api.stored import load_results
from pbap.api.studies import Launch
from pbap.errors import InputError, PbapError
from pbap.formats.writing.output import check_writable, write_table, write_text
from pbap.reproduction.experiments import TABLES, Experiments
from pbap.reproduction.page import reproduction_page
from pbap.storage.database import Database
from pbap.storage.errors import NoStorage
from pbap.storage.location import StoragePlace, locate
from pbap.storage.reading import find_study
from pbap.study.definition.presets import presets
from pbap.study.definition.resolve import resolve
from pbap.study.definition.spec import Spec, Study
from pbap.study.execution.progress import Status

logger = logging.getLogger(__name__)

PAGE = "index.html"
PRESETS = {
    "algorithms": "cga-vs-sga",
    "formulations": "formulations",
    "switches": "chaos-ablation",
    "grid": "paper-grid",
}

_TRACED = {"cga": ("cga", {}), "no-chaos": ("cga", {"source": "uniform"}), "sga": ("sga", {})}


def reproduce(
    output: str | os.PathLike[str],
    *,
    storage: StoragePlace = None,
    workers: int | None = None,
    address: str | None = None,
    progress: Callable[[Status], None] | None = None,
) -> pd.DataFrame:
    """Repeats the experiments of Wu et al. (2019), and judges each of the paper's claims.

    It runs four presets as ordinary studies, which takes minutes. A second call goes on where the
    first stopped.

    Args:
        output: The folder for index.html and its CSV tables. It is created if needed.
        storage: A path or a database URL. Default: $PBAP_STORAGE, or else pbap.db.
        workers: Default: one per core. With 0 the studies run in this process, without Ray.
        address: An existing Ray cluster, as HOST:PORT or "auto".
        progress: Is called with a `Status` about twice a second.

    Returns:
        A row for each claim, with its verdict, its evidence and the rule that decided it.

    Raises:
        InputError: The folder cannot be written, or an option is not valid.
        PbapError: Runs, Ray or the storage failed. All finished runs are stored.

    Example:
        >>> import pbap
        >>> claims = pbap.reproduce("paper")  # doctest: +SKIP
    """
    launch = Launch(workers, address, None, progress)
    # By path, since a file here with a preset's name would take its place.
    design = {part: resolve(presets()[preset]) for part, preset in PRESETS.items()}
    return reproduce_design(design, Path(output), storage, launch)


def reproduce_design(
    design: Mapping[str, Study], folder: Path, storage: StoragePlace, launch: Launch
) -> pd.DataFrame:
    """Runs the design: a study for each key of `PRESETS`, with that preset's arms."""
    studies = {part: _named(study, storage) for part, study in design.items()}
    _prepare(folder)
    comparisons = {}
    for number, (part, study) in enumerate(studies.items(), 1):
        name = study.spec.name
        logger.info("Study %d of %d: %s", number, len(studies), name)
        if not launch(study, storage).finished:
            raise PbapError(
                f"runs of study '{name}' failed. Export its failures to see them, and"
                " the same command tries them again."
            )
        comparisons[part] = Comparison(load_results(name, storage=storage))
    experiments = Experiments(**comparisons, traces=_traces(studies["algorithms"]))
    page = reproduction_page(experiments)
    for table in TABLES:
        write_table(getattr(experiments, table), folder / f"{table}.csv")
    write_text(folder / PAGE, page)
    return experiments.claims


def _prepare(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{folder}: this is a file. Name a folder.") from None
    except OSError as error:
        raise InputError(
            f"{folder}: the folder cannot be made ({error.strerror}). Choose another path."
        ) from None
    for name in (PAGE, *(f"{table}.csv" for table in TABLES)):
        check_writable(folder / name)


def _named(study: Study, storage: StoragePlace) -> Study:
    """Returns the study under the first name that is free, or that already holds this design."""
    preset = study.spec.name
    name = first = f"reproduce-{preset}"
    with suppress(NoStorage), Database(locate(storage)) as database:
        for number in count(2):
            stored = find_study(database, name)
            if not stored or _design(Spec.model_validate(stored.spec)) == _design(study.spec):
                break
            name = f"{first}-{number}"
    return study._replace(spec=study.spec.model_copy(update={"name": name, "file": preset}))


def _design(spec: Spec) -> dict[str, object]:
    return spec.model_dump(exclude={"name", "text", "file"})


def _traces(study: Study) -> pd.DataFrame:
    """Traces one run on each case, each with its own seed so that they are independent."""
    evaluations = study.spec.arms["cga"].budget.evaluations
    traces = []
    for arm, (algorithm, params) in _TRACED.items():
        for seed, instance in enumerate(study.instances.values()):
            trace = solve(
                instance,
                algorithm=algorithm,
                params=params,
                seed=seed,
                evaluations=evaluations,
                trace=True,
            ).trace
            assert trace is not None
            traces.append(trace.assign(arm=arm, instance=instance.name, seed=seed))
    return pd.concat(traces, ignore_index=True)
