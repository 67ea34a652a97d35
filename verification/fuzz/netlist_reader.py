"""Fuzz the netlist reader, and the solver behind it, with atheris (the extra `fuzz`).

The corpus, seeded from the shipped circuits, and any input that fails are kept in build/fuzz. Once a failure
is mended, its input goes to tests/circuits/regressions, where a test replays it.
"""

import argparse
import json
import sys
import warnings
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "build" / "fuzz"
EDITORS = Path(__file__).parents[2] / "tests" / "circuits" / "editors"
# Coverage cannot guide the fuzzer to the words that a regular expression looks for.
WORDS = (
    *("opamp", " AC ", " gnd ", " out ", "meg", "e-18", "e15", "µ", "Ω", "\n+ "),
    *(".end", ".control", ".endc", ".subckt opamp", ".ends", "\nL9 in out 1\n", "\nE9 out 0 in 0 2\n"),
    *(".param a=", "{a*2}", "sqrt(", "**", " Rser=1", " SINE(", "\nD9 in out d\n", "\nG9 out 0 in 0 1m\n"),
)


def exercise(data: bytes) -> str:
    """Do what `shiftrelay circuit` does. Any input must end in finite figures, or in one refusal."""
    from support.text import decode
    from test_vectors.circuits.measure import figures
    from test_vectors.circuits.netlist import CircuitError, parse_netlist
    from test_vectors.circuits.response import Response
    from test_vectors.circuits.stimuli import stimulus
    from test_vectors.circuits.transient import answer_to, circuit_of

    with warnings.catch_warnings(action="error"):
        try:
            circuit = circuit_of(parse_netlist(decode(data)[0], "fuzz.cir"))
            found = figures(circuit, 50).to_dict() if isinstance(circuit, Response) else {}
            return json.dumps(found | answer_to(circuit, stimulus("burst", 50, 1)).to_dict(), allow_nan=False)
        except CircuitError as refusal:
            assert str(refusal).startswith("fuzz.cir")
            return str(refusal)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=int, nargs="?", default=300)
    seconds = max(1, parser.parse_args().seconds)  # to libFuzzer, 0 is for ever

    import atheris

    with atheris.instrument_imports(include=["test_vectors"]):
        from test_vectors.examples.find import examples

        exercise(b"")
    corpus, words = FOLDER / "netlist-corpus", FOLDER / "netlist.dict"
    corpus.mkdir(parents=True, exist_ok=True)
    for path in (*examples("circuits").values(), *EDITORS.iterdir()):
        (corpus / path.name).write_bytes(path.read_bytes())
    words.write_text("".join('"\\x' + word.encode().hex(" ").replace(" ", "\\x") + '"\n' for word in WORDS))
    memory_mb = 1024 + 4 * seconds  # atheris itself grows by some 2 MB a second
    limits = [f"-max_total_time={seconds}", "-timeout=30", "-max_len=2048", f"-rss_limit_mb={memory_mb}"]
    files = [f"-dict={words}", f"-artifact_prefix={FOLDER / 'netlist-'}", str(corpus)]
    atheris.Setup([sys.argv[0], *limits, *files], exercise)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
