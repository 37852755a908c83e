"""Rates that a campaign measured, as the uncertain numbers of a model."""

import contextlib
from dataclasses import dataclass

import filelock
import numpy as np

from miscsim.base.cache import code_digest, digest, writable_cache
from miscsim.base.errors import InputError, suggest
from miscsim.base.measure import Measure
from miscsim.base.settings import Key, Settings
from miscsim.campaign import (
    Campaign,
    Results,
    Tally,
    load_campaign,
    make_plan,
    run_plan,
    weighted_share,
    with_own_paths,
)
from miscsim.faults import Mode
from miscsim.reliability.evaluation import Evaluation, changed_rates, evaluate_results
from miscsim.reliability.model.file import CampaignSource, Rate, one_of, only_with
from miscsim.reliability.model.laws import Reals
from miscsim.reliability.model.tables import FIT


@dataclass(frozen=True)
class CampaignRate:
    """How often, per hour, the faults of some groups end in some modes."""

    tallies: tuple[Tally, ...]
    arrivals: tuple[float, ...]
    modes: tuple[Mode, ...]

    @property
    def sampled(self) -> bool:
        """Whether it rests on a sample."""
        return not all(tally.exhaustive for tally in self.tallies)

    @property
    def estimate(self) -> float:
        """The rate as it was observed."""
        pairs = zip(self.tallies, self.arrivals, strict=True)
        return sum(rate * tally.count(self.modes) / tally.faults for tally, rate in pairs)

    def measure(self, risk: float) -> Measure:
        """Return it with an interval that misses the truth with this probability."""
        return weighted_share(self.tallies, self.arrivals, self.modes, risk)

    def draw(self, random: np.random.Generator, count: int) -> Reals:
        """Return rates that the observation makes likely, from Jeffreys's prior on each share."""
        total = np.zeros(count)
        for tally, rate in zip(self.tallies, self.arrivals, strict=True):
            hits = tally.count(self.modes)
            shares = random.beta(hits + 0.5, tally.faults - hits + 0.5, count)
            total += rate * (hits / tally.faults if tally.exhaustive else shares)
        return total


def open_campaign(
    settings: Settings, name: str, source: CampaignSource
) -> tuple[Results, Evaluation]:
    """Return the results of `[campaigns.NAME]`. A campaign file is run once, into the cache."""
    key = ("campaigns", name)
    given = one_of(settings, key, source, "folder", "file")
    only_with(settings, key, source, given == "file", "`file`", "set")
    try:
        if source.file is None:
            results = Results(settings.file((*key, "folder"), str(source.folder)))
        else:
            values = with_own_paths(settings, (*key, "set"), source.set)
            campaign = load_campaign(campaign_file(settings, name, source.file), values)
            results = run_into_cache(campaign)
        rates = changed_rates(results.manifest, source.rates, "rates.")
    except InputError as error:
        place = f"{error.place}: ".removeprefix("--set ") if error.place else ""
        raise settings.error((*key, given), f"{place}{error.message}") from None
    evaluation = evaluate_results(results, rates)
    for idle in source.rates.keys() - evaluation.assumptions.keys():
        raise settings.error(
            (*key, "rates", idle), "the campaign has no faults at this rate; remove it"
        )
    return results, evaluation


def campaign_file(settings: Settings, name: str, file: str) -> str:
    """Return the `file` of `[campaigns.NAME]`: the one beside the model, or else a bundled name."""
    beside = settings.file(("campaigns", name, "file"), file)
    return str(beside) if beside.is_file() else file


def run_into_cache(
    campaign: Campaign, jobs: int | None = None, scheduler: str | None = None
) -> Results:
    """Return a campaign's results, and run what the cache lacks of them."""
    engine = campaign.engine("fast")
    plan = make_plan(campaign, engine)
    code = code_digest("analog", "campaign", "engines/fast", "faults", "target")
    folder = writable_cache() / f"campaign-{digest(code, plan.manifest.as_json())}"
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # `run_plan` tells of a folder that cannot be written
            stack.enter_context(filelock.FileLock(folder.with_suffix(".lock")))
        run_plan(plan, engine, folder, jobs, scheduler=scheduler)
    return Results(folder)


def campaign_rate(
    settings: Settings, key: Key, rate: Rate, results: Results, evaluation: Evaluation
) -> CampaignRate:
    """Return the rate of the modes, and of the groups, that `[rates.NAME]` selects."""
    if not rate.modes:
        raise settings.error(key, "say which modes count, as in `modes = [4]`")
    groups = results.manifest.groups
    present = list(dict.fromkeys(group.model for group in groups if group.rated))
    for model in rate.models or ():
        if model not in present:
            problem = f"the campaign injected no '{model}'; {suggest(model, present)}"
            raise settings.error((*key, "models"), problem)
    chosen = [
        index
        for index, group in enumerate(groups)
        if group.rated
        and group.model in (rate.models or present)
        and rate.lasting in (None, group.lasting)
    ]
    if not chosen:
        kind = "lasting" if rate.lasting else "passing"
        problem = f"the campaign injected no such {kind} fault, so their rate is unknown"
        raise settings.error((*key, "lasting"), f"{problem}; add some to it, or remove this rate")
    return CampaignRate(
        tuple(results.totals[index] for index in chosen),
        tuple(evaluation.group_fit[index] * FIT for index in chosen),
        tuple(map(Mode, sorted(set(rate.modes)))),
    )
