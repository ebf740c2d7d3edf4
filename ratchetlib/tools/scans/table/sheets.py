"""A program that copies a workbook's visible sheets from standard input to output, as text.

Each sheet follows a form feed and a line with its name, and has tabs between its cells.
"""

import sys


def _text(value: object) -> str:
    return repr(value) if type(value) is float else " ".join(str(value).split()).replace('"', "'")


def main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, out = CalamineWorkbook.from_filelike(sys.stdin.buffer), sys.stdout.buffer
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            out.write(f"\f{_text(about.name)}\n".encode())
            sheet = book.get_sheet_by_name(about.name)
            if sheet.start:
                indent = "\t" * sheet.start[1]  # so that columns keep their numbers
                rows = sheet.iter_rows()
                out.writelines(
                    (indent + "\t".join(map(_text, row)) + "\n").encode() for row in rows
                )


if __name__ == "__main__":
    main()
