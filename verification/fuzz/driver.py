"""Running a Python reader under atheris (the extra `fuzz`).

The corpus and any input that fails are kept in build/fuzz. Once a failure is mended, its input goes to a
regressions folder in tests/, where a test replays it.
"""

import argparse
import random
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "build" / "fuzz"
LONGEST_INPUT = 4096
HANG_S = 30


def replace_fields(data: bytes, words: Sequence[str], seed: int) -> bytes:
    """Whole fields become words or other fields, so the file stays readable and extreme values go deep."""
    choose = random.Random(seed)
    parts = re.split(rb"([,;\t \n])", data)
    for _ in range(choose.choice((1, 1, 2, 4))):
        field = choose.choice(words).encode() if choose.random() < 0.8 else choose.choice(parts)
        parts[choose.randrange(0, len(parts), 2)] = field
    return b"".join(parts)


def fuzz(
    name: str, exercise: Callable[[bytes], object], seeds: Callable[[], Iterable[bytes]], words: Sequence[str]
) -> None:
    """Fuzz for as long as the command line says.

    Only what `exercise` imports on its first call is watched for coverage. That cannot guide the fuzzer to
    the text that a regular expression looks for, so `words` lists it.
    """
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("seconds", type=int, nargs="?", default=300)
    seconds = max(1, parser.parse_args().seconds)  # to libFuzzer, 0 is for ever

    import atheris

    with atheris.instrument_imports(include=["test_vectors", "host"]):
        exercise(b"")
    corpus, dictionary = FOLDER / f"{name}-corpus", FOLDER / f"{name}.dict"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    dictionary.write_text(
        "".join('"\\x' + word.encode().hex(" ").replace(" ", "\\x") + '"\n' for word in words if word)
    )
    options = {
        "max_total_time": seconds,
        "timeout": HANG_S,
        "max_len": LONGEST_INPUT,
        "rss_limit_mb": 1024 + 4 * seconds,  # atheris itself grows by some 2 MB a second
        "dict": dictionary,
        "artifact_prefix": FOLDER / f"{name}-",
    }

    def mutate(data: bytes, size: int, seed: int) -> bytes:
        return replace_fields(data, words, seed)[:size] if seed % 2 else bytes(atheris.Mutate(data, size))

    arguments = [sys.argv[0], *(f"-{key}={value}" for key, value in options.items()), str(corpus)]
    atheris.Setup(arguments, exercise, custom_mutator=mutate)
    atheris.Fuzz()
