"""The English and French words of headers, HXL tags and row labels, without their accents."""

import re
import unicodedata
from functools import lru_cache

from planner.support.names import plain


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


CASES = word_set("case cases cas infected infections infection malades")
DEATHS = word_set(
    "death deaths dead died deces decede decedes decedee mort morts killed fatalities deceased dcd"
)
CLASSES = {
    **dict.fromkeys(word_set("confirmed confirme confirmes conf positive positives"), "confirmed"),
    **dict.fromkeys(word_set("positifs confirmees"), "confirmed"),
    **dict.fromkeys(word_set("probable probables prob"), "probable"),
    **dict.fromkeys(word_set("suspected suspect suspects suspectes susp"), "suspected"),
}
NEW = word_set(
    "new newly nouveau nouveaux nouv nvx daily weekly today incident journaliers hebdomadaires"
)
CUMULATIVE = word_set("cumulative cumulated cum cumul cumule cumules cumulatif cumulatifs cumulees")
TOTAL = word_set("total totals totaux totale tot subtotal sum somme")
SEXES = word_set("male males female females men women homme hommes femme femmes masculin feminin")
DISEASES = word_set("ebola evd mve marburg mvd svd sudv bvd ebov vhf fhv virus disease maladie")
VALUES = word_set(
    "value values valeur count counts number nombre nb nbr nbre num numeric effectif incidence"
)
ORIGINS = {
    **dict.fromkeys(word_set("local locally locaux autochthonous autochtones indigenous"), "local"),
    **dict.fromkeys(word_set("imported importe importes"), "imported"),
}
FILLERS = word_set("of in the and for by de des du en et le la les par au among parmi")
NEUTRAL = (
    DISEASES
    | VALUES
    | word_set(
        "reported registered notified notifies rapportes declares enregistres affected all lab"
    )
)
# Words that make a column a part of the cases or of the deaths.
WORKERS = word_set("hcw hcws hw worker workers staff personnel ppl agents")
SUBSETS = WORKERS | word_set("community communautaire communautaires")
# Words that make a column something else than the cases or the deaths of one period.
OTHER_QUANTITIES = SUBSETS | word_set(
    "% percent percentage pct pourcentage proportion rate ratio taux cfr fatality letalite per "
    "average avg mean moyenne smoothed change variation previous precedent days jours weeks "
    "contact contacts recovered recoveries gueris survivors survivants discharged discharges "
    "sorties admitted admissions admis hospitalised hospitalized hospitalises isolation isolated "
    "active actifs current currently alive vivants tested tests samples "
    "echantillons alerts alertes vaccinated vaccines beds lits burials population pop negative "
    "negatifs non not discarded invalides investigation pending forecast predicted projected "
    "latitude longitude lat lon completeness completude numerator denominator multiplier divisor"
)
AGE_GROUPS = word_set("child children infants adult adults enfant enfants adulte adultes")
SURVIVING = word_set(
    "alive vivant vivante recovered recover gueri guerie recupere recuperee survived survivor cured"
)
TIMES = word_set(
    "date day jour week semaine epi year annee month mois period periode time se wk ew"
)
SERIALS = word_set("id no n index row sitrep report rapport unnamed column colonne outbreak code")

_UNITS = "districts?|regions?|provinces?|zones?|counties|countries|prefectures?|areas?|sante|health"
_CONCEPTS = {
    "date": "dates?|day|jour|week|wk|semaine|sem|se|period|periode|pe|onset|dt|time|as of",
    "week": "week|wk|semaine|sem|se|ew",
    "year": "^(epi |iso )?(year|annee|an|yr)( epi.*)?$",
    "month": "^(month|mois)$",
    "start": "start|starting|beginning|begin|commencing|debut|from|week of|semaine du|^du$",
    "end": "end|ending|ended|fin|^to$|^au$",
    "onset": "onset|symptoms?|symptomes?|signes|debut|illness",
    "report": "report|reported|reporting|notification|notified|rapport|declaration|signalement",
    "sample": "sample|tested|test|lab|confirmation|confirmed|prelevement|diagnosis|result",
    "ending": "death|died|deces|outcome|issue|discharge|sortie|burial|enterrement|recovery",
    "clerical": "birth|dob|naissance|updated?|modified|entry|entered|saisie|extract(ed|ion)|"
    "created|published|publication|mise a jour|exposure|vaccination",
    "country": "country|countries|pays|iso( 3)?|nation|adm(in)? 0",
    "province": "provinces?|regions?|states?|dps|adm(in)? 1|org unit level 2",
    "district": "(?<!sub )(districts?|county|counties)|(?<!sous )prefectures?|zones?|zs|hz|lga|"
    "territoire|territory|departement|adm(in)? 2|org unit level 3",
    "place": "locations?|localites?|locality|place|lieu|(?<!health )areas?|loc|city|ville|town|"
    "emplacement|(org|organisation|organization) unit(?! level)|unite d organisation|^ou$",
    "locality": "chiefdom|chefferie|sub (county|district)|sous prefecture|aire|health area|parish|"
    "village|commune|ward|quartier|facility|structure|hospital|hopital|etu|etc|cte|site|"
    "adm(in)? [345]|org unit level [456]",
    "unit level": "org unit level \\d",
    "code": "codes?|pcode|id|uid|iso",
    "responsible": "responsible",
    "elsewhere": "burial|enterrement|birth|naissance|hospitalization|hospitalisation|date ranges|"
    "geographical level|geo location|parent location|travel|voyage",
    "measure": "indicators?|indicateurs?|category|categorie|variable|measure|mesure|metric|type|"
    "data|donnees?|classification|class|status|statut|def|definition|result|resultat",
    "split": "sex|sexe|gender|genre|ages?|option combo",
    "disease": "^(disease|maladie|pathogen|pathologie|condition)( name)?$",
    "illness": "diseases?|maladies?|pathogens?|pathologies?|diagnosis|diagnostic|affection",
    "name": "^(name|nom)$",
    "deleted": "^(is )?(deleted|supprime)$",
    "outcome": "outcome|issue|evolution|devenir|status|statut|etat|sortie|dead|died|death|deces|"
    "decede|deceased",
    "id": "^((case|cas|patient|epi|record|unique) )?(id|identifier|identifiant)( .*)?$|"
    "^(case|patient|epi|epid) (no|number|code)$|^(no?|numero|code)( du| de)? (cas|patient|epid)$|"
    "^(case )?uuid$|^visual id$",
    "person": "^(age|sex|sexe|gender|name|nom|prenom|surname|occupation|profession|patient)\\b|"
    "onset|symptomes|outcome",
    "remark": "notes?|comments?|commentaires?|remarks?|remarques?|observations?|sources?|link|url|"
    "description",
    "population": "^t tl( \\d{4})?$|^(total |estimated |world ?|worldpop )?"
    "(pop|population|worldpop|ppp|habitants|inhabitants)"
    "( (size|total|totale|tot|count|sum|estimate|estimated|estimee|est|\\d{4}))*$",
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
    | word_set("org organisation unit level name code id data element onset report health zone "
               "group age of district region category option combo start end ending sub "
               "county debut fin sem description last updated")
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


@lru_cache(maxsize=1 << 16)
def says(text: str, concept: str) -> bool:
    """Whether a header has a word for the concept, such as "district" in "Zone de santé"."""
    return bool(_PATTERNS[concept].search(" ".join(words(text))))


def is_total(name: str) -> bool:
    """Whether the name stands for a sum: "Total", "Sous-total Ituri", "National", "All ages"."""
    return not TOTAL.isdisjoint(words(name)) or bool(_WHOLE.fullmatch(" ".join(words(name))))


def is_nowhere(name: str) -> bool:
    """Whether the name says that the region is not known. "NA" alone does not."""
    return bool(_NOWHERE.fullmatch(" ".join(words(name))))
