"""On the page, a count changes together with its label."""

import pytest


def read_after(reader, drive):
    reader.slide(drive)
    return reader.readout, reader.page.inner_text("#playing")


@pytest.mark.slow
def test_a_cycle_counts_from_the_flip_that_changes_the_label(read):
    with read("mod2") as reader:
        assert read_after(reader, 15) == ("even → odd", "after 0 cycles")
        assert read_after(reader, -13) == ("odd", "after 1 cycle")
        assert read_after(reader, -15) == ("odd", "after 1 cycle")
        assert read_after(reader, 10) == ("odd → even", "after 1 cycle")
        assert read_after(reader, -10) == ("even", "after 2 cycles")


@pytest.mark.slow
def test_a_full_counter_says_so(read):
    with read("counter") as reader:
        seen = [read_after(reader, drive) for drive in (-7.6, 7.6) * 4][1::2]
        assert [label for label, _ in seen] == [*"1233"]
        assert ["full" in words for _, words in seen] == [False, False, True, True]
        assert "4 cycles" in seen[-1][1]


@pytest.mark.slow
def test_a_machine_lists_its_inputs_until_a_drag_makes_the_list_untrue(read):
    with read("thirds") as reader:
        for name in ("one", "zero", "zero", "one"):
            reader.click(name)
        assert reader.readout == "0" and "1001" in reader.page.inner_text("#playing")
        reader.slide(8.75)
        assert "1001" not in read_after(reader, -7.75)[1]
