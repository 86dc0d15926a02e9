"""A plan's drawing: `layout` turns a plan into `shapes`, and renderers only paint those.

`chart` paints them for the browser, and `pbap.reporting.printed.plan` for a manuscript. To draw
something new, give it a `Look` in `looks`, and add its shapes in `layout`.
"""
