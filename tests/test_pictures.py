import io
import struct
import zlib
from contextlib import suppress

import numpy as np
import png
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageOps

from pdbench import datasets
from pdbench._checks import InputError
from pdbench.datasets._names import PICTURES
from pdbench.datasets._pictures import parse_picture

# Dim, so that scaling by its own maximum would show.
GREY = np.random.default_rng(0).integers(5, 100, (6, 9)).astype(np.uint8)
DEEP = GREY.astype(np.uint16) * 257
RGB = np.dstack([GREY] * 3)


def by_pillow(image, form, **options):
    image = image if isinstance(image, Image.Image) else Image.fromarray(image)
    image.save(buffer := io.BytesIO(), form, **options)
    return buffer.getvalue()


def by(save, *arguments, **options):
    save(buffer := io.BytesIO(), *arguments, **options)
    return buffer.getvalue()


def deep_png(pixels):
    return by(png.from_array(pixels.reshape(len(pixels), -1), "RGB;16").write)


def with_palette():
    image = Image.fromarray(255 - GREY).convert("P")
    image.putpalette(np.repeat(np.arange(255, -1, -1), 3).tolist())
    return image


FORMS = {
    **{form: by_pillow(GREY, form) for form in ("png", "tiff", "bmp", "gif", "ppm")},
    **{f"16-bit {form}": by_pillow(DEEP, form) for form in ("png", "tiff", "ppm")},
    "16-bit LZW": by_pillow(DEEP, "tiff", compression="tiff_lzw"),
    "big-endian": by(tifffile.imwrite, DEEP, byteorder=">"),
    "white is zero": by(tifffile.imwrite, ~DEEP, photometric="miniswhite"),
    "signed": by(tifffile.imwrite, (DEEP.astype(int) - 32768).astype(np.int16)),
    "float32": by(tifffile.imwrite, (GREY / 255).astype(np.float32)),
    "float64 planes": by(
        tifffile.imwrite, np.stack([GREY / 255] * 3), photometric="rgb", planarconfig="separate"
    ),
    "palette": by_pillow(with_palette(), "png"),
    "colour": by_pillow(RGB, "png"),
    "alpha": by_pillow(np.dstack([RGB, 255 - GREY]), "png"),
    "grey and alpha": by_pillow(np.dstack([GREY, 255 - GREY]), "png"),
    "16-bit colour": deep_png(np.dstack([DEEP] * 3)),
    "npy": by(np.save, GREY),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "Photo é.PNG").write_bytes(content)
        return path

    return write


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_picture(form, file):
    image = datasets.load_image(file(FORMS[form]))
    assert image.dtype == np.float64
    assert_allclose(image, GREY / 255, atol=2e-8)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_rotation(orientation, file):
    exif = Image.Exif()
    exif[0x0112] = orientation
    content = by_pillow(GREY, "png", exif=exif)
    upright = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(content)))) / 255
    tagged = [
        by(tifffile.imwrite, pixels, extratags=[(0x0112, "H", 1, orientation)])
        for pixels in (GREY, DEEP)
    ]
    for each in (content, *tagged):
        assert_allclose(datasets.load_image(file(each)), upright)


def test_colour_becomes_luma(file):
    assert_allclose(
        datasets.load_image(file(by_pillow(255 * np.eye(3, dtype=np.uint8)[None], "png"))),
        [[0.2125, 0.7154, 0.0721]],
    )


def claiming(side):
    header = b"IHDR" + struct.pack(">II", side, side) + FORMS["png"][24:29]
    return FORMS["png"][:12] + header + struct.pack(">I", zlib.crc32(header)) + FORMS["png"][33:]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (by(tifffile.imwrite, np.array([[0, np.nan]], dtype=np.float32)), "row 1, column 2 is NaN"),
        (claiming(100_000), "limit is 400,000,000 pixels. Set PDBENCH_MAX_PIXELS"),
        (FORMS["png"][:70], "cannot be read"),
        (b"a,b\n1,2\n", "not a picture"),
        (by_pillow(GREY, "gif", save_all=True, append_images=[Image.fromarray(~GREY)]), "several"),
        (by(np.save, GREY.astype(np.int64)), "one flat grey"),
        (by(tifffile.imwrite, GREY.astype(np.int32)), "one flat grey"),
        (b"P6 1 1 65535 abcdef", "only at 8 bits"),
    ],
    ids=range(8),
)
def test_a_bad_picture_is_refused(content, message, file):
    with pytest.raises(ValueError, match=f"Photo é.PNG: .*{message}"):
        datasets.load_image(file(content))


def test_a_picture_past_pillows_own_limit_is_read(file, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert datasets.load_image(file(FORMS["png"])).shape == (6, 9)
    assert Image.MAX_IMAGE_PIXELS == 10


@settings(max_examples=300)
@given(st.sampled_from(sorted(FORMS)), st.integers(0, 200), st.integers(0, 40))
def test_any_damage_gives_a_picture_or_a_clear_error(form, place, byte):
    with suppress(InputError):
        pixels = parse_picture(
            FORMS[form][:place] + bytes([byte]) + FORMS[form][place + 1 :]
        ).pixels
        assert pixels.ndim in (3, 4)


@pytest.mark.parametrize("name", PICTURES)
def test_bundled_pictures_are_grey_from_0_to_1(name):
    image = datasets.load_image(name)
    assert image.ndim == 2
    assert 0 <= image.min() < image.max() <= 1


def test_shape_and_noise():
    clean, noisy = (datasets.load_image("moon", (60, 80), noise) for noise in (0, 0.05))
    assert clean.shape == (60, 80)
    assert (noisy - clean).std() == pytest.approx(0.05, rel=0.05)
    assert_array_equal(noisy, datasets.load_image("moon", (60, 80), 0.05))
    assert (
        datasets.load_image("moon", (60, 80), salt_pepper=0.2) != clean
    ).mean() == pytest.approx(0.2, rel=0.1)


@pytest.mark.parametrize(
    ("pixels", "suffix"),
    [
        (GREY, ".png"),
        (DEEP + 1, ".png"),
        (np.dstack([GREY, 2 * GREY, GREY[::-1], 255 - GREY]), ".png"),
        (np.dstack([DEEP + 1, 2 * DEEP, DEEP[::-1]]), ".png"),
        (np.dstack([DEEP + 1, 2 * DEEP, DEEP[::-1], DEEP]), ".TIF"),
        (np.dstack([GREY, GREY[::-1]]), ".tif"),
        (GREY.astype(np.float32) * 3, ".tiff"),
    ],
)
def test_solve_keeps_colour_and_depth(pixels, suffix, cli, file, tmp_path):
    # With so large a λ, TV-L1's answer is its input.
    cli(
        "solve",
        "tv-l1",
        file(by(np.save, pixels)),
        "--lambda",
        10,
        "--tol",
        1e-12,
        "--output",
        f"out{suffix}",
    )
    result = parse_picture((tmp_path / f"out{suffix}").read_bytes()).pixels
    assert result.dtype == pixels.dtype
    assert_allclose(result, np.atleast_3d(pixels), rtol=1e-6)
