from helpers import slow, write_notebook
from lab_driver import ExplorerOnPage, running_voila
from playwright.sync_api import expect

import ratchetlib as rl


@slow
def test_sliders_under_voila(tmp_path):
    explore = "rl.explore(rl.Sinusoidal, A=rl.Slider(A, 0.1, 0.9), f=-0.05)"
    write_notebook(tmp_path, "app", "import ratchetlib as rl", explore)
    with running_voila(tmp_path / "notebooks" / "app.ipynb") as server:
        explorer = ExplorerOnPage(server.visit("/"))
        explorer.grab("A")
        explorer.move("A", 1.1, steps=5)
        best = rl.optimal_potential(rl.Sinusoidal(0.9), -0.05)
        expect(explorer.readout).to_contain_text(f"j = {best.current:.5g},")
        expect(explorer.page.get_by_text("A still picture")).to_be_hidden()
