"""Lay out your own download of XL-WA (Martelli et al. 2023) as data sets for the benchmarks and experiments.

    python -m scripts.lay_out_xlwa DOWNLOAD [LANGUAGE ...] [--output FOLDER]

DOWNLOAD has data/LANGUAGE/{test,dev,train}.tsv, with English, the translation and the links in three columns. Each
language becomes the set xlwa-LANGUAGE: the three parts in that order, lower-cased, with the links of the first two.
"""

import argparse
import re
import sys
from pathlib import Path

from scripts.harness import DATA, HarnessError

# The links of train.tsv are a program's, so only its text is used.
ANNOTATED, PLAIN = ("test", "dev"), ("train",)


def rows_of(path: Path, has_gold: bool) -> list[list[str]]:
    """English, the translation and the links of each pair, as tokens with one space between them."""
    try:
        text = path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise HarnessError(f"{path}: not UTF-8 at byte {error.start}") from None
    rows = []
    # Other line breaks and spaces of Unicode may stand inside a token, and splitting there would shift the links.
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        columns = [re.findall(r"[^ \r]+", column) for column in line.lower().split("\t")]
        if len(columns) != 3:
            raise HarnessError(f"{path}, line {number}: expected 3 columns separated by tabs, found {len(columns)}")
        source, target, links = columns
        for link in links if has_gold else ():
            found = re.fullmatch(r"([0-9]+)-([0-9]+)", link)
            if not found or int(found[1]) >= len(source) or int(found[2]) >= len(target):
                raise HarnessError(f"{path}, line {number}: {link!r} is no link between the words of this pair")
        rows.append([" ".join(column) for column in columns])
    if not rows:
        raise HarnessError(f"{path}: no pairs")
    return rows


def files_of(folder: Path) -> dict[str, list[str]]:
    """The lines of each file of one language's set."""
    gold = [row for part in ANNOTATED for row in rows_of(folder / f"{part}.tsv", True)]
    rows = gold + [row for part in PLAIN for row in rows_of(folder / f"{part}.tsv", False)]
    return {"src": [row[0] for row in rows], "tgt": [row[1] for row in rows], "gold": [row[2] for row in gold]}


def lay_out(download: Path, languages: list[str], output: Path) -> None:
    """Nothing is written unless every language can be read, and no file is replaced."""
    data = download / "data" if (download / "data").is_dir() else download
    found = sorted(path.parent.name for path in data.glob("*/test.tsv"))
    if not found:
        raise HarnessError(f"{download}: no data/LANGUAGE/test.tsv; is this a download of XL-WA?")
    if missing := sorted({*languages} - {*found}):
        raise HarnessError(f"{data}: no language {', '.join(missing)}; it has {', '.join(found)}")
    sets = {output / f"xlwa-{language}": files_of(data / language) for language in languages or found}
    for folder, files in sets.items():
        if folder.exists():
            print(f"{folder}: exists, and is left as it is")
            continue
        folder.mkdir(parents=True)
        for name, lines in files.items():
            (folder / name).write_bytes("".join(f"{line}\n" for line in lines).encode())
        print(f"{folder}: {len(files['src']):,} pairs, {len(files['gold']):,} with gold links")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("download", type=Path, metavar="DOWNLOAD")
    parser.add_argument("languages", nargs="*", default=[], metavar="LANGUAGE", help="such as es; default: all")
    parser.add_argument("--output", type=Path, default=DATA, metavar="FOLDER", help="default: $ALIGNER_DATA, or sets")
    options = parser.parse_intermixed_args()
    lay_out(options.download, options.languages, options.output)


if __name__ == "__main__":
    try:
        main()
    except (HarnessError, OSError) as error:
        sys.exit(f"lay_out_xlwa: {error}")
