"""Put a seeded random sample of small faults into a copy of the code, and list those that no test notices.

python -m tests.mutation --seed 1 --count 100
"""

import argparse
import shutil
import tempfile
from collections import Counter
from pathlib import Path

from tests.mutation import scope
from tests.mutation.forking import import_libraries
from tests.mutation.record import Record
from tests.mutation.sample import draw
from tests.mutation.trial import CAUGHT, ENDLESS, outcome_of

ROOT = Path(__file__).resolve().parents[2]


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, required=True, help="use a new one to measure the tests")
    parser.add_argument("--count", type=int, default=100, help="the size of the sample")
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="try only these of the sample")
    parser.add_argument(
        "--code", nargs="+", default=scope.CODE, metavar="PATTERN", help="a part of the scope"
    )
    parser.add_argument(
        "--tests", nargs="+", default=scope.TESTS, metavar="PATH", help="test folders or files"
    )
    parser.add_argument("--seconds", type=float, default=20, help="the most testing for one mutant")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the copy and its record for reuse")
    return parser.parse_args()


def copy_project(copy):
    copy.mkdir(parents=True, exist_ok=True)
    for name in ("cavgui", "docs", "resources", "tests"):
        shutil.rmtree(copy / name, ignore_errors=True)
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "pyproject.toml", copy)


def run(copy, arguments):
    copy_project(copy)
    import_libraries()
    record = Record(copy, arguments.tests)
    for test in record.failing:
        print(f"Left out, since it fails without a mutant: {test}")
    mutants = draw(copy, scope.files_matching(copy, arguments.code), arguments.count, arguments.seed)
    outcomes = Counter()
    for number, mutant in enumerate(mutants, 1):
        if arguments.only and number not in arguments.only:
            continue
        outcome = outcome_of(mutant, copy, record, arguments.seconds)
        outcomes[outcome] += 1
        print(f"{number:3} {mutant.module}:{mutant.line} {outcome}")
        if outcome != CAUGHT:
            print(f"      - {mutant.before}\n      + {mutant.after}")
    print(f"Caught {outcomes[CAUGHT] + outcomes[ENDLESS]} of {outcomes.total()}.")


def main():
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        # A folder of its own, so that no value of --keep can overwrite a checkout.
        run((arguments.keep or Path(scratch)).resolve() / "mutated-copy", arguments)


if __name__ == "__main__":
    main()
