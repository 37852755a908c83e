"""The design of a campaign file, without its faults."""

from miscsim.base.settings import Settings, Table
from miscsim.target.design import DesignTable, build_design


class _File(Table):
    design: DesignTable


def read_design(path):
    settings = Settings.read(path)
    settings.data.pop("faults", None)
    return build_design(settings, settings.check(_File).design)[0]
