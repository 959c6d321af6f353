"""Finds a feed's files in a zip or folder, and streams their bytes. Nothing is written to disk."""

import io
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from surefoot.formats.gtfs.limits import MAX_ROWS, MAX_UNPACKED_BYTES
from surefoot.runtime.errors import InputError

BLOCK_BYTES = 2**22  # small enough that no step on a block holds the interpreter lock for long
_MOST_FOLDERS_SEARCHED = 200
REQUIRED_FILES = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
_ENCRYPTED = 0x1
# What zipfile raises for a damaged directory, header or stream.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class Member:
    """One file of a feed."""

    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes]]

    @staticmethod
    def of(name: str, data: bytes) -> "Member":
        """Make a file that is held in memory."""
        return Member(PurePosixPath(name), len(data), partial(io.BytesIO, data))

    def blocks(self) -> Generator[bytes]:
        """Yield the file's bytes in blocks. Another thread unpacks the next one meanwhile."""
        try:
            with self.open() as file, ThreadPoolExecutor(1) as unpacker:
                block = file.read(BLOCK_BYTES)
                while block:
                    following = unpacker.submit(file.read, BLOCK_BYTES)
                    yield block
                    block = following.result()
        except OSError as error:
            raise InputError(f"Cannot read {self.path}: {error.strerror or error}.") from None
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"The zip is damaged at {self.path}: {error}.") from None


@contextmanager
def open_members(path: Path) -> Iterator[dict[str, Member]]:
    """Open a zip or folder, and yield the feed's files keyed by their lower-case names."""
    try:
        archive = None if path.is_dir() else zipfile.ZipFile(path)
        members = _in_folder(path) if archive is None else _in_zip(archive)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    except _DAMAGE:
        raise InputError(f"{path.name} is not a zip file, or is damaged or cut short.") from None
    try:
        yield _feed_among(members, path.name or str(path))
    finally:
        if archive is not None:
            archive.close()


def zipped_members(data: bytes, label: str) -> tuple[dict[str, Member], dict[str, Member]]:
    """Return the feed's files in a zip held in memory, and the zip's other files by their paths."""
    try:
        members = _in_zip(zipfile.ZipFile(io.BytesIO(data)))
    except _DAMAGE:
        raise InputError(f"The network's copy of the feed “{label}” is damaged.") from None
    files = _feed_among(members, label)
    home = files[REQUIRED_FILES[0]].path.parent
    others = {
        str(it.path.relative_to(home) if it.path.is_relative_to(home) else it.path): it
        for it in members
        if it.path.parent != home and not _is_litter(it.path) and ".." not in it.path.parts
    }
    return files, others


def _in_zip(archive: zipfile.ZipFile) -> list[Member]:
    return [
        Member(
            PurePosixPath(info.filename.replace("\\", "/").lstrip("/")),
            info.file_size,
            partial(_unpack, archive, info),
        )
        for info in archive.infolist()
        if not info.filename.endswith("/")
    ]


def _unpack(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> IO[bytes]:
    if info.flag_bits & _ENCRYPTED:
        raise InputError("The zip is encrypted. Unpack it with its password and open the folder.")
    # zipfile unpacks the other methods without a bound on memory, or not at all.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{info.filename} is compressed by a method other than Deflate. "
            "Unpack the zip and open the folder."
        )
    return archive.open(info)


def _in_folder(root: Path) -> list[Member]:
    """List the files under `root`, the nearest first.

    The search is limited, since the folder may be someone's whole home.
    """
    members: list[Member] = []
    waiting = deque([root])
    for _ in range(_MOST_FOLDERS_SEARCHED):
        if not waiting:
            break
        folder = waiting.popleft()
        try:
            for entry in sorted(folder.iterdir()):
                relative = PurePosixPath(entry.relative_to(root).as_posix())
                if entry.is_file():
                    members.append(Member(relative, entry.stat().st_size, partial(_open, entry)))
                elif entry.is_dir() and not entry.is_symlink() and not _is_litter(relative):
                    waiting.append(entry)
        except OSError:
            if folder == root:
                raise
    return members


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _is_litter(path: PurePosixPath) -> bool:
    return path.name.startswith(".") or "__MACOSX" in path.parts


def _feed_among(members: list[Member], label: str) -> dict[str, Member]:
    folders: dict[PurePosixPath, dict[str, Member]] = {}
    for member in members:
        if not _is_litter(member.path):
            # Of two zip entries with one name the later is the update.
            folders.setdefault(member.path.parent, {})[member.path.name.lower()] = member
    ranks = {
        folder: (sum(name in files for name in REQUIRED_FILES), -len(folder.parts))
        for folder, files in folders.items()
    }
    best = max(ranks.values(), default=(0, 0))
    if best[0] == 0:
        inner = [str(m.path) for m in members if m.path.suffix.lower() == ".zip"]
        hint = f" It holds {', '.join(inner[:5])}: open one such zip by itself." if inner else ""
        raise InputError(
            f"{label} is not a GTFS feed: it has no {', '.join(REQUIRED_FILES)}.{hint}"
        )
    chosen = [folder for folder, rank in ranks.items() if rank == best]
    if len(chosen) > 1:
        listed = ", ".join(map(str, chosen[:5]))
        raise InputError(f"{label} holds several feeds ({listed}). Open one of those folders.")
    _check_files(folders[chosen[0]], label)
    return folders[chosen[0]]


def _check_files(files: dict[str, Member], label: str) -> None:
    missing = [name for name in REQUIRED_FILES if name not in files]
    if "calendar.txt" not in files and "calendar_dates.txt" not in files:
        missing.append("calendar.txt or calendar_dates.txt")
    if missing:
        raise InputError(f"{label} is not a whole GTFS feed: it has no {' and no '.join(missing)}.")
    # zipfile never yields more than the size that an entry declares.
    size = sum(member.size for name, member in files.items() if name in MAX_ROWS)
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{label} holds {size / 2**30:.1f} GiB unpacked. "
            f"The limit is {MAX_UNPACKED_BYTES / 2**30:g} GiB."
        )
