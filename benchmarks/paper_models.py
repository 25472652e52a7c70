"""The further models of docs/paper-results.md. Run it in a study with the replication profile.

Usage: python paper_models.py LARGER_STUDY

The models in fewer-samples/ have a few runs of each round, to tell more samples from more rounds.
by-family.lens has all runs and a forest for each family of windows, as in the paper.
more-samples/ gets the larger study's ML1 and ML5, and an ML5 whose trees draw more of its rows.
"""

import shutil
import sys
from pathlib import Path

import numpy as np

from lensml.learning.model import save_model
from lensml.learning.samples import sample_files
from lensml.learning.study_files import samples_folder
from lensml.learning.training import train
from lensml.pipeline.parameters import ROUNDS, read_parameters


def rounds_of(study):
    return [samples_folder(study, n + 1) for n in range(ROUNDS)]


def some_runs(count, seed):
    rng = np.random.default_rng(seed)
    rounds = (sample_files([folder]) for folder in rounds_of(Path()))
    return [files[place] for files in rounds for place in rng.permutation(len(files))[:count]]


def write_model(path, files, settings, seed):
    if not path.exists():
        model = train(path.stem, files, settings, seed).model
        save_model(path, model)
        print(f"{path}: {model.metadata['training_rows']} rows")


if __name__ == "__main__":
    (larger,) = map(Path, sys.argv[1:])
    parameters = read_parameters(Path("params.yaml"))
    pooled, seed = parameters.train, parameters.seed
    for count in (1, 8):
        write_model(Path(f"fewer-samples/ML5-{count}.lens"), some_runs(count, seed), pooled, seed)
    by_family = pooled.model_copy(update={"per_family": True})
    write_model(Path("by-family.lens"), sample_files(rounds_of(Path())), by_family, seed)
    deep = pooled.model_copy(update={"rows_per_tree": 500_000})
    write_model(Path("more-samples/ML5-deep.lens"), sample_files(rounds_of(larger)), deep, seed)
    for name in ("ML1", "ML5"):
        shutil.copy(larger / f"models/{name}.lens", f"more-samples/{name}-large.lens")
