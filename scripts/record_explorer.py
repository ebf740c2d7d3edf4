"""Record docs/explorer.gif: the book's front page, with its sliders dragged in a real browser."""

import io
from pathlib import Path

import numpy as np
from book_driver import BookExplorer, open_page
from lab_driver import chromium
from PIL import Image

ROOT = Path(__file__).parent.parent
FRAME_MS = 80

# The slider, the place on its track to move from and to, and the frames to stay there.
DRAGS = [
    ("load f", 0.69, 0.69, 12),
    ("load f", 0.69, 0.4, 16),
    ("smoothness d", 1.0, 0.3, 22),
    ("amplitude A", 0.5, 0.85, 14),
]


def main() -> None:
    frames = []
    with chromium() as browser:
        page, _ = open_page(browser, ROOT / "book" / "index.html")
        # The page's clock moves only between screenshots, so that the film runs at the true pace.
        page.clock.install(time=0)
        page.reload()
        explorer = BookExplorer(page)
        page.wait_for_timeout(1500)
        page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1)
        page.add_style_tag(content="input { outline: none !important }")
        area = explorer.box.bounding_box()

        def shoot() -> None:
            page.clock.run_for(FRAME_MS)
            frames.append(Image.open(io.BytesIO(page.screenshot(clip=area))).convert("RGB"))

        for label, start, end, stay in DRAGS:
            last = explorer.stop_counts()[label] - 1
            for stop in np.linspace(start * last, end * last, round(20 * abs(end - start))):
                explorer.go_to_stop(label, round(stop))
                shoot()
            for _ in range(stay):
                shoot()
    sample = Image.fromarray(np.vstack(frames[:: len(frames) // 4]))
    palette = sample.quantize(255, Image.Quantize.MEDIANCUT, kmeans=1)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    target = ROOT / "docs" / "explorer.gif"
    first.save(target, save_all=True, append_images=rest, duration=FRAME_MS, loop=0)


if __name__ == "__main__":
    main()
