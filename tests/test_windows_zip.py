"""What the zip for Windows leaves out, and when its build stops. `.ci/windows` builds it."""

import pytest

from windows import contents, pins
from windows.contents import PACKAGES

CASADI = {
    "_casadi.pyd": {"python3.dll", "libcasadi.dll"},
    "libcasadi.dll": {"kernel32.dll"},
    "libcasadi_nlpsol_ipopt.dll": {"libcasadi.dll", "libipopt-3.dll"},
    "libipopt-3.dll": {"libblas.dll"},
    "libBLAS.dll": {"libipopt-3.dll"},
    "libcasadi_conic_cbc.dll": {"libcasadi.dll", "libcbc-3.dll"},
    "libCbc-3.dll": {"libblas.dll"},
    "libcasadi_linsol_qr.dll": {"libcasadi.dll", "kernel32.dll"},
    "libcasadi_nlpsol_knitro.dll": {"libcasadi.dll", "knitro.dll"},
}


@pytest.mark.parametrize(
    ("source", "gone"),
    [
        ('nlpsol("x", "ipopt")', {"libcasadi_conic_cbc.dll", "libCbc-3.dll"}),
        ('nlpsol("x", "ipopt"), qpsol("y", "cbc")', set()),
    ],
)
def test_a_solver_stays_with_its_libraries_once_the_source_names_it(source, gone):
    imports = {f"{PACKAGES}/casadi/{name}": needs for name, needs in CASADI.items()}
    unused = contents.unused_solvers(imports | {"python/python3.dll": set()}, source)
    assert {path.rpartition("/")[2] for path in unused} == gone | {"libcasadi_nlpsol_knitro.dll"}


def test_a_runtime_that_only_wine_would_supply_is_missed():
    numba = {"numba/_typeconv.pyd": {"msvcp140.dll", "api-ms-win-crt-heap-l1-1-0.dll"}}
    assert contents.missing_libraries(numba) == ["numba/_typeconv.pyd needs msvcp140.dll"]
    assert contents.missing_libraries(numba | {"python/MSVCP140.dll": {"kernel32.dll"}}) == []


@pytest.mark.parametrize(
    ("path", "wanted"),
    [
        ("scipy/stats/tests/test_fit.py", False),
        ("numpy/_core/include/numpy/ndarrayobject.h", False),
        ("numpy/testing/__init__.py", True),
        ("babel/locale-data/pt.dat", True),
        ("shapefile.py", True),
        ("planner/bundled/examples/demo.xlsx", True),
    ],
)
def test_files_are_left_out_by_their_kind(path, wanted):
    assert contents.is_wanted(f"{PACKAGES}/{path}") == wanted


def test_pins_that_do_not_match_stop_the_build_with_the_command_that_mends_them(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(pins, "PINS", tmp_path / "pins.toml")
    pins.PINS.write_text(f"dependencies = {pins.dependencies()}")
    pins.check_pins()
    pins.PINS.write_text(f"dependencies = {['other>=1', *pins.dependencies()[1:]]}")
    with pytest.raises(SystemExit, match=r"(?s)not pinned: .*wanted: other>=1.*windows --pin"):
        pins.check_pins()


def test_a_download_that_is_not_the_pinned_file_is_refused_and_removed(tmp_path, monkeypatch):
    of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2
    wheel = tmp_path / "one-1.0-py3-none-any.whl"
    monkeypatch.setattr(pins, "DOWNLOADS", tmp_path)
    monkeypatch.setattr(pins, "PINS", tmp_path / "pins.toml")
    pins.PINS.write_text(f'[conda]\n[wheels]\n"{wheel.name}" = "{of_abc}"')
    wheel.write_bytes(b"abc")
    assert pins.pinned_files() == ([], [wheel])
    wheel.write_bytes(b"ab")
    with pytest.raises(SystemExit, match="not the file that was pinned"):
        pins.pinned_files()
    assert not wheel.exists()
