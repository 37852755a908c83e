"""The kinds of bundled files that commands take by name."""

from pathlib import Path
from typing import NamedTuple

from miscsim.base.files import bundled


class Kind(NamedTuple):
    """Where the files of one kind are, and what runs them. A project is a whole folder."""

    folder: str
    suffix: str
    command: str

    def paths(self) -> dict[str, Path]:
        """Return each by its name."""
        found = sorted(bundled(self.folder).glob(f"[a-z]*{self.suffix}"))
        return {path.stem: path for path in found if self.suffix or path.is_dir()}


KINDS = {
    "firmware": Kind("firmware", ".s", "miscsim run {}"),
    "campaign": Kind("campaigns", ".toml", "miscsim campaign {} --out results"),
    "study": Kind("campaigns/studies", ".toml", "miscsim study {} --out results"),
    "model": Kind("campaigns/models", ".toml", "miscsim evaluate {}"),
    "search": Kind("campaigns/searches", ".toml", "miscsim explore {}"),
    "project": Kind("examples", "", "cat {}/README.md"),
}
