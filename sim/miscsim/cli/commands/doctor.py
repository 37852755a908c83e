"""`miscsim doctor`."""

import textwrap

import typer

import miscsim
from miscsim.cli import _options as options
from miscsim.cli._printing import as_json


def doctor(json: options.Json = False) -> None:
    """Try each part of the installation. Exit with 1 if a required one does not work."""
    checks = miscsim.check_installation()
    failed = [check.name for check in checks if check.required and check.state != "ok"]
    if json:
        measures = {"required_failing": miscsim.Measure(len(failed))}
        as_json(measures, checks=[vars(check) for check in checks])
    else:
        for check in checks:
            use = f"{'Required' if check.required else 'Optional'}, for {check.needed_for}"
            head = f"{check.state:8} {check.name:17} "
            for text in filter(None, (check.found, use, check.remedy and f"Do: {check.remedy}")):
                lines = textwrap.wrap(text, 72, break_long_words=False, break_on_hyphens=False)
                print(head + f"\n{' ' * len(head)}".join(lines))
                head = " " * len(head)
        verdict = f"Required, and not working: {', '.join(failed)}"
        print(f"\n{verdict if failed else 'All that is required works.'}")
    if failed:
        raise typer.Exit(1)
