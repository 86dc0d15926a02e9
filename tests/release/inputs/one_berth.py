"""A program for `command`: every ship at the first berth, in the order of the file."""

import json
import sys
from pathlib import Path

instance = json.loads(Path(sys.argv[1]).read_text())
print("ship,berth,start")
for place, ship in enumerate(instance["ships"]):
    print(f"{ship['name']},{instance['berths'][0]['name']},{float(sys.argv[2]) * (1 + place)}")
