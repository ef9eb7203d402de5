"""The calls that need only the analytic model."""

from sim.analytic.predict import predict as _predict
from sim.calls.sources import public_call, subject_of
from sim.studies.interactions import to_model as _to_model

predict = public_call(_predict, subject_of)
to_model = public_call(_to_model, subject_of)
