"""Draw the paper's figures into output/figures."""

import argparse
import importlib
from pathlib import Path

from common import HERE, save
from PIL import Image

GALLERY = HERE.parent / "docs" / "images"
SCRIPTS = {int(path.stem[3:5]): path.stem for path in sorted(HERE.glob("fig[0-9][0-9]_*.py"))}


def shrink(picture: Path, target: Path) -> None:
    """Write a copy that is small enough to commit."""
    with Image.open(picture) as image:
        small = image.convert("RGB")
    small.thumbnail((900, 560), Image.Resampling.LANCZOS)
    small.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(target, optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help="the figures to draw; by default all")
    parser.add_argument("--gallery", action="store_true", help="also replace the small copies in docs/images")
    arguments = parser.parse_args()
    if unknown := set(arguments.numbers) - SCRIPTS.keys():
        parser.error(f"there is no figure {min(unknown)}; they run from 1 to {max(SCRIPTS)}")
    for number in arguments.numbers or SCRIPTS:
        picture = save(importlib.import_module(SCRIPTS[number]).draw(), SCRIPTS[number])
        if arguments.gallery:
            shrink(picture, GALLERY / picture.name)


if __name__ == "__main__":
    main()
