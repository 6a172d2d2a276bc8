"""The models. To add one, declare it in a file beside these and list it here."""

from planner.scenarios.declaration import Model
from planner.scenarios.models import hospital, isolation, quarantine, saturating, vaccination

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL
    for module in (isolation, saturating, hospital, quarantine, vaccination)
}
