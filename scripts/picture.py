"""Takes the manual's picture of a report's top. `make picture` runs it on that of the demo."""

import argparse
import io
from pathlib import Path

from PIL import Image

from support.pages import chromium, opened


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path)
    parser.add_argument("picture", type=Path)
    arguments = parser.parse_args()
    with chromium() as browser, opened(browser, arguments.report) as tab:
        box = tab.locator(".answer").first.bounding_box()
        top = {
            "x": 0,
            "y": 0,
            "width": tab.viewport_size["width"],
            "height": box["y"] + box["height"] + 6,
        }
        picture = Image.open(io.BytesIO(tab.screenshot(clip=top, full_page=True)))
    picture.convert("RGB").quantize(256).save(arguments.picture, optimize=True)


if __name__ == "__main__":
    main()
