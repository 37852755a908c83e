"""Checks as JUnit XML, within the schema of Jenkins's xUnit plugin (junit-10.xsd)."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from miscsim.base.files import written_whole

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Case(NamedTuple):
    """A test case. `message` is one line, and `details` any number."""

    name: str
    state: Literal["passed", "failure", "skipped"]
    message: str
    details: str = ""


def write_junit(suite: str, cases: Sequence[Case], path: Path) -> None:
    """Write one suite.

    GitLab shows `classname` as the suite, ignores `message`, and takes cases of one name for one.
    """
    states, seen = Counter(case.state for case in cases), Counter[str]()
    counts = {"tests": str(len(cases)), "failures": str(states["failure"]), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    parent = ElementTree.SubElement(
        root, "testsuite", counts, name=suite, skipped=str(states["skipped"]), time="0"
    )
    for name, state, message, details in cases:
        seen[name] += 1
        unique = name if seen[name] == 1 else f"{name} ({seen[name]})"
        case = ElementTree.SubElement(parent, "testcase", classname=suite, name=unique, time="0")
        text = f"{message}\n{details}".strip()
        if state != "passed":
            ElementTree.SubElement(case, state, message=message).text = text
        if state != "failure":
            ElementTree.SubElement(case, "system-out").text = text
    ElementTree.indent(root)
    body = _NOT_IN_XML.sub("?", ElementTree.tostring(root, "unicode"))
    with written_whole(path) as scratch:
        scratch.write_text(f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n', encoding="utf-8")
