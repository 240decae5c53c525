import pytest

from tests.support.farms import LocalFarm


@pytest.fixture
def farm(tmp_path):
    local = LocalFarm(tmp_path)
    yield local
    local.close()
    assert not (tmp_path / "farm.log").exists() or "Traceback" not in local.log
