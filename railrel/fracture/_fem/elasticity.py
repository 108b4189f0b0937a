"""The opening of a transverse crack in a long prismatic bar, and the forces that drive its front.

The bar is the same at every x, so only its section is meshed, in quadratic triangles. Along it the solution is a
Fourier integral. An opening b(y, z) of the plane x = 0 is the free strain b δ(x) = (b / π) ∫ cos kx dk. At each
wavenumber k the bar answers with U sin kx along it and V cos kx across it, which make least the integral over the
section of

    W = ½ λ (e + div V)² + μ (e² + ε : ε) + ½ μ |∇U − k V|²,      e = k U − b,

where ε is the strain of V, and λ and μ are Lamé's constants. That is a sparse plane problem, A x = B b, for
x = (U, V). It leaves the energy ½ bᵀ S(k) b, with S(k) = (λ + 2μ) M − Bᵀ A⁻¹ B and M the mass matrix. Under a stress σ
that would cross the plane if it were whole, the potential energy is

    Π = (1 / π) ∫∫ W dA dk − ∫ σ b dA,

and the opening that makes it least solves [(1 / π) ∫ S(k) dk] b = M σ, with b = 0 outside the crack. The bar is free
to stretch and bend far from the crack. Moving the points of the mesh by θ changes Π by

    δΠ = ∫ (T : ∇θ − b ∇σ · θ) dA,      T = (W − σ b) I − Σ (∂W/∂∇u) ⊗ ∇u,

where the sum is over the three parts u of x, and the terms in W are integrated over k as before. T is Eshelby's
tensor, and this is the stiffness derivative of Parks (1974). Young's modulus is 1, as K does not depend on it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import skfem
from scipy import linalg, sparse
from scipy.sparse import linalg as sparse_linalg

from railrel._core.types import Floats, Ints
from railrel._numerics.polygons import Y, Z
from railrel.errors import ConvergenceError
from railrel.fracture._fem.mesh import CrackedMesh

POISSON_RATIO = 0.3
_MU = 1 / (2 * (1 + POISSON_RATIO))
_LAMBDA = 2 * _MU * POISSON_RATIO / (1 - 2 * POISSON_RATIO)
_AXIAL_MODULUS = _LAMBDA + 2 * _MU

_LOG_STEP = 1.2
"""Between wavenumbers. The error of the trapezoidal rule in ln k falls exponentially with the step."""

_LONGEST_WAVE = 2.0
"""1 / k at the least wavenumber, in sizes of the section. Below it S(k) is constant."""

_SHORTEST_WAVE = 0.1
"""1 / k at the greatest wavenumber, in edges of the front. Above it S(k) falls as 1 / k²."""

_TOLERANCE = 1e-5
_MAX_ITERATIONS = 200
_QUADRATURE_ORDER = 4
"""Exact for the product of two quadratics."""


class LinearStress(NamedTuple):
    """σ = at_origin + gradient · (y, z)."""

    at_origin: float
    gradient: Floats


class _Matrices(NamedTuple):
    """Integrals over the section of products of the shape functions φ."""

    mass: Any
    """∫ φᵢ φⱼ."""
    slope: list[Any]
    """∫ φᵢ ∂φⱼ/∂a, for each axis a."""
    stiffness: list[list[Any]]
    """∫ ∂φᵢ/∂a ∂φⱼ/∂b, for each pair of axes."""

    @property
    def laplacian(self) -> Any:
        return self.stiffness[Y][Y] + self.stiffness[Z][Z]


class _Wave(NamedTuple):
    """The plane problem at one wavenumber."""

    k: float
    weight: float
    """Its part of (1 / π) ∫ dk."""
    solve: Callable[[Floats], Floats]
    """Applies A⁻¹."""
    coupling: Any
    """B, with a column for each unknown of the opening."""


def driving_forces(mesh: CrackedMesh, stresses: list[LinearStress], front_edge_mm: float) -> list[Floats]:
    """For each stress, −∂Π/∂(y, z) of every point of the mesh, in the shape (points, 2)."""
    triangles = skfem.MeshTri(np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(mesh.triangles.T))
    basis = skfem.Basis(triangles, skfem.ElementTriP2(), intorder=_QUADRATURE_ORDER)
    matrices = _assemble(basis)
    opens = np.setdiff1d(np.arange(basis.N), basis.element_dofs[:, ~mesh.is_cracked])
    waves = _waves(matrices, opens, section_mm=np.ptp(mesh.points, axis=0).max(), front_edge_mm=front_edge_mm)
    open_crack = _opening_solver(matrices, waves, opens)

    forces = []
    for stress in stresses:
        nodal_stress = stress.at_origin + stress.gradient @ basis.doflocs
        opening = np.zeros(basis.N)
        opening[opens] = open_crack((matrices.mass @ nodal_stress)[opens])
        b = np.asarray(basis.interpolate(opening))
        eshelby = -np.multiply.outer(np.eye(2), np.asarray(basis.interpolate(nodal_stress)) * b)
        for wave in waves:
            eshelby += wave.weight * _eshelby_tensor(basis, wave.k, wave.solve(wave.coupling @ opening[opens]), b)
        forces.append(_nodal_forces(basis, eshelby, np.multiply.outer(stress.gradient, b)))
    return forces


def _assemble(basis: Any) -> _Matrices:
    def slope(a: int) -> Any:
        return skfem.BilinearForm(lambda u, v, _: v * u.grad[a]).assemble(basis)

    def stiffness(a: int, b: int) -> Any:
        return skfem.BilinearForm(lambda u, v, _: v.grad[a] * u.grad[b]).assemble(basis)

    return _Matrices(
        mass=skfem.BilinearForm(lambda u, v, _: v * u).assemble(basis),
        slope=[slope(a) for a in (Y, Z)],
        stiffness=[[stiffness(a, b) for b in (Y, Z)] for a in (Y, Z)],
    )


def _waves(matrices: _Matrices, opens: Ints, *, section_mm: float, front_edge_mm: float) -> list[_Wave]:
    """The trapezoidal rule in ln k, with each plane problem factorized."""
    least = -math.log(_LONGEST_WAVE * section_mm)
    greatest = -math.log(_SHORTEST_WAVE * front_edge_mm)
    wavenumbers = np.exp(np.arange(least, greatest + _LOG_STEP / 2, _LOG_STEP))
    weights = _LOG_STEP * wavenumbers / np.pi
    weights[[0, -1]] /= -math.expm1(-_LOG_STEP)  # Beyond each end the terms go on as a geometric series.

    mass, slope, stiffness = matrices
    waves = []
    for k, weight in zip(wavenumbers, weights, strict=True):
        along = _AXIAL_MODULUS * k**2 * mass + _MU * matrices.laplacian
        mixed = [k * (_LAMBDA * slope[a] - _MU * slope[a].T) for a in (Y, Z)]
        across = [[_LAMBDA * stiffness[a][b] + _MU * stiffness[b][a] for b in (Y, Z)] for a in (Y, Z)]
        for a in (Y, Z):
            across[a][a] += _MU * (matrices.laplacian + k**2 * mass)
        system = sparse.bmat([[along, *mixed], [mixed[Y].T, *across[Y]], [mixed[Z].T, *across[Z]]], format="csc")
        # A is symmetric and positive definite, so it needs no pivoting, and a symmetric ordering keeps it sparse.
        factors = sparse_linalg.splu(
            system, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
        coupling = sparse.vstack([_AXIAL_MODULUS * k * mass, *(_LAMBDA * slope[a].T for a in (Y, Z))], format="csc")
        waves.append(_Wave(k, weight, factors.solve, coupling[:, opens]))
    return waves


def _opening_solver(matrices: _Matrices, waves: list[_Wave], opens: Ints) -> Callable[[Floats], Floats]:
    """The map from the load M σ to the opening b, by conjugate gradients."""
    mass = matrices.mass[opens][:, opens]

    def closing_force(opening: Floats) -> Floats:
        force = np.zeros(len(opens))
        for wave in waves:
            relief = wave.coupling.T @ wave.solve(wave.coupling @ opening)
            force += wave.weight * (_AXIAL_MODULUS * (mass @ opening) - relief)
        return force

    # In an infinite body the operator is a multiple of √(−∇²). So that root, over the crack, is the preconditioner.
    eigenvalues, modes = linalg.eigh(matrices.laplacian[opens][:, opens].toarray(), mass.toarray())
    preconditioner = (modes / np.sqrt(eigenvalues)) @ modes.T
    operator = sparse_linalg.LinearOperator(mass.shape, matvec=closing_force, dtype=np.float64)

    def solve(load: Floats) -> Floats:
        opening, failed = sparse_linalg.cg(operator, load, rtol=_TOLERANCE, maxiter=_MAX_ITERATIONS, M=preconditioner)
        if failed:
            raise ConvergenceError("the crack's opening did not converge; it may leave almost nothing of the section")
        return np.asarray(opening)

    return solve


def _eshelby_tensor(basis: Any, k: float, displacements: Floats, b: Floats) -> Floats:
    """W I − Σ (∂W/∂∇u) ⊗ ∇u at one wavenumber, in the shape (2, 2, triangles, quadrature points)."""
    along, *across = (basis.interpolate(part) for part in np.split(displacements, 3))
    gradient = np.array([part.grad for part in across])
    strain = (gradient + gradient.swapaxes(0, 1)) / 2
    axial_strain = k * np.asarray(along) - b
    shear_strain = along.grad - k * np.array(across)
    dilatation = axial_strain + np.trace(strain)

    stress = 2 * _MU * strain + np.multiply.outer(np.eye(2), _LAMBDA * dilatation)
    energy = (
        _LAMBDA / 2 * dilatation**2
        + _MU * (axial_strain**2 + (strain**2).sum(axis=(0, 1)))
        + _MU / 2 * (shear_strain**2).sum(axis=0)
    )
    return np.asarray(
        np.multiply.outer(np.eye(2), energy)
        - np.einsum("a...,b...->ab...", _MU * shear_strain, along.grad)
        - np.einsum("ca...,cb...->ab...", stress, gradient)
    )


def _nodal_forces(basis: Any, eshelby: Floats, load_gradient: Floats) -> Floats:
    """−δΠ for a unit move of each point along each axis, with θ linear over each triangle."""
    linear = basis.with_element(skfem.ElementTriP1())

    def along(b: int) -> Any:
        form = skfem.LinearForm(lambda theta, _: load_gradient[b] * theta - (eshelby[:, b] * theta.grad).sum(axis=0))
        return form.assemble(linear)

    return np.column_stack([along(b) for b in (Y, Z)])
