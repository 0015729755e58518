"""The buckling mode and membrane stresses of one plate, as numbers and as a picture."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def mode_fields(**inputs: Any) -> "xr.Dataset":
    """Solve one case of ``plate_buckling``, whose inputs are given as to `evaluate`.

    Returns
    -------
    xarray.Dataset
        Over ``x`` and ``y``, in depths, and NaN in the holes: ``deflection``, scaled so that its
        peak is 1, and ``sigma_x``, ``sigma_y`` and ``tau_xy`` under the reference load, with
        tension positive. The attributes hold the inputs, ``k``, ``error_estimate`` and ``flags``.

    Raises
    ------
    InputError
        If the plate is impossible or has no buckling load. Any other flag gives a warning.

    Examples
    --------
    >>> fields = mode_fields(support="pinned", load="compression", aspect=1, hole_ratio=0)
    >>> round(fields.attrs["k"], 3), float(fields["sigma_x"].min())
    (4.0, -1.0)
    """
    from ..studies.plate_fields import plate_fields

    return plate_fields(inputs)


def draw_mode(output: str | os.PathLike[str] | None = None, /, **inputs: Any) -> "Figure":
    """Draw the `mode_fields` of these inputs; ``output`` names a .png, .svg or .pdf to write."""
    from ..charts.plate_fields import draw_plate_fields
    from ..charts.style import save_figure

    figure = draw_plate_fields(mode_fields(**inputs))
    if output is not None:
        save_figure(figure, output)
    return figure
