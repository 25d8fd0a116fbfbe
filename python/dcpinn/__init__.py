"""Solve and calibrate differential equations, under inequalities on their derivatives.

This package runs the dcpinn program, which it carries. The names here are kept from
release to release; the modules that start with an underscore are not.
"""

from ._errors import InputError
from ._model import Model, load
from ._proofs import Certificate, Proof
from ._result import Result
from ._training import calibrate, train

__all__ = [
    "Certificate",
    "InputError",
    "Model",
    "Proof",
    "Result",
    "calibrate",
    "load",
    "train",
]

# A pickle names its classes, and must outlast a move between the private modules.
for _class in (Certificate, InputError, Model, Proof, Result):
    _class.__module__ = __name__
