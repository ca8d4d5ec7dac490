"""A document set as one offline HTML file, a PDF or a Word file. None needs a browser."""

import json
import tempfile
from pathlib import Path

from ridesharing_core.render.figures.fonts import (
    css_families,
    data_url,
    families,
    font_face_rules,
    typeset,
)
from ridesharing_core.render.report.document import Document, Form, Picture, as_data

_HERE = Path(__file__).parent


def typeset_document(document: Document, form: Form) -> bytes:
    """Draw the pictures and return the file's bytes. HTML and PDF carry their own fonts."""
    if form == "docx":
        from ridesharing_core.render.report.word import word_bytes

        return word_bytes(document)
    return _pdf(document) if form == "pdf" else _html(document)


def _html(document: Document) -> bytes:
    """Return one HTML file, with its pictures and fonts embedded."""
    import jinja2

    # The pictures are added last, so that their letters do not count among the text's.
    pictures: list[Picture] = []

    def store(picture: Picture) -> str:
        pictures.append(picture)
        return str(len(pictures) - 1)

    data = as_data(document, store)
    template = jinja2.Template((_HERE / "report.html").read_text("utf-8"), autoescape=True)
    page: str = template.render(
        data,
        pictures=[data_url(picture.draw("svg"), "image/svg+xml") for picture in pictures],
        fonts=font_face_rules(json.dumps(data, ensure_ascii=False) + "•"),
        families=css_families(),
        logo=data_url(document.logo, "image/png") if document.logo else "",
    )
    return page.encode()


def _pdf(document: Document) -> bytes:
    """Return a PDF, which Typst sets from `report.typ` and the document as JSON."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def store(picture: Picture) -> str:
            file = folder / f"picture-{len(list(folder.iterdir()))}.pdf"
            file.write_bytes(picture.draw("pdf"))
            return file.name

        # Text reaches the template only as data, so none of it is ever read as markup.
        data = {**as_data(document, store), "families": families(), "logo": bool(document.logo)}
        (folder / "logo.png").write_bytes(document.logo)
        (folder / "report.json").write_text(json.dumps(data), "utf-8")
        (folder / "report.typ").write_bytes((_HERE / "report.typ").read_bytes())
        return typeset(str(folder / "report.typ"), root=name)
