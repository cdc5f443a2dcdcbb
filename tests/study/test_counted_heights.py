"""A count above one column of heights is never taken for a height."""

import pytest

import stmod
from stmod.inputs.scans import read_scan

HEIGHTS = [0, 7, 10, 7, 0, -7, -10, -7]


def scan_of(folder, above, end="\n"):
    (folder / "groove.txt").write_text(end.join([*above, *map(str, HEIGHTS)]), newline="")
    return read_scan("groove.txt", None, None, None, folder)


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("above", [["8"], ["7"], ["AFM", " 8 "], ["height", "8"], ["8", "0.125"]])
def test_a_count_is_refused_by_its_line(tmp_path, above, end):
    with pytest.raises(stmod.StudyError, match=r"groove.txt: line \d: \d may be a count"):
        scan_of(tmp_path, above, end)


@pytest.mark.parametrize(("above", "first"), [(["# 8"], []), (["8.0"], [8]), (["3"], [3])])
def test_a_comment_is_no_height_and_any_other_number_is_one(tmp_path, above, first):
    assert scan_of(tmp_path, above).heights.tolist() == first + HEIGHTS
