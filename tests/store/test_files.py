"""The rules of the store."""

from itertools import permutations

import pandas as pd
import pytest

from pvassay.store import inputs
from tests.studies import drop, make, table

FIRST = "serial,measured_at,pmp\nA,2024-03-02 10:00,400\nB,2024-03-02 10:01,401\nC,2024-03-02 10:02,oops\n"
EARLIER = "serial,measured_at,pmp\nA,2024-03-01 10:00,390\nD,2024-03-01 10:01,402\nD,2024-03-01 10:05,403\n"
COUNTS = ["rows_read", "rows_stored", "rows_superseded", "rows_rejected"]


def test_what_is_stored_does_not_depend_on_the_order_of_arrival(tmp_path, take_in):
    arrivals = {"flash/a.csv": FIRST, "flash/z.csv": EARLIER, "flash/a copy.csv": FIRST}
    seen = []
    for number, order in enumerate(permutations(arrivals)):
        study = make(tmp_path / str(number))
        for name in order:
            drop(study, name, arrivals[name])
            take_in(study)
        files = table(study, "files").set_index("file")
        assert files.loc["flash/a.csv", COUNTS].tolist() == [3, 2, 0, 1]
        assert files.loc["flash/z.csv", COUNTS].tolist() == [3, 1, 2, 0]
        assert files.status["flash/a copy.csv"] == "copy"
        assert table(study, "flash").set_index("serial").pmp.to_dict() == {"A": 400, "B": 401, "D": 403}
        seen.append(inputs.holdings(study, "flash"))
    assert all(holdings == seen[0] for holdings in seen)


def test_a_changed_file_replaces_its_rows_and_rejects(tmp_path, take_in):
    study = make(tmp_path, {"flash/a.csv": FIRST})
    take_in(study)
    assert table(study, "rejects")[["file", "line", "column", "raw"]].values.tolist() == [
        ["flash/a.csv", 4, "pmp", "oops"]
    ]
    drop(study, "flash/a.csv", FIRST.replace("oops", "0399"))
    take_in(study)
    assert table(study, "flash").pmp.tolist() == [400, 401, 399]
    assert table(study, "rejects").empty


def test_a_file_moved_to_a_lots_folder_joins_that_lot(tmp_path, take_in):
    study = make(tmp_path, {"flash/a.csv": FIRST})
    take_in(study)
    assert set(table(study, "flash").lot) == {"default"}
    (study.inbox / "flash/A12").mkdir()
    (study.inbox / "flash/a.csv").rename(study.inbox / "flash/A12/a.csv")
    take_in(study)
    assert table(study, "flash").lot.tolist() == ["A12", "A12"]


def test_changed_column_settings_read_the_file_again(tmp_path, take_in):
    files = {"flash/a.csv": "serial,pmp,corrected\nA,400,398\n"}
    take_in(make(tmp_path, files))
    (tmp_path / "study.toml").unlink()
    study = make(tmp_path, settings='[columns.flash]\npmp = "corrected"')
    take_in(study)
    assert table(study, "flash").pmp.tolist() == [398]


def test_users_names_stay_text(tmp_path, take_in):
    column, site, file = 'a"; DROP TABLE sites; --/~', 'O\'Neil "Süd"', "sites/it's $1?.csv"
    study = make(tmp_path, {file: pd.DataFrame({"site": [site], column: ["x'y"]}).to_csv(index=False)})
    take_in(study)
    stored = inputs.rows(study, "sites")
    assert (stored.site[0], stored.iloc[0, -1], table(study, "files").file[0]) == (site, "x'y", file)


@pytest.mark.parametrize("name", ["position", "retested", "source", "source_rows", "file", "extra", "key"])
def test_a_users_column_may_have_a_name_that_the_store_uses(tmp_path, take_in, name):
    study = make(tmp_path, {"survey/a.csv": f"module,pmp,{name}\nB,400,7\nA,401,3\n"})
    take_in(study)
    assert inputs.rows(study, "survey")[["module", name]].values.tolist() == [["B", 7], ["A", 3]]


def test_a_lot_is_one_however_it_is_spelt(tmp_path, take_in):
    listed = "lot,serial,pmp\nA 12,1,400\n007,2,401\nA 12,3,402\nA13,4,403\n"
    files = {"flash/a.csv": listed, "lab/a12/x.csv": "pmp\n398\n", "lab/y.csv": "lot,pmp\n7,397\nA12,396\n"}
    study = make(tmp_path, files)
    take_in(study)
    lab, flash = inputs.holdings(study, "lab", "flash")
    assert (list(lab), list(flash)) == (["007", "A 12"], ["007", "A 12", "A13"])
    assert inputs.rows(study, "lab", "A 12").pmp.tolist() == [398, 396]


def test_forget_drops_rows_and_the_inbox_is_never_changed(tmp_path, take_in, cli):
    study = make(tmp_path, {"flash/a.csv": FIRST, "flash/z.csv": EARLIER})
    take_in(study)
    forgotten = cli("forget", tmp_path, "a.csv")
    assert (forgotten.code, "reads flash/a.csv again" in forgotten.err) == (0, True)
    assert table(study, "flash").set_index("serial").pmp.to_dict() == {"A": 390, "D": 403}
    assert (study.inbox / "flash/a.csv").read_text() == FIRST
    unknown = cli("forget", tmp_path, "flash/y.csv")
    assert (unknown.code, "Did you mean flash/z.csv?" in unknown.err) == (2, True)
