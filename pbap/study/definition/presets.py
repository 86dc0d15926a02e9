"""The study files that ship with pbap."""

from pathlib import Path

from pbap.errors import InputError


def presets() -> dict[str, Path]:
    # They lie inside the package in a wheel, and beside it in a checkout.
    package = Path(__file__).resolve().parents[2]
    folder = package / "studies" if (package / "studies").is_dir() else package.parent / "studies"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def preset_text(name: str) -> str:
    texts = {preset: path.read_text(encoding="utf-8") for preset, path in presets().items()}
    if name not in texts:
        width = max(map(len, texts))
        lines = (
            f"  {key:{width}}  {text.splitlines()[0].lstrip('# ')}" for key, text in texts.items()
        )
        raise InputError(f"there is no preset '{name}'. Use one of these:\n" + "\n".join(lines))
    return texts[name]
