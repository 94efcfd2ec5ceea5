"""The folder of a run in progress: its settings, and the seeds that are already finished."""

from __future__ import annotations

import json
import platform
import zipfile
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import __version__
from ..checks import Floats
from .files import atomic_file, claim, write_json
from .results import CONFIG, EVENTS, FORMAT_VERSION, PICTURE, REGRET, load_settings

CHECKPOINTS = "checkpoints"


class Batch(NamedTuple):
    """What some consecutive seeds gave, for every algorithm and for the oracle."""

    seeds: range
    reward: dict[str, Floats]  # [seed, episode]
    events: dict[str, dict[str, int]]


def open_folder(folder: Path, settings: dict[str, Any], resume: bool, overwrite: bool) -> None:
    """Start a run's folder, or check that the run in it has these same settings."""
    if resume and (folder / CONFIG).exists():
        saved = load_settings(folder)
        differences = [
            f"{name} was {saved.get(name)} and is now {value}"
            for name, value in settings.items()
            if saved.get(name) != value
        ]
        if differences:
            raise ValueError(f"cannot resume {folder}: {'; '.join(differences)}")
        return
    files = (REGRET, EVENTS, PICTURE, CONFIG)
    claim(folder, [*files, CHECKPOINTS], overwrite, advice=", or --resume to carry it on")
    # The old settings go last, so that a crash here never leaves results under the wrong ones.
    remove_checkpoints(folder)
    for name in files:
        (folder / name).unlink(missing_ok=True)
    versions = {"ucwhittle-ref": __version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("numpy", "pyscipopt", "cvxpy")}
    config = {"format_version": FORMAT_VERSION, "settings": settings, "versions": versions}
    write_json(folder / CONFIG, config)


def save_batch(folder: Path, batch: Batch) -> None:
    (folder / CHECKPOINTS).mkdir(exist_ok=True)
    about = {"first_seed": batch.seeds[0], "names": list(batch.reward), "events": batch.events}
    with atomic_file(
        folder / CHECKPOINTS / f"seeds-{batch.seeds[0]}-{batch.seeds[-1]}.npz"
    ) as file:
        np.savez(file, about=json.dumps(about), reward=np.stack(list(batch.reward.values())))


def load_batches(folder: Path) -> list[Batch]:
    batches = []
    for path in (folder / CHECKPOINTS).glob("seeds-*.npz"):
        try:
            with np.load(path, allow_pickle=False) as saved:
                about, reward = json.loads(saved["about"].item()), saved["reward"]
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise ValueError(f"{path} is damaged; delete it, and its seeds are run again") from None
        seeds = range(about["first_seed"], about["first_seed"] + reward.shape[1])
        batches.append(
            Batch(seeds, dict(zip(about["names"], reward, strict=True)), about["events"])
        )
    return batches


def remove_checkpoints(folder: Path) -> None:
    """Remove this program's checkpoints, and their folder unless it holds something else."""
    checkpoints = folder / CHECKPOINTS
    for pattern in ("seeds-*.npz", ".seeds-*.partial"):
        for path in checkpoints.glob(pattern):
            path.unlink()
    if checkpoints.is_dir() and not any(checkpoints.iterdir()):
        checkpoints.rmdir()
