"""Which of the `solver_` names are read, which only steer a search, and which change the model.

Excel's Solver, OpenSolver, LibreOffice and Frontline's larger solvers all keep their settings
under such names.
"""

import re
from collections.abc import Mapping

from solver.formats.errors import ReadError, quoted
from solver.formats.sheets.values import numeral

READ = re.compile(r"adj|opt|typ|val|num|neg|rlx|int|(lhs|rel|rhs)\d+")
# The engine, its tolerances, limits and reports, the dialog's state, and comments.
OF_THE_SEARCH = re.compile(
    # Excel and OpenSolver
    r"cvg|drv|eng|est|itr|lin|mip|mni|mrt|msl|nod|nwt|pre|rbv|rsd|scl|sho|ssz|tim|tmp|tol|ver"
    # LibreOffice
    r"|lo_\w+|acr|alg|asr|ccoef|cog|crpb|enst|eps|gvr|lbsz|lcy|lim|mtpb|prng|rsp|slm|smax|smin"
    r"|soc|stl|vrt"
    # Frontline
    r"|acc|ars|bigm|bnd|cct|cgt|cha|chn|cht|corr|ctp\d*|dia|disp|dua|eval|fea|fns|gap|gct|glb|gop"
    r"|iao|ibd|ifs|inc|ipd|ipi|ips|irs|ism|kiv|lcens|lcut|loc|log|lpp|lpt|lva|mda|met|mod|mtr|nopt"
    r"|nsim|nso|nsopt|nssim|ntr|ntri|ofx|oldobj|piv|pro|psi|rdp|red|reo|rep|rgen|rsmp|rtr|sclt|seed"
    r"|sel|slv|slvu|spid|srvr|sta|std|sthr|strm|thr|tms|ubigm|ucens|ucut|umod|urs|userid|vol"
    r"|(con|var|chp)\d*|obp|(adj|lhs|opt)_ob\d*"
)
# Frontline's settings that leave the model as it is only at their usual value.
USUALLY = {
    "chc": (0, "makes a constraint one that holds by chance"),
    "obc": (0, "makes the objective depend on chance"),
    "vst": (0, "makes variables wait for a later stage"),
    "reco": (0, "makes a constraint wait for a later stage"),
    "rxc": (1, "switches a constraint off"),
    "rxv": (1, "switches variable cells off"),
    "cir": (1, "changes how a constraint counts"),
    "vir": (1, "changes how variable cells count"),
}
SWITCHES = {"neg": (0, 1, 2), "rlx": (0, 1, 2), "int": (0, 1, 2)}


def unknown_options(settings: Mapping[str, str]) -> list[str]:
    """Refuse a setting that is part of the model but is not read, and list the other strangers.

    `settings` has each name without its prefix. An unknown one belongs to the model if it names
    cells, or is numbered as constraints and further variable cells are.
    """
    unknown = []
    for key, text in settings.items():
        stem, value = key.rstrip("0123456789"), numeral(text.strip('"'))
        if not text or OF_THE_SEARCH.fullmatch(key):
            continue
        if key in SWITCHES and value not in SWITCHES[key]:
            raise _refusal(key, text, "is neither on nor off")
        if READ.fullmatch(key) or (stem in USUALLY and value == USUALLY[stem][0]):
            continue
        if stem in USUALLY:
            raise _refusal(key, text, USUALLY[stem][1])
        if stem == "adj":
            raise _refusal(key, text, "holds further variable cells")
        if stem != key or (value is None and not re.fullmatch(r'(?i)".*"|true|false', text)):
            raise _refusal(key, text, "may be part of the model")
        unknown.append(f"solver_{key}")
    return unknown


def _refusal(key: str, text: str, effect: str) -> ReadError:
    return ReadError(
        f"the setting {quoted(f'solver_{key}')}, which is {quoted(text)}, {effect}, and PivotLab "
        "cannot follow it; in Excel's own Solver, choose Reset All and enter the model again"
    )
