"""Tables that read well both in a terminal and as Markdown."""

from collections.abc import Sequence


def rounded(value: float) -> str:
    """To three digits, with 2180 written out and not as 2.18e+03."""
    return f"{float(f'{value:.3g}'):g}"


def markdown(heading: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in [heading, *rows]]
    widths = [max(3, *(len(row[k]) for row in cells)) for k in range(len(heading))]
    cells.insert(1, ["-" * width for width in widths])
    padded = ([cell.ljust(width) for cell, width in zip(row, widths, strict=True)] for row in cells)
    return "".join(f"| {' | '.join(row)} |\n" for row in padded)
