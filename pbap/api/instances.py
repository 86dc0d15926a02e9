"""Reading, making and writing instances."""

from pbap.formats.generator import generate
from pbap.formats.reading.load import instance_from_frames, load_instance
from pbap.formats.reading.options import ReadOptions
from pbap.formats.writing.instance_files import save_instance

__all__ = ["ReadOptions", "generate", "instance_from_frames", "load_instance", "save_instance"]
