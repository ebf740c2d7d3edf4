"""Record docs/explorer.gif: notebook 03's sliders, dragged in a real browser."""

import io
import tempfile
from pathlib import Path

import numpy as np
from lab_driver import ExplorerOnPage, running_lab
from PIL import Image

DRAGS = [("d", 0.5, 1.0), ("d", 1.0, 0.25), ("f", 0.7, 0.1), ("f", 0.1, 0.707), ("d", 0.25, 0.5)]


def main() -> None:
    frames = []
    with tempfile.TemporaryDirectory() as folder, running_lab(Path(folder)) as lab:
        explorer = ExplorerOnPage(lab.run("03_interpolated_profile"))
        for label, start, end in DRAGS:
            explorer.grab(label)
            for fraction in np.linspace(start, end, round(16 * abs(end - start))):
                explorer.move(label, fraction)
                explorer.page.wait_for_timeout(2500 if label == "f" else 400)
                frames.append(Image.open(io.BytesIO(explorer.box.screenshot())).convert("RGB"))
            explorer.release()
    palette = frames[len(frames) // 2].quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    target = Path(__file__).parent.parent / "docs" / "explorer.gif"
    first.save(target, save_all=True, append_images=rest, duration=160, loop=0)


if __name__ == "__main__":
    main()
