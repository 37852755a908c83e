"""`explore` on a file with `[choices]`: every variant is run, solved and judged."""

import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from miscsim.base.errors import InputError, InputWarning
from miscsim.base.measure import RISK, Measure
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Results, with_own_paths
from miscsim.engines.netlist import area_of
from miscsim.explore import variants as search
from miscsim.explore.result import Exploration
from miscsim.reliability.evaluation import changed_rates
from miscsim.reliability.model.file import ModelFile
from miscsim.reliability.model.join import campaign_file
from miscsim.reliability.model.kinds import Source
from miscsim.workflows.exploration import _variant_model as model
from miscsim.workflows.exploration._variant_runs import Runs
from miscsim.workflows.exploration._variant_work import Done, in_parallel, recall, remember

_AREAS = ("cells", "gates", "flip_flops", "memory_bits")
_BATCH = 16  # variants that a worker solves at a time, since its start takes as long as several


def explore_variants(
    settings: Settings,
    overrides: Overrides,
    *,
    require: Sequence[str],
    best: int,
    jobs: int | None,
    scheduler: str | None,
    progress: Callable[[int, int], None] | None,
) -> Exploration:
    """Return the cheapest variant that meets the requirements, or else the nearest.

    `progress` is told how many variants have their campaigns, and of how many.
    """
    source = model.system_model(settings, settings.check(search.SearchFile).model)
    own = source.settings.data[source.kind]
    houses = own.get("houses", {}) if isinstance(own, dict) else {}
    space = search.read_space(settings, overrides, model.common_part(source, {})[1], houses)
    goals = search.read_goals(settings, space.file, require)
    work = _Work(space, source, goals, Runs(jobs, scheduler), progress)
    _tell_of_unused(space, goals, work.formulas, overrides, work.plans[0].file)
    if scheduler is not None and not work.runs.campaigns:
        raise InputError("this search runs no campaign; leave it out", "--scheduler")
    # The first goes ahead, so that a misspelt name does not show only after every campaign.
    ran = work.judge(work.plans[:1]) + work.judge(work.plans[1:])
    for remark in work.runs.remarks:
        warnings.warn(remark, InputWarning, stacklevel=1)
    failed = [(plan.variant, why) for plan in work.plans if (why := work.refusal(plan))]
    if not ran:
        variant, why = failed[0]
        problem = f"no variant can run. With {variant.label}: {why}"
        raise settings.error(("choices",), f"{problem}; `miscsim run` on its campaign tells more")
    return search.ranked(space, goals, ran, failed, best, _notes(work))


@dataclass(frozen=True)
class _Plan:
    """A variant, its model's common tables, and the key of each campaign that must run for it."""

    variant: search.Variant
    settings: Settings
    file: ModelFile
    keys: dict[str, str]


class _Work:
    def __init__(
        self,
        space: search.Space,
        source: Source,
        goals: Sequence[search.Goal],
        runs: Runs,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self.formulas, self.runs = search.Formulas(space.settings, space.file), runs
        self._space, self._source, self._goals, self._progress = space, source, goals, progress
        self.plans = [*map(self._plan, space.variants)]
        self._reported = -1
        self._recovered = functools.cache(search.recovered_cycles)

    def refusal(self, plan: _Plan) -> str | None:
        """Return why a variant cannot run."""
        return next(filter(None, map(self.runs.refusals.get, plan.keys.values())), None)

    def judge(self, plans: Sequence[_Plan]) -> list[search.Judged]:
        """Return those of these variants that run, with their figures and verdicts."""
        self._report()
        self.runs.run((key for plan in plans for key in plan.keys.values()), self._report)
        plans = [plan for plan in plans if not self.refusal(plan)]
        judged = []
        for plan, (solved, remarks) in zip(plans, self._solve(plans), strict=True):
            self.runs.remarks |= dict.fromkeys(remarks)
            with self._space.blaming(plan.variant):
                if isinstance(solved, InputError):
                    raise solved
            given = solved.figures | self._of_campaigns(plan)
            figures = self.formulas.figures(given, plan.variant.parameters) | solved.figures
            figures.pop("mission_hours", None)
            judged.append(search.judged(plan.variant, figures, solved.estimates, self._goals))
        return judged

    def _report(self) -> None:
        done = sum(all(map(self.runs.is_over, plan.keys.values())) for plan in self.plans)
        if self._progress and done != self._reported:
            self._progress(done, len(self.plans))
        self._reported = done

    def _plan(self, variant: search.Variant) -> _Plan:
        keys = {}
        with self._space.blaming(variant):
            settings, file = model.common_part(self._source, variant.overrides)
            for name, given in file.campaigns.items():
                areas = {f"{name}.{figure}" for figure in _AREAS}
                if given.file is None or given.folder is not None:
                    self.formulas.refuse_names(areas, "a folder has no area, so give its `file`")
                    continue
                path = campaign_file(settings, name, given.file)
                values = with_own_paths(settings, ("campaigns", name, "set"), given.set)
                try:
                    keys[name] = self.runs.add(path, values, bool(areas & self.formulas.names))
                except InputError as error:
                    setting = str(error.place).removeprefix("--set ")
                    if error.place and setting not in given.set:
                        raise
                    key = ("set", setting) if error.place else ("file",)
                    raise settings.error(("campaigns", name, *key), error.message) from None
        return _Plan(variant, settings, file, keys)

    def _solve(self, plans: Sequence[_Plan]) -> list[Done]:
        """The variants divide half the risk among them: the best of many may be the luckiest."""
        risk, tasks, keys = RISK / 2 / len(self.plans), {}, {}
        found: dict[int, Done] = {}
        for number, plan in enumerate(plans):
            folders = {name: str(self.runs.results[key].folder) for name, key in plan.keys.items()}
            overrides = model.with_folders(plan.variant.overrides, folders)
            key = keys[number] = model.solution_key(self._source, plan.file, overrides, risk)
            if key and (done := recall(key)):
                found[number] = done
            else:
                tasks[number] = functools.partial(model.solve, self._source, overrides, risk)
        waiting = [*tasks.items()]
        batches = [dict(waiting[start : start + _BATCH]) for start in range(0, len(tasks), _BATCH)]
        for number, done in in_parallel(batches, max(min(self.runs.workers, len(batches)), 1)):
            found[number] = done
            if (key := keys[number]) and not isinstance(done.value, InputError):
                remember(key, done)
        return [found[number] for number in range(len(plans))]

    def _of_campaigns(self, plan: _Plan) -> search.Figures:
        """Return their figures. Those that take time to find have a value only if they are used."""
        figures: search.Figures = {}
        for name, given in plan.file.campaigns.items():
            used = {n.removeprefix(f"{name}.") for n in self.formulas.names if n.startswith(name)}
            if key := plan.keys.get(name):
                results = self.runs.results[key]
            else:
                folder = plan.settings.file(("campaigns", name, "folder"), str(given.folder))
                results = Results(folder)
            own = dict.fromkeys((*_AREAS, "recovered_cycles"), Measure(0))
            if key and not used.isdisjoint(_AREAS):
                area = area_of(self.runs.campaigns[key].netlist)
                own |= {figure: Measure(getattr(area, figure)) for figure in _AREAS}
            if used & {"recovered_cycles", "recovered_ms"}:
                risk = RISK / 2 / self._timed
                late_share = self._space.file.late_share
                own["recovered_cycles"] = self._recovered(results, late_share, risk)
            cycle_ms = 1e3 / changed_rates(results.manifest, given.rates).clock_hz
            own["cycles"] = Measure(results.manifest.cycles)
            own["job_ms"] = own["cycles"].scaled(cycle_ms)
            own["recovered_ms"] = own["recovered_cycles"].scaled(cycle_ms)
            figures |= {f"{name}.{figure}": measure for figure, measure in own.items()}
        return figures

    @functools.cached_property
    def _timed(self) -> int:
        """How many campaigns there are, whose times divide the other half of the risk."""
        folders = {each.folder for plan in self.plans for each in plan.file.campaigns.values()}
        return len(self.runs.campaigns) + len(folders - {None})


def _tell_of_unused(
    space: search.Space,
    goals: Sequence[search.Goal],
    formulas: search.Formulas,
    overrides: Overrides,
    system: ModelFile,
) -> None:
    used = formulas.names | {goal.limit for goal in goals} | system.parameters.keys()
    chosen = {name for variant in space.variants for name in variant.origins}
    problem = "the result does not depend on this"
    for name in (each for each in space.file.parameters if each not in used):
        key = ("parameters", name)
        if name in {*overrides, *chosen}:
            raise space.settings.error(key, f"{problem}; use it, or leave it unset")
        remark = space.settings.remark(key, f"{problem}; use it, or remove it")
        warnings.warn(remark, InputWarning, stacklevel=1)
    timed = any(name.endswith((".recovered_ms", ".recovered_cycles")) for name in formulas.names)
    if "late_share" in space.file.model_fields_set and not timed:
        raise space.settings.error(("late_share",), f"{problem}; use recovered_ms, or leave it out")


def _notes(work: _Work) -> list[str]:
    results = work.runs.results.values()
    groups = [group for each in results for group in each.manifest.groups]
    notes = []
    if results:
        runs = sum(each.manifest.faults for each in results)
        notes.append(
            f"The figures rest on {len(results):,} campaigns with {runs:,} faults, and hold for "
            "their workloads and fault models."
        )
    if not all(group.exhaustive for group in groups):
        notes.append("The intervals of all variants hold together, with 95 % confidence.")
    if groups and not any(group.lasting and group.rated for group in groups):
        notes.append("No lasting fault was injected, so the figures leave out every defect.")
    return notes
