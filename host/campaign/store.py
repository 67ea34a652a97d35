"""The table of cases on disk. It grows under a name of its own, which is all that resuming needs."""

import csv
from collections.abc import Generator
from pathlib import Path

from host.campaign.bench import Row, csv_lines
from support.errors import OutputError
from support.files import put_in_place


class Store:
    def __init__(self, path: Path, columns: list[str], fingerprint: str) -> None:
        self.path, self.columns = path, columns
        self.partial = path.with_name(f"{path.stem}-{fingerprint}.part")

    def _error(self, cause: OSError) -> OutputError:
        return OutputError(f"{cause.filename or self.partial}: cannot write it: {cause.strerror}")

    def resume(self) -> int:
        """Cut off whatever an interruption left unfinished, and return the number of cases kept."""
        header, done = csv_lines([self.columns]), 0
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.partial.open("a+b") as file:
                file.seek(0)
                end = len(header) if file.readline() == header else 0
                for line in file if end else ():
                    if not (line.startswith(b"%d," % done) and line.endswith(b"\n")) or b"\0" in line:
                        break
                    done, end = done + 1, end + len(line)
                file.truncate(end)
                file.write(b"" if end else header)
        except OSError as cause:
            raise self._error(cause) from None
        return done

    def append(self, lines: bytes) -> None:
        try:
            with self.partial.open("ab") as file:
                file.write(lines)
        except OSError as cause:
            raise self._error(cause) from None

    def finish(self, count: int) -> None:
        if not self.partial.exists() or self.resume() != count:
            raise OutputError(f"{self.partial}: another run wrote to it too; run the campaign again")
        try:
            put_in_place(self.partial, self.path)
        except OSError as cause:  # on Windows, while a spreadsheet has the last run's table open
            raise OutputError(
                f"{self.path}: cannot replace it: {cause.strerror}; no case is lost, so free it and run again"
            ) from None


def read_rows(path: Path) -> Generator[Row, None, None]:
    with path.open(encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)


def is_failure(row: Row) -> bool:
    return bool(row["wrong"] or row["mismatch"])
