import pytest

from tests.view.window.user import User


@pytest.fixture
def sit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    users = []
    yield lambda *rigs, **options: users.append(User(*rigs, **options)) or users[-1]
    users[-1].window.close()
