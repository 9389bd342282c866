"""NIfTI, MRC and DICOM, as nibabel, mrcfile and pydicom write and read them."""

import struct
import sys
from pathlib import Path

import mrcfile
import nibabel
import numpy as np
import pydicom
import pytest
import tifffile
from numpy.testing import assert_allclose
from pydicom.uid import CTImageStorage, ExplicitVRLittleEndian, generate_uid

import pdbench
from pdbench import problems

VOLUME = np.random.default_rng(0).random((5, 8, 10), np.float32)  # slices, rows and columns
TURNED = np.array([[0, -0.5, 0, 10], [0.5, 0, 0, -20], [0, 0, -1.5, 30], [0, 0, 0, 1]])


def denoised():
    return pdbench.solve(problems.tv_l2(VOLUME, spacing=(3, 1, 1))).x


def write_slice(path, pixels, z, series, intercept=-1024):
    file = pydicom.Dataset()
    file.file_meta = pydicom.dataset.FileMetaDataset()
    file.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    file.set_pixel_data(pixels.astype(np.uint16), "MONOCHROME2", 16)
    file.SOPClassUID, file.SeriesInstanceUID, file.Modality = CTImageStorage, series, "CT"
    file.ImagePositionPatient, file.ImageOrientationPatient = [3, 4, z], [1, 0, 0, 0, 1, 0]
    file.PixelSpacing, file.RescaleSlope, file.RescaleIntercept = [0.5, 0.5], 2, intercept
    file.save_as(path, enforce_file_format=True)


def write_series(places=(0, 1.5, 3, 4.5, 6)):
    """The files' names are not in the slices' order. Returns the values in Hounsfield's units."""
    Path("scan").mkdir(exist_ok=True)
    stored, series = (1000 * VOLUME).round(), generate_uid()
    for k, z in enumerate(places):
        write_slice(f"scan/{series}.{3 * k % 5}", stored[k], z, series, intercept=-1024 + k)
    return 2 * stored - 1024 + np.arange(5)[:, None, None]


@pytest.mark.parametrize("suffix", ["nii", "nii.gz"])
def test_nifti_is_solved_with_its_spacing_and_keeps_its_place(cli, suffix):
    nibabel.save(nibabel.Nifti1Image(VOLUME.T, TURNED), f"in.{suffix}")
    said = cli("solve", "tv-l2", f"in.{suffix}", "-o", f"out.{suffix}").stderr
    assert "spaced 1.5 × 0.5 × 0.5" in said
    written = nibabel.load(f"out.{suffix}")
    assert_allclose(written.affine, TURNED, atol=1e-5)
    assert_allclose(written.get_fdata().T, denoised(), atol=1e-3)


def test_nifti_is_rescaled(cli):
    image = nibabel.Nifti1Image(500 * VOLUME.T - 100, TURNED, dtype=np.int16)
    nibabel.save(image, "in.nii")
    assert nibabel.load("in.nii").dataobj.slope != 1
    cli("solve", "tv-l2", "in.nii", "--lambda", 1e6, "-o", "out.nii")
    assert_allclose(nibabel.load("out.nii").get_fdata(), image.get_fdata(), atol=0.02)


def test_nan_in_nifti_is_a_hole(cli):
    holed = VOLUME.copy()
    holed[2, 3, 4] = np.nan
    nibabel.save(nibabel.Nifti1Image(holed.T, TURNED), "in.nii")
    assert "1 of 400" in cli("solve", "inpaint", "in.nii").stderr


def test_mrc_is_solved_with_its_spacing_and_keeps_its_place(cli):
    with mrcfile.new("in.mrc", VOLUME) as file:
        file.voxel_size, file.header.origin = (2, 2, 6), (7, 8, 9)
    cli("solve", "tv-l2", "in.mrc", "-o", "out.mrc")
    with mrcfile.open("out.mrc") as file:
        assert file.voxel_size.item() == pytest.approx((2, 2, 6))
        assert file.header.origin.item() == (7, 8, 9)
        assert_allclose(file.data, denoised(), atol=1e-3)


def test_a_dicom_series_is_ordered_rescaled_and_placed(cli):
    values = write_series()
    said = cli("solve", "tv-l2", "scan", "--lambda", 1e6, "-o", "out.nii").stderr
    assert "spaced 1.5 × 0.5 × 0.5" in said
    assert "warning" not in said
    written = nibabel.load("out.nii")
    assert_allclose(written.get_fdata().T, values, atol=0.6)
    # NIfTI's x and y point the other way from DICOM's.
    assert_allclose(written.affine[:3], [[-0.5, 0, 0, -3], [0, -0.5, 0, -4], [0, 0, 1.5, 0]])


def test_one_dicom_file_is_a_picture(cli):
    write_slice("one.dcm", stored := (1000 * VOLUME[0]).round(), 0, generate_uid())
    cli("solve", "tv-l2", "one.dcm", "--lambda", 1e6, "-o", "out.tif")
    assert_allclose(tifffile.imread("out.tif"), 2 * stored - 1024, atol=0.6)
    assert ".nii" in cli("solve", "tv-l2", "one.dcm", "-o", "out.dcm", status=2).stderr


def test_a_missing_slice_and_a_second_series_are_named(cli):
    write_series((0, 1.5, 3, 6, 7.5))
    assert "Is one missing?" in cli("solve", "tv-l2", "scan", "--tol", 1e-2).stderr
    write_series()
    assert "2 DICOM series" in cli("solve", "tv-l2", "scan", status=2).stderr


@pytest.mark.parametrize(("name", "layout", "at"), [("a.nii", "<3h", 42), ("a.mrc", "<3i", 0)])
def test_a_file_that_is_cut_short_or_claims_too_much_is_refused(cli, name, layout, at):
    nibabel.save(nibabel.Nifti1Image(VOLUME.T, TURNED), "a.nii")
    mrcfile.write("a.mrc", VOLUME)
    whole = bytearray(Path(name).read_bytes())
    Path(name).write_bytes(whole[:-100])
    assert "cut short" in cli("solve", "tv-l2", name, status=2).stderr
    struct.pack_into(layout, whole, at, 30_000, 30_000, 30_000)
    Path(name).write_bytes(whole)
    assert "30,000" in cli("solve", "tv-l2", name, status=2).stderr.replace("30000", "30,000")


def test_without_simpleitk_the_extra_is_named(cli, monkeypatch):
    mrcfile.write("in.mrc", VOLUME)
    monkeypatch.setitem(sys.modules, "SimpleITK", None)
    assert "pdbench[medical]" in cli("solve", "tv-l2", "in.mrc", status=2).stderr
