"""A header's signal files: finding them, checking their size, and reading their samples."""

import filecmp
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import BinaryIO

import numpy as np

from team_code.arrays import Array
from team_code.errors import DataError
from team_code.files.text import opened
from team_code.records.file_names import find_file, folded, in_any_case
from team_code.records.formats.matlab import read_matlab
from team_code.records.formats.wfdb import packing
from team_code.records.formats.wfdb.layout import Channel, Layout
from team_code.records.limits import MIN_RATE_HZ, check_size

_FLAC_FORMATS = (508, 516, 524)
_NULL_FORMAT = 0  # of a signal that has no file


def _find_by_listing(folder: Path, name: str) -> Path | None:
    try:
        alike = [path for path in folder.iterdir() if folded(path.name) == folded(name)]
    except OSError:
        return None
    return alike[0] if len(alike) == 1 else None


def locate_signal(header_path: Path, name: str, *, may_be_renamed: bool) -> Path:
    """The signal file that a header names, which must be in or below the header's folder.

    Files are often moved or renamed without their header being edited. So a file beside the
    header also serves, if it has the same last name or the header's own.
    """
    own = name[:-4] == header_path.stem and name[-4] == "." and name[-3:].isalnum()
    if own and (found := in_any_case(header_path.with_name(name))):
        return found
    folder = header_path.parent
    stated = PurePosixPath(name.replace("\\", "/"))
    escapes = stated.is_absolute() or ".." in stated.parts or ":" in name
    last = stated.name.rpartition(":")[2]
    found = (None if escapes else find_file(folder, str(stated))) or find_file(folder, last)
    renamed = find_file(folder, header_path.stem + stated.suffix) if may_be_renamed else None
    if found and renamed and not _same_content(found, renamed):
        raise DataError(
            header_path,
            f"names the signal file {name}, but {renamed.name} is there too and differs; "
            "correct the header or remove one",
        )
    if found := found or renamed or _find_by_listing(folder, last):
        return found
    cause = "is outside the record's folder" if escapes else "is missing"
    raise DataError(header_path, f"its signal file {name} {cause}")


def _same_content(first: Path, second: Path) -> bool:
    with opened(first), opened(second):
        return first == second or filecmp.cmp(first, second, shallow=False)


def _checksums_hold(rows: Sequence[Array], channels: Sequence[Channel]) -> bool:
    return all(
        channel.checksum in (str(total), str(total - 2**16))
        for row, channel in zip(rows, channels, strict=True)
        for total in [int(row.sum(dtype=np.int64)) % 2**16]
    )


def _read_binary(path: Path, channels: Sequence[Channel], layout: Layout) -> list[Array]:
    storage = channels[0].storage
    counts = [channel.storage.per_frame for channel in channels]
    with opened(path) as (stream, size):
        held = packing.samples_in(max(size - storage.offset, 0), storage.format) // sum(counts)
        frames = layout.frames or held
        if not held:
            raise DataError(path, "is empty")
        mismatch = f"the header counts {frames} samples of {len(channels)} signals"
        if held < frames:
            raise DataError(path, f"is truncated: {mismatch}, and it holds {held}")
        layout.check_frames(path, frames)
        stream.seek(storage.offset)
        content = stream.read(packing.bytes_for(frames * sum(counts), storage.format))
    table = packing.decode(content, storage.format, frames * sum(counts)).reshape(frames, -1)
    starts = np.cumsum([0, *counts]).tolist()
    rows = [table[:, start : start + n].reshape(-1) for start, n in zip(starts, counts)]  # noqa: B905
    if storage.format == 8:
        rows = [row.cumsum() + channels[n].first for n, row in enumerate(rows)]
    # WFDB lets a file run on past its record. Only the checksums tell that from a wrong count.
    filler = (held - frames) * sum(counts) < packing.PACKED_TOGETHER.get(storage.format, 1)
    if held > frames and not filler and not _checksums_hold(rows, channels):
        raise DataError(path, f"does not fit its header: {mismatch}, and it holds {held}")
    return rows


def _decode_flac(
    stream: BinaryIO, path: Path, channels: Sequence[Channel], layout: Layout
) -> Array:
    import soundfile

    storage = channels[0].storage
    with soundfile.SoundFile(stream) as sound:
        check_size(path, sound.channels, MIN_RATE_HZ, 0)
        layout.check_frames(path, sound.frames // storage.per_frame)
        bits = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}.get(sound.subtype)
        if sound.format != "FLAC" or bits is None or sound.channels != len(channels):
            raise DataError(path, f"is not a FLAC file of {len(channels)} signals")
        sound.seek(storage.offset)
        table: Array = sound.read(dtype="int16" if bits <= 16 else "int32", always_2d=True)
    table >>= table.itemsize * 8 - bits  # the library scales samples up to fill their type
    return table.T


def _read_flac(path: Path, channels: Sequence[Channel], layout: Layout) -> list[Array]:
    with opened(path) as (stream, size):
        if not size:
            raise DataError(path, "is empty")
        try:
            matrix = _decode_flac(stream, path, channels, layout)
        except RuntimeError as error:
            raise DataError(path, "is truncated, or is not a FLAC file") from error
    return fit_matrix(matrix, channels, layout, path)


def fit_matrix(
    matrix: Array, channels: Sequence[Channel], layout: Layout, path: Path
) -> list[Array]:
    """A row for each channel, from a matrix that lies either way round."""
    samples = layout.frames * channels[0].storage.per_frame
    for turned in (matrix, matrix.T):
        if turned.ndim == 2 and len(turned) == len(channels) and samples in (0, turned.shape[1]):
            if not turned.size:
                raise DataError(path, "is empty")
            layout.check_frames(path, turned.shape[1] // channels[0].storage.per_frame)
            return list(turned)
    raise DataError(
        path,
        f"does not fit its header: the header counts {samples} samples of {len(channels)} "
        f"signals, and it holds {' × '.join(map(str, matrix.shape))}",
    )


def _read_file(path: Path, channels: Sequence[Channel], layout: Layout) -> list[Array]:
    if path.suffix.lower() == ".mat":
        return fit_matrix(read_matlab(path)[0], channels, layout, path)
    formats = sorted({channel.storage.format for channel in channels})
    if len(formats) > 1:
        raise DataError(path, f"its header gives it more than one format: {formats}")
    if formats[0] not in packing.SAMPLE_BITS:
        known = ", ".join(map(str, sorted(packing.SAMPLE_BITS)))
        raise DataError(path, f"is in WFDB format {formats[0]}; the formats read are {known}")
    return (_read_flac if formats[0] in _FLAC_FORMATS else _read_binary)(path, channels, layout)


def read_samples(header_path: Path, layout: Layout) -> list[Array]:
    """Each channel's samples as they are stored, in the header's order."""
    (name, storage), *others = {(channel.file, channel.storage) for channel in layout.channels}
    if not others and storage.format != _NULL_FORMAT:  # the usual case
        path = locate_signal(header_path, name, may_be_renamed=True)
        return _read_file(path, layout.channels, layout)
    files: dict[str, list[int]] = {}
    rows: dict[int, Array] = {}
    for index, channel in enumerate(layout.channels):
        if channel.storage.format == _NULL_FORMAT and layout.frames:
            rows[index] = np.broadcast_to(np.nan, layout.frames * channel.storage.per_frame)
        else:
            files.setdefault(channel.file, []).append(index)
    suffixes = [name.rpartition(".")[2].lower() for name in files]
    for (name, indices), suffix in zip(files.items(), suffixes, strict=True):
        path = locate_signal(header_path, name, may_be_renamed=suffixes.count(suffix) == 1)
        channels = [layout.channels[index] for index in indices]
        rows.update(zip(indices, _read_file(path, channels, layout), strict=True))
    if len({len(row) / layout.channels[n].storage.per_frame for n, row in rows.items()}) > 1:
        raise DataError(header_path, "its signal files differ in length")
    return [rows[index] for index in range(len(rows))]
