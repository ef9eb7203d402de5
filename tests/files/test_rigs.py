import dataclasses
import re

import numpy as np
import pytest

import sim
from sim.files.writing import replacing
from sim.rig.fields import MAX_PATH_POINTS, MAX_ROTORS
from tests.reference import ASSETS, DATA, driven, rig

LATCH = (DATA / "latch.toml").read_text(encoding="utf-8")
MODEL = (ASSETS / "rigs" / "model.toml").read_text(encoding="utf-8")


def loaded(tmp_path, content):
    path = tmp_path / "mine.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return sim.load(path)


@pytest.mark.parametrize("path", [*DATA.glob("*.toml"), *ASSETS.glob("rigs/*.toml")], ids=str)
def test_a_saved_file_reads_back_equal(path, tmp_path):
    original = sim.load(path)
    sim.save(original, tmp_path / "other.toml")
    assert sim.load(tmp_path / "other.toml") == original


def test_any_name_and_the_physics_survive_saving(tmp_path):
    name = 'a "b" \\e \x1b \n\t\x7f θ'
    original = dataclasses.replace(rig("latch"), name=name, physics=sim.Physics(damping=3))
    sim.save(original, tmp_path / "x.toml")
    assert sim.load(tmp_path / "x.toml") == original


@pytest.mark.parametrize(
    "content",
    [
        LATCH.encode("utf-8-sig"),
        LATCH.encode("utf-16"),
        LATCH.encode("utf-16-be"),
        ("# ±18.3°\n" + LATCH).encode("cp1252"),
        LATCH.replace("\n", "\r\n"),
        LATCH.replace("\n", "\r"),
        LATCH.replace("[bench]", "[Bench]").replace("arm", "ARM").replace("crossed", "Crossed"),
        LATCH.replace('"--"', '"−–"'),
        LATCH.replace('"--"', '"00"').replace('"+-"', '"10"'),
        LATCH.replace('"crossed"', "“crossed”").replace("-8.1", "−8.1"),
        LATCH.replace("[0, 10,", "[0.0, 1e1,").replace("[1, 2]", "[1.0, 2.0]"),
    ],
    ids=range(11),
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(content, tmp_path):
    assert loaded(tmp_path, content) == rig("latch")


@pytest.mark.parametrize(("name", "page"), [("Prüfstand", "cp1252"), ("защёлка стенда", "cp1251")])
def test_a_name_in_a_code_page_is_read_with_a_warning(name, page, tmp_path):
    with pytest.warns(UserWarning, match=page):
        assert loaded(tmp_path, LATCH.replace("latch", name).encode(page)).name == name


def test_the_name_defaults_to_the_stem(tmp_path):
    assert loaded(tmp_path, LATCH.replace('name = "latch"', "")).name == "mine"


@pytest.mark.parametrize(
    ("text", "right", "wrong", "message"),
    [
        (LATCH, "spacing = 15.2", "spacing = 15,2", "line 6: syntax error"),
        (LATCH, "stiffness", "stifness", "1: ... unknown ... 'stifness' ... 'stiffness'"),
        (LATCH, "[[coupling]]", "[[couplings]]", "did you mean 'coupling'?"),
        (LATCH, "[[coupling]]", "[coupling]", "double brackets"),
        (LATCH, "[[rotor]]", "[[Rotor]]", "two letter cases"),
        (LATCH, "offset = -16.4", "", "[[rotor]] 2: missing key 'offset'"),
        (LATCH, "[-18.3, 18.3]", "[18.3, -18.3]", "[[rotor]] 1: posts [18.3, -18.3] are reversed"),
        (LATCH, "[-18.3, 18.3]", "[-18.3, 95]", "posts item 2 ... less than 90"),
        (LATCH, "[-18.3, 18.3]", "18.3", "posts: must be a list"),
        (LATCH, "[-18.3, 18.3]", "[1, 2, 3]", "needs two values"),
        (LATCH, "0.19", "0", "[[rotor]] 1 ... stiffness ... positive ... not 0"),
        (LATCH, "0.19", "true", "number ... not true"),
        (LATCH, "-8.1", "nan", "offset ... finite ... nan"),
        (LATCH, "[0, 10,", "[0, inf,", "path item 2: must be"),
        (LATCH, "[1, 2]", "[1, 3]", "[[coupling]] 1 ... rotors ... rotor 3 ... range"),
        (LATCH, "[1, 2]", "[2, 2]", "rotor 2 ... itself"),
        (LATCH, "crossed", "twisted", "'parallel' or 'crossed'"),
        (LATCH, 'start = "--"', 'start = "---"', "start ... length 3"),
        (LATCH, 'start = "--"', 'start = "-?"', "'?' cannot stand"),
        (LATCH, '"++", ', "", "expect ... 4 ... path ... 5"),
        (LATCH, '"++"', '"+"', "expect item 4 ... length 1"),
        (LATCH, LATCH, " \n", "the file is empty"),
        (MODEL, "[-1.0, 0.5]", "[-1.0]", "down has 1"),
        (MODEL, "[-0.2, 0]", "[-0.2]", "needs 2 rows of 2"),
        (MODEL, "[-0.2, 0]", "[-0.2, 1]", "diagonal"),
        (MODEL, "interactions", "interactions_up", "both interactions_up and interactions_down"),
    ],
    ids=range(26),
)
def test_a_wrong_file_names_the_place_and_the_cause(text, right, wrong, message, tmp_path):
    facts = ".*".join(map(re.escape, message.split(" ... ")))  # any words may stand for the dots
    with pytest.raises(sim.InputError, match=r"mine\.toml: .*" + facts):
        loaded(tmp_path, text.replace(right, wrong, 1))


def test_limits_are_far_above_real_use_and_enforced():
    latch = rig("latch")
    assert len(driven(latch, np.zeros(100_000)).drive.path) == 100_000
    with pytest.raises(ValueError, match="past the limit"):
        driven(latch, [0] * (MAX_PATH_POINTS + 1))
    with pytest.raises(ValueError, match="past the limit"):
        dataclasses.replace(latch, rotors=latch.rotors[:1] * (MAX_ROTORS + 1))


def test_a_rig_is_immutable():
    latch = rig("latch")
    with pytest.raises(dataclasses.FrozenInstanceError):
        latch.rotors[0].offset = 1
    assert {latch, rig("latch")} == {latch}


def test_an_interrupted_write_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("earlier", encoding="utf-8")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half", encoding="utf-8")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text(encoding="utf-8")) for file in tmp_path.iterdir()] == [
        ("kept.txt", "earlier")
    ]


@pytest.mark.parametrize("name", ["表示", "ソ", "能力試験", "ラッチ"])
def test_a_japanese_name_may_hold_the_byte_of_a_backslash(name, tmp_path):
    with pytest.warns(UserWarning, match="cp932"):
        assert loaded(tmp_path, LATCH.replace('"latch"', f'"{name}"').encode("cp932")).name == name


def test_all_of_a_files_errors_come_at_once(tmp_path):
    text = (
        LATCH.replace("spacing", "spcing").replace("0.19", "0", 1).replace("arm = 6.3", "arm = 'x'")
    )
    with pytest.raises(sim.InputError) as raised:
        loaded(tmp_path, text.replace("[1, 2]", "[1, 3]").replace('"--"', '"-"', 1))
    assert [line.split(": ")[1] for line in str(raised.value).splitlines()] == [
        "[bench]",
        "[[rotor]] 1, arm",
        "[[rotor]] 1, stiffness",
        "[[rotor]] 2, arm",
        "[[coupling]] 1, rotors",
        "[drive] start",
    ]
    with pytest.raises(sim.InputError) as raised:
        loaded(tmp_path, LATCH.replace("6.3", "6,3"))
    assert str(raised.value).count("write decimals with a point") == 2


def test_a_path_with_decimal_commas_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="write decimals with a point"):
        loaded(tmp_path, MODEL.replace("[-3, 3, -3]", "[-3, 2,5, -3]"))


@pytest.mark.parametrize("path", sorted(ASSETS.glob("targets/*.toml")), ids=str)
def test_a_saved_target_reads_back_equal(path, tmp_path):
    sim.save(target := sim.load_target(path), tmp_path / "other.toml")
    assert sim.load_target(tmp_path / "other.toml") == target
