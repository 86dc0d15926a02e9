"""The study files that ship with pbap."""

from pathlib import Path

from pbap.errors import InputError
from pbap.resources import resource_folder


def presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(resource_folder("studies").glob("*.toml"))}


def preset_text(name: str) -> str:
    texts = {preset: path.read_text(encoding="utf-8") for preset, path in presets().items()}
    if name not in texts:
        width = max(map(len, texts))
        lines = (
            f"  {key:{width}}  {text.splitlines()[0].lstrip('# ')}" for key, text in texts.items()
        )
        raise InputError(f"there is no preset '{name}'. Use one of these:\n" + "\n".join(lines))
    return texts[name]
