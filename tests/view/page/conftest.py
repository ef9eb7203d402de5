from contextlib import contextmanager

import pytest

import sim
from tests.patience import PATIENCE

SLIDE = """(drive) => {
  const slider = document.getElementById("drive");
  slider.value = drive;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  return document.getElementById("state").dataset.state;
}"""


class Reader:
    """Someone with a page open in Chromium."""

    def __init__(self, page, file):
        self.page, self.file, self.requests, self.errors = page, file, [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.goto(file.as_uri())

    def slide(self, drive):
        """The state at once, which is the last one only if flips take no time."""
        return self.page.evaluate(SLIDE, drive)

    @property
    def state(self):
        return self.page.locator('#state[aria-busy="false"]').get_attribute("data-state")

    @property
    def readout(self):
        return self.page.locator('#state[aria-busy="false"] #readout').inner_text()

    def click(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()


@pytest.fixture
def read(browser, tmp_path):
    """Opens a rig's page. On leaving, it must have made no request and logged no error."""

    @contextmanager
    def opened(rig, motion="reduce", width=1280, touch=False, clock=False, **options):
        file = sim.record(rig, tmp_path / "page.html", **options).path
        size = {"width": width, "height": 800}
        with browser.new_context(
            viewport=size, reduced_motion=motion, has_touch=touch, is_mobile=touch
        ) as context:
            context.set_default_timeout(1000 * PATIENCE)
            if clock:  # time then passes only when a test says so
                context.clock.install(time=0)
                # The clock runs until it is paused, and cannot be paused in its own past.
                context.clock.pause_at(PATIENCE)
            reader = Reader(context.new_page(), file)
            yield reader
        assert (reader.requests, reader.errors) == ([file.as_uri()], [])

    return opened
