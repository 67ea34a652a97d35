"""One module a chip, named as `Board.chip` is; each defines `CHIP`."""
