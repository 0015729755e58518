"""Put a chart together: panels, labels, legends and caption."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from . import captions
from .curves import curves_key, draw_curves, draw_tests, family_key, tests_key
from .errors import ChartError
from .fonts import fit_fonts, ignore_missing_glyphs
from .labels import number_text, plain
from .overlay import Overlay, match_tests
from .plan import Plan, Scale
from .series import Series, read_series
from .sources import Units
from .spec import ChartSpec
from .style import PAGE_WIDTH, new_figure, paper_style
from .surfaces import Shading, choose_shading, draw_surface, label_contours, surface_key
from .typesetting import width_of, wrap

_MARGIN = 0.08  # inches
_CAPTION_SIZE = 8
_WARNING_COLOR = "#B2182B"


@dataclass(frozen=True)
class Chart:
    """What was drawn.

    Attributes
    ----------
    figure, axes, artists
        Matplotlib's figure, its panels, and the lines, contours and patches on them. An HTML page
        has no figure.
    caption
        The sources, equations, fixed inputs and marks, with mathematics between dollar signs.
    data
        For each output or ratio, the plotted ``value`` in display units, with its ``flags`` and a
        ``branch`` number that changes where it may jump.
    """

    figure: Figure | None
    axes: list[Axes]
    artists: list[Artist] = field(repr=False)
    caption: str
    data: dict[str, xr.Dataset] = field(repr=False)


@dataclass(frozen=True)
class _Panel:
    title: str
    where: dict[str, Any]
    series: Sequence[Series]


def draw(
    data: xr.Dataset | Mapping[str, xr.Dataset],
    spec: ChartSpec,
    *,
    ax: Axes | Sequence[Axes] | None = None,
    tests: xr.Dataset | None = None,
    units: Units | None = None,
) -> Chart:
    """Draw a chart of one dataset, or of several by name.

    `steelsweep.sweep.chart` calls this, and also opens stores, knows units and writes files.

    Parameters
    ----------
    ax
        Axes to draw on, one for each panel. The caption is then returned but not drawn.
    tests
        Test results: one variable a column, named and measured as in the store.
    units
        Converts units, as `steelsweep.studies.units` does.
    """
    plan = Plan({"store": data} if isinstance(data, xr.Dataset) else data, spec, units)
    overlay = None if tests is None else match_tests(plan, tests)
    return draw_plan(plan, read_series(plan), overlay, ax)


def draw_plan(
    plan: Plan,
    series: Sequence[Series],
    overlay: Overlay | None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Chart:
    """Draw the numbers that were read for ``plan``."""
    panels = list(_panels(plan, series))
    caption = captions.caption(plan, series, overlay)
    with paper_style(), ignore_missing_glyphs():
        axes = _new_axes(plan, len(panels)) if ax is None else _given_axes(ax, len(panels))
        figure = axes[0].get_figure(root=True)
        assert figure is not None
        shading = choose_shading(plan, series) if plan.spec.y_axis else None
        artists = []
        for panel, target in zip(panels, axes, strict=True):
            artists += _draw_panel(target, plan, panel, shading, overlay)
        for target in axes:
            _set_limits(target, plan)
        if shading and not series[0].categories:
            _add_colorbar(axes, plan, shading)
        key = surface_key(plan, series) if shading else curves_key(plan, series)
        key += tests_key(plan, overlay) if overlay else []
        if ax is None:
            _furnish_figure(figure, axes, plan, key, caption)
        else:
            _furnish_axes(axes, plan, key)
        for part in [figure] if ax is None else axes:
            fit_fonts(part)
        if plan.spec.kind == "contour":
            if engine := figure.get_layout_engine():
                engine.execute(figure)
            for target in axes:
                label_contours(target, artists)
    return Chart(figure, axes, artists, caption, plotted_data(series))


def plotted_data(series: Sequence[Series]) -> dict[str, xr.Dataset]:
    """The numbers of each series by its name, with their unit."""
    return {
        item.source.name: item.data.assign(
            value=item.data["value"].assign_attrs(units=item.source.quantity.unit)
        )
        for item in series
    }


def _panels(plan: Plan, series: Sequence[Series]) -> Iterator[_Panel]:
    axis = plan.spec.panels
    apart = plan.spec.y_axis and len(series) > 1
    for group in [[item] for item in series] if apart else [series]:
        heading = [captions.series_label(plan, group[0])] if apart else []
        if not axis:
            yield _Panel("".join(heading), {}, group)
            continue
        for value in plan.axes[axis].values:
            title = ", ".join([*heading, plan.axes[axis].quantity.equals(value)])
            yield _Panel(title, {axis: value}, group)


def _new_axes(plan: Plan, count: int) -> list[Axes]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    height = 3.7 if count == 1 else 0.55 + rows * (2.5 if columns == 2 or rows == 1 else 1.8)
    grid = new_figure(height=height).subplots(
        rows, columns, sharex=True, sharey=True, squeeze=False
    )
    axes = list(grid.flat)
    for number in range(count, len(axes)):
        axes[number].remove()
        axes[number - columns].tick_params(labelbottom=True)
    return axes[:count]


def _given_axes(ax: Axes | Sequence[Axes], count: int) -> list[Axes]:
    axes = [ax] if isinstance(ax, Axes) else list(np.ravel(np.asarray(ax, object)))
    if len(axes) != count:
        raise ChartError(
            f"The chart has {count} panels, so 'ax' needs {count} Axes, not {len(axes)}."
        )
    return axes


def _draw_panel(
    ax: Axes, plan: Plan, panel: _Panel, shading: Shading | None, overlay: Overlay | None
) -> list[Artist]:
    if plan.x.log:
        ax.set_xscale("log")
    if plan.y.log:
        ax.set_yscale("log")
    if panel.title:
        ax.set_title(wrap(panel.title, 0.9 * ax.bbox.width / ax.figure.dpi + 0.3, 10), pad=4)
    if shading is None:
        artists = draw_curves(ax, plan, panel.series, panel.where)
    elif (data := panel.series[0].at(panel.where)) is not None:
        artists = draw_surface(ax, plan, panel.series[0], data, shading)
    else:
        artists = []
    if not artists and shading is None:
        ax.text(0.5, 0.5, "no values", transform=ax.transAxes, ha="center", color="0.4")
    return artists + (draw_tests(ax, plan, overlay, panel.where) if overlay else [])


def _set_limits(ax: Axes, plan: Plan) -> None:
    spec = plan.spec
    for axis, scale, limits in ((ax.xaxis, plan.x, spec.xlim), (ax.yaxis, plan.y, spec.ylim)):
        set_limits = ax.set_xlim if axis is ax.xaxis else ax.set_ylim
        if scale.is_text:
            _word_ticks(axis, scale, slanted=axis is ax.xaxis)
            limits = (-0.5, len(scale.values) - 0.5)
        elif limits is None and len(scale.values) > 1 and spec.kind == "contour":
            limits = (scale.values[0], scale.values[-1])
        elif scale.values and spec.kind == "curves":
            # The whole axis, even where it has no values.
            ends = [(scale.values[0], 1), (scale.values[-1], 1)]
            ax.update_datalim(ends, updatey=False)
            ax.margins(x=0.02)
        if limits is not None:
            set_limits(*limits)
        if scale.log:
            _log_ticks(axis)


def _word_ticks(axis: Axis, scale: Scale, slanted: bool) -> None:
    words = [plain(word) for word in scale.values]
    room = 0.85 * axis.axes.bbox.width / axis.axes.figure.dpi / len(words)
    look: dict[str, Any] = {"fontsize": 9 if len(words) <= 25 else 6}
    if slanted and max(width_of(word, 9) for word in words) > room:
        look |= {
            "rotation": 45 if room > 0.2 else 90,
            "rotation_mode": "anchor",
            "ha": "right",
            "va": "center",
        }
    axis.set_ticks(range(len(words)), words, **look)


def _log_ticks(axis: Axis) -> None:
    """Plain numbers, and enough of them on a scale that spans only a decade or two."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low) if low > 0 else math.inf
    if decades <= 3:
        steps = (1, 2, 5) if decades > 0.9 else (1, 1.5, 2, 3, 4, 5, 6, 8)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value)))
        axis.set_minor_formatter(NullFormatter())


def _add_colorbar(axes: list[Axes], plan: Plan, shading: Shading) -> None:
    figure = axes[0].figure
    mappable = ScalarMappable(shading.norm, shading.colormap)
    bar = figure.colorbar(mappable, ax=axes, aspect=28, pad=0.025, fraction=0.05)
    if shading.levels.size:
        shown = shading.levels[:: math.ceil(shading.levels.size / 14)]
        bar.set_ticks(shown.tolist(), labels=[number_text(level, 4) for level in shown])
        bar.minorticks_off()
    bar.ax.tick_params(direction="out")
    bar.set_label(wrap(captions.value_label(plan), _plot_height(axes), 10))


def _plot_height(axes: list[Axes]) -> float:
    """Roughly the height in inches of all the panels together."""
    return (axes[0].bbox.y1 - axes[-1].bbox.y0) / axes[0].figure.dpi + 0.2


def _axis_labels(plan: Plan, axes: list[Axes]) -> tuple[str, str]:
    y = plan.y.quantity.label if plan.spec.y_axis else captions.value_label(plan)
    return wrap(plan.x.quantity.label, 5, 10), wrap(y, _plot_height(axes), 10)


def _family_title(plan: Plan) -> str:
    quantity = plan.axes[plan.spec.curves or ""].quantity
    return wrap(quantity.short + quantity.unit_suffix, 1.1, 9)


def _furnish_axes(axes: list[Axes], plan: Plan, key: list[Artist]) -> None:
    """Labels and a legend on someone else's axes, whose figure is left alone."""
    for ax in axes:
        x, y = _axis_labels(plan, [ax])
        ax.set(xlabel=x, ylabel=y)
    if plan.spec.title and len(axes) == 1:
        axes[0].set_title(plain(plan.spec.title))
    if plan.is_partial:
        look = {"ha": "center", "va": "top", "color": _WARNING_COLOR, "fontsize": 9}
        axes[0].text(0.5, 0.97, captions.PARTIAL, transform=axes[0].transAxes, **look)
    if entries := family_key(plan) + key:
        title = _family_title(plan) if plan.spec.curves else None
        _legend(axes[-1], entries, title=title, frameon=True, edgecolor="none", fontsize=8)


def _furnish_figure(
    figure: Figure, axes: list[Axes], plan: Plan, key: list[Artist], caption: str
) -> None:
    """Title above, family on the right, and the key and caption below, all clear of the panels."""
    text_width = PAGE_WIDTH - 2 * _MARGIN
    x_label, y_label = _axis_labels(plan, axes)
    bottom = top = right = 0.0

    def size(artist: Artist) -> tuple[float, float]:
        fit_fonts(artist)
        box = artist.get_window_extent()
        return box.width / figure.dpi + _MARGIN, box.height / figure.dpi + _MARGIN

    inches = figure.dpi_scale_trans
    if plan.spec.caption:
        words = wrap(caption, text_width, _CAPTION_SIZE)
        look = {"fontsize": _CAPTION_SIZE, "va": "bottom", "linespacing": 1.25}
        bottom += size(figure.text(_MARGIN, _MARGIN, words, transform=inches, **look))[1]
    if key:
        widest = max(width_of(str(entry.get_label()), 9) for entry in key) + 0.65
        rows = math.ceil(len(key) / max(int(text_width / widest), 1))
        place = {"bbox_to_anchor": (PAGE_WIDTH / 2, bottom), "bbox_transform": inches}
        legend = _legend(figure, key, loc="lower center", ncols=math.ceil(len(key) / rows), **place)
        bottom += size(legend)[1]
    height = figure.get_figheight()
    if family := family_key(plan):
        place = {
            "bbox_to_anchor": (PAGE_WIDTH, bottom + height / 2 + 0.15),
            "bbox_transform": inches,
        }
        right = size(
            _legend(figure, family, loc="center right", title=_family_title(plan), **place)
        )[0]
    middle = (PAGE_WIDTH - right) / 2 + 0.25
    headings = [(captions.PARTIAL, 10, _WARNING_COLOR)] * plan.is_partial
    for words, points, color in headings + [(plain(plan.title), 11.5, "black")] * bool(plan.title):
        look = {"fontsize": points, "color": color, "ha": "center", "va": "bottom"}
        words = wrap(words, 2 * min(middle, PAGE_WIDTH - middle) - 2 * _MARGIN, points)
        top += size(figure.text(middle, bottom + height + top, words, transform=inches, **look))[1]
    left = under = 0.0
    if len(axes) == 1:
        axes[0].set(xlabel=x_label, ylabel=y_label)
    else:
        look = {"transform": inches, "ha": "center", "va": "bottom"}
        under = size(figure.text(middle, bottom + 0.04, x_label, **look))[1] - 0.04
        look |= {"va": "top", "rotation": 90, "rotation_mode": "anchor"}
        left = size(figure.text(0.05, bottom + height / 2 + 0.1, y_label, **look))[0]
    total = bottom + height + top
    figure.set_figheight(total)
    frame = (
        left / PAGE_WIDTH,
        (bottom + under) / total,
        1 - (left + right) / PAGE_WIDTH,
        (height - under) / total,
    )
    figure.set_layout_engine("constrained", rect=frame)


def _legend(parent: Axes | Figure, entries: list[Artist], **options: Any) -> Artist:
    labels = [wrap(str(entry.get_label()), 5.5, 9) for entry in entries]
    # Given apart from the entries, a label may start with an underscore.
    return parent.legend(entries, labels, handlelength=2.4, borderaxespad=0.3, **options)
