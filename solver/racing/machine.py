"""The computer that this process runs on, and which computers count as the same."""

import platform
import re
from functools import cache
from pathlib import Path

from solver.core.threads import available_cores

# Lines of /proc/cpuinfo that tell designs of processor apart, on x86 and on ARM.
_DESIGN = ("cpu family", "model", "CPU implementer", "CPU part")
_ONLY_ARCHITECTURE = re.compile(r"(x86(_64)?|amd64|i\d86|aarch64|arm\w*|ppc\w*|unknown)?", re.I)

cores = available_cores


@cache
def processor() -> str:
    information = Path("/proc/cpuinfo")
    return processor_in(information.read_text("utf-8", "replace") if information.exists() else "")


def processor_in(cpuinfo: str) -> str:
    """The processor's name, with its design's numbers if the name has no model number.

    Virtual machines give one name, such as "AMD EPYC", to generations of very different speed.
    """
    lines = (line.partition(":") for line in reversed(cpuinfo.splitlines()))
    facts = {key.strip(): value.strip() for key, _, value in lines}
    name = facts.get("model name") or platform.processor() or platform.machine()
    design = ", ".join(f"{key.lower()} {facts[key]}" for key in _DESIGN if key in facts)
    return f"{name} ({design})" if design and not re.search(r"\d{3}", name) else name


def kind(host: str, processor: str) -> str:
    """What machines share if their times compare: the processor, or else only the host itself."""
    return f"host {host}" if _ONLY_ARCHITECTURE.fullmatch(processor) else processor
