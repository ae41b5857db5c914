"""Starting Snakemake on a study: what the Snakefile calls, progress, the forecast, failures and results."""

import sys
from types import ModuleType

from fringebench.run.api import run


class _Callable(ModuleType):
    """`fringebench.run` names both this package and the public function, so the package stands in for it."""

    __call__ = staticmethod(run)


sys.modules[__name__].__class__ = _Callable
