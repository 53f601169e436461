"""What the status of a site, a link or a demand says: is it built, planned or retired?"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np

from pymoo_resnet.network.text_values import is_absent


class Stage(Enum):
    BUILT = "built"
    PLANNED = "planned"
    RETIRED = "retired"
    IDLE = "idle"  # it is there, but down or on its way out
    UNSTATED = "unstated"
    UNKNOWN = "unknown"


OUT_OF_USE = (Stage.RETIRED, Stage.IDLE)
_WORDS = {
    Stage.BUILT: "active activated live lit up online connected operational operating operative inoperation inservice "
    "inuse inproduction production prod existing built asbuilt installed commissioned provisioned deployed delivered "
    "complete completed working running enabled energized energised functional ok current ready readyforservice "
    "maintenance inmaintenance undermaintenance degraded aktiv inbetrieb bestand actif enservice existant activo "
    "activa ativo ativa operativo operacional existente enservicio emoperacao attivo actief",
    Stage.PLANNED: "planned plan planning inplanning proposed proposal future candidate potential projected design "
    "designed indesign draft approved quoted requested ordered onorder pending pendinginstall pendinginstallation "
    "pendingactivation provisioning inprovisioning installing staged staging inprogress inbuild indelivery "
    "construction underconstruction inconstruction indevelopment underdevelopment notbuilt tobebuilt "
    "geplant planung inplanung imbau prevu planifie enprojet enconstruction planificado planeado planejado "
    "proyectado projetado enconstruccion emconstrucao pianificato gepland",
    Stage.RETIRED: "retired decommissioned decom decomm decommed deprovisioned disconnected ceased cancelled canceled "
    "terminated removed deleted dismantled demolished abandoned disused inactive deactivated disabled obsolete "
    "expired rejected withdrawn outofservice notinservice oos outofuse notinuse notactive notconnected endoflife eol "
    "stillgelegt inaktiv ausserbetrieb abgebaut gekundigt inactif horsservice resilie inactivo inativo retirado "
    "desativado fueradeservicio dismesso",
    Stage.IDLE: "offline down failed faulty suspended mothballed decommissioning deprovisioning disconnecting "
    "retiring deprecated pendingdisconnect pendingdisconnection pendingcease pendingdecommission",
}
_STAGES = {word: stage for stage, words in _WORDS.items() for word in words.split()}
_FLAGS = dict.fromkeys(("1", "1.0", "true", "yes", "y", "on"), Stage.BUILT)
_FLAGS |= dict.fromkeys(("0", "0.0", "false", "no", "n", "off"), Stage.RETIRED)


def status_text(status: Any) -> str:
    """NetBox and Nautobot give a status as a record of its names."""
    if isinstance(status, Mapping):
        status = next((status[key] for key in ("value", "name", "label", "display") if key in status), status)
    return "" if not isinstance(status, np.ndarray) and is_absent(status) else str(status).strip()[:80]


@lru_cache(maxsize=4096)
def _stage_in_words(text: str) -> Stage:
    """A date or a remark may follow, as in "Planned (Q3 2027)". One that names another stage leaves it unknown."""
    plain = unicodedata.normalize("NFKD", text.casefold())
    parts = re.split(r"[(),;:/]|\s[-\u2013]\s", re.sub(r"\b[qh]\d\b", "", plain))
    first, *rest = [re.sub(r"[^a-z]", "", part) for part in parts if re.search("[a-z]", part)] or [""]
    stage = _STAGES.get(first, Stage.UNKNOWN)
    return stage if all(_STAGES.get(part, stage) is stage for part in rest) else Stage.UNKNOWN


def stage_in_words(status: Any) -> Stage:
    return _stage_in_words(text) if (text := status_text(status)) else Stage.UNSTATED


def stages(statuses: Sequence[Any]) -> list[Stage]:
    """The stage of each record. 1 and 0 say whether it is in service, unless other codes stand beside them.

    Examples
    --------
    >>> [stage.value for stage in stages(["In-Service", "Planned (2027)", "CEASED", "amber", ""])]
    ['built', 'planned', 'retired', 'unknown', 'unstated']
    """
    texts = [status_text(status).casefold() for status in statuses]
    flags = {} if any(text.isdecimal() and text not in _FLAGS for text in texts) else _FLAGS
    return [flags.get(text) or (_stage_in_words(text) if text else Stage.UNSTATED) for text in texts]


def are_statuses(values: Sequence[Any]) -> bool:
    """Whether most of the values that are given are known statuses."""
    found = [stage for stage in stages(values) if stage is not Stage.UNSTATED]
    return 2 * found.count(Stage.UNKNOWN) < len(found)
