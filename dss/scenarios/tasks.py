from dss.scenarios import downloads, tornado  # noqa: F401  # it declares kinds of file
from dss.solves.downloads import PDF_PARTS
from dss.solves.tasks import QUESTIONS

QUESTIONS[tornado.KIND] = tornado.answer
PDF_PARTS.append(tornado.for_pdf)
