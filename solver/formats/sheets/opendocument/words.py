"""OpenDocument's namespaces, as lxml writes them before a tag or an attribute."""

_OASIS = "{{urn:oasis:names:tc:opendocument:xmlns:{}:1.0}}".format
OFFICE, TABLE, TEXT, STYLE = map(_OASIS, ("office", "table", "text", "style"))
NUMBER, FORMATTING = _OASIS("datastyle"), _OASIS("xsl-fo-compatible")
CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
