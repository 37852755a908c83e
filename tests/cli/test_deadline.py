def test_a_deadline_that_cuts_recoveries_short_is_pointed_out(command, campaign_file, tmp_path):
    campaign_file('model = "seu"\nsites = ["core.tos[0]"]', target='protection = "rollback"')
    # The task takes 138 cycles, and a restart more than as many again.
    short = command("campaign c.toml --set timeout=1.1 --out short").stdout
    assert "138 upsets began a recovery, but had no result by the deadline of 151 cycles" in short
    assert "deadline" not in command("campaign c.toml --set timeout=4 --out long").stdout
    for folder in ("short", "long"):
        warned = command(f"report {folder} --no-analytic").stderr
        page = (tmp_path / folder / "report.html").read_text(encoding="utf-8")
        assert ["138 upsets began" in text for text in (warned, page)] == [folder == "short"] * 2
