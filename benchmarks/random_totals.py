"""Puts every verb to random models of total claims, and counts those that are right, warn or are wrong.

The models and the NumPy lattice that judges them are in tests/generated. Exit status 1 if any is wrong.
"""

import argparse
import sys
from collections import Counter
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from generated import models, offsets, verdicts


def questions(seed: int, cells: int) -> list[verdicts.Question]:
    tree, _, level = models.model(seed)
    with np.errstate(all="ignore"):
        return verdicts.questions(tree, level, cells)


def report(name: str, results: list[list[verdicts.Answer]]) -> None:
    wrong = sum(any(answer.wrong for answer in answers) for answers in results)
    warned = sum(any(answer.warned for answer in answers) for answers in results)
    right = sum(not any(answer.wrong or answer.warned for answer in answers) for answers in results)
    seconds = np.array([max(answer.seconds for answer in answers) for answers in results])
    shares = " | ".join(f"{count} ({count / len(results):.2%})" for count in (right, warned, wrong))
    print(
        f"| {name} | {len(results)} | {shares} | {1e3 * np.median(seconds):.2g} ms | {seconds.max():.2g} s |"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--cells", type=int, default=2**17, help="of the judging lattice")
    parser.add_argument("--steps", action="store_true", help="books of heaped amounts, with exact answers")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.models)
    if arguments.steps:
        counts = Counter(verdict for seed in seeds for verdict in offsets.verdicts(seed))
        print(", ".join(f"{counts[verdict]} {verdict}" for verdict in ("right", "warned", "wrong")))
        return counts["wrong"] > 0
    # The lattices come first, so that nothing runs beside the calls that are timed.
    with Pool() as pool:
        asked = pool.map(partial(questions, cells=arguments.cells), seeds, chunksize=4)
    results = []
    for seed, own in zip(seeds, asked, strict=True):
        tree, rtol, _ = models.model(seed)
        results.append(verdicts.answers(tree, rtol, own))
        for answer in results[-1]:
            if answer.wrong or answer.warned or answer.seconds > 2:
                print(f"seed {seed}: {answer}", file=sys.stderr)
    print("| Verbs | Models | Right | Warn | Wrong | Median call | Worst call |")
    groups = {
        "`ppf`, `tvar`": ("ppf", "tvar"),
        "`mean`, `stop_loss`, `limited_mean`": ("mean", "stop_loss", "limited_mean"),
        "`cdf`, `sf`": ("cdf", "sf"),
        "`pdf`, `pmf`": ("pdf", "pmf"),
    }
    for name, verbs in groups.items():
        chosen = ([answer for answer in answers if answer.question.verb in verbs] for answers in results)
        report(name, [answers for answers in chosen if answers])
    report("All", [answers for answers in results if answers])
    return any(answer.wrong for answers in results for answer in answers)


if __name__ == "__main__":
    sys.exit(main())
