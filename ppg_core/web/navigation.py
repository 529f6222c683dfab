"""The bar that names the product and the study, and the links to the pages.

Streamlit's own navigation hides behind a button on a phone. These links stay in view: at the top
on a laptop, and along the bottom on a phone.
"""

from collections.abc import Sequence
from html import escape
from typing import Any

import streamlit as st


def show(study_name: str, pages: Sequence[Any], current: Any) -> None:
    """Draw the bar. A user who may open only one page gets no links."""
    with st.container(key="bar", horizontal=True, vertical_alignment="center", wrap=False):
        st.html(
            '<p class="ppg-brand"><img src="/ppg/static/icon.svg" alt="">'
            f"<strong>PPG Desk</strong><span>{escape(study_name)}</span></p>"  # not a message
        )
        if len(pages) < 2:
            return
        with st.container(key="pages", horizontal=True, gap=None, width="content", wrap=False):
            for page in pages:
                key = "page-current" if page is current else f"page-{page.url_path}"
                st.container(key=key, width="content").page_link(page)
