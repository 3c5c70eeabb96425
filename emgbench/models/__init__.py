"""Models: a stateless front end, and an estimator that sees training subjects only."""

from emgbench.core.moved import find_old_modules
from emgbench.models.base import BaseModel
from emgbench.models.estimators.tuning import SubjectFolds
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.models.loading import load_model
from emgbench.models.registry import MODELS, model

__all__ = ["MODELS", "BaseModel", "FrontEnd", "Model", "SubjectFolds", "load_model", "model"]

find_old_modules()
