"""The operator's forms, each beside what saves it.

`static/form.js` draws them, keeps what is typed on the phone, and posts it by its own route, so
that no entry depends on a Streamlit session.
"""
