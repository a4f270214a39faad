"""SimAlign's links, as its README gets them. This runs in SimAlign's environment, so it imports nothing of ours."""

import importlib
import sys

# The layer that --encoder uses of twelve. `inter` is what the paper calls Argmax.
LAYER, METHOD = 7, "inter"


def main(encoder: str, source: str, target: str) -> None:
    simalign = importlib.import_module("simalign")
    aligner = simalign.SentenceAligner(encoder, token_type="bpe", matching_methods="a", layer=LAYER)
    with open(source, encoding="utf-8") as sources, open(target, encoding="utf-8") as targets:
        for one, other in zip(sources, targets, strict=True):
            links = aligner.get_word_aligns(one.split(), other.split())[METHOD] if one.strip() and other.strip() else []
            print(*(f"{i}-{j}" for i, j in links))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(f"usage: python simalign_links.py ENCODER SOURCE TARGET\n\n{__doc__}")
    main(*sys.argv[1:])
