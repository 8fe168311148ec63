"""A model in the user's own file. The file is code, so only a path that the user named may come here."""

import sys
import traceback
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from types import ModuleType

from data import InputError
from data.basics.messages import _, joined, message_of
from data.basics.text import decode, tidy
from estimators.cache import fingerprint
from estimators.definition import TYPICAL_CONDITIONS, Model
from estimators.ode.compiler import traced
from estimators.own_models.soundness import check_declaration, check_equations


def names_a_file(model: str) -> bool:
    return model.lower().endswith(".py")


@dataclass(frozen=True)
class ModelFile:
    """A file's text as it was read. Another process gets the model from this, and needs no access to the file."""

    path: str
    text: str

    @classmethod
    def read(cls, path: Path) -> "ModelFile":
        try:
            return cls(str(path), decode(path.read_bytes(), str(path)))
        except OSError as error:
            raise InputError(
                _("{path} cannot be read: {cause}. Check the path.", path=path, cause=error.strerror)
            ) from None

    def model(self) -> Model:
        """Run the file, once for each text, and return its `MODEL`. A mistake raises `InputError` with its line."""
        return _model_in(self)


@dataclass(frozen=True)
class Stamp:
    """What a stored run keeps of a model's file. It is enough to notice an edit, and holds no code."""

    file_name: str
    checksum: str

    @classmethod
    def of(cls, model: Model) -> "Stamp":
        """The values and equations count beside the text, as the file may take them from elsewhere."""
        assert model.file
        return cls(Path(model.file.path).name, fingerprint(model.file.text, model.presets, traced(model)))


@lru_cache(maxsize=64)
def _model_in(file: ModelFile) -> Model:
    try:
        model = vars(_executed(file)).get("MODEL")
        if not isinstance(model, Model):
            raise InputError(_("It has no model. End it with MODEL = define(...)."))
        check_declaration(model)
        check_equations(model)
        model.arrays(model.calibration.usual_setting(TYPICAL_CONDITIONS).values)
    except (Exception, SystemExit) as error:
        raise InputError(_at_its_line(file, error)) from None
    return replace(model, file=file)


def _executed(file: ModelFile) -> ModuleType:
    """Run a user's model file, and return it as a module.

    No bytecode is kept, which Python would take for current after an edit within the same second.
    """
    module = ModuleType(f"campak_model_{fingerprint(file.path, file.text)}")
    module.__file__ = file.path
    sys.modules[module.__name__] = module  # where a dataclass looks for its module
    exec(compile(file.text, file.path, "exec"), vars(module))
    return module


def _at_its_line(file: ModelFile, error: BaseException) -> str:
    if isinstance(error, InputError):
        problem = message_of(error)
    else:
        problem = joined(": ", [type(error).__name__, error.msg if isinstance(error, SyntaxError) else str(error)])
    if not (number := _line_of(file, error.__cause__) or _line_of(file, error)):
        return joined(": ", [file.path, problem])
    lines = file.text.splitlines()
    where = _("{file}, line {line}", file=file.path, line=number)
    return joined("\n  ", [joined(": ", [where, problem]), *map(tidy, lines[number - 1 : number])])


def _line_of(file: ModelFile, error: BaseException | None) -> int | None:
    """Return the last line of the file that the error passed through."""
    if isinstance(error, SyntaxError) and error.filename == file.path:
        return error.lineno
    steps = traceback.walk_tb(error.__traceback__ if error else None)
    return next(reversed([line for frame, line in steps if frame.f_code.co_filename == file.path]), None)
