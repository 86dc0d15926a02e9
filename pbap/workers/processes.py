"""The former home of two functions."""

from pbap.processes.child import descendants as descendants
from pbap.processes.child import kill as kill
