"""Command lines with placeholders. They are split into words once, and no shell runs them."""

import re
import shlex
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fringebench.coding.external.programs import find_program
from fringebench.support.errors import FringebenchError, suggestion

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{(\w+)\}")
_SHELL_WORD = re.compile(r"\|\|?|&&?|;|\d?>>?|<|\d?>&\d")
_SCRIPT_SUFFIXES = (".py", ".sh", ".m", ".jl", ".pl", ".jar")
DATA_SUFFIXES = (
    *(".npy", ".npz", ".pt", ".pth", ".ckpt", ".safetensors", ".onnx", ".pkl", ".pickle", ".joblib", ".pb"),
    *(".keras", ".h5", ".hdf5", ".mat", ".bin", ".dat", ".json", ".toml", ".yaml", ".yml", ".cfg", ".ini"),
    *(".txt", ".csv", ".so"),
)
_ALWAYS = ("python", "folder")


@dataclass(frozen=True)
class Template:
    words: tuple[str, ...]
    folder: Path  # the study's
    checkpoints: tuple[Path, ...] = ()  # the files and folders that `with_parameter` brought in

    @classmethod
    def parse(cls, given: Any, key: str, folder: Path, allowed: Collection[str]) -> "Template":
        """From one line, quoted as in a shell, or from a list of words."""
        template = cls(tuple(_words(given, key)), folder)
        if not template.words or not template.words[0]:
            raise FringebenchError(f"{key} is empty. Give a program and its arguments.")
        known = [f"{{{name}}}" for name in (*allowed, *_ALWAYS)]
        for name in sorted(template.placeholders - {*allowed, *_ALWAYS}):
            raise FringebenchError(f"{key} cannot use {{{name}}}. {suggestion(f'{{{name}}}', known)}")
        if _names_in(template.words[0]) - set(_ALWAYS):
            raise FringebenchError(f"{key} starts with {template.words[0]}. Start it with a program.")
        return template

    @property
    def placeholders(self) -> set[str]:
        return {name for word in self.words for name in _names_in(word)}

    def with_parameter(self, value: str) -> "Template":
        """With `{parameter}` written out, so that a file which it names is treated like any other."""
        text = value.replace("{", "{{").replace("}", "}}")
        # A bare word is no path, unless it is the whole argument and there is such a file.
        is_bare_file = re.fullmatch(r"[^./\0]{1,60}", value) and (self.folder / value).is_file()

        def written(word: str) -> str:
            own = f"./{text}" if is_bare_file and re.fullmatch(r"(-[\w-]+=)?\{parameter\}", word) else text
            return _PLACEHOLDER.sub(lambda match: own if match[1] == "parameter" else match[0], word)

        filled = Template(tuple(map(written, self.words)), self.folder)
        before = self.paths()
        return replace(filled, checkpoints=tuple(path for path in filled.paths() if path not in before))

    def paths(self) -> list[Path]:
        """The files and folders that its arguments name."""
        named = (self._file_in(word)[1] for word in self.words[1:])
        return [path for path in named if path and path.exists()]

    def command(self, values: Mapping[str, object]) -> list[str]:
        """The arguments, with files beside the study by their full paths: the program runs elsewhere."""
        arguments = []
        for word in self.words[1:]:
            option, file = self._file_in(word)
            arguments.append(f"{option}{file}" if file and file.exists() else self._filled(word, values))
        return [str(self._program() or self._filled(self.words[0], {})), *arguments]

    def files(self) -> list[Path]:
        """The program, and the files that its arguments name. fringebench's own Python is not one."""
        named = [self._file_in(word)[1] for word in self.words[1:]]
        program = None if self.words[0] == "{python}" else self._program()
        within = [
            file
            for folder in self.checkpoints
            for file in sorted(folder.rglob("*"))
            if not any(part.startswith((".", "__")) for part in file.relative_to(folder).parts)
        ]
        return [file for file in (program, *named, *within) if file and file.is_file()]

    def without_paths(self) -> list[str]:
        """The words, with `file` for each of `files`, which count by their content."""
        named = [self._file_in(word) for word in self.words[1:]]
        arguments = [
            f"{option}file" if file and (file.is_file() or file in self.checkpoints) else word
            for word, (option, file) in zip(self.words[1:], named, strict=True)
        ]
        return ["{python}" if self.words[0] == "{python}" else "file", *arguments]

    def missing(self) -> str | None:
        if not self._program():
            cure = "write {python}" if self.words[0].startswith("python") else "check its path and mode"
            return f"the program {self.words[0]}, on PATH or beside the study; install it, or {cure}."
        for word in self.words[1:]:
            option, file = self._file_in(word)
            if (
                file
                and not option
                and file.suffix in _SCRIPT_SUFFIXES
                and " " not in word
                and not file.exists()
            ):
                return f"the script {file}; its path is relative to the study."
        return None

    def _program(self) -> Path | None:
        name = self._filled(self.words[0], {})
        beside = find_program(str(self.folder / Path(name).expanduser()))
        return beside if "/" in name else find_program(name) or beside

    def _file_in(self, word: str) -> tuple[str, Path | None]:
        """The path that a word, or the value of `--option=value`, would be. A bare word is no path."""
        if _names_in(word) - {"folder"}:
            return "", None
        match = re.fullmatch(r"(-[\w-]+=)?(.*)", self._filled(word, {}), re.DOTALL)
        assert match
        option, value = match[1] or "", match[2]
        looks_like_path = re.search(r"\w", value) and re.search(r"[./]", value) and "\n" not in value
        if not looks_like_path or max(map(len, value.encode().split(b"/"))) > 255 or len(value) > 1000:
            return "", None
        return option, self.folder / (Path(value).expanduser() if value.startswith("~/") else value)

    def _filled(self, word: str, values: Mapping[str, object]) -> str:
        known = {"python": sys.executable, "folder": self.folder, **values}

        def fill(match: re.Match) -> str:
            if match[1] and known[match[1]] is None:
                raise FringebenchError(f"its command uses {match[0]}, which the hologram lacks. Give it.")
            return str(known[match[1]]) if match[1] else match[0][0]

        return _PLACEHOLDER.sub(fill, word)


def _names_in(word: str) -> set[str]:
    return {match[1] for match in _PLACEHOLDER.finditer(word) if match[1]}


def _words(given: Any, key: str) -> list[str]:
    if isinstance(given, list | tuple):
        return [_word(item, key) for item in given]
    if not isinstance(given, str):
        raise FringebenchError(f"{key} is not a command. Write it in quotes, or as a list of words.")
    try:
        words = shlex.split(given)
    except ValueError as error:
        raise FringebenchError(f"{key} cannot be split into words ({error}). Check its quotes.") from None
    for word in filter(_SHELL_WORD.fullmatch, words):
        raise FringebenchError(f"{key} has '{word}', but no shell runs it. Put the steps in a script.")
    return words


def _word(item: Any, key: str) -> str:
    # YAML reads a bare {input} as a mapping.
    if isinstance(item, Mapping) and list(item.values()) == [None]:
        return f"{{{next(iter(item))}}}"
    if isinstance(item, bool) or not isinstance(item, str | int | float | Path):
        raise FringebenchError(f"{key} has an item that YAML reads as {item}. Put it in quotes.")
    return str(item)
