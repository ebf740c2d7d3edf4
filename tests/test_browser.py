"""The notebooks as a reader meets them: in JupyterLab, in Chromium."""

import pytest
from lab_driver import ExplorerOnPage, find_chromium, running_lab
from playwright.sync_api import expect
from support import TEST_ALL

import ratchetlib as rl

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    if not find_chromium():
        (pytest.fail if TEST_ALL else pytest.skip)("Chromium is not installed: no browser tests")
    with running_lab(tmp_path_factory.mktemp("lab")) as running:
        yield running


def shows(explorer, T, f):
    expect(explorer.readout).to_contain_text(f"j = {rl.optimal_potential(T, f).current:.5g},")


def test_lab_opens_on_the_first_notebook_and_wants_its_token(lab):
    page = lab.open()
    expect(page.get_by_role("heading", name="The ratchet and its best potential")).to_be_visible()
    assert lab.browser.new_context().request.get(f"{lab.address}/api/contents").status == 403
    page.close()


def test_sliders_for_A_and_f(lab):
    page = lab.run("01_sinusoidal")
    explorer = ExplorerOnPage(page)
    shows(explorer, rl.Sinusoidal(0.5), -0.05)
    pictures = [explorer.pixels()]
    for label, fraction in (("A", 0.8), ("f", 0.3)):
        explorer.grab(label)
        explorer.move(label, 0.02, steps=40)  # a fast drag, there and back
        explorer.move(label, fraction, steps=40)
        explorer.release()
        shows(explorer, rl.Sinusoidal(explorer.value("A")), explorer.value("f"))
        pictures.append(explorer.pixels())
    assert len(set(pictures)) == 3

    explorer.box.get_by_role("button", name="Back to the paper's case").click()
    shows(explorer, rl.Sinusoidal(0.5), -0.05)

    own = ExplorerOnPage(page, index=1)
    own.enter("strength", 0)
    expect(own.readout).to_contain_text("the temperature is constant")
    expect(own.picture).to_be_hidden()
    page.close()


def test_slider_for_d(lab):
    explorer = ExplorerOnPage(lab.run("03_interpolated_profile"))
    before = explorer.pixels()
    explorer.grab("d")
    explorer.move("d", -0.1, steps=20)
    explorer.release()
    shows(explorer, rl.Interpolated(1e-6), -0.05)
    assert explorer.pixels() != before
    explorer.page.close()
