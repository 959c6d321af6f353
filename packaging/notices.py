"""The licence notices of a build, found from the files that went into it."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path

_HERE = Path(__file__).resolve().parent
_LICENCE_NAME = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)
_LIBRARY_NAME = re.compile(r"\.(so(\.[\d.]+)?|dylib|dll)$", re.IGNORECASE)
_COMMON_TEXT = re.compile(r"/usr/share/common-licenses/[\w.-]*\w")

_QT = """Qt and Qt for Python are copyright The Qt Company Ltd. and others, and are used under the
LGPL, version 3. They are unmodified shared libraries, which you may replace with your own.
Their source: https://download.qt.io/official_releases/
The notices of the code within them: https://doc.qt.io/qt-6/licenses-used-in-qt.html"""
_FONTS = """It holds these icon fonts. Font Awesome and Elusive Icons: SIL Open Font License 1.1.
Material Design Icons and Remix Icon: Apache License 2.0. Phosphor: MIT License.
Microsoft's Codicons: https://creativecommons.org/licenses/by/4.0/"""
# What these wheels do not say themselves, and the texts in licences/ that go with it.
_ADDED = {
    "pyside6_essentials": (_QT, "LGPL-3.0", "GPL-3.0"),
    "shiboken6": (_QT, "LGPL-3.0", "GPL-3.0"),
    "qtawesome": (_FONTS, "OFL-1.1", "Apache-2.0"),
}


def notices(bundled: set[Path]) -> str:
    """Fails if a Python package has no notice, and warns if a system's library has none."""
    left = {path.resolve() for path in bundled}
    sections = {
        "Surefoot": _read([_HERE.parent / "LICENSE"]),
        f"Python {platform.python_version()}": _python_licence(),
    }
    shared: set[Path] = set()
    for package in sorted(distributions(), key=lambda package: package.name.lower()):
        files = {Path(file.locate()).resolve() for file in package.files or ()}
        # PyInstaller's loader is in every program.
        if package.name != "surefoot" and (files & left or package.name == "pyinstaller"):
            note, *names = _ADDED.get(package.name.lower().replace("-", "_"), ("",))
            shared.update(_HERE / "licences" / f"{name}.txt" for name in names)
            if not (text := "\n\n".join(filter(None, [note, _own_licences(package)]))):
                raise LookupError(f"{package.name} has no licence file. Add it to {__file__}.")
            sections[f"{package.name} {package.version}"] = text
        left -= files
    for library in sorted(_system_libraries(left)):
        owner, text = _system_licence(library)
        if not text:
            print(f"WARNING: no licence notice was found for {library}", file=sys.stderr)
        sections[owner] = text or "A library of the system on which this program was built."
        shared.update(filter(Path.is_file, map(Path, _COMMON_TEXT.findall(text))))
    sections |= {f"Licence text: {path.name}": _read([path]) for path in sorted(shared)}
    rule = "=" * 79
    return "\n\n".join(f"{rule}\n{title}\n{rule}\n\n{text}" for title, text in sections.items())


def _read(paths: Iterable[Path]) -> str:
    return "\n\n".join(path.read_text(encoding="utf-8", errors="replace") for path in paths)


def _python_licence() -> str:
    places = (
        Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix)
    )
    return _read([next(filter(Path.is_file, places))])


def _own_licences(package: Distribution) -> str:
    return _read(
        Path(file.locate())
        for file in package.files or ()
        if _LICENCE_NAME.search(str(file)) and file.suffix not in (".py", ".pyc", ".pyi")
    )


def _system_libraries(files: set[Path]) -> Iterator[Path]:
    for file in files:
        is_python = ".cpython-" in file.name or re.match(r"(lib)?python\d", file.name)
        if _LIBRARY_NAME.search(file.name) and not is_python:
            yield file


def _system_licence(library: Path) -> tuple[str, str]:
    """The system's package that holds the library, and its notice, as far as they are known."""
    # Debian may know the file by its place in /lib rather than in /usr/lib.
    if owner := _ask("dpkg-query", "--search", f"*/{library.parent.name}/{library.name}"):
        name = owner.partition(":")[0]
        files = [Path("/usr/share/doc", name, "copyright")]
    elif name := _ask("rpm", "--query", "--file", str(library)):
        files = list(map(Path, _ask("rpm", "--query", "--licensefiles", name).splitlines()))
    elif name := _ask("pacman", "--query", "--owns", "--quiet", str(library)):
        files = sorted(Path("/usr/share/licenses", name).glob("*"))
    else:
        return library.name, ""
    return name, _read(filter(Path.is_file, files))


def _ask(*command: str) -> str:
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run(command, capture_output=True, env=os.environ | {"LC_ALL": "C"}, text=True)
    return done.stdout.strip() if done.returncode == 0 else ""
