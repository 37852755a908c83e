"""`miscsim export`."""

import sys

import miscsim
from miscsim.cli import _options as options


def export(folder: options.Folder) -> None:
    """Print a campaign's records as CSV."""
    miscsim.export_csv(folder, sys.stdout.buffer)
    sys.stdout.buffer.flush()
