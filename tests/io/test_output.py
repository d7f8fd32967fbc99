import os

import pytest

import dipwave as dw
from dipwave.io.output import atomic_output, check_output


def test_the_file_appears_only_when_it_is_whole(tmp_path):
    with atomic_output(tmp_path / "a.nc") as temporary:
        temporary.write_text("new")
        assert temporary.name == "a.nc"
        assert not list(tmp_path.glob("*.nc"))
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]
    assert (tmp_path / "a.nc").read_text() == "new"


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
def test_a_failure_keeps_the_old_file_and_leaves_nothing_else(tmp_path, failure):
    path = tmp_path / "a.nc"
    path.write_text("old")
    with pytest.raises(failure), atomic_output(path, overwrite=True) as temporary:
        temporary.write_text("half")
        raise failure
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path):
    path = tmp_path / "a.nc"
    with pytest.raises(dw.InputError, match="already exists"), atomic_output(path) as temporary:
        temporary.write_text("ours")
        path.write_text("theirs")
    assert path.read_text() == "theirs"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("old.nc", "--force"),
        ("missing/a.nc", "does not exist"),
        ("old.nc/a.nc", "does not exist"),
        (".", "a folder"),
        ("a" * 300 + ".nc", "too long"),
    ],
)
def test_a_place_that_cannot_be_written_is_refused(tmp_path, name, message):
    (tmp_path / "old.nc").write_text("old")
    with pytest.raises(dw.InputError, match=message):
        check_output(tmp_path / name)


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_a_link_is_written_through(tmp_path):
    (tmp_path / "real.nc").write_text("old")
    (tmp_path / "link.nc").symlink_to("real.nc")
    with atomic_output(tmp_path / "link.nc", overwrite=True) as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link.nc").is_symlink()
    assert (tmp_path / "real.nc").read_text() == "new"
