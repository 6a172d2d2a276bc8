"""The English and French words of headers, HXL tags and row labels, without their accents."""

import re
import unicodedata
from functools import lru_cache

from planner.support.names import plain


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


CASES = _set("case cases cas infected infections infection malades")
DEATHS = _set(
    "death deaths dead died deces decede decedes decedee mort morts killed fatalities deceased dcd"
)
CLASSES = {
    **dict.fromkeys(_set("confirmed confirme confirmes conf positive positives"), "confirmed"),
    **dict.fromkeys(_set("positifs confirmees"), "confirmed"),
    **dict.fromkeys(_set("probable probables prob"), "probable"),
    **dict.fromkeys(_set("suspected suspect suspects suspectes susp"), "suspected"),
}
NEW = _set("new nouveau nouveaux nouv nvx daily weekly today incident journaliers hebdomadaires")
CUMULATIVE = _set("cumulative cumulated cum cumul cumule cumules cumulatif cumulatifs cumulees")
TOTAL = _set("total totals totaux totale tot subtotal sum somme")
SEXES = _set("male males female females men women homme hommes femme femmes masculin feminin")
DISEASES = _set("ebola evd mve marburg mvd svd sudv bvd ebov vhf fhv virus disease maladie")
VALUES = _set("value values valeur count counts number nombre nb nbr nbre num effectif incidence")
FILLERS = _set("of in the and for by de des du en et le la les par au among parmi")
NEUTRAL = DISEASES | VALUES | _set("reported notified notifies rapportes declares affected all lab")
# Words that make a column something else than the cases or the deaths of one period.
OTHER_QUANTITIES = _set(
    "% percent percentage pct pourcentage proportion rate ratio taux cfr fatality letalite per "
    "average avg mean moyenne smoothed change variation previous precedent days jours weeks "
    "contact contacts recovered recoveries gueris survivors survivants discharged discharges "
    "sorties admitted admissions admis hospitalised hospitalized hospitalises isolation isolated "
    "active actifs current currently alive vivants hcw hcws hw worker workers staff personnel ppl "
    "agents community communautaire communautaires imported importes tested tests samples "
    "echantillons alerts alertes vaccinated vaccines beds lits burials population pop negative "
    "negatifs non not discarded invalides investigation pending forecast predicted projected "
    "latitude longitude lat lon completeness completude"
)
SURVIVING = _set("alive vivant vivante recovered gueri guerie survived")
TIMES = _set("date day jour week semaine epi year annee month mois period periode time se wk")
SERIALS = _set("id no n index row sitrep report rapport unnamed column colonne outbreak code")

_UNITS = "districts?|regions?|provinces?|zones?|counties|countries|prefectures?|areas?|sante|health"
_CONCEPTS = {
    "date": "dates?|day|jour|week|wk|semaine|sem|se|period|periode|pe|onset|dt|time|as of",
    "week": "week|wk|semaine|sem|se|ew",
    "year": "^(epi |iso )?(year|annee|an|yr)( epi.*)?$",
    "month": "^(month|mois)$",
    "start": "start|starting|beginning|begin|commencing|debut|from|week of|semaine du|^du$",
    "end": "end|ending|ended|fin|^to$|^au$",
    "onset": "onset|symptoms?|symptomes?|signes|debut|illness",
    "report": "report|reported|reporting|notification|notified|rapport|declaration",
    "sample": "sample|tested|test|lab|confirmation|confirmed|prelevement|diagnosis|result",
    "ending": "death|died|deces|outcome|issue|discharge|sortie|burial|enterrement|recovery",
    "clerical": "birth|dob|naissance|updated?|modified|entry|entered|saisie|extract(ed|ion)|"
    "created|published|publication|mise a jour|exposure|vaccination",
    "country": "country|countries|pays|iso( 3)?|nation|adm(in)? 0",
    "province": "provinces?|regions?|states?|dps|adm(in)? 1|org unit level 2",
    "district": "(?<!sub )(districts?|county|counties)|(?<!sous )prefectures?|zones?|zs|hz|lga|"
    "territoire|territory|departement|adm(in)? 2|org unit level 3",
    "place": "locations?|localites?|locality|place|lieu|(?<!health )areas?|loc|city|ville|town|"
    "(org|organisation|organization) unit(?! level)|unite d organisation|^ou$",
    "locality": "chiefdom|chefferie|sub (county|district)|sous prefecture|aire|health area|parish|"
    "village|commune|ward|quartier|facility|structure|hospital|hopital|etu|etc|cte|site|"
    "adm(in)? [345]|org unit level [456]",
    "code": "codes?|pcode|id|uid|iso",
    "residence": "residence|home|domicile",
    "measure": "indicators?|indicateurs?|category|categorie|variable|measure|mesure|metric|type|"
    "data|donnees?|classification|class|status|statut|def|definition|result|resultat",
    "split": "sex|sexe|gender|genre|ages?|option combo",
    "disease": "^(disease|maladie|pathogen|pathologie|condition)( name)?$",
    "outcome": "outcome|issue|evolution|devenir|status|statut|etat|sortie|dead|died|death|deces|"
    "decede|deceased",
    "id": "^((case|cas|patient|epi|record|unique) )?(id|identifier|identifiant)( .*)?$|"
    "^(case|patient|epi|epid) (no|number|code)$|^(no?|numero|code)( du| de)? (cas|patient|epid)$",
    "person": "^(age|sex|sexe|gender|name|nom|prenom|surname|occupation|profession|patient)\\b|"
    "onset|symptomes|outcome",
    "remark": "notes?|comments?|commentaires?|remarks?|remarques?|observations?|sources?|link|url|"
    "description",
    "population": "^(total )?(pop|population|habitants|inhabitants)"
    "( (size|total|totale|estimate|estimee|\\d{4}))*$",
    "latitude": "lat|latitude|centroid y|^y$",
    "longitude": "lon|long|lng|longitude|centroid x|^x$",
}
_PATTERNS = {name: re.compile(rf"\b(?:{pattern})\b") for name, pattern in _CONCEPTS.items()}
_WHOLE = re.compile(
    r"(?=.*\b(all|national|nationale|nationwide|countrywide|overall|ensemble|tous|toutes|tout|both|"
    r"whole|entire|combined|global|cumul|cumulative|pays|country)\b)"
    rf"((all|national\w*|nationwide|countrywide|overall|ensemble|tou\w+|both|whole|entire|combined|"
    rf"global|cumul\w*|pays|country|level|niveau|general|ages?|sexes|the|of|les?|d[eu]s?|{_UNITS})"
    r"( |$))+"
)
_NOWHERE = re.compile(
    rf"(({_UNITS}|de|location) )*(|n a|n ?d|unknown|unassigned|unspecified|unallocated|missing|"
    r"not (known|assigned|specified|stated|reported)|others?|autres?|inconnue?s?|indeterminee?s?|"
    r"non (attribue|precise|determine|renseigne|ventile|specifie|identifie)e?s?|a determiner|"
    rf"under investigation|pending|tbd|null|blank|vide)( ({_UNITS}|de|location))*"
)
_GLUED = sorted(
    CASES | DEATHS | NEW | CUMULATIVE | TOTAL | TIMES | VALUES | set(CLASSES)
    | _set("org organisation unit level name code id data element onset report health zone group "
           "age of district region category option combo start end ending sub county")
)  # fmt: skip
_PIECE = "(" + "|".join(word for word in _GLUED if len(word) > 2 or word in ("id", "of")) + ")"
_COMPOUND = re.compile(f"{_PIECE}{_PIECE}{_PIECE}?{_PIECE}?")
_TOKEN = re.compile(r"[^\W\d_]+|\d+|%")
_HUMP = re.compile(r"(?<=[a-zà-ÿ])(?=[A-ZÀ-Þ])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def located_words(text: str) -> list[tuple[str, int, int]]:
    """Each word with its start and end, however words are joined: NewCases, new_cases, newcases."""
    found = []
    for token in _TOKEN.finditer(text):
        word, start = plain(token[0]), token.start()
        if word in _GLUED or word in DISEASES:
            pieces = [token[0]]
        elif compound := _COMPOUND.fullmatch(word):
            pieces = [piece for piece in compound.groups() if piece]
        else:
            pieces = _HUMP.split(token[0])
        for piece in pieces:
            found.append((plain(piece), start, start + len(piece)))
            start += len(piece)
    return found


@lru_cache(maxsize=1 << 14)
def words(text: str) -> tuple[str, ...]:
    composed = unicodedata.normalize("NFC", text[:300])
    return tuple(word for word, _start, _end in located_words(composed))


def says(text: str, concept: str) -> bool:
    """Whether a header has a word for the concept, such as "district" in "Zone de santé"."""
    return bool(_PATTERNS[concept].search(" ".join(words(text))))


def is_total(name: str) -> bool:
    """Whether the name stands for a sum: "Total", "Sous-total Ituri", "National", "All ages"."""
    return not TOTAL.isdisjoint(words(name)) or bool(_WHOLE.fullmatch(" ".join(words(name))))


def is_nowhere(name: str) -> bool:
    """Whether the name says that the region is not known. "NA" is a name like any other."""
    return bool(_NOWHERE.fullmatch(" ".join(words(name))))
