"""The options that several commands share."""

from typing import Annotated

import typer

from hil.boards import BOARDS

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object a line, and nothing else.")]
ForceFlag = Annotated[
    bool, typer.Option("--force", help="Replace files that are yours, edited or write-protected.")
]
EmulateOption = Annotated[
    str | None, typer.Option(metavar="BOARD", help=f"Run on an emulated board: {', '.join(BOARDS)}.")
]
BaudOption = Annotated[
    int, typer.Option(metavar="RATE", min=300, max=12_000_000, help="The rate of the port.")
]
ChannelOption = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A name or a position from 1. Default: the largest current."),
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The record's text encoding, if the guess is wrong.")
]
RateOption = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sample rate of a table without a time column.")
]
