"""Finds the compiled module: in the package, or in a checkout's build folder."""

import functools
import importlib.util
import os
import sys
from pathlib import Path
from typing import Any

from mellinfit.errors import MellinfitError

PACKAGE = Path(__file__).resolve().parents[1]
CHECKOUT = PACKAGE.parent.parent.parent
MODULE = "_native.abi3.so"
# The installer leaves this in a package that has only the client.
CLIENT_ONLY = PACKAGE / "client_only.txt"


def client_only_reason() -> str | None:
    return CLIENT_ONLY.read_text().strip() if CLIENT_ONLY.exists() else None


def _module_file() -> Path:
    folders = [PACKAGE, CHECKOUT / "build"]
    if program := os.environ.get("MELLINFIT_PROGRAM"):
        folders.insert(1, Path(program).resolve().parent)
    for folder in folders:
        if (folder / MODULE).exists():
            return folder / MODULE
    raise MellinfitError(
        client_only_reason()
        or f"mellinfit's compiled module is not built; in {CHECKOUT}, run `scripts/setup build "
        "test` and `scripts/build`"
    )


@functools.cache
def extension() -> Any:
    spec = importlib.util.spec_from_file_location("mellinfit._native", _module_file())
    assert spec is not None and spec.loader is not None
    # As it loads, OpenBLAS would start a thread with 128 MB for each core, and never use them.
    before = os.environ.get("OPENBLAS_NUM_THREADS")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError as error:
        raise MellinfitError(
            f"mellinfit's compiled module does not load ({error}); install mellinfit again"
        ) from error
    finally:
        del os.environ["OPENBLAS_NUM_THREADS"]
        if before is not None:
            os.environ["OPENBLAS_NUM_THREADS"] = before
    sys.modules[spec.name] = module
    return module
