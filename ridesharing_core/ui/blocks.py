"""Drawing the blocks of a report on a page."""

import re
from collections.abc import Sequence
from functools import partial
from html import escape
from typing import Any

import streamlit as st

from ridesharing_core.areas.filtering import unfiltered
from ridesharing_core.render.charts.specs import PICK
from ridesharing_core.render.figures.captions import caption
from ridesharing_core.render.formats import file_stem
from ridesharing_core.render.map.deck_layers import themed
from ridesharing_core.render.places.thematic import thematic_scene
from ridesharing_core.render.report.document import (
    Block,
    Bullets,
    ChartBlock,
    Details,
    Facts,
    Listing,
    MapBlock,
    Offer,
    Paragraph,
    Picture,
    PictureRow,
    PlaybackBlock,
    SideBySide,
    Table,
    Tiles,
)
from ridesharing_core.ui import state, widgets
from ridesharing_core.ui.answers import figure_table, show_answer
from ridesharing_core.ui.chart_downloads import show_chart
from ridesharing_core.ui.jobs import cached
from ridesharing_core.ui.map.component import show_map
from ridesharing_core.ui.map.files import layer_files, offer_map_files, picture_files
from ridesharing_core.ui.map.playback import playback_of
from ridesharing_core.ui.text import plain, plain_message

_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z0-9“])")


def show_blocks(blocks: Sequence[Block], name: str) -> None:
    """Draw blocks one below the other.

    Parameters
    ----------
    blocks
        What an analysis presents.
    name
        A name that is unique on the page. A map stays mounted for as long as its name is the same,
        even when what it shows changes.
    """
    for place, block in enumerate(blocks):
        if isinstance(block, Paragraph):
            _paragraph(block)
        elif isinstance(block, Bullets):
            st.markdown("\n".join(f"- {plain(line)}" for line in block.lines))
        elif isinstance(block, Tiles):
            show_tiles(block)
        elif isinstance(block, Facts):
            lines = [f"**{plain(label)}:** {plain(value)}" for label, value in block.facts]
            st.markdown("  \n".join(lines))
        elif isinstance(block, Table):
            figure_table(block.header, block.rows, block.text_columns, block.strong_row)
        elif isinstance(block, ChartBlock):
            _chart(block)
        elif isinstance(block, MapBlock):
            earlier_maps = sum(isinstance(each, MapBlock) for each in blocks[:place])
            _map(block, f"{name}-{earlier_maps}")
        elif isinstance(block, PlaybackBlock):
            _playback(block, f"{name}-0")
        elif isinstance(block, Listing):
            _listing(block)
        elif isinstance(block, Offer):
            take = partial(state.change, inputs=block.inputs)
            widgets.button(block.name, block.label, take, type="primary")
        elif isinstance(block, Picture):
            st.image(block.draw("svg").decode(), width="stretch")
        elif isinstance(block, Details):
            with st.expander(plain(block.title)):
                show_blocks(block.blocks, f"{name}-{file_stem(block.title)}")
        elif isinstance(block, PictureRow):
            _side_by_side(SideBySide([[each] for each in block.pictures]), name)
        else:
            _side_by_side(block, name)


def _paragraph(block: Paragraph) -> None:
    if block.style in ("answer", "lead"):
        show_answer(_SENTENCE_END.split(block.text, maxsplit=1))
    elif block.style == "small":
        st.caption(plain_message(block.text))
    elif block.style == "notice":
        st.warning(plain_message(block.text), icon=":material/info:")
    else:
        st.markdown(plain(block.text))


def show_tiles(block: Tiles) -> None:
    """Draw a row of key figures."""
    cells = [
        f"<div title='{escape(tile.meaning)}'><dt>{escape(tile.label)}</dt>"
        f"<dd><b>{escape(tile.value)}</b> <i>{escape(tile.change)}</i></dd>"
        f"<dd>{escape(tile.remark)}</dd></div>"
        for tile in block.tiles
    ]
    st.html(f"<dl class='key-figures'>{''.join(cells)}</dl>")


def _side_by_side(block: SideBySide, name: str) -> None:
    columns = st.columns(list(block.widths or [1] * len(block.columns)), gap="medium")
    for place, (column, blocks) in enumerate(zip(columns, block.columns, strict=True)):
        with column:
            show_blocks(blocks, f"{name}-column{place}")


def _chart(block: ChartBlock) -> None:
    """Draw a chart, and listen for clicks if its points stand for something to choose."""
    if not block.opens and block.chooses is None:
        show_chart(*block.chart, block.name)
        return
    events = widgets.events(f"chart-{file_stem(block.name)}", partial(_open_picked, block))
    show_chart(*block.chart, block.name, selection_mode=PICK, **events)


def _open_picked(block: ChartBlock, selection: Any) -> None:
    """Act on a clicked point: set the option or take the inputs that it stands for."""
    for picked in selection.get(PICK) or ():
        if block.chooses is not None and "point" in picked:
            kind, name = block.chooses
            state.choose(kind, **{name: picked["point"]})
        elif picked.get("point") in range(len(block.opens)):
            state.change(inputs=block.opens[int(picked["point"])])


def _listing(block: Listing) -> None:
    config = {
        name: st.column_config.NumberColumn(format=pattern)
        for name, pattern in block.number_formats.items()
    }
    config[block.rows.columns[0]] = st.column_config.TextColumn(width="medium", pinned=True)
    st.subheader(plain(block.title), anchor=False)
    st.dataframe(block.rows, hide_index=True, column_config=config, placeholder="–")


def _map(block: MapBlock, name: str) -> None:
    """Draw a thematic map with its numbered places and its menu of downloads."""
    result = block.result
    picture = block.picture
    overlay = {
        "title": picture.title,
        "topic": picture.title,
        "label": f"Map. {picture.title}. Arrow keys pan; plus and minus zoom.",
        "caption": f"{block.remarks} {caption(result, state.display().miles)}".strip(),
        "labels": [
            {"text": str(number), "at": at, "colour": themed("#ffffff"), "badge": True}
            for number, at in enumerate(picture.numbered, 1)
        ],
    }
    scene = cached(f"scene_{name}", picture, partial(thematic_scene, picture))
    framed = unfiltered(result.trips) if block.whole else None
    show_map(name, scene, result, overlay, framed=framed)
    files = picture_files(result, block.name, picture, block.remarks, block.whole)
    if block.layer is not None:
        files += layer_files(result, block.name, block.layer)
    offer_map_files(name, [*files, *block.files])


def _playback(block: PlaybackBlock, name: str) -> None:
    scene, overlay = playback_of(block.result)
    show_map(name, scene, block.result, overlay)
    offer_map_files(name, layer_files(block.result, "movements", block.layer))
