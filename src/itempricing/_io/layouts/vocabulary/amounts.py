"""What the header of an amount, a tax or a cost says, as patterns for its words."""

EXTRAS = (
    r"tax|\b(vat|gst|mwst|tva|iva)\b|ship|postage|freight|delivery|\bfees?\b|\btips?\b|gratuity"
)
DISCOUNT = (
    r"discount(?!ed)|\b(disc|discnt|rebate|markdown|savings?|rabatt|remise|descuento"
    r"|sconto)\b|% off|coupon|voucher|promo"
)
TOTAL = (
    r"total|amount|\b(amt|sales|revenue|paid|net|gross|extended|extendedprice|charged|spend"
    r"|turnover|betrag|umsatz|montant|importe)\b"
)
GROSS = r"\bgross\b|\b(before|pre) ?disc"
NET = r"\b(net|paid|final|discounted|charged|actual)\b|\b(after|post) ?disc"
OF_ORDER = r"\b(order|invoice|basket|cart|grand|receipt|bill|ticket|transaction)\b"
NO_SALE_AMOUNT = (
    r"cost|cogs|profit|margin|refund|return|\b(qty|quantity|units|items|count|weight|points|id|key"
    r"|no|number|date|at|time|rate|balance|commission|income|rep|person|due|tendered)\b|%"
    rf"|^(?!.*\b(after|before|pre|post|ex|excl?\w*|without)\b).*({EXTRAS}|{DISCOUNT})"
)

VAT = r"\b(vat|gst|mwst|ust|tva|iva|btw|moms|mva|alv)\b|momssats"
TAX = rf"\btax(es)?\b|{VAT}"
POSTAGE = r"ship|postage|freight|delivery"
RATE = r"%|\b(rate|percent|pct|satz|taux)\b|sats"
WITH_TAX = r"\b(inc|incl\w*|inkl\w*|ttc|brutto|with)\b"
WITHOUT_TAX = r"\b(ex|excl\w*|exkl\w*|ekskl\w*|ht|netto|net|before|pre|without|sub ?total)\b"
TOTAL_WITH_TAX = rf"^((line|item|row|sales) )?(total|amount|sales)\W+{WITH_TAX}\W+({TAX})\W*$"
NO_TAX = (
    rf"{POSTAGE}|{DISCOUNT}|{WITHOUT_TAX}|refund|price|cost|wrap"
    rf"|\b(id|no|number|code|name|class|after)\b|{WITH_TAX}.*({TAX})"
)

COST = r"\b(costs?|cogs)\b"
OTHER_COST = rf"{EXTRAS}|%|\b(order|id|code|cent(er|re)|labou?r|ads?|handling|packaging|ratio)\b"
PROFIT = r"profit|margin"
