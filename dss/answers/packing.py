"""A Result as bytes: a NumPy archive of its arrays and one JSON header, with no pickle."""

import io
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from solver import Combination, Result, Status
from solver.result import Proof, Residuals, Seconds

FORMAT = 2  # 1 has neither `proof` nor `rescued`, and nothing of the interior point method
ARRAYS = ("x", "duals", "reduced_costs", "ray", "basis")
PLAIN = ("objective", "iterations", "phase1_iterations", "safeguard_iterations", "warnings")
INTERIOR = ("interior_iterations", "crossover_iterations")


def pack(result: Result) -> bytes:
    header = {name: getattr(result, name) for name in PLAIN + INTERIOR} | {
        "format": FORMAT,
        "status": result.status.value,
        "proof": result.proof,
        "rescued": result.rescued,
        "combination": asdict(result.combination),
        "seconds": asdict(result.seconds),
        "residuals": result.residuals and asdict(result.residuals),
    }
    arrays: dict[str, Any] = {
        name: array for name in ARRAYS if (array := getattr(result, name)) is not None
    }
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=np.array(json.dumps(header).encode()), **arrays)
    return buffer.getvalue()


def unpack(content: bytes | memoryview) -> Result:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        header = json.loads(archive["header"].item())
        if header["format"] > FORMAT:
            raise ValueError(f"this answer has format {header['format']}; upgrade PivotLab")
        return Result(
            status=Status(header["status"]),
            proof=Proof(header["proof"]) if header.get("proof") else None,
            rescued=header.get("rescued", False),
            combination=Combination(**header["combination"]),
            seconds=Seconds(**header["seconds"]),
            residuals=header["residuals"] and Residuals(**header["residuals"]),
            **{name: header[name] for name in PLAIN},
            **{name: header.get(name, 0) for name in INTERIOR},
            **{name: archive[name] for name in ARRAYS if name in archive},
        )
