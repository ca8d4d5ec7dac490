"""Serving the map's JavaScript. Nothing here loads the engine, so a browser can start early."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path

import streamlit as st
from streamlit.components.v1 import declare_component

WEB = Path(__file__).with_name("web")


@cache
def _folders() -> dict[str, Path]:
    """Return the folders of our JavaScript and of deck.gl, by the names they are served under.

    A name changes with the content, so that no browser uses a cached copy of an earlier release.
    """
    pydeck = metadata.distribution("pydeck")
    sources = b"".join(path.read_bytes() for path in sorted(WEB.iterdir()))
    version = hashlib.sha256(sources + pydeck.version.encode()).hexdigest()[:12]
    deck = Path(str(pydeck.locate_file("pydeck/nbextension/static")))
    return {f"web_{version}": WEB, f"deck_{version}": deck}


def opening_lines() -> str:
    """Return JavaScript that starts loading all of the map's code at once.

    It defines `receive` of web/receive.js, and `library`, a promise that deck.gl has loaded.
    """
    # Declaring a folder as a component is how Streamlit is asked to serve it.
    web, deck = (declare_component(name, path=path).name for name, path in _folders().items())
    modules = sorted(path.name for path in WEB.glob("*.js"))
    return f"""
        // As Streamlit finds its own files: beside the page as first loaded, whatever its prefix.
        const page = performance.getEntriesByType("navigation")[0]?.name ?? location.href;
        const address = (path) => new URL(`component/${{path}}`, page).href;
        const library = (globalThis.deckLoading ??= new Promise((onload, onerror) => {{
            const script = {{ src: address("{deck}/index.js"), onload, onerror }};
            document.head.append(Object.assign(document.createElement("script"), script));
            // A browser's first WebGL context is slow to make, so make one during the download.
            document.createElement("canvas").getContext("webgl2");
        }}));
        await Promise.all({modules}.map((name) => import(address(`{web}/${{name}}`))));
        const {{ receive }} = await import(address("{web}/receive.js"));
    """


def load_map_early() -> None:
    """Have the browser load deck.gl while the first plan is being made."""
    script = opening_lines() + "export default () => {};"
    st.components.v2.component("ride_map_loader", js=script)(key="map-loader")
