"""The compartment models, a file each. To add one, write its file and list it here."""

from data import InputError
from data.messages import _
from estimators.definition import Model
from estimators.models import seir_support, seir_vaccine, seiv, sir_age, svir

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (svir, seir_vaccine, seir_support, seiv, sir_age)
}


def get_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    if model not in MODELS:
        known = ", ".join(MODELS)
        raise InputError(
            _('"{name}" is not a model with equations to solve. Choose from: {known}.', name=model, known=known)
        )
    return MODELS[model]
