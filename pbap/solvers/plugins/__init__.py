"""Users' own code. It is stored with the study, and runs from a copy in a child process.

A `Program` is one piece of that code with its files. A `Plugin` is the part that programs play in
an arm: a whole algorithm, an outside command, or operators of a built-in solver. `Copies` writes
the files to a folder, and `HostProcess` runs Python code from there in a `Host`.
"""
