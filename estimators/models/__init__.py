"""The compartment models, a file each. To add one, write its file and list it here."""

from pathlib import Path

from data import InputError
from data.basics.messages import _
from estimators.definition import Model
from estimators.models import seir_support, seir_vaccine, seiv, sir_age, svir
from estimators.own_models.model_file import ModelFile, names_a_file

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (svir, seir_vaccine, seir_support, seiv, sir_age)
}


def get_model(model: str | Path | Model) -> Model:
    """Return a published model by its name, or the model in a user's file, which is run for it."""
    if isinstance(model, Model):
        return model
    if isinstance(model, Path) or names_a_file(model):
        return ModelFile.read(Path(model)).model()
    if model not in MODELS:
        known = ", ".join(MODELS)
        raise InputError(
            _(
                '"{name}" is not a model with equations to solve. Choose from: {known}, or a .py file.',
                name=model,
                known=known,
            )
        )
    return MODELS[model]
