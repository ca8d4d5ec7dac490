"""Reading exported reports and charts back."""

import io
from html.parser import HTMLParser

import docx
from pypdf import PdfReader

from ridesharing_core.analyses.analysis import Subject
from ridesharing_core.analyses.report import project_report, usual_parts


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags = []
        self.links = []
        self.text = ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += "" if self.tags[-1:] == ["style"] else f" {data}"


def report_on(result, form, ticks=None, **about):
    """`about` is the rest of the `Subject`."""
    subject = Subject(result, **about)
    return project_report(subject, form, usual_parts(subject, ticks))


def word_text(content):
    """Paragraphs and tables, in their order."""
    paragraphs = docx.Document(io.BytesIO(content)).element.body.xpath(".//w:p")
    return " ".join(" ".join(paragraph.text for paragraph in paragraphs).split())


def pdf_text(content):
    return " ".join(
        " ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split()
    )
