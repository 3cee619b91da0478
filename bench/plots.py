"""The plots, as SVG."""

import math
from collections.abc import Callable, Sequence
from html import escape

import targets
from core_rows import GROWTH_BATCH, GROWTH_POWERS, OPERATIONS
from rows import Results

WIDTH = 900
PROJECTED_THREADS = (1, 2, 4, 8, 16)
# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, SKY, GREEN = "#0072b2", "#56b4e9", "#009e73"
ORANGE, RED, PINK = "#e69f00", "#d55e00", "#cc79a7"
GRID = "#dddddd"

Scale = Callable[[float], float]
Points = Sequence[tuple[float, float]]


class Picture:
    def __init__(self, height: int, title: str) -> None:
        self.parts = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
            f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">',
            '<rect width="100%" height="100%" fill="white"/>',
            f'<text x="20" y="24" font-size="15" font-weight="bold">{escape(title)}</text>',
        ]

    def text(self, x: float, y: float, text: str, anchor: str = "middle") -> None:
        place = f'x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"'
        self.parts.append(f"<text {place}>{escape(text)}</text>")

    def line(self, points: Points, colour: str, width: int = 1, dashed: bool = False) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        style = f'stroke="{colour}" stroke-width="{width}"' + ' stroke-dasharray="5 4"' * dashed
        self.parts.append(f'<polyline points="{path}" fill="none" {style}/>')

    def dot(self, x: float, y: float, colour: str) -> None:
        self.parts.append(f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{colour}"/>')

    def legend(self, colours: dict[str, str]) -> None:
        x = 26
        for name, colour in colours.items():
            self.dot(x, 46, colour)
            self.text(x + 10, 46, name, "start")
            x += 40 + 7 * len(name)

    def svg(self) -> str:
        return "\n".join([*self.parts, "</svg>\n"])


def log_scale(low: float, high: float, start: float, end: float) -> Scale:
    return lambda value: start + (end - start) * math.log(value / low) / math.log(high / low)


def log_ticks(values: Sequence[float]) -> list[float]:
    """Round numbers that enclose the values."""
    steps = (1, 2, 5) if max(values) / min(values) < 300 else (1,)
    ticks = [step * 10.0**power for power in range(-4, 9) for step in steps]
    low = max(tick for tick in ticks if tick <= min(values))
    high = min(tick for tick in ticks if tick > max(values))
    return [tick for tick in ticks if low <= tick <= high]


def panels(
    title: str,
    curves: dict[str, dict[str, Points]],
    colours: dict[str, str],
    x_label: str,
    x_ticks: dict[float, str],
) -> str:
    """A panel for each set of curves, with one logarithmic y axis. A projection is dashed."""
    picture = Picture(350, title)
    picture.legend(colours)
    ticks = log_ticks([y for panel in curves.values() for c in panel.values() for _, y in c])
    y_of = log_scale(ticks[0], ticks[-1], 295, 90)
    width = (WIDTH - 20) / len(curves)
    for index, (name, panel) in enumerate(curves.items()):
        left, right = index * width + 65, (index + 1) * width - 5
        low, high = min(x_ticks), max(x_ticks)
        picture.text((left + right) / 2, 74, name)
        picture.text((left + right) / 2, 330, x_label)
        for tick in ticks:
            picture.line([(left, y_of(tick)), (right, y_of(tick))], GRID)
            picture.text(left - 8, y_of(tick), f"{tick:,g}", "end")
        for x, label in x_ticks.items():
            picture.text(left + (right - left) * (x - low) / (high - low), 310, label)
        for side, curve in panel.items():
            points = [(left + (right - left) * (x - low) / (high - low), y_of(y)) for x, y in curve]
            dashed = side.startswith("projected")
            picture.line(points, colours[side], 2, dashed)
            for point in [] if dashed else points:
                picture.dot(*point, colours[side])
    return picture.svg()


def projected_ms(work: float, span: float, threads: int) -> float:
    """Brent's bound for a greedy scheduler."""
    return (work - span) / threads + span


def threads(results: Results) -> str:
    colours = {"measured": BLUE, "projected from work and span": SKY}
    curves: dict[str, dict[str, Points]] = {}
    for operation in OPERATIONS:
        ms = {side: result.median for side, result in results[f"core/paper/{operation}"].items()}
        curves[operation] = {
            "projected from work and span": [
                (math.log2(n), projected_ms(ms["work"], ms["span"], n)) for n in PROJECTED_THREADS
            ],
            "measured": [(0, ms["ist-1"]), (1, ms["ist"])],
        }
    title = "Milliseconds for a batch of 10 million in a tree of 100 million"
    return panels(
        title, curves, colours, "threads", {math.log2(n): str(n) for n in PROJECTED_THREADS}
    )


def growth(results: Results) -> str:
    colours = {"ist": BLUE, "abseil": ORANGE}
    curves: dict[str, dict[str, Points]] = {
        operation: {
            side: [
                (p, results[f"growth/1e{p}/{operation}"][side].median * 1e6 / GROWTH_BATCH)
                for p in GROWTH_POWERS
            ]
            for side in colours
        }
        for operation in OPERATIONS
    }
    title = f"Nanoseconds a key for a batch of {GROWTH_BATCH:,} wide keys"
    return panels(title, curves, colours, "keys in the tree", {p: f"1e{p}" for p in GROWTH_POWERS})


def successive(results: Results) -> str:
    colours = {"ist": BLUE, "abseil": ORANGE}
    batches = 10_000
    panel: dict[str, Points] = {}
    for side in colours:
        windows = results["successive/insert"][side].details["windows"]
        width = batches / len(windows)
        panel[side] = [
            ((i + 0.5) * width, ms * 1e6 / (width * GROWTH_BATCH)) for i, ms in enumerate(windows)
        ]
    title = f"Nanoseconds a key over {batches:,} successive batches of {GROWTH_BATCH:,} wide keys"
    ticks: dict[float, str] = {n: f"{n:,}" for n in range(0, batches + 1, 2000)}
    return panels(title, {"insert, from 10 million keys": panel}, colours, "batches", ticks)


def against_peers(results: Results, title: str, rows: str, colours: dict[str, str]) -> str:
    """A line for each row, with a dot for each side's time."""
    times = {
        row: {name: r.median for name in colours if (r := targets.best(sides, name))}
        for row, sides in results.items()
        if targets.matches(row, rows)
    }
    times = {row: sides for row, sides in times.items() if len(sides) > 1}
    bottom = 75 + 17 * len(times)
    picture = Picture(bottom + 35, title)
    picture.legend(colours)
    ticks = log_ticks([ms for sides in times.values() for ms in sides.values()])
    x_of = log_scale(ticks[0], ticks[-1], 250, WIDTH - 40)
    for tick in ticks:
        picture.line([(x_of(tick), 65), (x_of(tick), bottom)], GRID)
        picture.text(x_of(tick), bottom + 14, f"{tick:,g}")
    for index, (row, sides) in enumerate(times.items()):
        y = 77 + 17 * index
        picture.text(238, y, row, "end")
        picture.line([(250, y), (x_of(max(sides.values())), y)], GRID)
        for name, ms in reversed(sides.items()):
            picture.dot(x_of(ms), y, colours[name])
    return picture.svg()


def sql(results: Results) -> str:
    colours = {"ist": BLUE, "roaring": RED, "intarray": GREEN, "sql": ORANGE}
    rows = "arrays/* short/* stored/* add/* probe/* join/* agg/*/serial data/*"
    return against_peers(results, "Milliseconds in SQL: left is faster", rows, colours)


def core(results: Results) -> str:
    colours = {"ist": BLUE, "croaring": RED, "merge": GREEN, "abseil": ORANGE}
    colours |= {"std::set": PINK, "vqsort": "black"}
    rows = "core/wide/* core/paper/* core/small/* sort/*"
    return against_peers(results, "Milliseconds without a server: left is faster", rows, colours)


PLOTS = (sql, core, threads, growth, successive)
