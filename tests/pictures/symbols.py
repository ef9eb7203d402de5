"""The drawing of the bench, with the paper's symbols."""

from scenes.paper.symbols import plot_symbols

PICTURES = {"bench.svg": plot_symbols}
