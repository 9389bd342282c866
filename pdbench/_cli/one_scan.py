"""`pdbench solve` on a sinogram, or a stack of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, Quoted
from pdbench._cli.shared import check_not_input, say
from pdbench._cli.tally import Tally
from pdbench._experiments.instances import Instance
from pdbench._experiments.library import Data
from pdbench._files import about
from pdbench._options import Choice
from pdbench.datasets._instruments import read_angles
from pdbench.datasets._pictures import Output, Picture
from pdbench.datasets._pictures.record import check_pixels
from pdbench.datasets._scenes import checked_centre
from pdbench.datasets._sources import read_picture
from pdbench.problems._axis import NO_AXIS, axis_of
from pdbench.problems._lambdas import for_tomography
from pdbench.problems._sinograms import dead_columns, filled, has_negative_parts, size_for

_MOST_SAMPLED = 16  # slices, from which the axis, the size and λ are taken
_MOST_NAMED = 8  # columns


def reconstruct(
    chosen: Choice, source: str | Path, path: Path | None, tally: Tally, **flags: Any
) -> None:
    if "angles" not in flags:
        raise InputError(
            "tomography needs --angles 0:180, for views spread evenly over [0°, 180°), "
            "or a file of degrees"
        )
    picture = read_picture(source, may_have_gaps=True)
    with about(source):
        scan = _Scan(picture)
    angles = read_angles(str(flags["angles"]), scan.mean)
    check_not_input(path, angles.file)
    centre, notes = _centre(flags.get("centre", "auto"), scan.mean, angles.values)
    options = {"positive": "signed" not in flags, **chosen.options}
    if "size" not in options:
        options["size"] = max(size_for(each, angles.values, centre) for each in scan.sample)
        if options["size"] > scan.columns:
            notes.append(
                f"the object goes past the detector's edge, so the slice is {options['size']} "
                "pixels wide. --size sets it"
            )
    if options["positive"] and any(map(has_negative_parts, scan.sample)):
        notes.append("warning: the sinogram has negative parts, and the slice cannot. Try --signed")
    if options.get("lambda", "auto") == "auto":
        lam = for_tomography(scan.sample, angles.values)
        options["lambda"] = lam.lam
        notes.append(str(lam))
    check_pixels(*(shape := (*picture.shape[:-2], options["size"], options["size"])))
    output = Output(picture, path, shape, new_units=True) if path else None
    for note in (*(output.notes if output else picture.notes), *angles.notes, *scan.notes, *notes):
        say(note)

    def instances() -> Iterator[tuple[Instance, str]]:
        for k in range(scan.count):
            sinogram, known = scan.read(k)
            keywords = {"centre": centre, "known": None if known.all() else known}
            data = Data(Choice(str(source), {}), (sinogram, angles.values), "", "angles", keywords)
            yield Instance(chosen._replace(options=options), data), scan.name(k)

    slices = np.empty((scan.count, *shape[-2:]), np.float32)
    for k, x in enumerate(tally.solve_each(instances(), scan.count)):
        slices[k] = x
    if output and not tally.diverged:
        output.write(slices.reshape(picture.colours, *shape))
        tally.announce(output.path)


class _Scan:
    """The sinograms of a file, colour by colour, with the entries that the detector lost."""

    def __init__(self, picture: Picture) -> None:
        self._picture, self.columns = picture, picture.shape[-1]
        self._depth = picture.shape[0] if len(picture.shape) == 3 else 1
        self.count, self.notes = self._depth * picture.colours, list[str]()
        if gaps := np.count_nonzero(~np.isfinite(picture.pixels)):
            if gaps > picture.pixels.size / 2:
                raise InputError("most of the sinogram is NaN or infinite")
            self.notes.append(f"{gaps:,} values are NaN or infinite, and are left out")
        self._dead = [dead_columns(filled(*self._as_it_is(k))) for k in range(self.count)]
        if len(dead := np.unique(np.concatenate(self._dead))):
            named = ", ".join(map(str, dead[:_MOST_NAMED])) + ", …" * (len(dead) > _MOST_NAMED)
            subject = (
                f"columns {named} (from 0) look"
                if len(dead) > 1
                else f"column {named} (from 0) looks"
            )
            self.notes.append(f"{subject} dead, and {'are' if len(dead) > 1 else 'is'} left out")
        chosen = np.unique(np.linspace(0, self.count - 1, _MOST_SAMPLED).round().astype(int))
        self.sample = np.stack([self.read(k)[0] for k in chosen])
        self.mean = self.sample.mean(axis=0)  # which is the sinogram of the mean slice
        if self._depth > 1:
            self.notes.append(f"a stack of {self._depth} sinograms")
            self._check_order()

    def read(self, k: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """With its gaps bridged, and the mask of what was measured."""
        sinogram, known = self._as_it_is(k)
        known[:, self._dead[k]] = False
        return filled(sinogram, known), known

    def name(self, k: int) -> str:
        (colour, z), colours = divmod(k, self._depth), self._picture.colours
        channel = f", channel {colour + 1} of {colours}" * (colours > 1)
        return channel + f", slice {z + 1} of {self._depth}" * (self._depth > 1)

    def _as_it_is(self, k: int) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        (colour, z), picture = divmod(k, self._depth), self._picture
        if len(picture.shape) == 3:
            picture = picture._replace(pixels=picture.pixels[z])
        sinogram = picture.channel(colour) - picture.zero
        return sinogram, np.isfinite(sinogram)

    def _check_order(self) -> None:
        """Each view of a slice sums to that slice's mass."""
        masses = self.sample.mean(axis=2)
        if (
            self._picture.colours == 1
            and masses.std(axis=1).mean() > 5 * masses.std(axis=0).mean() > 0
        ):
            self.notes.append(
                "warning: it looks like a stack of projections. Swap its first two axes, so that "
                "they are slices and views"
            )


def _centre(given: str, sinogram: NDArray[Any], angles: NDArray[Any]) -> tuple[float, list[str]]:
    if not isinstance(centre := checked_centre(Quoted(given)), str):
        if centre > (last := sinogram.shape[1] - 1):
            raise InputError(
                f"centre must be a column of the detector, from 0 to {last}, not {centre:g}"
            )
        return centre, []
    if (found := axis_of(sinogram, angles)) is not None:
        return found, [f"the axis of rotation was found at column {found:g}. --centre sets it"]
    middle = sinogram.shape[1] // 2
    return middle, [f"warning: {NO_AXIS}. It is taken to be at column {middle}. --centre sets it"]
