"""The type test's report: one printable HTML file with its pictures inside."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from firmware.tables import REVISION
from host.campaign.bench import varied_columns
from host.campaign.cases import Campaign
from host.report.html import write_html
from host.typetest.run import Outcome, TypeTest
from support.shell import command_line

LISTED = 12  # failed shots of one test; its table has them all
DISCLAIMER = (
    "The tests follow the structure of IEC 60255-121, with values and limits of our own. "
    "They do not show conformance with that standard."
)


def write_report(
    test: TypeTest, outcomes: Sequence[Outcome], board: str = "", flags: Sequence[str] = ()
) -> None:
    """`flags` are those with which a command reaches the same board."""
    write_html(
        test.page,
        Path(__file__).with_name("page.html"),
        test=test,
        settings_text=re.sub(
            r"(?m)(?<== )-?\d+\.\d{7,}$", lambda long: f"{float(long[0]):.6g}", test.settings_text
        ),
        outcomes=outcomes,
        failed=[outcome for outcome in outcomes if not outcome.passed],
        cycle_ms=test.subject.cycle_ms,
        release=Campaign.release,
        revision=REVISION,
        today=date.today().isoformat(),
        board=board,
        disclaimer=DISCLAIMER,
        listed=LISTED,
        varied=lambda row: ", ".join(f"{key} {row[key]}" for key in varied_columns(list(row)) if row[key]),
        rerun=lambda outcome: command_line("shiftrelay", "campaign", outcome.test.campaign.name, *flags),
    )
