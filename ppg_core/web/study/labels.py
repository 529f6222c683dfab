"""Labels to print. A phone's own camera opens Collect on the participant, after signing in."""

from html import escape
from urllib.parse import urlsplit

import segno
import streamlit as st

from ppg_core.web.downloading import download
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import small

_MOST = 500  # a code takes a hundredth of a second to draw
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Participant labels</title>
<style>
body {{ display: flex; flex-wrap: wrap; gap: 3mm; margin: 0; font: 9pt system-ui, sans-serif; }}
figure {{ display: flex; align-items: center; gap: 2mm; width: 60mm; margin: 0;
  border: 1px dashed #999; break-inside: avoid; overflow-wrap: anywhere; }}
svg {{ flex: none; width: 30mm; }}
strong {{ display: block; font-size: 15pt; }}
</style>
{labels}
</html>"""


def label_address(server: str, uid: str) -> str:
    """It holds the random uid alone, so it tells a stranger nothing."""
    return f"{server}/?participant={uid}"


def labels_page(address: str, study_name: str, codes: dict[str, str]) -> str:
    """`codes` is by uid."""
    labels = []
    for uid, code in codes.items():
        picture = segno.make_qr(label_address(address, uid), error="m")
        caption = f"<figcaption><strong>{escape(code)}</strong>{escape(study_name)}</figcaption>"
        labels.append(
            f"<figure>{picture.svg_inline(omitsize=True, light='#fff')}{caption}</figure>"
        )
    return _PAGE.format(labels="\n".join(labels))


def offer(viewer: Viewer, codes: dict[str, str]) -> None:
    own = urlsplit(st.context.url or "")
    address = viewer.service.urls[0] if viewer.service.urls else f"{own.scheme}://{own.netloc}"
    newest, name = dict(list(codes.items())[:_MOST]), viewer.settings.name
    what = (
        "QR label"
        if len(codes) == 1
        else f"QR labels for {'the first ' * (len(codes) > _MOST)}{len(newest)}"
    )
    download(viewer, f"{what}, to print", "labels.html", lambda: labels_page(address, name, newest))
    if not viewer.service.lan:
        small("Phones can open a label only if it is made while the server runs with --lan.")
