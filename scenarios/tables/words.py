"""The words by which headers and labels are known, in the languages that operators publish in."""

import re
import unicodedata
from functools import lru_cache


def fold(name: str) -> str:
    """A name without the differences of case and spacing that people do not mean."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def identifier(text: str) -> str:
    """What an expression may call a column or a fuel: its words, without a unit in brackets."""
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"\s*[\[(].*[\])]$", "", text).lower()))


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Folded, without accents, and with the words of `camelCase` apart."""
    apart = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    return fold("".join(char for char in apart if not unicodedata.combining(char)))


class Words:
    """`name in words` tells whether any of them is in a name. Each may be a regular expression."""

    def __init__(self, words: str) -> None:
        self._pattern = re.compile(rf"\b(?:{'|'.join(words.split())})\b")

    def __contains__(self, name: str) -> bool:
        return bool(self._pattern.search(plain(name)))

    def is_all_of(self, name: str) -> bool:
        return bool(self._pattern.fullmatch(plain(name).strip(" :.*")))

    def removed_from(self, name: str) -> str:
        return fold(re.sub(r"[:.*()]", " ", self._pattern.sub("", plain(name))))


START = Words(
    r"\w*start(?:ing|time|date|zeit|dt)? \w*begin(?:ning|n|time)? anfang von from debut inicio"
    r" inizio desde fra hb"
)
END = Words(
    r"end \w*ending (?:interval|period|hour|time|date|slot)end \w*end(?:time|date|zeit|dt)"
    r" (?:\w*zeit|intervall|perioden)?ende bis to until he fin fine fim hasta einde? eindtijd"
    r" slut\w* til till tot koniec paattymis\w* (?:godzina|data|czas)\sdo"
)
TIME = Words(
    "time date datetime timestamp datum zeit zeitstempel zeitpunkt uhrzeit fecha data dato tijd"
    " tid tidspunkt aika czas horodate"
)
HOUR = Words(
    r"hours? hr he hb hour(?:ending|beginning) stunden? hora heures? ora uur timme timer tunti"
    r" godzina godz hodina saat час 時 时 小时"
)
PERIOD = Words(
    "period periodo periode interval intervall intervalo sp isp ptu mtu slot quarter qh"
    " viertelstunde cuarto quart quarto kwartier kvarter okres"
)
# A column of times that tells when a row was made, and not what it is about.
RECORDED = Words(
    r"created? creation updated? modified lastchanged changed publi\w+ issued? download\w*"
    r" inserted retrieved erstellt stand aktualisier\w+ veroffentlich\w+ run\s?(?:date)?\s?time"
)
WEEK = Words("week woche kw semaine semana settimana vecka uge uke")
MINUTE = Words("minutes? minuto minuut minutt")
YEAR = Words("year yr jahr ano annee anno jaar rok vuosi 年")
MONTH = Words("month mo monat mes mois mese maand maned manad miesiac kuukausi 月")
DAY = Words("day tag dia jour giorno dag dzien paiva 日")
# A column that numbers things, which is no count of periods whatever its values.
THING = Words(r"p?node bus id unit zone area region plant site station meter scenario sample")
TOTAL = Words(
    r"(?:grand\s|sub\s?)?totals? sums? (?:zwischen|gesamt)?summe (?:ins)?gesamt sous\stotal"
    r" (?:sub)?totale (?:sub)?totaal totalt totaux somme suma summa razem yhteensa"
    r" all\s(?:units|plants) 合计 合計 总计"
)
STATISTIC = Words(
    r"average avg mean median min(?:imum)? max(?:imum)? (?:off\s)?peak base(?:load)?"
    r" mittel(?:wert)? durchschnitt moyenne promedio media"
)

_MONTHS = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mars marzo maart marco marts mrt mrz",
    "april avril abril aprile",
    "may mai mayo maggio mei maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """Of a month's name, or of three or more of its first letters."""
    start = plain(word).rstrip(".")
    fits = [n for n, names in enumerate(_MONTHS, start=1) if f" {start}" in f" {names}"]
    return fits[0] if len(fits) == 1 and len(start) >= 3 else None
