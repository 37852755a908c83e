"""The manual's examples run, and its tables are those of the code."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import miscsim
from miscsim.analog.failures import RULES
from miscsim.analog.settings import Limits, Sensor
from miscsim.base import limits
from miscsim.campaign._file import FaultTable, Rates
from miscsim.explore.architecture._file import ComponentTable, FunctionTable
from miscsim.explore.variants._file import Choice, SearchFile
from miscsim.isa import INSTRUCTIONS
from miscsim.reliability.blocks._file import Diagram, Step
from miscsim.reliability.dynamics._automata import ArcTable, AutomatonTable
from miscsim.reliability.dynamics._file import FitTable, SimulationTable
from miscsim.reliability.dynamics._supervision import Rule, SupervisionTable
from miscsim.reliability.dynamics.nets._file import NetTable, PhysicsTable, TransitionTable
from miscsim.reliability.fmeda import Operation
from miscsim.reliability.lifetimes._field import LifeData
from miscsim.reliability.limit_states._file import LimitStateTable, Variable
from miscsim.reliability.markov._file import Inspection, Markov, Transition
from miscsim.reliability.model.file import CampaignSource, Rate
from miscsim.reliability.safety import Safety
from miscsim.reliability.trees._file import Event, Tree
from miscsim.target.design import DesignTable
from miscsim.target.firmware import Target
from miscsim.workflows.debugger._commands import COMMANDS
from miscsim.workflows.study._file import PublishedTable, SweepTable
from support.systems import build

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").glob("*.md"))


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def table(name, heading):
    """Return the rows of the table whose header starts with these cells."""
    lines = page(name).split(f"\n| {heading} |")[1].split("\n\n")[0].splitlines()[2:]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def names(rows):
    return [name for row in rows for name in re.findall(r"`(\w+)`", row[0])]


def printed(command, folder):
    """Run a command as a reader would, with the environment activated."""
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    return subprocess.check_output(
        command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, text=True
    )


def long(name, shown):
    """Mark a page whose examples compile designs that no other test needs."""
    return pytest.param(name, shown, marks=pytest.mark.thorough)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("processor.md", "sort.hex"),
        ("firmware.md", "result: 100\n.*dump: 110"),
        long("self-test.md", r"result: 100\n.*stuck_at core\.\*.*core\.in_handler"),
        ("profile.md", "divide +9 .*silent FIT.*crc.s:1 "),
        ("campaigns.md", "Report: stacks/report.html.*list suspects.csv: 2 runs"),
        ("replay.md", "strike.*divergence.*mode 4.*recorded outcome.*recovery 1 of 1.*mode 2"),
        ("report.md", "bare: requirement .*NOT met.*checked: requirement .*: met.*Exit status 1"),
        ("studies.md", "save_period +overhead.*Published, a budget: 50.0%; ours.*Report: "),
        long("designs.md", "Wrote adder.toml.*silent corruption.*core.reg_pc.*Report: "),
        ("hardening.md", r"Ranking.*sum +filter.v.*set tmr\.\*.*workload.*removed>=75%: met"),
        ("installation.md", "sort_seu .*mine/bubble_sort.s.*Next: .*result: 1 7 42"),
        ("verilog.md", r"count\$and"),
        ("sensor.md", r"field_mT: 2\.5.*The last 12 of 20 readings"),
        long("sensor-faults.md", "analog block.*instruction.*Report: drift/report.html"),
        ("files.md", "units +12.*rate_per_hour +7.144e-05"),
        ("ageing.md", "three channels"),
        ("models.md", "Two-channel trip function.*Requirement sil=2: met.*relay.*Cole"),
        ("fault-trees.md", "cut_sets +5.*Importance.*sampled_probability"),
        ("variants.md", "score +-700.*730 .*Conflicts.*Exit status 1"),
        ("markov.md", "mttf_hours +2039423.*pfd_avg.*at_the_end"),
        ("automata.md", "boils.*Sensitivity.*limit_C.*switch.welded.*overheat +0.2"),
        ("supervision.md", r"burst +< .*D2 +stroke.*burst +0\.6[23]"),
        ("nets.md", "Two pumps.*pfd_avg.*Incidence.*Two pumps.*_shape.*histories of stop"),
        ("flow.md", "analytic.*measured.*Cut sets.*mode_4_probability"),
        ("lifetimes.md", "weibull law.*Laws.*Tie rod.*Importance.*caliper.*Software.*firmware"),
        ("safety.md", "spfm.*Requirement sil=2: met"),
        ("regression.md", "is better: it fell.*is WORSE: it rose.*Exit status 1"),
        ("debugger.md", "swapped was 0, is 1.*Mode 4 silent.*so it recovers.*Mode 2 .*mode 4"),
        ("architecture-search.md", "spare +probe2.*spare +absent.*cost<200: met.*reconstruction"),
        ("python.md", "1000 3389 <.*0.0 at most.*<1 True.*<1e-9 False.*'OVER'"),
        ("tutorial.md", "result: 1600.*mode 4.*is better.*Report: all.html.*3 passed.*: met"),
    ],
)
def test_the_examples_run(tmp_path, name, shown):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    output = ""
    for language, text in re.findall(r"```(\w+)\n(.*?)```", page(name), re.DOTALL):
        if language in ("asm", "toml", "csv", "verilog", "py"):  # the first line names the file
            (tmp_path / text.split()[1]).write_text(text)
        elif language != "text":
            command = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
            output += printed([*command, text], tmp_path)
    assert re.search(shown, output, re.DOTALL)


@pytest.mark.thorough
def test_the_readmes_tour_runs(tmp_path):
    (design,) = re.findall(r"```verilog\n(// adder.v.*?)```", page("designs.md"), re.DOTALL)
    (tmp_path / "my_design.v").write_text(design)
    (tour,) = re.findall(r"```sh\n(miscsim .*?)```", page(ROOT / "README.md"), re.DOTALL)
    output = printed(["sh", "-ec", tour], tmp_path)
    assert re.search("Wrote adder.toml.*sil=2: met.*removed>=90%: met.*945.1", output, re.DOTALL)


def test_the_debuggers_commands_are_listed():
    listed = [re.findall("`(.*?)`", " ".join(r[:2])) for r in table("debugger.md", "Command")]
    assert listed == [[command.usage, *command.aliases] for command in COMMANDS]


def test_every_public_function_is_listed():
    functions = [name for name in miscsim.__all__ if name.islower()]
    assert sorted(names(table("python.md", "Function"))) == functions


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert set(re.findall(r"\(docs/([\w-]+\.md)", readme)) == {path.name for path in PAGES}


def test_every_limit_on_input_is_listed():
    listed = [(int(most.replace(",", "")), what) for most, what, _ in table("files.md", "At most")]
    assert listed == [each for each in vars(limits).values() if isinstance(each, limits.Limit)]


def test_the_instruction_table():
    listed = [
        (name.removesuffix(" •"), int(opcode, 16), int(size), data or "--", returns or "--")
        for name, opcode, size, data, returns, _ in table("processor.md", "Name | Opcode")
    ]
    assert listed == [(i.name, i.opcode, i.size, i.effect, i.return_effect) for i in INSTRUCTIONS]


@pytest.mark.parametrize(
    ("heading", "model"),
    [
        ("[target]", Target),
        ("[design]", DesignTable),
        ("[[faults]]", FaultTable),
        ("[[sweeps]]", SweepTable),
        ("[[sweeps.published]]", PublishedTable),
        ("[rates]", Rates),
        ("[sensor]", Sensor),
        ("[limits]", Limits),
        ("[rates.NAME]", Rate),
        ("[campaigns.NAME]", CampaignSource),
        ("[safety]", Safety),
        ("[choices]", SearchFile),
        ("[choices.NAME]", Choice),
        ("[tree]", Tree),
        ("[tree.events.NAME]", Event),
        ("[markov]", Markov),
        ("[[markov.transitions]]", Transition),
        ("[[markov.tests]]", Inspection),
        ("[life_data]", LifeData),
        ("[limit_state]", LimitStateTable),
        ("[limit_state.variables.NAME]", Variable),
        ("[simulation]", SimulationTable),
        ("[automata.NAME]", AutomatonTable),
        ("[[automata.NAME.arcs]]", ArcTable),
        ("[supervision]", SupervisionTable),
        ("[[supervision.disable]]", Rule),
        ("[net]", NetTable),
        ("[net.transitions.NAME]", TransitionTable),
        ("[net.physics.NAME]", PhysicsTable),
        ("[fits.NAME]", FitTable),
        ("[components.NAME]", ComponentTable),
        ("[functions.NAME]", FunctionTable),
        ("[diagram]", Diagram),
        ("[diagram.blocks.NAME]", Step),
    ],
)
def test_every_key_is_listed_with_its_default(heading, model):
    rows = [
        row
        for path in PAGES
        for found in re.findall(rf"^\| (`{re.escape(heading)}`[^|]*) \| Default", page(path), re.M)
        for row in table(path, found)
    ]
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    assert sorted(names(rows)) == sorted(fields)
    for row in rows:
        for key in names([row]):
            default = fields[key].default
            if type(default) in (int, float):
                assert float(row[1]) == default


def test_the_operation_of_a_channel_is_listed_with_its_defaults():
    listed = {names([r])[0]: r[1].strip("`") for r in table("safety.md", "`--set` on a folder")}
    own = {name: value for name, value in Operation() if name not in Safety.model_fields}
    assert listed == {name: str(value).lower() for name, value in own.items()}


def test_the_magnetometers_parameters_are_listed_with_their_defaults():
    listed = {n.lower(): int(r[1]) for r in table("sensor.md", "Parameter") for n in names([r])}
    assert listed == build("magnetometer").program.parameters


def test_the_analog_models_are_listed_with_their_severities():
    def severities(text):
        numbers = text.replace("\N{MINUS SIGN}", "-").split(", ")
        return {float(n.replace("\N{PLUS-MINUS SIGN}", sign)) for n in numbers for sign in "+-"}

    listed = {names([r])[0]: severities(r[3]) for r in table("sensor-faults.md", "Analog model")}
    assert listed == {model: set(rule.severities) for model, rule in RULES.items()}


def test_every_column_and_manifest_key_is_listed(campaign):
    columns = names(table("results.md", "Column"))
    results = campaign('model = "seu"\nsample = 1')
    assert columns == next(results.tables()).column_names
    sensor = campaign('model = "open"', firmware="magnetometer", out="sensor")
    assert (
        columns + names(table("results.md", "Sensor column")) == next(sensor.tables()).column_names
    )
    assert names(table("results.md", "Key")) == list(results.manifest.model_dump())


@pytest.mark.parametrize("path", [ROOT / "README.md", *PAGES], ids=lambda path: path.name)
def test_every_link_leads_somewhere(path):
    for file, anchor in re.findall(
        r"\]\((?!https:)([^)#]+)#?([^)]*)\)", path.read_text(encoding="utf-8")
    ):
        text = (path.parent / file).read_text(encoding="utf-8", errors="replace")  # or a picture
        headings = re.findall(r"^#+ (.*)", text, re.M)
        anchors = (re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)
        assert anchor in ["", *anchors]
