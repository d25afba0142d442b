"""The wire contract: the .proto files as a descriptor set, and named_files.yaml.

Unlike generated modules, a descriptor set works with every version of protobuf. A wheel carries
one; a checkout compiles it on import.
"""

import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
PACKAGED = PACKAGE / "descriptors.binpb"
NAMED_FILES = "named_files.yaml"


def proto_folder() -> Path:
    return PACKAGE.parents[2] / "proto"


def compile_protos() -> bytes:
    folder = proto_folder()
    if importlib.util.find_spec("grpc_tools"):
        protoc = [sys.executable, "-m", "grpc_tools.protoc"]
    elif shutil.which("protoc"):
        protoc = ["protoc"]
    else:
        raise ImportError("mellinfit needs protoc to run from a checkout; pip install grpcio-tools")
    sources = sorted(str(path.relative_to(folder)) for path in folder.rglob("*.proto"))
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, PACKAGED.name)
        options = ["-I.", "--include_imports", f"--descriptor_set_out={output}"]
        subprocess.run([*protoc, *options, *sources], cwd=folder, check=True)
        return output.read_bytes()


def named_files_text() -> str:
    folder = PACKAGE if PACKAGED.exists() else proto_folder() / "mellinfit/v1"
    return (folder / NAMED_FILES).read_text()


def descriptor_set() -> bytes:
    return PACKAGED.read_bytes() if PACKAGED.exists() else compile_protos()
