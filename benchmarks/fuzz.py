"""Feeds every reader damaged files, far more of them than the test suite does.

python benchmarks/fuzz.py [COUNT]
"""

import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from fuzzing import outcome


def main(count: int) -> int:
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "damaged"
        for seed in range(count):
            try:
                outcomes[outcome(seed, path)] += 1
            except Exception as error:
                place = [
                    frame
                    for frame in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in frame.filename
                ][-1]
                fault = f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
                if fault not in outcomes:
                    print(f"seed {seed}: {fault}: {error}\n  {path.read_bytes()[:400]!r}", flush=True)
                outcomes[fault] += 1
    print(dict(outcomes))
    return int(bool(outcomes.keys() - {"read", "refused"}))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 50_000))
