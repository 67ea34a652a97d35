"""A JUnit report, which most CI systems display."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from hil.cases import NotRun, Outcome
from support.files import write_atomic

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _element(parent: ElementTree.Element, tag: str, **attributes: object) -> ElementTree.Element:
    texts = {key: _NOT_XML.sub("\ufffd", str(value)) for key, value in attributes.items()}
    return ElementTree.SubElement(parent, tag, texts)


def write_junit(path: Path, board: str, results: Sequence[Outcome | NotRun]) -> None:
    """A mismatch is a failure; a file that could not be read or run is an error."""
    root = ElementTree.Element("testsuites")
    suite = _element(root, "testsuite", name="shiftrelay hil", tests=len(results))
    namesakes = Counter(Path(name).name for name in {result.name for result in results})
    for result in results:
        short = Path(result.name).name  # CI systems merge test cases of one name, which could hide a failure
        case = _element(
            suite,
            "testcase",
            classname=board,
            name=short if namesakes[short] == 1 else result.name,
            file=result.name,
        )
        if isinstance(result, NotRun):
            _element(case, "skipped" if result.skipped else "error", message=result.error)
            continue
        if result.mismatch:
            _element(case, "failure", message=result.describe_mismatch())
        if result.earlier:
            _element(case, "system-out").text = str(result.earlier)
    for total, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(total, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    write_atomic(path, ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")
