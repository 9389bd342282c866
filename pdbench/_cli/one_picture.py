"""`pdbench solve` on a picture or a volume."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pdbench._checks import InputError
from pdbench._cli.shared import check_not_input, say
from pdbench._cli.tally import Tally
from pdbench._experiments.catalogue import PROBLEMS
from pdbench._experiments.instances import Instance
from pdbench._experiments.library import Data
from pdbench._experiments.previews import shown_part
from pdbench._options import Choice
from pdbench.datasets._instruments import Instrument, read_mask, read_psf
from pdbench.datasets._pictures import Output, Picture
from pdbench.datasets._pictures.record import shown
from pdbench.datasets._scenes import ONE_PSF, geometry
from pdbench.datasets._sources import read_picture


def restore(
    chosen: Choice, source: str | Path, path: Path | None, tally: Tally, **flags: Any
) -> None:
    kind = PROBLEMS[chosen.name].instrument
    if kind == "psf":
        if "psf" not in flags:
            raise InputError("deblur needs --psf FILE: the picture of a single point of light")
        chosen = chosen._replace(options={"border": "free", **chosen.options})
    picture = read_picture(source, may_have_gaps=kind == "mask")
    joined = "join_channels" in flags and picture.colours > 1
    notes, instrument = _volume_notes(picture), kind and _instrument(picture, flags)
    if instrument:
        check_not_input(path, instrument.file)
        notes += instrument.notes
        if instrument.by_colour:
            notes.append(ONE_PSF if joined else "each colour has its own PSF")
    output = Output(picture, path, picture.shape) if path else None
    for note in (*(output.notes if output else picture.notes), *notes):
        say(note)

    # Photons are counted from 0, even in a type that goes below it.
    dark = picture.zero if chosen.options.get("noise") == "poisson" else 0.0
    keywords, channels = geometry(picture, joined, picture.shape), list[Any]()
    for k, (part, image) in enumerate(_parts(picture, joined)):
        image -= dark
        arrays = [image]
        if instrument:
            arrays.append(
                instrument.by_colour[k]
                if instrument.by_colour and not joined
                else instrument.values
            )
        data = Data(Choice(str(source), {}), tuple(arrays), "", kind, keywords)
        x = _solve(Instance(chosen, data), part, tally, is_first=not k)
        x += dark
        channels += list(x) if joined else [x]
    if output and not tally.diverged:
        for note in output.write(channels):
            say(note)
        tally.announce(output.path)


def _instrument(picture: Picture, flags: dict[str, Any]) -> Instrument:
    grey = picture.grey()
    if "psf" in flags:
        return read_psf(str(flags["psf"]), grey, of=picture)
    if "mask" not in flags and np.isfinite(grey).all():
        raise InputError(
            "inpaint needs --mask FILE: a picture that is white at the holes, and black elsewhere. "
            "Or make the holes NaN"
        )
    return read_mask(flags.get("mask") and str(flags["mask"]), grey)


def _volume_notes(picture: Picture) -> list[str]:
    if len(picture.shape) == 2:
        return []
    steps = " × ".join(f"{step:g}" for step in picture.spacing or ())
    spacing = f"spaced {steps}" if steps else "with no spacing in its file, so taken as even"
    return [f"a volume of {shown(picture.shape)}, {spacing}"]


def _parts(picture: Picture, joined: bool) -> Iterator[tuple[str, Any]]:
    """What is solved at once, with its name if there are several."""
    count = picture.colours
    if joined:
        yield "", np.stack([picture.channel(k) for k in range(count)])
        return
    for k in range(count):
        yield f", channel {k + 1} of {count}" * (count > 1), picture.channel(k)


def _solve(instance: Instance, part: str, tally: Tally, is_first: bool) -> Any:
    problem = instance.build()
    if instance.automatic_lambda:
        say(f"{instance.automatic_lambda}{part}")
    elif is_first and "lambda" not in instance.problem.options and instance.default_lambda:
        say(f"λ = {instance.default_lambda:.6g}, the default. --lambda sets it")
    result = tally.solve(problem, f"{instance.problem.name}{part}")
    if warning := instance.warning(problem, result):
        say(f"warning{part}: {warning}")
    return shown_part(result.x, instance.data)
