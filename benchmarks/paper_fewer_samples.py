"""Train ML5 again on a few runs of each round, to tell more samples from more rounds.

Usage, in a study: python paper_fewer_samples.py RUNS ... Each writes fewer-samples/ML5-RUNS.lens.
"""

import sys
from pathlib import Path

import numpy as np

from lensml.learning.model import save_model
from lensml.learning.samples import sample_files
from lensml.learning.training import train
from lensml.pipeline.parameters import ROUNDS, read_parameters


def some_runs(count, seed):
    rng = np.random.default_rng(seed)
    rounds = (sample_files([Path(f"data/samples/round-{n + 1}")]) for n in range(ROUNDS))
    return [files[place] for files in rounds for place in rng.permutation(len(files))[:count]]


if __name__ == "__main__":
    parameters = read_parameters(Path("params.yaml"))
    for count in map(int, sys.argv[1:]):
        name, files = f"ML5-{count}", some_runs(count, parameters.seed)
        model = train(name, files, parameters.train, parameters.seed).model
        save_model(f"fewer-samples/{name}.lens", model)
        print(f"{name}: {model.metadata['training_rows']} rows")
