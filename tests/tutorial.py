"""docs/tutorial.md as files and commands. `python tests/tutorial.py FOLDER` renews its pictures."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from studies import ROOT

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"^`([\w.]+)`:\n\n```\w+\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL))
COMMANDS = [line for block in re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL) for line in block.splitlines()]


def follow(folder):
    """Write the page's files and run its commands, giving each with its output once it has run."""
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    activated = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command in COMMANDS:
        done = subprocess.run(
            command, shell=True, cwd=folder, env=activated, input="", capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
        yield command, done.stdout + done.stderr


def renew_pictures(folder):
    from PIL import Image, ImageOps

    pictures = ROOT / "docs/tutorial"
    for command, output in follow(folder):
        print(f"$ {command}\n{output}", flush=True)
        if command == "fringebench run first.yaml":
            shutil.copy(folder / "results/figures/horses/snr.png", pictures)
    for name in ("near.png", "far.png"):
        shutil.copy(folder / name, pictures)
    subprocess.run(
        ["pdftoppm", "-r", "150", "-png", "-singlefile", "paper.pdf", "page"], cwd=folder, check=True
    )
    page = Image.open(folder / "page.png").convert("RGB")
    page = page.crop((0, 0, page.width, page.height * 3 // 4))  # without the page's number
    ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), 20, "white").save(pictures / "paper.png")


if __name__ == "__main__":
    renew_pictures(Path(sys.argv[1]))
