"""Reads what `solve` and `check` are given: an instance, and the plans that go with it."""

import logging
from pathlib import Path
from typing import TypeAlias

from pandas import DataFrame

from pbap.api.plan_results import CheckedPlan
from pbap.errors import InputError
from pbap.formats.reading.actual import is_same_file
from pbap.formats.reading.late import with_late_ships
from pbap.formats.reading.load import read_instance
from pbap.formats.reading.option_file import Given
from pbap.formats.reading.replanning import Started
from pbap.formats.reading.selection import Selection
from pbap.formats.reading.tables.call_list import Reading, aliases_of
from pbap.formats.reading.tables.plans import instance_options, read_plan
from pbap.formats.reading.tables.timeline import time_on
from pbap.problem.instance import Formulation, Instance
from pbap.problem.positions import with_positions
from pbap.problem.timetable import Timetable, check_timetable
from pbap.spelling import option

log = logging.getLogger(__name__)

PlanSource: TypeAlias = str | Path | DataFrame


class Inputs:
    """Reads an instance, and checks plans against it.

    With the option `now`, the ships that have started are locked. The plan `earlier` tells which
    those are, or else the list's own starts do, or else the plan `checked`.
    """

    def __init__(
        self,
        source: Instance | str | Path,
        given: Given,
        earlier: PlanSource | None,
        checked: PlanSource | None = None,
    ) -> None:
        self._source, self._options = source, given.options
        self._earlier = earlier
        self._plans: dict[int, Timetable] = {}
        plan = earlier if checked is None else checked
        self.reading = self._read(given, plan, lock=earlier is None)
        self.instance = self.reading.instance
        if given.options.now is None:
            return
        if earlier is not None:
            self._lock(earlier)
        elif checked is not None and not self.reading.listed.entries:
            self._lock(checked)
        elif isinstance(source, Instance):
            log.warning(
                "%s: %s locks no ship without %s.", source.name, option("now"), option("start_from")
            )
            self.instance = Started(self.instance, Timetable(()), given.options).locked_instance()

    @property
    def selection(self) -> Selection:
        """Returns which calls of the list the instance holds."""
        selection, options = self.reading.selection, self._options
        if options.now is None:
            return selection
        now_time = time_on(self.instance.clock, options, "now")
        return selection._replace(now=str(options.now), now_time=now_time)

    def check(self, plan: PlanSource, formulation: Formulation) -> CheckedPlan:
        return self._checked(self._timetable(plan), formulation, self._is_list(plan))

    def port_plan(self, formulation: Formulation) -> CheckedPlan | None:
        """Returns the list's own berths and starts, if it has any beyond those of locked ships."""
        plan = self._port_plan()
        free = {ship.name for ship in self.instance.ships if not ship.locked}
        placed = [entry for entry in plan.entries if entry.ship in free]
        if any(entry.berth in self.instance.berth_numbers for entry in placed):
            return self._checked(plan, formulation, is_list=True)
        if placed:
            log.warning("the list's own plan is not compared, since it is at other berths.")
        return None

    def _port_plan(self) -> Timetable:
        listed = self.reading.listed
        return listed._replace(entries=tuple(entry for entry in listed.entries if entry.berth))

    def _checked(self, plan: Timetable, formulation: Formulation, is_list: bool) -> CheckedPlan:
        selection = self.selection if is_list else self.selection._replace(unknown_waits=())
        visits, score = check_timetable(self.instance, plan, formulation)
        return CheckedPlan(
            instance=self.instance,
            _visits=visits,
            _score=score,
            _selection=selection,
            _formulation=formulation,
        )

    def _read(self, given: Given, plan: PlanSource | None, lock: bool) -> Reading:
        source, (tables, options) = self._source, given
        if isinstance(source, DataFrame):
            raise InputError("a DataFrame is no instance yet. Build one with instance_from_frames.")
        if not isinstance(source, Instance):
            if plan is not None and not self._is_list(plan):
                options = instance_options(plan, options)
            return read_instance(source, Given(tables, options), lock=lock)
        for name in tables:
            raise InputError(
                f"{source.name}: the instance has its {name}. Leave out {option(name)}."
            )
        return Reading(with_late_ships(source, options.late))

    def _is_list(self, plan: PlanSource) -> bool:
        return is_same_file(plan, self._source)

    def _timetable(self, plan: PlanSource) -> Timetable:
        if self._is_list(plan) and self._port_plan().entries:
            return self._port_plan()
        if id(plan) not in self._plans:
            self._plans[id(plan)] = read_plan(
                plan, self.instance, self._options, aliases_of(self.reading)
            )
        return self._plans[id(plan)]

    def _lock(self, plan: PlanSource) -> None:
        source = "the plan" if isinstance(plan, DataFrame) else str(plan)
        written = self._timetable(plan)
        timetable = with_positions(self.instance, written)
        if timetable != written and plan is self._earlier:
            log.warning(
                "%s gives no positions along the quay, so pbap has chosen some that fit.", source
            )
            self._plans[id(plan)] = timetable
        started = Started(self.instance, timetable, self._options)
        if late := started.release_late_ships():
            can = "can start" if "earliest starts" in self.instance.features else "arrive"
            log.warning(
                "not locked, since %s starts them before they %s: %s.", source, can, ", ".join(late)
            )
        self.instance = started.locked_instance()
        log.warning("%s", started.summary(source))
