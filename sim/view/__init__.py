"""Everything that is drawn: the picture of a rig, the window, videos, plots and pages."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # it would land in standard output
