"""A map's image as 8-bit grey."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mrta.errors import InputError
from mrta.files.text import read_bytes

MAP_CELLS = 25_000_000
MAP_SIDE = 20_000
_IMAGE_BYTES = 110_000_000
_FORMATS = ("PNG", "BMP", "PPM", "JPEG", "GIF", "TIFF")
_PGM_HEADER = re.compile(rb"P([25])" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})" * 3 + rb"\s")

Grey = NDArray[np.uint8]


def read_image(path: Path) -> tuple[Grey, NDArray[np.bool_]]:
    """The grey levels, top row first, and which pixels are not fully opaque."""
    data = read_bytes(path, _IMAGE_BYTES)
    try:
        # Pillow before 9.2 reads neither plain PGM nor unusual maximum values.
        if header := _PGM_HEADER.match(data[:65536]):
            grey = _read_pgm(path, header, data[header.end() :])
            return grey, np.zeros(grey.shape, bool)
        return _read_other(path, data)
    except InputError:
        raise
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise _too_large(path) from None
    except (OSError, ValueError, SyntaxError, DeprecationWarning):
        raise InputError(
            f"{path}: the image is damaged, cut short or not a PGM, PNG or BMP; save the map again"
        ) from None


def _read_pgm(path: Path, header: re.Match[bytes], body: bytes) -> Grey:
    form, width, height, white = map(int, header.groups())
    _check_size(path, width, height)
    if form == 5:
        levels = np.frombuffer(body, ">u2" if white > 255 else "u1", width * height)
    else:
        with warnings.catch_warnings():
            # Older NumPy only warns of text that is no number.
            warnings.simplefilter("error")
            levels = np.fromstring(re.sub(rb"#[^\r\n]*", b"", body), np.int32, sep=" ")
    levels = levels[: width * height].reshape(height, width)
    if not 0 < white < 65536 or levels.min() < 0 or levels.max() > white:
        raise ValueError("grey levels out of range")
    return _to_eight_bits(levels, white)


def _read_other(path: Path, data: bytes) -> tuple[Grey, NDArray[np.bool_]]:
    with warnings.catch_warnings():
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
    _check_size(path, *image.size)
    if image.mode.startswith("I"):
        levels = np.asarray(image)
        return _to_eight_bits(levels.clip(0, 65535), 65535), levels == image.info.get(
            "transparency", -1
        )
    coloured = image.convert("RGBA")
    return np.asarray(coloured.convert("L")), np.asarray(coloured.getchannel("A")) < 255


def _to_eight_bits(levels: NDArray[np.integer], white: int) -> Grey:
    grey: Grey = np.rint(np.arange(white + 1) * 255 / white).astype(np.uint8)[levels]
    return grey


def _check_size(path: Path, width: int, height: int) -> None:
    if width * height > MAP_CELLS or max(width, height) > MAP_SIDE:
        raise _too_large(path)


def _too_large(path: Path) -> InputError:
    return InputError(
        f"{path}: the map passes the limit of {MAP_CELLS:,} cells, or of {MAP_SIDE:,} a side; "
        "crop it or save it at a coarser resolution"
    )
