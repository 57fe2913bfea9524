"""Words that mark a row as something other than a measurement. The patterns suit Arrow and Python alike."""

import re
from collections.abc import Sequence

_STATISTICS = (
    r"mean|average|averages|avg|ave|median|min|minimum|max|maximum|total|totals|sub-?total|sum"
    r"|summary|count|std|std\.? ?dev|st\.? ?dev|stdev[.a-z]*|sd|sigma|(?:standard )?deviation"
    r"|variance|range|cv|qty|quantity"
    r"|mittelwert|mittel|durchschnitt|summe|gesamt|gesamtsumme|zwischensumme|anzahl|standardabweichung|stabw"
    r"|minimalwert|maximalwert|media|promedio|mediana|m[ií]nimo|m[aá]ximo|m[ií]n|m[aá]x|suma|cantidad"
    r"|gesamtergebnis|teilergebnis|gesamtmittelwert"
    r"|medio|abw|desviaci[oó]n|moyenne|ø|⌀|σ|∑|x̄"
)
_HAN = "平均|均值|最大|最小|合计|总计|汇总|小计|总数|总和|总功率|标准差|标准偏差|数量|中位数"
_LETTERS = r"[a-zà-ÿ]+"

BARE_STATISTIC = rf"(?i)^[\s#*]*(?:{_STATISTICS}|(?:{_HAN})值?)[\s.:：=]*$"
# Also "Lot mean", "Max. Pmax (W)" and "Total (n = 20)", but not the serial "MAX-0012".
STATISTIC = (
    rf"(?i)^[\s#*]*(?:(?:{_LETTERS}(?: \S+)? )?(?:{_STATISTICS})(?:[ ._/-]+{_LETTERS}){{0,3}}\.?"
    rf"|(?:{_STATISTICS}) (?:of|for|lot|pallet|palette) .*|(?:number|no\.?) of .*"
    rf"|[^0-9]{{0,6}}(?:{_HAN})[^0-9]{{0,6}})"
    r"\s*(?:[(\[（].*)?(?:[:：=].*)?\s*$"
)
# Too wide for any but a cell that should hold an identifier, and only where few cells match.
STATISTIC_AMONG_WORDS = rf"(?i)^(?:{_STATISTICS})[ +:(]|\s(?:{_STATISTICS})\b"
# As a spreadsheet's Subtotal command writes them: "P1 Average", "P1 Ergebnis", "Promedio P1".
SUBTOTAL = (
    r"(?i)\S\s+(?:average|mean|total|sum|count|ergebnis|mittelwert|summe|anzahl|汇总|平均值)\s*$"
    r"|^(?:total|promedio) "
)
# A sample's name, but not among factory serials.
QUANTILE = r"(?i)^(?:q[13]|p[0-9]{1,2}|[0-9]{1,2} ?%)$"
RATING = (
    r"(?i)^(?:label|nameplate|nominal|rated|datasheet|target|nennwert|sollwert|typenschild)\b.*[0-9] ?wp?\)?$"
)
LOT_TITLE = r"(?i)^\W*(?:(?:lot|batch|charge|los|lote)\b|批次|批号)"
REMARK = (
    r"(?i)^\s*(?:#\s|//|\*+\s|-{4}|={4}|_{4}|```|(?:signed|signature|checked|approved|prepared|tested"
    r"|generated|exported"
    r"|printed|created|unterschrift|gepr[üu]ft|erstellt"
    r"|firma|firmado|end of|page [0-9]|seite [0-9])(?:[\s:]|$)"
    r"|(?:notes?|source|date|datum|fecha|operator|inspector|remarks?)\s*:|签名|签字|审核|批准|制表|检验员)|[:：]\s*$"
)
NOT_A_PRODUCT = (
    r"(?i)dummy|referen[cz]|golden|[ck]alibr|patr[oó]n|标板|标片|标准组件|标准板|校准|参考"
    r"|^(?:ref|cal|test|std|standard|monitor|control|master|prueba)(?:[ _-]?(?:mod[a-z]*|panel|flash))?"
    r"(?:[ _#.-]*[0-9]{0,4}[a-z]?|[ _-]+[a-z0-9]{1,4})$|^ref[ _-]|^(?:0{4,}|9{6,}|x{3,})$"
)
# What the above can match in a plain serial that ends in five digits.
NOT_A_PRODUCT_ANYWHERE = (b"dummy", b"ref", b"golden", b"alibr", b"patr")
UNREAD_SERIAL = r"(?i)^(?:no[ _-]?(?:read|barcode|serial|id|sn)|unknown|none|error|unbekannt|无|0)$"

_STATISTIC = re.compile(STATISTIC)


def is_summary(cells: Sequence[str]) -> bool:
    """Whether a row starts with the name of a statistic."""
    first = next((cell for cell in cells if cell), "")
    return len(first) < 80 and bool(_STATISTIC.search(first))
