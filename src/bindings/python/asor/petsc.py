"""asor among petsc4py's objects."""

import ctypes
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from asor.errors import InputError


def register_petsc() -> None:
    """Makes "asor" a type of PC in petsc4py, as in `ksp.getPC().setType("asor")`."""
    from petsc4py import PETSc  # noqa: F401  # Importing it starts PETSc.

    library = Path(__file__).with_name("libasor_petsc.so")
    if not library.exists():
        raise InputError("this asor was built without PETSc: build it where pkg-config finds yours")
    ctypes.CDLL(str(library)).PetscDLLibraryRegister_asor_petsc()


def is_mat(A: Any) -> bool:
    petsc = sys.modules.get("petsc4py.PETSc")
    return petsc is not None and isinstance(A, petsc.Mat)


def comm_of(A: Any) -> Any:
    return A.comm.tompi4py() if A.comm.size > 1 else None


def as_csr(A: Any) -> Any:
    """This rank's rows."""
    plain = A if A.type in ("seqaij", "mpiaij") else A.convert("aij", type(A)())
    offsets, columns, values = plain.getValuesCSR()
    return sp.csr_matrix((values, columns, offsets), (len(offsets) - 1, A.size[1]))


def modes_of(A: Any) -> Any:
    """Its near-null space as columns, or None."""
    space = A.getNearNullSpace()
    vectors = [vector.array_r for vector in space.getVecs()] if space else []
    if vectors and space.hasConstant():
        vectors.insert(0, np.ones_like(vectors[0]))
    return np.column_stack(vectors) if vectors else None
