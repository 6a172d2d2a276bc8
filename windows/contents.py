"""What the zip leaves out, and the checks on what is left.

Files go by their kind, and never because one run did not load them. So a change to planner cannot
come to need one, unless it names another of CasADi's solvers, which is then kept.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

PACKAGES = "python/Lib/site-packages"
# Windows allows 259 characters. This leaves 120 for the folder into which the zip is extracted.
LONGEST_PATH = 139

_FOR_BUILDING = {".a", ".c", ".cmake", ".cpp", ".h", ".hpp", ".i", ".la", ".lib", ".pc", ".pdb"}
_FOR_BUILDING |= {".pxd", ".pyi", ".pyx", ".tpp"}
_UNUSED = re.compile(
    r"python/Lib/(ensurepip|idlelib|lib2to3|test|tkinter|turtledemo|venv)/"
    r"|python/DLLs/(_tkinter|_test\w+|_ctypes_test)\.pyd"
    rf"|{PACKAGES}/casadi/(include/|[^/]+\.exe)"
    rf"|{PACKAGES}/(?!planner/).+/(tests|examples)/"
    rf"|python/vcamp140\.dll|{PACKAGES}/numba/np/ufunc/tbbpool\."  # For graphics cards, and TBB.
    r"|.*/__pycache__/"
)
# The libraries that every Windows 10 has. Wine has more, such as MSVCP140, and would hide a lack.
_OF_WINDOWS = re.compile(
    r"(api-ms-win-.*|advapi32|bcrypt|bcryptprimitives|cabinet|combase|crypt32|dbghelp|iphlpapi"
    r"|kernel32|msi|msvcrt|ntdll|ole32|oleaut32|pdh|powrprof|psapi|rpcrt4|secur32|shell32|shlwapi"
    r"|user32|userenv|version|winmm|ws2_32)\.dll"
)

Imports = Mapping[str, set[str]]  # For the path of each binary, the DLLs that it names, lower case.


def is_wanted(path: str) -> bool:
    return PurePosixPath(path).suffix not in _FOR_BUILDING and not _UNUSED.match(path)


def unused_solvers(imports: Imports, source: str) -> set[str]:
    """CasADi's DLLs that neither its core nor a plugin that `source` names in quotes can reach.

    A plugin that brings no library of its own stays too: CasADi picks some of those by default.
    """
    paths = {_name(path): path for path in imports if path.startswith(f"{PACKAGES}/casadi/")}
    needs = {name: _beyond_windows(imports[path]) for name, path in paths.items()}
    plugins = {
        name: found[1] for name in paths if (found := re.match(r"libcasadi_[a-z]+_(\w+)", name))
    }
    waiting = ["_casadi.pyd", *(name for name, word in plugins.items() if f'"{word}"' in source)]
    kept = set()
    while waiting:
        kept.add(name := waiting.pop())
        waiting += (needs[name] & paths.keys()) - kept
    kept |= {name for name in plugins if needs[name] <= kept}
    return {path for name, path in paths.items() if name not in kept}


def missing_libraries(imports: Imports) -> list[str]:
    """A line for each DLL that a binary needs, and that neither Windows nor the zip has."""
    carried = set(map(_name, imports))
    return [
        f"{path} needs {name}"
        for path, names in imports.items()
        for name in sorted(_beyond_windows(names) - carried)
    ]


def longest_path(paths: Iterable[str]) -> str:
    """Counts the compiled file that Python writes for a module, by way of a temporary name."""
    compiled = r"__pycache__/\1.cpython-311.pyc.1234567890123"
    return max((re.sub(r"([^/]+)\.py$", compiled, path) for path in paths), key=len)


def _beyond_windows(libraries: set[str]) -> set[str]:
    return {name for name in libraries if not _OF_WINDOWS.fullmatch(name)}


def _name(path: str) -> str:
    return PurePosixPath(path).name.lower()
