"""`ratchet lab` with JupyterLab's own options. One module can drive only one browser at a time."""

from helpers import slow
from lab_driver import running_lab
from playwright.sync_api import expect


@slow
def test_lab_takes_an_address_of_the_users_choice(tmp_path):
    with running_lab(tmp_path, "--ip=127.0.0.1", "--allow-root") as own:
        expect(own.open().get_by_role("tab", name="00_model.ipynb")).to_be_visible()
