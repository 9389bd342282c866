"""The formats of one picture. Pillow reads them, and imagecodecs the depths that it would cut."""

import io
import re

import imagecodecs
import numpy as np
from PIL import Image

from pdbench._checks import InputError
from pdbench.datasets._pictures.record import ORIENTATION, Picture, check_pixels, positive

FORMATS = ["PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP", "JPEG2000", "TGA"]
_CODESTREAM = b"\xff\x4f\xff\x51"  # JPEG 2000's, which starts with the sizes


def read_photo(data: bytes) -> Picture:
    theirs, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # our limit stands in for it
    try:
        image = Image.open(io.BytesIO(data), formats=FORMATS)
        check_pixels(image.height, image.width)
        # A camera's JPEG has a preview, and a TIFF's pages have been counted.
        if image.format not in ("MPO", "TIFF") and getattr(image, "n_frames", 1) > 1:
            raise InputError(
                "it holds several pictures. Save one on its own, or all as a TIFF stack"
            )
        picture = _decoded(image, data)
        exif = image.getexif()  # after decoding, which turns a TIFF and drops its tag
    finally:
        Image.MAX_IMAGE_PIXELS = theirs
    x, y = map(positive, image.info.get("dpi", (0, 0)))
    return picture._replace(
        profile=picture.profile or image.info.get("icc_profile"),
        dpi=(x, y) if x and y else None,
        unread=("the EXIF data",) if exif.keys() - {ORIENTATION} else (),
    ).upright(exif.get(ORIENTATION, 1))


def _decoded(image: Image.Image, data: bytes) -> Picture:
    if re.match(rb"P[36](\s+(#.*\s+)*\d+){2}\s+(?!255\s)\d{3,}", data[:1000]):
        raise InputError("colour PPM is read only at 8 bits. Save it as PNG or TIFF")
    if image.format == "PNG" and data[24] == 16 and data[25] != 0:  # 16 bits, and not plain grey
        return Picture.plain(imagecodecs.png_decode(data))
    return _jpeg2000(image, data) if image.format == "JPEG2000" else _by_pillow(image)


def _by_pillow(image: Image.Image) -> Picture:
    if image.mode == "CMYK":
        return Picture(np.asarray(image), "CMYK")
    if image.mode == "I":  # how Pillow opens some 16-bit files
        return Picture.plain(np.asarray(image).astype(np.uint16))
    if image.mode in ("L", "RGB") and image.has_transparency_data:
        return Picture.plain(np.asarray(image.convert(image.mode + "A")))
    if image.mode in ("1", "L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
        return Picture.plain(np.asarray(image))
    pixels = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    grey_palette = image.mode == "P" and (pixels[..., :3] == pixels[..., :1]).all()
    return Picture.plain(pixels[..., 2:] if grey_palette else pixels)


def _jpeg2000(image: Image.Image, data: bytes) -> Picture:
    """Neither library tells the depth or the profile, so they are read from the header."""
    start = data.index(_CODESTREAM)
    is_signed, bits = data[start + 42] >= 128, data[start + 42] % 128 + 1
    if image.mode in ("P", "PA") or (bits == 8 and not is_signed):
        picture = _by_pillow(image)
    else:
        pixels = imagecodecs.jpeg2k_decode(data)
        picture = Picture(pixels, "CMYK") if image.mode == "CMYK" else Picture.plain(pixels)
        picture = picture._replace(bits=bits if bits < 8 * pixels.itemsize else None)
    if box := re.search(rb"(?s)(.{4})colr\x02..", data[:start]):
        return picture._replace(profile=data[box.end() : box.start() + int.from_bytes(box[1])])
    return picture
