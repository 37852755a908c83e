"""A campaign file that cannot mean what it says is refused, with its line."""

import re

import pytest

import miscsim
from miscsim import InputError, InputWarning
from miscsim.base.files import bundled

CAMPAIGNS = bundled("campaigns")
SEU = 'model = "seu"\n'


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (SEU + "smaple = 5", "6: error: faults[0].smaple: unknown key; did you mean sample?"),
        ('modle = "seu"', "5: error: faults[0].modle: unknown key; did you mean model?"),
        ("sample = 5", "4: error: faults[0].model: this is missing"),
        ('model = "SEU"', "5: error: faults[0].model: 'SEU' is not valid here; give 'seu', 'mbu'"),
        (SEU + "sample = 0", "6: error: faults[0].sample: 0 is not valid here; give 1 or more"),
        (SEU + 'sample = "5"', "6: error: faults[0].sample: '5' is not valid here; give a whole"),
        (SEU + "sites = []", "6: error: faults[0].sites: [] is not valid here"),
        (
            SEU + 'sites = [\n"core.pc*",\n"core.tso*"]',
            "6: error: faults[0].sites: 'core.tso*' matches nothing",
        ),
        (SEU + 'sites = ["core.tos"]', "matches nothing; did you mean core.tos[*]?"),
        (SEU + 'sites = ["core.alu.*"]', "matches nothing that suits seu"),
        ('model = "set"\nsites = ["clk_i"]', "'clk_i' matches nothing"),
        ('model = "mbu"\nsites = ["core.halted"]', "matches nothing that suits mbu"),
        (SEU + "width = 3", "6: error: faults[0].width: only the model mbu has this key"),
        (SEU + "value = 1", "6: error: faults[0].value: only the model stuck_at has this key"),
        ('model = "stuck_at"\nvalue = true', "6: error: faults[0].value: True is not valid"),
        ('model = "stuck_at"\nonset = "late"', 'give the number of a cycle, or "any"'),
        ('model = "stuck_at"\nonset = 125', "6: error: faults[0].onset: the run is over"),
        ("model = seu", "5:9: error: this is not TOML"),
        (SEU + "[rates]\nclock_hz = nan", "7: error: rates.clock_hz: nan is not valid"),
        (SEU + "[rates]\nclock_hz = 1e10", "6: error: rates.set_pulse_ns: a pulse of 0.5 ns"),
        (SEU + "[rate]", "6: error: rate: unknown key; did you mean rates?"),
        (SEU + "[target.parameters]\nsetpiont = 1", "7: error: target.parameters.setpiont:"),
        (SEU + "[[faults]]\n" + SEU, "6: error: faults[1].sites: faults[0] already strikes 78"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(campaign, tmp_path, table, message):
    with pytest.raises(InputError, match=rf"c\.toml:.*{re.escape(message)}"):
        campaign(table)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ('protection = "magic"', "give 'none', 'checker', .* or 'tmr'"),
        ("buses = 4", "give 2 or 3"),
        ("data_stack_depth = 24", "give a power of two"),
        ("timeout = 0.5", "give 1 or more"),
    ],
)
def test_a_target_that_cannot_be_built(campaign, target, message):
    with pytest.raises(InputError, match=rf"c\.toml:3: .*{message}"):
        campaign(SEU, target=target)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("HALT", r"add `\.result ADDRESS, WORDS`"),
        (
            ".result 0, 1\n.unbalanced\nDROP\nHALT",
            r"p\.s:3: error: without any fault, .*stack underflow",
        ),
        (".result 0, 1\nspin: SBRA spin", r"p\.s:2: .*has not halted after 1,000,000 cycles"),
    ],
)
def test_firmware_that_cannot_be_judged(campaign, write, source, message):
    write("p.s", source)
    with pytest.raises(InputError, match=message):
        campaign(SEU, firmware="p.s", target='protection = "checker"')


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"buses": "x"}, "--set buses: error: 'x' is not valid here"),
        ({"protecton": 1}, "--set protecton: .*did you mean protection?"),
        ({"save_period": 50}, "with protection none has no parameter 'save_period'"),
        ({"setpoint": "1.5"}, "--set setpoint: .*give a whole number"),
    ],
)
def test_an_override_that_would_do_nothing(campaign, overrides, message):
    with pytest.raises(InputError, match=message):
        campaign(SEU, overrides=overrides)


def test_overrides_reach_every_table(campaign):
    overrides = {"buses": "2", "sample": "0x10", "seed": 4, "clock_hz": "1e6", "SetPoint": "-5"}
    manifest = campaign(SEU, 'model = "mbu"', overrides=overrides, engine="twin").manifest
    assert (manifest.target.buses, manifest.rates.clock_hz) == (2, 1e6)
    assert [(group.faults, group.seed) for group in manifest.groups] == [(16, 4)] * 2
    assert manifest.target.parameters["setpoint"] == -5


def test_a_name_that_is_both_a_setting_and_a_parameter(campaign, write):
    write("p.s", ".param seed, 1\n.result 0, 1\nSLIT 5\nSLIT 0\nSTORE\nHALT")
    with pytest.raises(InputError, match=r"write settings\.seed or parameters\.seed"):
        campaign(SEU + "sample = 5", firmware="p.s", overrides={"seed": 2})
    overrides = {"settings.seed": 2, "parameters.seed": 3}
    manifest = campaign(SEU + "sample = 5", firmware="p.s", overrides=overrides).manifest
    assert (manifest.groups[0].seed, manifest.target.parameters) == (2, {"seed": 3})


@pytest.mark.parametrize("target", ["", "buses = 2", 'protection = "rollback"'])
def test_a_result_that_is_never_stored_gets_a_warning(campaign, write, target):
    source = ".data 0x100\nr: .space 2\nother: .space 2\n.text\n.result r, 1\nSLIT 7\n"
    options = {"firmware": "p.s", "target": target, "engine": "twin", "overwrite": True}
    write("p.s", f"{source}DLIT r\nSTORE\nHALT")
    campaign(SEU + "sample = 1", **options)
    write("p.s", f"{source}DLIT other\nSTORE\nHALT")
    with pytest.warns(InputWarning, match="nothing is stored to the words of `.result`"):
        campaign(SEU + "sample = 1", **options)


def test_set_takes_a_list(campaign):
    overrides = {"faults[0].cycles": "[10, 12]", "faults[0].sites": '["core.pc[*]"]'}
    assert campaign(SEU, overrides=overrides).manifest.faults == 3 * 16


def test_a_rate_that_no_table_has_gets_a_warning(campaign):
    with pytest.warns(InputWarning, match="--set set_fit_per_bit: .* changes nothing") as caught:
        campaign(SEU + "sample = 1", overrides={"set_fit_per_bit": 2, "seu_fit_per_bit": 2})
    assert len(caught) == 1


def test_a_site_that_two_tables_select_counts_once(campaign):
    with pytest.warns(InputWarning, match=r"faults\[0\] already strikes 16 of these"):
        groups = campaign(SEU + 'sites = ["core.pc[*]"]', SEU).manifest.groups
    assert [group.sites for group in groups] == [16, 62]


def test_a_seed_without_a_sample_is_pointed_out(campaign):
    with pytest.warns(InputWarning, match=r"c\.toml:6: faults\[0\]\.seed: without `sample`"):
        campaign(SEU + "seed = 1")


@pytest.mark.usual(path=[CAMPAIGNS / f"{name}.toml" for name in ("control_task", "sort_all")])
@pytest.mark.parametrize("path", sorted(CAMPAIGNS.glob("*.toml")), ids=lambda p: p.stem)
def test_the_bundled_campaigns_run(path, tmp_path):
    results = miscsim.run_campaign(path.stem, tmp_path, overrides={"sample": 50})
    assert len(results.totals) == path.read_text().count("[[faults]]")
    assert [t.faults for t in results.totals] == [
        min(50, g.population or 50) for g in results.manifest.groups
    ]
