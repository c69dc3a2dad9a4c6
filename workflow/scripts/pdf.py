"""Print the article's page as a PDF."""

from importlib.util import find_spec

from common import job

with job(snakemake) as arguments:
    if not find_spec("plutoprint"):
        raise ValueError("The PDF needs tensorfe's extra `pdf`: ./run pip install plutoprint")
    import plutoprint

    book = plutoprint.Book(plutoprint.PAGE_SIZE_A4)
    book.load_html(arguments["page"].read_text("utf-8"))
    book.write_to_pdf(str(arguments["pdf"]))
