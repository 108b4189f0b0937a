"""Short texts in legacy code pages come back as they were written. All data are synthetic."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railrel._tables import to_utf8
from railrel.network import read_network, read_network_model
from railrel.records import read_records

WORDS = {
    "cp1252": ["écaillé", "£", "€", "Schweißstoß", "m³", "2°30", "l’âme", "Süd", "à", "ÉTÉ", "soldação"],
    "cp1250": ["złamanie", "pęknięcie główki"],
    "cp1251": ["ИЗЛОМ", "СТЫК", "ДЕФЕКТ", "ТРЕЩИНА", "СВАРКА ИЗНОС", "излом", "Путь", "Р65", "да"],
    "koi8_r": ["поперечная трещина", "излом рельса"],
    "cp1253": ["ρωγμή", "ΘΡΑΥΣΗ", "συγκόλληση"],
    "gbk": ["钢轨", "焊缝", "裂纹", "核伤", "断轨", "北京", "磨耗", "钢轨焊缝", "轨头裂纹", "京沪", "测试数据", "断"],
    "cp949": ["레일", "균열", "용접부 파손", "경부선", "마모"],
    "cp950": ["鋼軌", "斷裂", "台北"],
    "cp932": ["レール", "折損", "溶接部", "きず", "東京"],
}
CASES = [(page, word) for page, words in WORDS.items() for word in words]


@pytest.mark.parametrize(("page", "word"), CASES)
def test_one_label_is_enough(page, word):
    text = f"time,mode\n12,{word}\n"
    assert to_utf8("rails.csv", text.encode(page), None).data.decode() == text


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.sampled_from(list(WORDS)), st.data())
def test_any_labels_of_one_language(page, data):
    text = "\n".join(data.draw(st.lists(st.sampled_from(WORDS[page]), min_size=1, max_size=5)))
    assert to_utf8("rails.csv", text.encode(page), None).data.decode() == text


def test_a_close_call_shows_the_other_reading(tmp_path):
    (tmp_path / "rails.csv").write_bytes("time,mode\n12,pęknięcie\n".encode("cp1250"))
    warnings = read_records(tmp_path / "rails.csv").warnings
    assert any("(--encoding cp1250) it is 'pęknięcie'" in warning for warning in warnings)


SEGMENTS = {"segment_id": ["Süd", "Nord"], "length_km": [1, 2], "mgt_per_year": [20, 30], "installed": [1998, 2005]}
DEFECTS = {
    "segment_id": ["Süd", "Nord"] * 6,
    "date": [f"{year}-03-14" for year in range(2012, 2024)],
    "outcome": ["found", "found", "broke"] * 4,
}


def test_names_of_segments_in_a_guessed_encoding_get_a_warning(tmp_path):
    path = tmp_path / "segments.csv"
    path.write_bytes("segment_id,length_km,mgt_per_year,installed\nSüd,1,20,1998\nNord,2,30,2005\n".encode("cp1252"))
    assert any("read as cp1252. If 'Süd'" in warning for warning in read_network(path, DEFECTS).warnings)


@pytest.mark.parametrize(("currency", "warns"), [("£", True), ("GBP", False)])
def test_settings_in_a_legacy_code_page(tmp_path, currency, warns):
    prices = "discount_rate = 0.04\nrenewal = 300_000\ninspection = 400\nrepair = 4_000\nfailure = 40_000\n"
    path = tmp_path / "costs.toml"
    path.write_bytes(f'# Coûts révisés, en £\ncurrency = "{currency}"\n{prices}'.encode("cp1252"))
    model = read_network_model(SEGMENTS, DEFECTS, path)
    assert model.costs.currency == currency
    assert any("read as cp1252" in warning for warning in model.fit.records.warnings) == warns
