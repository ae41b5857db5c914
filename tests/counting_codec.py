"""A user's codec for tests of what reruns. It notes each encode in `encodes.log`, beside itself."""

import hashlib
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fringebench as fb

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Rounding(fb.FieldCodec):
    scale: float = 1.0

    def encode(self, hologram, setting, distance):
        gain = self.scale * float(np.load(HERE / "weights.npy"))
        step = np.float32(gain * np.abs(hologram.data).std() / setting)
        payload = step.tobytes() + zlib.compress(np.rint(hologram.data.view("f4") / step).astype("i1"))
        with (HERE / "encodes.log").open("a") as log:
            print(hashlib.sha256(payload).hexdigest()[:12], file=log)
        return payload

    def decode(self, payload, shape, is_complex):
        levels = np.frombuffer(zlib.decompress(payload[4:]), "i1")
        return (levels * np.frombuffer(payload[:4], "f4")).view("c8").reshape(shape)

    def fixed_settings(self):
        return {"fine": 2.0}
