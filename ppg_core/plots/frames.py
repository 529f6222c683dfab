"""Draw a frame of the video with its measured region, and the frame's k-means clusters."""

import base64
import io

import numpy as np
import plotly.graph_objects as go
from PIL import Image

from ppg_core.analysis import Analysis
from ppg_core.plots.style import NEUTRAL, figure, line
from ppg_core.video.clusters import CLUSTERS, cluster_picture, elbow
from ppg_core.wording import phrase


def region_picture(analysis: Analysis) -> str | None:
    """Return a frame as a PNG data address, with the measured region outlined and the rest dimmed.

    A recording without a video has no frame, and gives None.
    """
    picture, region = analysis.trace.picture, analysis.region
    if picture is None:
        return None
    y, x = ((np.arange(side) + 0.5) / side for side in picture.shape[:2])
    if region.tiles is None:
        inside = np.outer(
            (y >= region.top) & (y < region.bottom), (x >= region.left) & (x < region.right)
        )
    else:
        weights = region.weights(analysis.trace)
        rows, columns = (
            (at * count).astype(int) for at, count in zip((y, x), weights.shape, strict=True)
        )
        inside = (weights >= weights.max() / 2)[np.ix_(rows, columns)]
    drawn = np.where(inside[..., None], picture, picture // 2).astype(np.uint8)
    for shade in (0, 255, 255, 255, 0):
        padded = np.pad(inside, 1)
        core = inside & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
        drawn[inside & ~core], inside = shade, core
    Image.fromarray(drawn).save(buffer := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def cluster_figures(picture: np.ndarray, simulated: bool) -> list[go.Figure]:
    """Draw the elbow curve of a frame's k-means clustering, and the map of its clusters."""
    inertia = elbow(picture)
    curve = line(list(inertia), list(inertia.values()), "inertia", NEUTRAL) | {
        "mode": "lines+markers"
    }
    height, width = picture.shape[:2]
    labels = cluster_picture(picture).labels + 1
    heat = {"type": "heatmap", "z": labels.tolist(), "colorscale": "Cividis", "name": "cluster"}
    shape = {
        "autorange": "reversed",
        "scaleanchor": "x",
        "scaleratio": height / width,
        "visible": False,
    }
    return [
        figure(
            [curve],
            "Elbow curve of k-means",
            ("Number of clusters (k)", "Within-cluster sum of squares"),
            simulated,
            300,
        ),
        figure(
            [heat | {"colorbar": {"dtick": 1, "thickness": 12}}],
            phrase("The frame in {count} clusters (1 is the darkest)", count=CLUSTERS),
            ("", ""),
            simulated,
            300,
            xaxis={"visible": False},
            yaxis=shape,
        ),
    ]
