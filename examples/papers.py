"""The tables and figures of the five source papers, recomputed.

Prints each printed value beside the recomputed one and writes the figures to FOLDER. The exit
status is 1 if anything but a named misprint disagrees. docs/papers.md lists the misprints.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from paper_tables import complementary, compression, dissertation, double_recursive, perturbation

PAPERS = [compression, complementary, double_recursive, dissertation, perturbation]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default="out", type=Path, metavar="FOLDER")
    parser.add_argument("--full", action="store_true", help="add the large rows; takes minutes")
    options = parser.parse_args(arguments)
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.folder}: {error.strerror}")

    print("A value after < is a limit that this script sets; the others are the papers'.")
    verdicts: Counter[str] = Counter()
    misprints: dict[str, None] = {}
    for paper in PAPERS:
        print(f"\n{paper.TITLE}\n{'=' * len(paper.TITLE)}")
        for table in paper.tables(options.folder, options.full):
            print(f"\n{table}", flush=True)
            verdicts.update(row.verdict for row in table.rows)
            if any(row.verdict == "misprint" for row in table.rows):
                misprints[f"{paper.NAME}, {table.misprint}"] = None

    print("\nMisprints\n=========", *(f"- {text}" for text in misprints), sep="\n")
    print(
        f"\n{verdicts['ok']} rows agree, {verdicts['misprint']} show a misprint, "
        f"{verdicts['DIFFERS']} differ. The figures are in {options.folder}."
    )
    return 1 if verdicts["DIFFERS"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
