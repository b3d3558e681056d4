"""The units that headers name. Only times are ever converted; the rest must agree."""

import re
import unicodedata

from heatback.files import Quantity

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
SECONDS |= {"ks": 1e3, "wk": 7 * SECONDS["d"], "yr": 365.25 * SECONDS["d"]}

_SPELLINGS = {
    "ns": "nanoseconds",
    "us": "μs usec microseconds",
    "ms": "msec millis millisecond milliseconds",
    "s": "sec secs sek second seconds sekunden secondes segundos secondi",
    "min": "mins minute minutes minuten minutos minuti",
    "h": "hr hrs hour hours std stunden heures horas",
    "ks": "ksec",
    "d": "day days tage jours días dias giorni",
    "wk": "week weeks wochen",
    "yr": "year years yrs jahre",
    "°C": "c oc degc degreec degreesc celsius degreecelsius degreescelsius",
    "°F": "f of degf degreesf fahrenheit",
    "K": "°k degk kelvin",
    "W/m²": "wm-2 wm2 w/meter2",
    "kW/m²": "kwm-2 kwm2",
    "mW/m²": "mwm-2",
    "W/cm²": "wcm-2 wcm2",
    "Btu/(h·ft²)": "btu/hr-ft2 btu/h-ft2 btu/hrft2 btu/hft2 btu/ft2h btu/ft2hr btu/hr/ft2",
    "%": "%rh",
    "K/m": "°c/m degc/m",
    "K/mm": "°c/mm degc/mm",
    **dict.fromkeys(["m", "cm", "mm", "V", "mV", "mA", "Pa", "hPa", "kPa", "mbar", "m/s"], ""),
}
_LENGTHS = ("m", "cm", "mm")
_QUANTITIES: dict[str, Quantity] = {
    **dict.fromkeys(["W/m²", "kW/m²", "mW/m²", "W/cm²", "Btu/(h·ft²)"], "heat_fluxes"),
    **dict.fromkeys(["K/m", "K/mm"], "normal_derivatives"),
}


def _plain(text: str) -> str:
    """Without gaps and brackets, or the stray signs that a wrong code page makes of °."""
    return re.sub(
        r"[\s^.*()\[\]_â?\ufffd\u030a]", "", unicodedata.normalize("NFKC", text).casefold()
    )


_UNITS = {
    _plain(spelling): unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit, *others.split())
}


def known_unit(text: str) -> str | None:
    """The usual spelling of the unit that `text` names, if it names one."""
    return _UNITS.get(_plain(text))


def of_readings(unit: str | None) -> str | None:
    """`unit`, unless it is only part of a name such as `Temp_Min` or `Soil 5 cm`."""
    return None if unit in SECONDS or unit in _LENGTHS else unit


def quantity_in(unit: str | None) -> Quantity | None:
    """The kind of flux that is measured in `unit`, if any."""
    return _QUANTITIES.get(unit or "")
