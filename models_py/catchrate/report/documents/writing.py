from catchrate.report import documents
from catchrate.report.text.markdown import plain
from catchrate.report.text.writer import footer, title


def write_documents(ctx, results, texts, images, fail):
    header, foot = (results.mask(plain(each)) for each in (ctx.study.paper.document or "", footer(results)))
    return documents.write_documents(ctx, texts, images, documents.Margins(title(results), header, foot), fail)
