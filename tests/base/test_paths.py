"""Spaces and accents in every path that Yosys, Icarus and the cache get to see."""

import tempfile

import pytest

import miscsim

VERILOG = """\
`include "en-têtes\\la taille.vh"
module t (input clk, output [`TOP:0] y);  // début
  reg [`TOP:0] words [0:1];
  reg n = 0;
  initial $readmemh("mes données/à lire.hex", words);
  always @(posedge clk) n <= !n;
  assign y = words[n];
endmodule
"""
CAMPAIGN = """\
[design]
sources = ["{}"]
top = "t"
clock = "clk"
cycles = 2
observe = ["y"]
[[faults]]
model = "seu"
sites = ["words*"]
"""


@pytest.mark.parametrize(
    ("engine", "source"),
    [("rtl", "le cœur.v"), pytest.param("fast", "le cœur.sv", marks=pytest.mark.thorough)],
)
def test_a_campaign_in_such_folders(tmp_path, monkeypatch, engine, source):
    home = tmp_path / "l'été 2024"
    for folder in ("en-têtes", "mes données", "tmp"):
        (home / folder).mkdir(parents=True)
    monkeypatch.setenv("MISCSIM_CACHE", str(home / "cache"))
    monkeypatch.setenv("TMPDIR", str(home / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    (home / source).write_text(VERILOG, encoding="cp1252", newline="\r\n")
    (home / "en-têtes/la taille.vh").write_text("`define TOP 1", encoding="utf-8-sig")
    (home / "mes données/à lire.hex").write_text("1\n2", encoding="utf-16")
    (home / "é.toml").write_text(CAMPAIGN.format(source), encoding="utf-16")
    results = miscsim.run_campaign(home / "é.toml", home / "résultats", engine=engine, jobs=1)
    rows = [row for table in results.tables() for row in table.to_pylist()]
    # Only word 0 in cycle 1 is never read again.
    harmless = sum(row["weight"] for row in rows if row["mode"] == 1)
    assert (harmless, sum(row["weight"] for row in rows)) == (2, 8)
    assert results.manifest.elements["words"].source == f"{source}:3"
