"""Depths, stacks and metadata, into files and out of them."""

import io
import tracemalloc

import imagecodecs
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms
from test_pictures import DEEP, GREY, by, by_pillow

from pdbench import datasets
from pdbench._checks import InputError
from pdbench.datasets._pictures import Output, Picture, parse_picture
from pdbench.datasets._sources import read_picture

RNG = np.random.default_rng(1)
VOLUME = RNG.integers(2**16, size=(5, 6, 7), dtype=np.uint16)
COLOUR = RNG.integers(256, size=(6, 9, 3), dtype=np.uint8)
INKS = np.dstack([COLOUR, GREY])
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def tiff(pixels, **options):
    return by(tifffile.imwrite, pixels, **options)


def imagej(pixels, axes, resolution=None, truncate=False, **said):
    said["axes"] = axes
    return tiff(pixels, imagej=True, resolution=resolution, truncate=truncate, metadata=said)


def ome(pixels, axes, **said):
    return tiff(pixels, ome=True, photometric="minisblack", metadata={"axes": axes, **said})


def pages(*arrays, reduced=(), **options):
    with tifffile.TiffWriter(buffer := io.BytesIO(), ome=options.pop("ome", False)) as writer:
        for k, array in enumerate(arrays):
            writer.write(array, subfiletype=int(k in reduced), **options)
    return buffer.getvalue()


def cmyk(form, **options):
    return by_pillow(Image.frombytes("CMYK", (9, 6), INKS.tobytes()), form, **options)


@pytest.fixture
def copy(tmp_path):
    """Write a file's channels back unchanged. Gives what is read from that, and the notes."""

    def through(content, suffix):
        picture = parse_picture(content)
        output = Output(picture, tmp_path / f"out{suffix}", picture.shape)
        output.write(picture.channel(k) for k in range(picture.colours))
        return read_picture(output.path), "\n".join(output.notes).replace(str(tmp_path), "")

    return through


@pytest.mark.parametrize("kind", ["int8", "int16", "int32", "uint32", "int64", "uint64"])
def test_integers_are_in_order_and_keep_their_type(kind, copy):
    limits = np.iinfo(kind)
    content = tiff(np.array([[limits.min, limits.max // 2, limits.max]], kind))
    result, notes = copy(content, ".tif")
    assert (result.pixels.dtype, notes) == (kind, "")
    assert_allclose(result.grey(), [[0, 0.75 if limits.min else 0.5, 1]], atol=0.003)


@pytest.mark.parametrize("bits", [2, 4, 10, 12, 14])
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
def test_packed_tiff_reaches_white(bits, photometric, copy):
    values = np.array([[0, 1, 2**bits - 1]] * 2, np.uint8 if bits < 8 else np.uint16)
    content = tiff(values, bitspersample=bits, photometric=photometric)
    expected = abs(values / (2**bits - 1) - (photometric == "miniswhite"))
    assert_allclose(parse_picture(content).grey(), expected)
    result, notes = copy(content, ".tif")
    assert_allclose(result.grey(), expected, atol=1e-5)
    assert f"{bits} bits" in notes


@pytest.mark.parametrize("codec", ["jp2", "j2k"])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("kind", "bits"), [("u1", 4), ("u1", 8), ("i1", 8), ("u2", 12), ("i2", 12), ("u2", 16)]
)
def test_jpeg_2000_reaches_white(kind, bits, channels, codec):
    levels = np.tile([0, 1, 2**bits - 1], (8, 3))
    values = np.dstack([levels - 2 ** (bits - 1) * (kind[0] == "i")] * channels).astype(kind)
    content = imagecodecs.jpeg2k_encode(values, 0, codecformat=codec, bitspersample=bits)
    assert_allclose(parse_picture(bytes(content)).grey(), levels / (2**bits - 1))


@pytest.mark.parametrize(
    ("mode", "compression"),
    [
        ("1", "group4"),
        ("1", "raw"),
        ("P", "tiff_lzw"),
        ("RGB", "jpeg"),
        ("YCbCr", "jpeg"),
        ("YCbCr", "raw"),
        ("RGBA", "packbits"),
        ("LA", "raw"),
        ("CMYK", "raw"),
    ],
)
def test_tiff_looks_as_it_does_to_pillow(mode, compression):
    content = by_pillow(Image.fromarray(COLOUR).convert(mode), "tiff", compression=compression)
    theirs = np.asarray(Image.open(io.BytesIO(content)).convert("RGB"))
    assert_allclose(parse_picture(content).grey(), Picture.plain(theirs).grey(), atol=0.005)


def test_associated_alpha_is_divided_out():
    content = tiff(np.array([[[10, 20, 30, 51]]], np.uint8), extrasamples=["assocalpha"])
    assert parse_picture(content).pixels.tolist() == [[[50, 100, 150, 51]]]


@pytest.mark.parametrize("metadata", [None, {}])
def test_overviews_are_not_pictures(metadata):
    for content in (
        pages(GREY, GREY[::2, ::2], reduced=[1], metadata=metadata),
        pages(COLOUR[:2, :2], GREY, reduced=[0], metadata=metadata),
    ):
        assert_array_equal(parse_picture(content).pixels[..., 0], GREY)


STACKS = {
    "tifffile": tiff(VOLUME),
    "bare pages": pages(*VOLUME, metadata=None),
    "a series for each page": pages(*VOLUME),
    "compressed": tiff(VOLUME, compression="lzw", byteorder=">", bigtiff=True),
    "with a thumbnail": pages(*VOLUME, GREY, reduced=[5], metadata=None),
    "ImageJ": imagej(VOLUME, "ZYX"),
    "ImageJ with one IFD": imagej(VOLUME, "ZYX", truncate=True),
    "ImageJ with no axes given": tiff(VOLUME, imagej=True, truncate=True),
    "ImageJ with only a count": tiff(VOLUME, description="ImageJ=1.54\nimages=5\n", metadata=None),
    "a movie": imagej(VOLUME, "TYX"),
    "OME": ome(VOLUME, "ZYX"),
    "npy": by(np.save, np.asfortranarray(VOLUME)),
    "npz": by(np.savez_compressed, VOLUME),
}


@pytest.mark.parametrize("form", STACKS)
def test_stacks_give_the_same_volume(form, copy, monkeypatch):
    for suffix in (".tif", ".npy"):
        result, _ = copy(STACKS[form], suffix)
        assert_array_equal(result.pixels, VOLUME[..., None], strict=True)
        assert result.spacing is None
    monkeypatch.setenv("PDBENCH_MAX_PIXELS", "100")
    with pytest.raises(InputError, match="5 × 6 × 7 pixels"):
        parse_picture(STACKS[form])


SIZES = {"PhysicalSizeX": 0.25, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 1500}


@pytest.mark.parametrize(
    ("content", "spacing", "unit"),
    [
        (imagej(VOLUME, "ZYX", (4, 2), spacing=1.5, unit="mm"), (1.5, 0.5, 0.25), "mm"),
        (imagej(VOLUME, "ZYX", (4, 2), unit="\\u00B5m"), (1, 0.5, 0.25), "µm"),
        (imagej(VOLUME, "ZYX", spacing=200, unit="um", zunit="nm"), (0.2, 1, 1), "um"),
        (tiff(VOLUME, metadata={"spacing": 3, "unit": "nm"}), (3, 1, 1), "nm"),
        (imagej(DEEP, "YX", (4, 2), unit="micron"), (0.5, 0.25), "micron"),
        (imagej(COLOUR, "YXS", (4, 2), unit="cm"), (0.5, 0.25), "cm"),
        (ome(VOLUME / 3, "ZYX", **SIZES, PhysicalSizeZUnit="nm"), (1.5, 0.5, 0.25), "µm"),
    ],
)
def test_spacing_is_kept_or_its_loss_is_said(content, spacing, unit, copy):
    result, notes = copy(content, ".tif")
    assert result.spacing == pytest.approx(spacing)
    assert (result.calibration.unit, notes) == (unit, "")
    assert "pixel size" in copy(content, ".npy")[1]


def test_a_movie_keeps_its_axis_and_settings(copy, tmp_path):
    said = {"unit": "um", "finterval": 0.2, "Labels": list("abcde")}
    result, _ = copy(imagej(VOLUME, "TYX", (4, 4), **said), ".tif")
    assert result.spacing is None
    with tifffile.TiffFile(tmp_path / "out.tif") as written:
        assert written.imagej_metadata.items() >= (said | {"frames": 5}).items()
        assert written.pages.first.resolution == (4, 4)


DYES = np.stack([VOLUME, VOLUME // 2], axis=-1)
RGB_STACK = np.stack([COLOUR, ~COLOUR])


@pytest.mark.parametrize(
    ("content", "pixels"),
    [
        (imagej(np.moveaxis(DYES, -1, 1), "ZCYX"), DYES),
        (imagej(VOLUME, "CYX", mode="composite"), np.moveaxis(VOLUME, 0, -1)),
        (imagej(VOLUME[:2], "CYX", Ranges=(0, 1, 0, 1)), np.moveaxis(VOLUME[:2], 0, -1)),
        (ome(np.moveaxis(DYES, -1, 0), "CZYX", Channel={"Name": ["DAPI", "GFP"]}), DYES),
        (tiff(DYES, photometric="minisblack", planarconfig="contig"), DYES),
        (imagej(RGB_STACK, "ZYXS"), RGB_STACK),
        (pages(*RGB_STACK, metadata=None), RGB_STACK),
        (by(np.save, RGB_STACK), RGB_STACK),
    ],
)
def test_channels_are_not_slices_or_alpha(content, pixels, copy):
    result, _ = copy(content, ".tif")
    assert_array_equal(result.pixels, pixels)
    assert result.colours == pixels.shape[-1]


def test_the_grey_of_dyes_is_their_mean():
    grey = parse_picture(imagej(np.moveaxis(DYES, -1, 1), "ZCYX")).grey()
    assert_allclose(grey, DYES.mean(axis=-1) / 65535)


@pytest.mark.parametrize("suffix", [".npy", ".tif"])
@pytest.mark.parametrize("shape", [(5, 6, 3), (3, 6, 7), (5, 1, 7), (5, 6, 1)])
def test_a_thin_volume_does_not_become_colour(shape, suffix, copy):
    volume = RNG.random((*shape, 1))
    assert_array_equal(copy(by(np.save, volume), suffix)[0].pixels, volume, strict=True)


HYPER = np.stack([VOLUME] * 2)
HOLED = np.where(np.arange(210).reshape(5, 6, 7) == 51, np.nan, 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (imagej(HYPER, "TZYX"), "time 2, depth 5.*Save each time point"),
        (ome(HYPER, "TZYX"), "more axes"),
        (tiff(HYPER), "more axes"),
        (by(np.save, HYPER), r"shape is \(2, 5, 6, 7\)"),
        (pages(GREY, GREY[:3, :5], metadata=None), "make no stack: 6 × 9.*3 × 5"),
        (pages(GREY, DEEP), "make no stack"),
        (pages(VOLUME, VOLUME), "several stacks"),
        (pages(GREY, GREY, ome=True), "several pictures or positions"),
        (imagej(VOLUME, "ZYX", truncate=True)[:-100], "slices are missing"),
        (tiff(VOLUME, truncate=True)[:-100], "missing|cannot be read"),
        (pages(*VOLUME, metadata=None)[:-400], "missing|cannot be read"),
        (ome(VOLUME, "ZYX").replace(b'SizeZ="5"', b'SizeZ="6"'), "slices are missing"),
        (tiff(HOLED), "slice 2, row 2, column 3 is NaN"),
    ],
)
def test_what_is_not_one_whole_volume_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_picture(content)


def test_load_image_resizes_a_volume_and_adds_noise(tmp_path):
    tifffile.imwrite(path := tmp_path / "stack.tif", np.full((5, 6, 7), 51, np.uint8))
    noisy = datasets.load_image(path, (10, 20, 30), noise=0.02)
    assert_allclose(noisy, 0.2 + np.random.default_rng(0).normal(0, 0.02, (10, 20, 30)))
    with pytest.raises(InputError, match=r"\[depth, height, width\]"):
        datasets.load_image(path, (20, 30))


def test_a_volume_is_in_float64_only_once(tmp_path):
    tifffile.imwrite(path := tmp_path / "stack.tif", np.zeros((128, 128, 128), np.uint16))
    tracemalloc.start()
    try:
        volume = datasets.load_image(path, noise=0.1)
        Output(read_picture(path), tmp_path / "out.tif", volume.shape).write([volume])
        assert tracemalloc.get_traced_memory()[1] < 1.9 * volume.nbytes
    finally:
        tracemalloc.stop()


TAGGED = [
    tiff(COLOUR.astype(np.uint16) * 200, iccprofile=SRGB, resolution=(300, 150)),
    tiff(COLOUR, iccprofile=SRGB, resolution=(300 / 2.54, 150 / 2.54), resolutionunit="centimeter"),
    by_pillow(Image.fromarray(COLOUR).convert("P"), "png", icc_profile=SRGB, dpi=(300, 150)),
    by_pillow(COLOUR, "jpeg", icc_profile=SRGB, dpi=(300, 150)),
]


@pytest.mark.parametrize("content", TAGGED)
@pytest.mark.parametrize("suffix", [".png", ".tif", ".jpg", ".webp", ".bmp", ".ppm", ".npy"])
def test_profile_and_dpi_are_kept_or_their_loss_is_said(content, suffix, copy):
    result, notes = copy(content, suffix)
    keeps_profile = suffix in (".png", ".tif", ".jpg", ".webp")
    keeps_dpi = suffix in (".png", ".tif", ".jpg", ".bmp")
    assert (result.profile == SRGB) == keeps_profile == ("profile" not in notes)
    assert (result.dpi == pytest.approx((300, 150), abs=0.1)) == keeps_dpi == ("DPI" not in notes)


def test_cmyk_is_kept_or_its_loss_is_said(copy):
    profile = SRGB[:16] + b"CMYK" + SRGB[20:]
    content = cmyk("jpeg", icc_profile=profile, quality=100)
    for suffix in (".tif", ".jpg"):
        result, notes = copy(content, suffix)
        assert (result.colour_space, result.profile, notes) == ("CMYK", profile, "")
        assert_allclose(result.pixels, INKS.astype(int), atol=20)
    result, notes = copy(content, ".png")
    assert "RGB, not CMYK" in notes
    assert "profile" in notes
    assert result.profile is None
    theirs = np.asarray(Image.open(io.BytesIO(content)).convert("RGB"), int)
    assert_allclose(result.pixels, theirs, atol=1)


@pytest.mark.parametrize(("suffix", "longest"), [(".webp", 16_383), (".jpg", 65_500)])
def test_a_side_may_reach_the_formats_limit(suffix, longest, copy):
    line = np.zeros((1, longest + 1), np.uint8)
    assert copy(by(np.save, line[:, 1:]), suffix)[0].shape == (1, longest)
    for pixels in (line, line.T):
        with pytest.raises(InputError, match=f"a side may be {longest:,}"):
            copy(by(np.save, pixels), suffix)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (tiff(np.zeros((5, 6, 7), "f2"), metadata={"spacing": 2}), "out.tif", "type or metadata"),
        (tiff(VOLUME), "out.png", "cannot hold a volume"),
        (tiff(np.zeros((2, 16_384), np.uint8)), "out.webp", "a side may be"),
        (imagej(VOLUME, "CYX", mode="composite"), "out.png", "5 channels"),
    ],
)
def test_solve_refuses_an_output_before_it_solves(content, name, message, cli, tmp_path):
    (tmp_path / "in.tif").write_bytes(content)
    said = cli("solve", "tv-l2", "in.tif", "--output", name, status=2).stderr
    assert message in said
    assert "λ" not in said


def test_an_answer_in_other_units_is_float_or_stretched(tmp_path):
    sinogram = parse_picture(imagej(DEEP, "YX", (4, 2), unit="mm"))
    answer = RNG.normal(size=(9, 9))
    Output(sinogram, tmp_path / "out.tif", (9, 9)).write([answer])
    assert_array_equal(tifffile.imread(tmp_path / "out.tif"), answer.astype("f4"), strict=True)
    (output := Output(sinogram, tmp_path / "out.png", (9, 9))).write([answer])
    assert "stretched" in output.notes[0]
    stretched = (answer - answer.min()) / np.ptp(answer)
    assert_allclose(datasets.load_image(output.path), stretched, atol=1e-5)
    assert "stretched" in Output(sinogram, output.path, DEEP.shape, new_units=True).notes[0]
