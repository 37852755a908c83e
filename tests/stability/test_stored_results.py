"""Result folders of every format version keep opening, and keep their figures.

`format-N` holds the folders that the campaign files beside them gave. Never make those again. For a
new format, add a folder, and replace the absolute path in each manifest's `origin`.
"""

import csv
import io
import shutil
from collections import Counter
from pathlib import Path

import pytest

import miscsim
from miscsim.campaign._manifest import FORMAT_VERSION

# In the accumulator, the 8 bits of `total` count in all 8 cycles, and those of word n to cycle n.
HARMFUL = 8 * 8 + 8 * sum(range(1, 9))
COUNTS = {
    "processor": {1: 11, 3: 56 + 14, 4: 9, 5: 73 + 6},
    "sensor": {1: 10, 2: 3, 3: 10, 5: 1, 6: 7},
    "design": {1: 104 * 8 - HARMFUL, 4: HARMFUL},
}
# The sites, times the stored rate of each, times the share of their faults that fail.
FAILURE_FIT = {
    "processor": 1 * 1e-3 + 488 * 1e-5 * (14 + 9 + 6) / 40,
    "sensor": 11 * 0.2 + 78 * 1e-3 * 7 / 20,
    "design": 104 * 1e-3 * HARMFUL / (104 * 8),
}

pytestmark = [
    pytest.mark.parametrize("kind", COUNTS),
    pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1)),
]


@pytest.fixture
def folder(version, kind, tmp_path):
    return shutil.copytree(Path(__file__).parent / f"format-{version}" / kind, tmp_path / kind)


def test_it_opens(folder, version, kind):
    results = miscsim.Results(folder)
    assert results.manifest.format_version == version
    counts = {mode: results.measures[f"mode_{mode}"].value for mode in range(1, 7)}
    assert +Counter(counts) == COUNTS[kind]


def test_it_evaluates(folder, kind):
    assert miscsim.evaluate(folder).failure.fit.value == pytest.approx(FAILURE_FIT[kind])
    safety = miscsim.evaluate_safety(folder).measures
    parts = ("safe_fit", "dangerous_detected_fit", "dangerous_undetected_fit")
    assert sum(safety[name].value for name in parts) == pytest.approx(FAILURE_FIT[kind])


def test_it_exports(folder, kind):
    miscsim.export_csv(folder, file := io.BytesIO())
    counts = Counter()
    for row in csv.DictReader(io.StringIO(file.getvalue().decode())):
        counts[int(row["mode"])] += int(row["weight"])
    assert counts == COUNTS[kind]


def test_it_reports(folder, kind, thorough):
    page = miscsim.write_report([folder], analytic=thorough).read_text(encoding="utf-8")
    assert {"processor": "core.tos", "sensor": "analog.", "design": "words["}[kind] in page
    assert f"{FAILURE_FIT[kind]:.3g}" in page
