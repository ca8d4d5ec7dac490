"""What a column's name means, in the languages that trip files come in."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_WORDS = {
    "origin": """origin origins orig ori org origen origem origine start starts started starting
        begin beginning pickup pick picked pu pup from source src departure depart dep dept departed
        departs board boarding boarded checkout unlock first on leave leaving entry
        collection tapin strt von ab abfahrt
        abfahrts quelle quell herkunft beginn einstieg abhol abholung debut prise partida salida
        saida inicio inicial ini desde recogida retiro embarque subida partenza inizio da van
        vertrek herkomst fra fran avgang lahto poczatek poczatkowa odjazd kalkis baslangic asal
        awal начало начала старт отправления отправление посадки откуда подачи
        起点 起點 出发 出發 出発 上车 上車 开始 開始
        起始 乗車 출발 승차 시작""",
    "destination": """destination destinations dest dst des destino destinazione destinacion end
        ends ended ending stop finish final last dropoff drop dropped do doff to target arrival
        arrive arr arrived alight alighting checkin return lock off exit delivery tapout
        nach bis ziel ankunft ankunfts ende
        ausstieg arrivee fin fim depose vers llegada chegada hasta arribo cheg desembarque bajada
        arrivo fine naar aankomst bestemming eind til till slut slutt ankomst maal loppu koniec
        koncowa cel przyjazd varis bitis tujuan akhir конец конца финиш прибытия прибытие высадки
        куда назначения 终点 終點 終点 目的 到达 到達 到着
        下车 下車 结束 結束 終了 降車 도착 하차 종료""",
    # These only hint at a side. They count where nothing else does.
    "before": "o s p f a 1 0 home h residence res wohnort wohn domicile casa production",
    "after": "d e t b 2 work w workplace job arbeitsort arbeit travail trabajo attraction",
    "lon": """lon lng long longitude longitud longitudine longtitude longitute lg lange laenge
        langengrad laengengrad lengtegraad lengdegrad langdgrad dlugosc pituusaste boylam bujur
        долгота 经度 經度 経度 경도""",
    "lat": """lat latitude latitud latitudine lattitude lt breite breitengrad breedtegraad
        breddegrad szerokosc leveysaste enlem lintang широта 纬度 緯度 위도""",
    "x": "x easting east rechtswert rechts ost este leste",
    "y": "y northing north hochwert hoch nord norte",
    "shape": """geometry geom the wkt wkb point pt coord coords coordinate coordinates koordinate
        koordinaten coordenada coordenadas coordonnees position pos gps geo shape line polyline
        track route path trajectory utm wgs 84 координаты 坐标 座標 좌표""",
    "time": """time times timestamp ts datetime dt tm at when epoch unix utc local zeit uhrzeit
        zeitpunkt zeitstempel heure horaire horodatage hora horario ora orario tijd tijdstip tid
        aika czas godzina saat zaman waktu earliest
        время 时间 時間 时刻 時刻 日時 시간 시각 일시""",
    "date": "date datum fecha data dato tarih tanggal weekday дата 日期 日付 날짜 일자",
    "day": "day tag jour dia giorno dag paiva dzien день",
    "month": "month monat mois mes mese maand месяц",
    "year": "year yr jahr annee ano anno jaar год",
    "hour": "hour hours hr hh stunde uur час",
    "minute": "minute minutes min mins minuto minutos minuten minuut минута",
    "second": "second seconds sec secs sekunden segundos",
    "zone": """zone zones zona taz tract area district location loc station stand cell region
        block zip zipcode postcode postal plz msoa lsoa geocode geoid borough neighborhood
        neighbourhood municipality commune comuna comune gemeinde gemeente bezirk zelle ort gebiet
        haltestelle quartier gare barrio bairro distrito estacion estacao parada stazione wijk
        strefa place centroid terminal node osmid зона район 区域 小区 站点 ゾーン""",
    "count": """count counts cnt trips flow flows demand riders commuters journeys freq
        frequency jobs workers anzahl fahrten wege pendler flux nombre trajets deplacements
        viajes cantidad flujo viagens quantidade viaggi spostamenti aantal ritten antal liczba
        количество поездок 数量 流量 出行量 トリップ数 통행량""",
    # These could count anything, so other evidence must agree.
    "vague": "total all sum n nb volume value insgesamt gesamt totale totaal",
    "weight": """weight weights wt wgt expansion factor fe fexp fator peso gewicht gew poids
        ponderation ipondi wttrdfin perwt""",
    "party": """passenger passengers pax party occupancy occupants persons people seats personen
        fahrgaste fahrgaeste passagiere passagers personnes pasajeros personas passageiros
        passeggeri passagiers пассажиров пассажиры 乘客数 人数 人數 승객수""",
    "id": """id ids key code no nr num number uuid ref identifier identifiant nummer kennung numero
        codigo codice cod номер 编号 編號 番号 번호""",
    "person": """rider person user customer client agent employee member respondent fahrgast kunde
        nutzer usuario usager utente cliente pasajero passager reiziger 用户""",
    "trip": "trip ride order booking journey fahrt trajet viaje viagem corsa rit 订单",
    "request": "request req rq",
    "name": "name nom nombre nome naam navn nazwa label название 名称",
    "duration": "duration dur travel trav elapsed dauer fahrzeit duree duracion duracao durata",
    "distance": """distance dist length km miles distanz entfernung distancia distanza afstand
        里程 距离""",
    "measure": """wait waiting delay speed fare price cost amount tip age week birth
        preis prix precio index unnamed""",
    "walk": "walk walking walks fussweg gehweg marche caminata caminhada",
    "limit": "max maximum maximal maximale maxima cap limit tolerance willing",
    "clerical": "create created creation updated modified booked requested exported loaded",
    "filler": "of per up de du la le del di der deg degrees m mm tpep lpep",
}
# A word that has one of these concepts has the broader one too.
_BROADER = {
    **dict.fromkeys(["duration", "distance", "month", "year"], "measure"),
    **dict.fromkeys(["vague", "weight"], "count"),
    "day": "date",
    "request": "trip",
}


def _concepts_by_word() -> dict[str, set[str]]:
    concepts: dict[str, set[str]] = {}
    for concept, words in _WORDS.items():
        # `meaning` strips accents from names, which turns й into и.
        for word in unicodedata.normalize("NFKC", words).replace("й", "и").split():
            concepts.setdefault(word, set()).update((concept, _BROADER.get(concept, concept)))
    return concepts


_CONCEPTS = _concepts_by_word()

CLOCK = ("time", "hour", "minute", "second")
HINTS = frozenset({"before", "after", "filler"})
TOTALS = re.compile(
    r"((grand|sub) ?)?(totals?|totale|totaal|summe|sum|somme|suma|gesamt(summe|ergebnis)?|insgesamt"
    r"|total g[eé]n[eé]ral|average|mean|mittelwert|razem|итого|всего|合计|合計|总计|합계)\W*",
    re.I,
)
"""What the first cell of a row of totals says."""
AXES = frozenset({"lon", "lat", "x", "y"})
_BESIDE_AN_EVENT = {"t": "time", "h": "hour"}
"""What a single letter means beside the name of an event, as in treq and H_SAIDA."""
# Words that are safe to find inside a longer, unknown one: long ones, and those of East Asia.
_STEMS = sorted(
    (word for word in _CONCEPTS if len(word) >= 5 or word in ("zeit", "ziel") or word > "\u2e80"),
    key=len,
    reverse=True,
)


@dataclass(frozen=True)
class Meaning:
    """A column's name as its `words`, and the `concepts` of the vocabulary that they stand for."""

    words: tuple[str, ...]
    concepts: frozenset[str]
    understood: bool
    """Whether every word of the name is known."""

    def has(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)

    @property
    def side(self) -> int:
        """Which end of a trip the name points to.

        It is -2 for the origin and 2 for the destination, -1 or 1 for a mere hint, and 0 for
        neither.
        """
        plain = self.has("destination") - self.has("origin")
        if self.has("origin") and self.has("destination"):
            # "stop" and "off" also name places, as in from_stop and start_stop_lat.
            rest = meaning(" ".join(word for word in self.words if word not in ("stop", "off")))
            plain = 0 if rest.has("destination") else -1
        if plain:
            return 2 * plain
        hints: set[str] = set()
        for word in self.words:
            # The 2 of lon2 hints at a side, and that of column_2 does not.
            if self.understood or word.isalpha():
                hints.update(_CONCEPTS.get(word, ()))
        return ("after" in hints) - ("before" in hints)

    @property
    def names_origin(self) -> bool:
        """Whether the name points plainly to the origin, and not by a mere hint."""
        return self.side == -2

    @property
    def names_destination(self) -> bool:
        """Whether the name points plainly to the destination, and not by a mere hint."""
        return self.side == 2

    @property
    def names_an_end(self) -> bool:
        """Whether the name points plainly to either end."""
        return abs(self.side) == 2

    @property
    def stem(self) -> tuple[str, ...]:
        """The name without its axis: equal for the two coordinates of one place."""
        return tuple(word for word in self.words if AXES.isdisjoint(_CONCEPTS.get(word, ())))


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Work out what a column's name means, ignoring letter case, accents and separators."""
    letters = unicodedata.normalize("NFKD", name[:80].casefold().replace("ł", "l"))
    plain = unicodedata.normalize(
        "NFC", "".join(c for c in letters if not unicodedata.combining(c))
    )
    plain = "jobs" if plain == "s000" else plain  # all jobs, in the US Census Bureau's LODES
    words = [word for run in re.findall(r"[^\W\d_]+|\d+", plain) for word in _split(run)]
    if len(words) == 2 and any(map(_is_event, words)):
        words = [_BESIDE_AN_EVENT.get(word, word) for word in words]
    # "at" is a time in started_at, and none in "work at home".
    telling = [word for word in words[:-1] if word != "at" or len(words) == 2] + words[-1:]
    concepts = frozenset(concept for word in telling for concept in _CONCEPTS.get(word, ()))
    return Meaning(tuple(words), concepts, bool(words) and all(w in _CONCEPTS for w in words))


def _is_event(word: str) -> bool:
    return len(word) > 2 and bool(_CONCEPTS.get(word, set()) & {"origin", "destination", "request"})


def _split(run: str) -> list[str]:
    """Split words that were run together, as in pickuplon, ELng or Abfahrtsuhrzeit."""
    if run in _CONCEPTS or run.isdigit():
        return [run]
    if run.endswith(("londd", "lngdd", "longdd", "latdd")):
        return _split(run.removesuffix("dd"))  # decimal degrees, as in blklatdd
    if run[0] == "t" and _is_event(run[1:]):
        return ["t", run[1:]]
    words = _fewest_words(run)
    if words and _is_plausible(words):
        return words
    for stem in _STEMS:
        before, found, after = run.partition(stem)
        if found:
            words_before = _split(before) if before else []
            words_after = _split(after) if after else []
            return [*words_before, stem, *words_after]
    if run[-3:] in ("lon", "lng", "lat") and len(run) > 5:
        return [run[:-3], run[-3:]]
    return [run]


def _fewest_words(run: str) -> list[str] | None:
    """Split letters into the fewest known words by dynamic programming, or return None."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(run) + 1):
        ways = [[*words, run[at:end]] for at, words in best.items() if run[at:end] in _CONCEPTS]
        if ways:
            best[end] = min(ways, key=len)
    return best.get(len(run))


def _is_plausible(words: list[str]) -> bool:
    """Whether a split is likely to be meant. Short words spell anything: "sex" is not s, e, x."""
    letters = [word for word in words if len(word) == 1 and word not in "xy"]
    if not letters:
        return len(words) <= 2 or max(map(len, words)) > 3
    anchors = AXES | {"time", "date", "zone", "id", "count", "shape"}
    others = [word for word in words if word not in letters]
    return len(letters) == 1 and all(
        _CONCEPTS[word] & anchors and word not in ("at", "no", "the") for word in others
    )
