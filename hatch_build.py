"""Builds a wheel that has one import name, `shiftrelay`.

Firmware engineers have their own `firmware`, `host` and `hil`. So in the wheel those packages lie under
`shiftrelay._lib`, and the imports of them are rewritten to match. No line of the source moves, so a user's
traceback fits the repository. An editable install is the checkout as it is.
"""

import ast
import shutil
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PUBLIC = "shiftrelay"
PRIVATE = f"{PUBLIC}._lib"


def relocate(source: bytes, packages: Collection[str], name: str) -> bytes:
    """The source with its imports of `packages` pointed into the private package."""
    lines = source.splitlines(keepends=True)
    imports = [
        node for node in ast.walk(ast.parse(source, name)) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    for node in sorted(imports, key=lambda node: -node.col_offset):
        if isinstance(node, ast.ImportFrom):
            modules = [node.module] if node.module and not node.level else []
            old, new = f"from {node.module}", f"from {PRIVATE}.{node.module}"
        else:
            modules = [alias.name for alias in node.names]
            old, new = "import ", f"from {PRIVATE} import "
        if not any(module.partition(".")[0] in packages for module in modules):
            continue
        line, column = lines[node.lineno - 1], node.col_offset
        is_plain = isinstance(node, ast.ImportFrom) or set(modules) <= set(packages)
        if not is_plain or not line.startswith(old.encode(), column):
            raise ValueError(f"{name}, line {node.lineno}: write this as `from package.module import name`")
        lines[node.lineno - 1] = line[:column] + new.encode() + line[column + len(old) :]
    return b"".join(lines)


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name != "__pycache__" and not path.name.startswith("."):
            yield from _files(path) if path.is_dir() else [path]


class OneImportName(BuildHookInterface):  # type: ignore[type-arg]
    folder: Path | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        root, packages = Path(self.root), self.config["private-packages"]
        self.folder = Path(tempfile.mkdtemp(prefix="shiftrelay-wheel-"))
        private = self.folder.joinpath(*PRIVATE.split("."))
        private.mkdir(parents=True)
        (private / "__init__.py").write_bytes(
            b'"""The packages behind shiftrelay. They are no public API."""\n'
        )
        for package in (PUBLIC, *packages):
            for path in _files(root / package):
                name, content = path.relative_to(root), path.read_bytes()
                target = (self.folder if package == PUBLIC else private) / name
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(
                    relocate(content, packages, str(name)) if path.suffix == ".py" else content
                )
        build_data["force_include"][str(self.folder / PUBLIC)] = PUBLIC

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.folder:
            shutil.rmtree(self.folder)
