import pytest

from tests.patience import PATIENCE
from tests.view.window.user import User


@pytest.fixture
def sit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The window gives up on a slow verdict or run, and on a busy computer any of them is slow.
    for wait in ("VERDICT_WAIT", "RUN_WAIT"):
        monkeypatch.setattr(f"sim.view.window.session.{wait}", PATIENCE)
    users = []
    yield lambda *rigs, **options: users.append(User(*rigs, **options)) or users[-1]
    users[-1].window.close()
