"""What may be written beside an amount of money: its currency, and a scale such as `MM`."""

import re

_CODES = "usd|eur|gbp|jpy|chf|cad|aud|nzd|sek|nok|dkk|pln|cny|hkd|sgd|inr|zar|kr|fr|zł|kč"
_CURRENCIES = rf"[$€£¥]|\b(?:{_CODES})\b"
CURRENCY = re.compile(rf"^(?:{_CURRENCIES}) ?| ?(?:{_CURRENCIES})$", re.IGNORECASE)
_CODE_OF = {"€": "EUR", "EURO": "EUR", "£": "GBP", "FR": "CHF", "ZŁ": "PLN", "KČ": "CZK"}


def currency_code(text: str) -> str:
    """The code of a currency. A sign that several currencies share, such as `$`, stays as it is."""
    sign = text.strip().upper()
    return _CODE_OF.get(sign, sign)
