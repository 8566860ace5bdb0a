from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's records and examples, which the project may not carry."""
    if not SHARED.is_dir():
        pytest.skip("../shared, with the real records and the SHAKE91 example, is absent")
    return SHARED
