"""Labels to print. A phone's own camera opens Collect on the participant, after signing in."""

from html import escape
from urllib.parse import urlsplit

import segno
import streamlit as st

from ppg_core.web.downloading import download
from ppg_core.web.viewer import Viewer
from ppg_core.web.widgets import small
from ppg_core.wording import phrase, plural, sentences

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
    """Offer a printable page of labels. `codes` gives the study code for each uid."""
    own = urlsplit(st.context.url or "")
    address = viewer.service.urls[0] if viewer.service.urls else f"{own.scheme}://{own.netloc}"
    newest, name = dict(list(codes.items())[:_MOST]), viewer.settings.name
    if len(codes) > _MOST:
        label = phrase("Download QR labels for the newest {count} participants", count=_MOST)
    else:
        label = plural(
            "Download a QR label to print", "Download {count:,} QR labels to print", len(codes)
        )
    download(viewer, label, "labels.html", lambda: labels_page(address, name, newest))
    small(
        sentences(
            "Scanning a label with a phone's camera opens that participant on Collect.",
            ""
            if viewer.service.lan
            else "Labels only work on phones if you download them while PPG Desk is running with "
            "the --lan option.",
        )
    )
