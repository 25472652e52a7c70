"""The stage that scores the models on the test samples."""

from lensml.learning.common_scores import record_scores
from lensml.learning.samples import sample_files
from lensml.learning.study_files import model_path
from lensml.learning.validation import Scores
from lensml.pipeline.parameters import ROUNDS, Parameters
from lensml.pipeline.study import Study


def validate_models(study: Study[Parameters], rounds: int = ROUNDS) -> Scores:
    names = [f"ML{number}" for number in range(1, rounds + 1)]
    trained = [name for name in names if model_path(study.root, name).exists()] or names[:1]
    return record_scores(study.root, trained, sample_files([study.folder("samples", "test")]))
