import pytest

import ratchetlib as rl


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, codec="utf-8", **options):
        path = tmp_path / "scan.dat"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(codec))
        return rl.read_profile(path, **options)

    return write_and_read
