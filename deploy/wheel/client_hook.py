"""Puts the compiled wire contract into the client's wheel, and why it has no more."""

import os
import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class DescriptorHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        # By path, because importing the package would need its run-time dependencies.
        compiler = runpy.run_path(
            str(Path(self.root, "client/python/mellinfit/_wire/descriptors.py"))
        )
        self.scratch = tempfile.TemporaryDirectory()
        packaged = Path(self.scratch.name, compiler["PACKAGED"].name)
        packaged.write_bytes(compiler["compile_protos"]())
        build_data["force_include"][str(packaged)] = f"mellinfit/{packaged.name}"
        places = compiler["proto_folder"]() / "mellinfit/v1" / compiler["NAMED_FILES"]
        build_data["force_include"][str(places)] = f"mellinfit/{places.name}"
        reason = Path(self.scratch.name, "client_only.txt")
        reason.write_text(os.environ["MELLINFIT_CLIENT_ONLY_TEXT"])
        build_data["force_include"][str(reason)] = f"mellinfit/{reason.name}"
