"""`flow`: the analytic route, which needs no injection."""

import warnings
from dataclasses import dataclass
from pathlib import Path

from miscsim.analog.failures import ANALOG_MODELS
from miscsim.base.errors import InputError, InputWarning
from miscsim.base.files import bundled, locate, web_page
from miscsim.base.settings import Overrides, Settings
from miscsim.campaign import Campaign, Results, campaign_of, make_plan, require_target
from miscsim.faults import MODELS
from miscsim.reliability.evaluation import (
    Evaluation,
    changed_rates,
    evaluate_results,
    warn_unless_rates_count,
)
from miscsim.reliability.flow import (
    Flow,
    Pair,
    analyse_flow,
    beside_measured,
    require_model,
    understated,
)
from miscsim.target.firmware import Options, apply_options


@dataclass(frozen=True)
class FlowResult:
    """The analytic figures and diagrams, and for each group its rows beside any measured ones.

    Attributes:
        measured: the failure rates of the result folder, if the target is one.
    """

    flow: Flow
    groups: dict[str, list[Pair]]
    measured: Evaluation | None


def derive_flow(
    target: str | Path = "every_instruction",
    *,
    protection: str | None = None,
    buses: int | None = None,
    overrides: Overrides | None = None,
    report: str | Path | None = None,
) -> FlowResult:
    """Derive each instruction's block diagram from the Verilog, and compose the six modes.

    Args:
        target: a result folder or a campaign, for its sites and models; or firmware, for all.
        overrides: as for `run_campaign`; for a result folder, keys of `[rates]` only.
        report: where to write a web page with the diagrams.
    """
    page, results = report and web_page(report), None
    if Path(target).is_dir():
        if protection or buses:
            raise InputError(
                "a result folder has its protection and buses; leave those out", target
            )
        results = Results(target)
        manifest, rates = results.manifest, changed_rates(results.manifest, overrides or {})
    else:
        campaign = _campaign(target, {"protection": protection, "buses": buses}, overrides or {})
        if campaign.firmware:  # before it is compiled
            require_model(campaign.firmware.variant.protection)
        manifest = make_plan(campaign, campaign.engine("fast"), pruning=False).manifest
        rates = manifest.rates
    flow = analyse_flow(manifest, rates)
    measured = evaluate_results(results, rates) if results else None
    warn_unless_rates_count(target, manifest, rates, overrides or {})
    if measured and (remark := understated(flow, measured)):
        warnings.warn(f"{target}: {remark}", InputWarning, stacklevel=2)
    if page:
        from miscsim.report.flow import write_flow

        write_flow(flow, results, measured, page)
    return FlowResult(flow, beside_measured(flow, results), measured)


def _campaign(target: str | Path, options: Options, overrides: Overrides) -> Campaign:
    for name in overrides.keys() & {"sample", "seed"}:
        raise InputError("nothing is sampled here; leave it unset", f"--set {name}")
    if (
        Path(target).suffix.lower() == ".toml"
        or (bundled("campaigns") / f"{target}.toml").is_file()
    ):
        path = locate(target, "campaigns", ".toml")
        settings = Settings.read(path)
        require_target(settings)
        apply_options(settings, options)
        return campaign_of(path, settings, overrides)

    def striking_everything(*models: str) -> Campaign:
        faults = [{"model": model, "sites": ["*"]} for model in models]
        settings = Settings({"target": {"firmware": str(target)}, "faults": faults})
        apply_options(settings, options)
        return campaign_of(locate(target, "firmware", ".s"), settings, overrides)

    campaign = striking_everything(*MODELS)
    has_sensor = campaign.firmware and campaign.firmware.sensor
    return striking_everything(*MODELS, *ANALOG_MODELS) if has_sensor else campaign
