"""`pdbench solve` on a picture, a volume or a sinogram."""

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
from pdbench.datasets._instruments import read_instrument
from pdbench.datasets._pictures import Output, Picture
from pdbench.datasets._pictures.record import check_pixels, shown
from pdbench.datasets._scenes import geometry
from pdbench.datasets._sources import read_picture

_WANTED = {
    "psf": "FILE: the picture of a single point of light",
    "mask": "FILE: a picture that is white at the holes, and black elsewhere",
    "angles": "0:180, for views spread evenly over [0°, 180°), or a file of degrees",
}


def restore(
    chosen: Choice, source: str | Path, path: Path | None, tally: Tally, **flags: Any
) -> None:
    kind = PROBLEMS[chosen.name].instrument
    if kind and kind not in flags:
        raise InputError(f"{chosen.name} needs --{kind} {_WANTED[kind]}")
    picture = read_picture(source)
    shape, is_sinogram = picture.shape, kind == "angles"
    joined = "join_channels" in flags and picture.colours > 1
    keywords, notes = geometry(picture, joined, shape), _volume_notes(picture)
    extra: tuple[Any, ...] = ()
    if kind:
        instrument = read_instrument(kind, str(flags[kind]), picture.channel(0))
        check_not_input(path, instrument.file)
        extra, notes = (instrument.values,), notes + instrument.notes
    if is_sinogram:
        shape, keywords = (shape[1], shape[1]), {"centre": flags.get("centre")}
        check_pixels(*shape)
        if "centre" not in flags:
            notes.append(f"the axis of rotation is at column {shape[1] // 2}. --centre sets it")
    output = Output(picture, path, shape, new_units=is_sinogram) if path else None
    for note in (*(output.notes if output else picture.notes), *notes):
        say(note)

    channels: list[Any] = []
    for part, image in _parts(picture, joined):
        if is_sinogram:
            image -= picture.zero
        data = Data(Choice(str(source), {}), (image, *extra), "", kind, keywords)
        x = _solve(Instance(chosen, data), part, tally, is_first=not channels)
        channels += list(x) if joined else [x]
    if output and not tally.diverged:
        output.write(channels)
        tally.announce(output.path)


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
    x = shown_part(result.x, instance.data)
    if not tally.diverged and (warning := instance.warning(x)):
        say(f"warning{part}: {warning}")
    return x
