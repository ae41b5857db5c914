"""A toy codec: every sample as two bytes, on a grid that `step.npy` scales."""

import sys
import zlib
from pathlib import Path

import numpy as np

unit = float(np.load(Path(__file__).with_name("step.npy")))
if sys.argv[1] == "encode":
    step = np.float32(unit * float(sys.argv[4]))
    parts = np.load(sys.argv[2]).view(np.float32)
    Path(sys.argv[3]).write_bytes(step.tobytes() + zlib.compress(np.rint(parts / step).astype("<i2")))
else:
    stream = Path(sys.argv[2]).read_bytes()
    parts = np.frombuffer(zlib.decompress(stream[4:]), "<i2") * np.frombuffer(stream[:4], np.float32)
    np.save(sys.argv[3], parts.view(sys.argv[6]).reshape(int(sys.argv[4]), int(sys.argv[5])))
