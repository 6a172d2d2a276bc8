"""The diseases that a label names, so that one disease is not counted as another."""

import re
from functools import lru_cache

from planner.reading.cells.vocabulary import words

_FEVERS = {
    "ebola": "ebola|evd|mve|ebov|svd|sudv|bvd|bdbv|bundibugyo",
    "marburg": "marburg|mvd",
    "haemorrhagic fever": "vhf|fhv|fha|ahf|ahfs|ha?emorr?h?agi(c|ques?)",
}
_BACKGROUND = {
    "hiv": "hiv|vih|aids|sida",
    "malaria": "malaria|paludisme|palu",
    "tuberculosis": "tb|tuberculosis|tuberculose",
    "hepatitis": "hepatitis|hepatite|hbv|hcv",
    "syphilis": "syphilis",
    "typhoid": "typhoid|typhoide",
    "blood group": "blood (group|type)|rhesus|groupe sanguin",
    "pregnancy": "pregnancy|pregnant|grossesse|hcg",
}
_OTHERS = {
    "cholera": "cholera",
    "measles": "measles|rougeole",
    "meningitis": "meningitis|meningite|csm",
    "yellow fever": "yellow fever|fievre jaune",
    "lassa": "lassa",
    "mpox": "mpox|monkey ?pox|variole",
    "dengue": "dengue",
    "covid": "covid|coronavirus|sars",
    "influenza": "influenza|grippe|ili",
    "polio": "polio|afp|pfa",
    "plague": "plague|peste",
    "rabies": "rabies|rage",
    "anthrax": "anthrax|charbon",
    "tetanus": "tetanus|tetanos|nnt|tnn",
    "diarrhoea": "diarrho?ea|diarrhees?|dysentery|dysenterie|awd",
}
_PATTERNS = {
    name: re.compile(rf"\b(?:{pattern})\b")
    for name, pattern in (_FEVERS | _BACKGROUND | _OTHERS).items()
}
FEVERS = frozenset(_FEVERS)  # Those that beds are planned for.
BACKGROUND = frozenset(_BACKGROUND)  # Patients are tested for these whatever the outbreak.


@lru_cache(maxsize=1 << 12)
def diseases_in(label: str) -> frozenset[str]:
    text = " ".join(words(label))
    found = {name for name, pattern in _PATTERNS.items() if pattern.search(text)}
    return frozenset(found - {"haemorrhagic fever"} or found)
