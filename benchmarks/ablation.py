"""What each choice in the packaged model is worth. Run it in a study with the shipped profile.

Each variant is trained on the study's samples and benchmarked on its generated test instances.
Usage: python ablation.py [RUNS]
"""

import sys
from pathlib import Path

from lensml.cli.printing import print_table
from lensml.experiments.benchmarking import Trial, compare, with_baselines
from lensml.experiments.choosers import find_chooser
from lensml.experiments.logging_runs import log_benchmark, log_training
from lensml.experiments.study import Study
from lensml.experiments.tables import selector_table
from lensml.experiments.training_job import train_and_record
from lensml.learning.samples import sample_files

VARIANTS = {
    "no-moves": {"skip_features": ("moves", "history_fresh_")},
    "no-history": {"skip_features": ("history",)},
    "label-improves": {"label": "improves"},
    "label-rank": {"label": "rank"},
    "forest": {"learner": "forest", "trees": 40, "max_depth": None},
}
ITERATIONS = 100

if __name__ == "__main__":
    study = Study.open(root := Path())
    parameters, files = study.parameters, sample_files(sorted(root.glob("data/samples/round-?")))
    for name, changes in VARIANTS.items():
        settings = parameters.train.model_copy(update=changes)
        train_and_record(root, name, files, settings, parameters.seed, study.execution.cores)
        log_training(root, name)
    selectors = ["rule", "ML1", "ML3", "ML5", *(f"models/{name}.lens" for name in VARIANTS)]
    runs = int(sys.argv[1]) if sys.argv[1:] else 2
    result = compare(
        study.cases("test", parameters.search),
        with_baselines([find_chooser(selector) for selector in selectors]),
        Trial(ITERATIONS, runs, parameters.search.candidates, parameters.seed, {}),
        out := root / "reports" / "ablation",
        study.execution,
    )
    print_table(*selector_table(result.summary, str(ITERATIONS)))
    log_benchmark(root, out)
